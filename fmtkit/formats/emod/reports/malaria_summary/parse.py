"""From a report's JSON, grouped or flat, to edges and channels, with the faults on the way."""

from __future__ import annotations

import re
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from fmtkit.core import limits
from fmtkit.core.errors import FormatError, reading
from fmtkit.core.findings import Finding, error, note
from fmtkit.core.model.fieldpath import spell
from fmtkit.core.place import Place
from fmtkit.core.text.json_file import read_json
from fmtkit.core.wording import counted
from fmtkit.formats.emod.reports.malaria_summary import schema
from fmtkit.formats.emod.reports.malaria_summary.schema import Array, Channel

_ADVICE = "Correct it, or copy the file again."
_NUMBERS = {int, float, type(None)}
"""JavaScript and pandas write NaN as null."""


def place(*path: str | int) -> Place:
    """The place of a field."""
    return Place(field=spell(path))


def _array(value: Any) -> Array | None:
    """Lists of one length at each level, with only numbers at the last, as an array."""
    shape: list[int] = []
    level = [value]
    while (kinds := set(map(type, level))) == {list}:
        if len(shape) == len(schema.TABLES) or len(set(map(len, level))) > 1:
            return None
        shape.append(len(level[0]))
        level = list(chain.from_iterable(level))
    if not shape or not kinds <= _NUMBERS:
        return None
    try:
        array = np.array(level, np.float64).reshape(shape)
    except OverflowError:
        return None
    array.flags.writeable = False
    return array


def _load(path: Path) -> dict[str, Any]:
    if (size := path.stat().st_size) > schema.MOST_BYTES:
        message = (
            f"its {size:,} bytes are past the limit of {schema.MOST_BYTES:,}. "
            "Report less often, or turn off the groups by density and infectiousness."
        )
        raise FormatError("file.limit", message)
    tree = read_json(path, "malaria-summary.json", _ADVICE, cut_code="malaria-summary.truncated")
    if not isinstance(tree, dict):
        raise FormatError("malaria-summary.structure", f"it must be a JSON object. {_ADVICE}")
    for key in (schema.METADATA, *schema.GROUPS):
        if not isinstance(tree.get(key, {}), dict):
            message = f"it must be an object. {_ADVICE}"
            raise FormatError("malaria-summary.structure", message, where=place(key))
    return tree


class Parsed:
    """A report. Only its sound channels are in `channels`, and `findings` has the rest."""

    def __init__(self, path: Path) -> None:
        self.findings: list[Finding] = []
        self.channels: dict[str, Channel] = {}
        with reading(path):
            self.tree = _load(path)
            self.home = (schema.METADATA,) if schema.METADATA in self.tree else ()
            """The path of the object that holds the edges."""
            self.metadata = self.tree.get(schema.METADATA) or {
                key: value
                for key, value in self.tree.items()
                if key in schema.EDGES or not isinstance(value, list | dict)
            }
            self.edges = {
                key: self._edges(key)
                for key in schema.EDGES
                if key in self.metadata or key == schema.AGES
            }
            self._take_channels()

    def _edges(self, key: str) -> Array:
        edges, where = _array(self.metadata.get(key)), place(*self.home, key)
        if edges is None or edges.ndim > 1 or np.isnan(edges).any():
            message = f"it must list the bins' upper edges, as numbers without quotes. {_ADVICE}"
            raise FormatError("malaria-summary.structure", message, where=where)
        if len(edges) > schema.MOST_BINS:
            raise limits.past("the number of bins", schema.MOST_BINS, where=where)
        return edges

    def _take_channels(self) -> None:
        paths: list[tuple[str, ...]] = []
        for key, value in self.tree.items():
            if key in schema.GROUPS:
                paths += [(key, name) for name in value]
            elif isinstance(value, list) and key not in schema.EDGES and not self.home:
                paths.append((key,))
            elif isinstance(value, list | dict) and key not in (schema.METADATA, *schema.EDGES):
                self._leave_out((key,), "fmtkit does not know this key")
        if len(paths) > schema.MOST_CHANNELS:
            raise limits.past("the number of channels", schema.MOST_CHANNELS)
        arrays = {}
        for path in paths:
            holder = self.tree[path[0]] if path[1:] else self.tree
            if (values := _array(holder[path[-1]])) is None:
                message = "it must hold only numbers, in up to four levels of equal lists."
                self._fault("malaria-summary.values", path, message)
            else:
                arrays[path] = holder[path[-1]] = values
        lengths = [len(values) for values in arrays.values() if len(values)] or [0]
        stated = (len(values) for path, values in arrays.items() if path[-1] == schema.TIMES)
        self.count = next(stated, max(lengths, key=lengths.count))
        """The number of intervals."""
        for path, values in arrays.items():
            self._take(path, values)
        if self.home and not paths:  # A flat report of no intervals has only its edges.
            self._fault("malaria-summary.structure", (), "it has no channel.")

    def _take(self, path: tuple[str, ...], values: Array) -> None:
        name, axes = path[-1], values.ndim
        if not len(values):
            if self.count:
                return self._leave_out(path, "the channel is empty")
            by_name = 1 + ("Age Bin" in name) + ("emia and" in name) + ("Infectiousness by" in name)
            axes = list(schema.GROUPS).index(path[0]) + 1 if path[1:] else by_name
        if axes > 2 and not path[1:] and not re.search("(?i)parasit|gametocyt", name):
            return self._leave_out(path, "the file has no edges for one of its axes")
        bins = schema.bins_of(name, 1 if name == schema.TIMES else axes, self.edges)
        if lacking := [key for key in bins if key not in self.edges]:
            message = f"it has {axes} axes, but the file has no {lacking[0]}."
            return self._fault("malaria-summary.shape", path, message)
        shape = (self.count, *(len(self.edges[key]) for key in bins))
        if len(values) and values.shape != shape:
            sizes = (f"{len(self.edges[key]):,} {key}" for key in bins)
            message = (
                f"it has {' by '.join(map(str, values.shape))} values, but the file has "
                f"{' by '.join([counted(self.count, 'interval'), *sizes])}."
            )
            return self._fault("malaria-summary.shape", path, message)
        if name in self.channels:
            return self._fault("malaria-summary.structure", path, "two groups have this channel.")
        self.channels[name] = Channel(path, bins, values.reshape(shape))
        return None

    def _fault(self, code: str, path: tuple[str, ...], message: str) -> None:
        self.findings.append(error(code, place(*path), f"{message} {_ADVICE}"))

    def _leave_out(self, path: tuple[str, ...], cause: str) -> None:
        message = f"{cause}, so no table has it. `fmtkit get` reads it."
        self.findings.append(note("malaria-summary.left-out", place(*path), message))
