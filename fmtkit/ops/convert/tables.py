"""A checkpoint to a Parquet or CSV table."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fmtkit import formats
from fmtkit.core.model.conversion import Options, Request
from fmtkit.core.model.document import Stream
from fmtkit.ops.open import open_paths


@contextmanager
def opened_table(paths: list[Path], format: str | None, options: Options) -> Iterator[Stream]:
    """The table that the options ask for, of one file or one multi-core set."""
    formats.warn_if_partial(paths)
    with open_paths(paths, format) as checkpoint:
        chosen = checkpoint if options.step is None else checkpoint.at_step(options.step)
        yield chosen.stream(options.table, options.fields)


def convert(request: Request) -> list[Path]:
    """One table of one checkpoint, which may be the files of a multi-core run."""
    paths, options, target = list(request.sources), request.options, formats.KINDS[request.to]

    def write(scratch: Path) -> None:
        with opened_table(paths, request.sources[paths[0]], options) as stream:
            target.load(target.table_writer)(stream, scratch, target.name)

    table = options.table or formats.KINDS[request.sources[paths[0]]].main_table
    name = f"{formats.name_of(paths).stem}-{table}{target.suffixes[0]}"
    return request.one_file(write, name)
