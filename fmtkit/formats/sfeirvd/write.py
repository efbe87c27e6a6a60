"""Writing the five files in their customary layout, to a binary stream."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import Series
from fmtkit.formats.sfeirvd.read import GraphFile, IdsFile, ParamFile, ResultFile
from fmtkit.formats.sfeirvd.schema import CHANNELS, COLUMNS, LARGEST, Graph, Parameters

_PEOPLE_AT_ONCE = 1 << 14


def _wholes(values: ArrayLike, what: str) -> NDArray[np.uint32]:
    given = np.asarray(values)
    sound = (given >= 0) & (given <= LARGEST)
    if given.dtype.kind == "f":
        sound &= given == np.floor(given)
    if not sound.all():
        raise FmtkitError(
            f"cannot write {given[~sound][0]} as {what} in an SFEIRVD file. "
            f"Give whole numbers from 0 to {LARGEST:,}."
        )
    return given.astype(np.uint32)


def _spelt(values: ArrayLike, line_ends: ArrayLike = -1) -> bytes:
    """Whole numbers in decimal, each followed by a space or, at `line_ends`, a newline."""
    rest = _wholes(values, "an id")
    if not len(rest):
        return b"\n"
    width = len(str(rest.max()))
    letters = np.full((width + 1, len(rest)), ord(" "), np.uint8)
    letters[width, np.asarray(line_ends)] = ord("\n")
    for column in reversed(range(width)):
        tens = rest // 10
        letters[column] = rest - tens * 10 + ord("0")
        if column < width - 1:
            letters[column] *= rest > 0
        rest = tens
    return letters.T.tobytes().replace(b"\0", b"")


def _real(value: float) -> str:
    """The fewest digits that read back as the same number."""
    return repr(float(value)).removesuffix(".0")


def _records(graph: Graph, start: int, stop: int) -> bytes:
    periods = [(lists.offsets[start : stop + 1], lists.groups) for lists in graph.memberships]
    lengths = 2 + np.sum([1 + np.diff(offsets) for offsets, _ in periods], axis=0)
    values = np.empty(lengths.sum(), np.int64)
    at = np.cumsum(lengths) - lengths
    values[at], values[at + 1] = graph.age[start:stop], graph.location[start:stop]
    ends = [at + 1]
    for offsets, groups in periods:
        at, sizes = ends[-1] + 1, np.diff(offsets)
        items = np.arange(offsets[0], offsets[-1])
        values[at] = sizes
        values[np.repeat(at + 1 - offsets[:-1], sizes) + items] = groups[items]
        ends.append(at + sizes)
    return _spelt(values, np.concatenate(ends))


def write_graph(stream: BinaryIO, graph: Graph) -> None:
    """The header, the matrix ids, a line for each matrix row, then each person's lines."""
    stream.write(_spelt(graph.counts) + _spelt(graph.group_matrix))
    for matrix in graph.matrices:
        stream.writelines(f"{' '.join(map(_real, row))}\n".encode() for row in matrix.tolist())
    for start in range(0, graph.counts.people, _PEOPLE_AT_ONCE):
        stream.write(_records(graph, start, start + _PEOPLE_AT_ONCE))


def _write_pairs(stream: BinaryIO, pairs: Mapping[str, float]) -> None:
    stream.writelines(f"{name} {_real(value)}\n".encode() for name, value in pairs.items())


def write_parameters(stream: BinaryIO, parameters: Parameters) -> None:
    """A line for each parameter."""
    _write_pairs(stream, asdict(parameters))


def write_ids(stream: BinaryIO, ids: NDArray[Any]) -> None:
    """The count on one line and the ids on the next."""
    stream.write(_spelt([len(ids)]) + _spelt(ids))


class ResultWriter:
    """Writes the header at once, and then a period at a time, as the simulator prints them."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        stream.write((",".join(f'"{name}"' for name in COLUMNS) + "\n").encode())

    def add(self, period: int, infectious: ArrayLike, dead: ArrayLike, people: ArrayLike) -> None:
        """One period's rows, from each town's counts and starting population."""
        with np.errstate(invalid="ignore"):
            ratios = np.divide(infectious, people), np.divide(dead, people)
        self.add_rows(period, range(len(ratios[0])), infectious, dead, *ratios)

    def add_rows(self, period: int, towns: Iterable[int], *channels: ArrayLike) -> None:
        """One period's rows, from the four channels."""
        counts = [_wholes(values, "a count").tolist() for values in channels[:2]]
        ratios = [np.asarray(values).tolist() for values in channels[2:]]
        rows = zip(towns, *counts, *ratios, strict=True)
        text = "".join(f"{period},{t},{i},{d},{ri:g},{rd:g}\n" for t, i, d, ri, rd in rows)
        self._stream.write(text.replace("nan", "-nan").encode())


def write_result(stream: BinaryIO, series: Series) -> None:
    """A series that has the four channels. One without nodes is town 0."""
    if missing := [name for name in CHANNELS if name not in series.channels]:
        raise FmtkitError(f"an SFEIRVD result needs channels named {', '.join(missing)}. Add them.")
    periods = _wholes(series.times, "a period")
    towns = _wholes([0] if series.nodes is None else series.nodes, "a town").tolist()
    writer = ResultWriter(stream)
    for batch in series.batches():
        grids = [series.channels[name][batch] for name in CHANNELS]
        for period, *channels in zip(periods[batch].tolist(), *grids, strict=True):
            writer.add_rows(period, towns, *channels)


def save(document: GraphFile | ParamFile | IdsFile | ResultFile, path: Path) -> None:
    """Write an open file again, as plain text in the customary layout."""
    with open(path, "wb") as stream:
        if isinstance(document, GraphFile):
            write_graph(stream, document.graph)
        elif isinstance(document, ParamFile):
            _write_pairs(stream, document.tree())
        elif isinstance(document, IdsFile):
            write_ids(stream, document.ids)
        else:
            write_result(stream, document.series())
