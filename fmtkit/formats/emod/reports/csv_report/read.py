"""An open CSV report. Its rows are streamed, and never all held."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from fmtkit.core.errors import FmtkitError, FormatError, reading, suggest, warn
from fmtkit.core.model.document import Document, Stream, Tabulator
from fmtkit.core.model.outline import Outline
from fmtkit.formats.emod.reports.csv_report.columns import TYPES, Kind, Kinds, parse, widest
from fmtkit.formats.emod.reports.csv_report.lines import BLOCK_BYTES, BadLine, Lines

_AHEAD = 2
"""Blocks that are parsed while the caller works on another."""


def _distinct(names: Sequence[str]) -> list[str]:
    """A repeated name gets `_2`, `_3` and so on, and a missing one is `column_N`."""
    taken, kept, numbers = set(names), dict[str, None](), dict[str, Iterator[int]]()
    for nth, name in enumerate(names, 1):
        new = stem = name or f"column_{nth}"
        while new in kept or (new != name and new in taken):
            new = f"{stem}_{next(numbers.setdefault(stem, count(2)))}"
        kept[new] = None
    return list(kept)


class CsvReport(Document):
    """One of EMOD's CSV reports. Its tree has a list for each column."""

    format = "emod-csv"

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading(path):
            self.lines = Lines(path)
        self.names = _distinct(self.lines.names)

    def guess(self) -> Kinds:
        """The kinds in a sample of the rows. The true ones are these or wider."""
        kinds = (Kind.EMPTY,) * len(self.names)
        for sample in self.lines.samples():
            with suppress(BadLine):
                kinds = parse(self.lines, sample, kinds)[0]
        return kinds

    def parsed(self, kinds: Kinds) -> Iterator[tuple[Kinds, list[Any]]]:
        """Each block's columns, with their kinds, which are at least these."""
        blocks = self.lines.blocks()
        waiting: deque[Future[tuple[Kinds, list[Any]]]] = deque()
        with reading(self.path), ThreadPoolExecutor(_AHEAD) as pool:
            for nth in count():
                for block in islice(blocks, _AHEAD + 1 - len(waiting)):
                    waiting.append(pool.submit(parse, self.lines, block, kinds))
                if not waiting:
                    return
                try:
                    found, columns = waiting.popleft().result()
                except BadLine as bad:
                    code, message, index = bad.args
                    raise FormatError(code, message, None, self.lines.place(nth, index)) from None
                kinds = widest(kinds, found)
                yield found, columns

    @cached_property
    def survey(self) -> tuple[Kinds, int]:
        """The kinds of the columns and the number of whole rows, from a reading of them all."""
        kinds, rows = self.guess(), 0
        for found, columns in self.parsed(kinds):
            kinds, rows = widest(kinds, found), rows + len(columns[0])
        return kinds, rows

    def rows(self, kinds: Kinds, fields: Sequence[str] | None = None) -> Stream:
        """The whole rows, as the kinds that `survey` found."""
        names = self.names if fields is None else list(dict.fromkeys(map(str.strip, fields)))
        places = {name: nth for nth, name in enumerate(self.names)}
        for name in names:
            if name not in places:
                raise FmtkitError(f"there is no column {name!r}. {suggest(name, self.names)}")
        schema = pa.schema([(name, TYPES[kinds[places[name]]]) for name in names])

        def batches() -> Iterator[Any]:
            for found, columns in self.parsed(kinds):
                if found != kinds:
                    raise FmtkitError("it changed while it was read. Wait for the run.", self.path)
                yield pa.record_batch([columns[places[name]] for name in names], schema=schema)

        return pa.RecordBatchReader.from_batches(schema, batches())

    def whole(self, fields: Sequence[str] | None = None) -> Stream:
        """The rows, with a warning of a last line that is cut."""
        kinds = self.survey[0]
        if ending := self.lines.ending():
            fate = " It is left out." if ending.severity == "error" else ""
            warn(f"{ending.where}: {ending.message}{fate}", self.path)
        return self.rows(kinds, fields)

    def tables(self) -> Mapping[str, Tabulator]:
        return {"rows": self.whole}

    def tree(self) -> Mapping[str, Any]:
        return {name: _Column(self, name) for name in self.names}

    def outline(self) -> Outline:
        first = next(iter(self.rows(self.survey[0])), None)
        outline = Outline()
        outline.learn(first[:100].to_pydict() if first else {name: [] for name in self.names})
        return outline

    def is_large(self) -> bool:
        return self.path.stat().st_size > 50 * BLOCK_BYTES


@dataclass(frozen=True)
class _Column(Sequence[Any]):
    report: CsvReport
    name: str

    def __len__(self) -> int:
        return self.report.survey[1]

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(each[0].to_pylist() for each in self.report.whole([self.name]))

    def __getitem__(self, index: Any) -> Any:
        row = range(len(self))[index]
        for batch in self.report.whole([self.name]):
            if row < len(batch):
                return batch[0][row].as_py()
            row -= len(batch)
        raise IndexError(index)
