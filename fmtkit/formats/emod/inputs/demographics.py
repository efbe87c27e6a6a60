"""A base demographics file and its overlays, plain or compiled, merged as EMOD merges them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error
from fmtkit.core.place import Place
from fmtkit.formats.emod.inputs.strict_json import read_strictly

Json = dict[str, Any]
_PROPERTIES = "IndividualProperties"
_ADVICE = "Name the files in the pick-up's Demographics_Filenames, in that order."


class _Property(Struct):
    Property: str = ""
    Values: list[str] = []


class _Defaults(Struct, kw_only=True):
    IndividualProperties: list[_Property] | None = None


class _Node(_Defaults):
    NodeID: int


class _Shape(Struct):
    Defaults: _Defaults | None = None
    Nodes: list[_Node] | None = None


class _Compiled(Struct):
    StringTable: dict[str, str] = {}


@dataclass(frozen=True)
class Layer:
    """One file. `defaults` and `nodes` have their keys in full, even if it is compiled."""

    path: Path
    document: Json
    defaults: Json
    nodes: dict[int, Json]
    unparsable: list[Finding]

    @property
    def metadata(self) -> Json:
        """Empty if there is none."""
        found = self.document.get("Metadata")
        return found if isinstance(found, dict) else {}


@dataclass(frozen=True)
class Demographics:
    """The files of a run, the base first."""

    layers: tuple[Layer, ...]

    @property
    def base(self) -> Path:
        """The file that gives the nodes."""
        return self.layers[0].path

    @cached_property
    def nodes(self) -> frozenset[int]:
        """Their external ids."""
        return frozenset(self.layers[0].nodes)

    @property
    def id_reference(self) -> str | None:
        """What migration and climate files must repeat."""
        found = self.layers[0].metadata.get("IdReference")
        return found if isinstance(found, str) else None

    @property
    def unparsable(self) -> list[Finding]:
        """What fmtkit read past, but EMOD's parser stops at."""
        return [finding for layer in self.layers for finding in layer.unparsable]

    def of_node(self, id: int) -> Json:
        """A node's attributes. Objects merge key by key, and anything else is replaced whole."""
        merged: Json = {}
        for source in self._sources(id):
            merged = _over(merged, source)
        return merged

    def has(self, id: int, group: str, key: str) -> bool:
        """Whether a node has an attribute, without the cost of merging them all."""
        groups = (source.get(group) for source in self._sources(id))
        return any(isinstance(each, dict) and key in each for each in groups)

    @cached_property
    def hides_properties(self) -> Path | None:
        """A compiled file that shortens the key, which EMOD looks for only in full."""
        for layer in self.layers:
            if short := layer.document.get("StringTable", {}).get(_PROPERTIES):
                return None if short == _PROPERTIES else layer.path
            if any(_PROPERTIES in each for each in (layer.defaults, *layer.nodes.values())):
                break
        return None

    @cached_property
    def properties(self) -> dict[str, list[str]]:
        """The values of each individual property that EMOD sees at some node."""
        values: dict[str, dict[str, None]] = {}
        for id in () if self.hides_properties else self.layers[0].nodes:
            lists = (source[_PROPERTIES] for source in self._sources(id) if _PROPERTIES in source)
            for each in next(lists, None) or ():
                known = values.setdefault(each.get("Property", ""), {})
                known.update(dict.fromkeys(each.get("Values", ())))
        return {key: list(known) for key, known in values.items()}

    def _sources(self, id: int) -> list[Json]:
        """The strongest first. A layer's defaults reach any node that it or a later one lists."""
        sources, listed = [], False
        for layer in reversed(self.layers):
            if id in layer.nodes:
                sources.append(layer.nodes[id])
                listed = True
            if listed or not layer.nodes:
                sources.append(layer.defaults)
        return sources if listed else []


def _over(strong: Json, weak: Json) -> Json:
    merged = weak | strong
    for key, value in strong.items():
        if isinstance(value, dict) and isinstance(weak.get(key), dict):
            merged[key] = _over(value, weak[key])
    return merged


def _in_full(value: Any, names: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {names.get(key, key): _in_full(each, names) for key, each in value.items()}
    return [_in_full(each, names) for each in value] if isinstance(value, list) else value


def _refusal(cause: str, path: Path, where: str = "") -> FormatError:
    return FormatError("demographics.content", f"{cause}. {_ADVICE}", path, where)


def _read_layer(path: Path) -> Layer:
    try:
        document, obstacles = read_strictly(path, "demographics.syntax")
    except FormatError as failure:
        message = f"it is of no use as a demographics file: {failure.message}"
        raise FormatError(failure.code, message, path, failure.where) from None
    try:
        table = msgspec.convert(document, _Compiled).StringTable
        content = {key: document.get(key) for key in ("Defaults", "Nodes")}
        if names := {short: name for name, short in table.items()}:
            content = {key: _in_full(value, names) for key, value in content.items()}
        shape = msgspec.convert(content, _Shape)
    except msgspec.ValidationError as failure:
        raise _refusal(f"this is no demographics file ({failure})", path) from None
    if shape == _Shape():
        raise _refusal("this is no demographics file: it has neither Nodes nor Defaults", path)
    nodes = {node["NodeID"]: node for node in content["Nodes"] or ()}
    if "StringTable" in document and "NodeOffsets" not in document:
        cause = "EMOD stops at a compiled file without NodeOffsets. Use the plain file."
        obstacles.append((Place(field="StringTable"), cause))
    unparsable = [
        error("demographics.syntax", place.but(file=str(path)), cause, kind=f"{path} {cause}")
        for place, cause in obstacles
    ]
    return Layer(path, document, content["Defaults"] or {}, nodes, unparsable)


def read_demographics(paths: Sequence[Path]) -> Demographics:
    """Read a base file and its overlays, or raise `FormatError`."""
    base, *overlays = map(_read_layer, paths)
    if not base.nodes:
        raise _refusal("the first demographics file must list the nodes", base.path)
    for overlay in overlays:
        for id in overlay.nodes:
            if id not in base.nodes:
                cause = f"EMOD stops at an overlay's node that {base.path.name} lacks"
                raise _refusal(cause, overlay.path, f"node {id}")
    return Demographics((base, *overlays))
