"""A checkpoint to a Parquet or CSV table."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.conversion import Options, Request
from fmtkit.core.model.document import Stream
from fmtkit.core.wording import listed
from fmtkit.formats.emod.dtk.container.core_set import group_sets, parse_name
from fmtkit.formats.table.write import write_table
from fmtkit.ops.open import open_paths, warn_if_partial


@contextmanager
def opened_table(paths: list[Path], format: str | None, options: Options) -> Iterator[Stream]:
    """The table that the options ask for, of one file or one multi-core set."""
    warn_if_partial(paths)
    with open_paths(paths, format) as checkpoint:
        if options.step is not None:
            from fmtkit.formats.stride.read import Checkpoint

            if not isinstance(checkpoint, Checkpoint):
                raise FmtkitError("only a Stride checkpoint has steps. Leave out --step.")
            checkpoint = checkpoint.at_step(options.step)
        yield checkpoint.stream(options.table, options.fields)


def to_table(request: Request) -> list[Path]:
    """One table of one checkpoint, which may be the files of a multi-core run."""
    paths, options = list(request.sources), request.options
    format = request.sources[paths[0]]
    if len(paths) > 1 and (format != "dtk" or len(group_sets(paths)) > 1):
        raise FmtkitError(
            f"a table comes from one checkpoint, but {listed(paths, 3)} are not the core files of "
            "one, as state-00100-000.dtk and state-00100-001.dtk are. Convert them one by one."
        )

    def write(scratch: Path) -> None:
        with opened_table(paths, format, options) as stream:
            write_table(stream, scratch, request.to)

    source = parse_name(paths[0]).whole if len(paths) > 1 else paths[0]
    return request.one_file(write, f"{source.stem}-{options.table or 'people'}.{request.to}")
