"""A pick-up's demographics files, as far as a checkpoint must fit them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec
from msgspec import Struct

from fmtkit.core.errors import FmtkitError, FormatError
from fmtkit.core.findings import Finding, error
from fmtkit.core.model.format import Digest
from fmtkit.core.text import jsontext
from fmtkit.core.wording import brief, listed
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.folder.spacing import read_object

_AGE_BIN = "Age_Bin"
"""EMOD makes up this property's values from the edges of its bins."""
_ADVICE = "Name the files in the pick-up's Demographics_Filenames, in that order."


class _Property(Struct):
    Property: str = ""
    Values: list[str] = []


class _Defaults(Struct, kw_only=True):
    IndividualProperties: list[_Property] | None = None


class _Node(_Defaults):
    NodeID: int


class _Layer(Struct):
    Defaults: _Defaults | None = None
    Nodes: list[_Node] | None = None


@dataclass(frozen=True)
class Demographics:
    """The nodes of the base file, and the property values that the layers leave to some node."""

    base: Path
    nodes: frozenset[int]
    properties: dict[str, list[str]]

    def faults(self, file: Digest) -> Iterator[Finding]:
        """EMOD stops at a node or a value that it has not been told of."""
        if not isinstance(file, Inventory):
            return
        for _, id in file.nodes:
            if id is not None and id not in self.nodes:
                message = (
                    f"{self.base.name} has no such node, so EMOD stops. Its nodes are "
                    f"{listed(sorted(self.nodes))}. Add the node, or use the burn-in's file."
                )
                yield error("dtk.unknown-node", f"{file.prefix}node {id}, externalId", message)
        for pair, mention in file.properties.items():
            if pair is not None and (cause := self._lack(pair)):
                message = (
                    f"{brief(pair, 80)} makes EMOD stop: the demographics {cause}. "
                    "Add it to IndividualProperties, or change the people."
                )
                where = file.prefix + file.place(mention)
                yield error("dtk.unknown-property", where, message, kind=pair, count=mention.count)

    def _lack(self, pair: str) -> str | None:
        key, _, value = pair.partition(":")
        if key not in self.properties:
            known = listed(self.properties) or "none"
            return f"have no property {key} (they have {known}){_alike(key, self.properties)}"
        if key != _AGE_BIN and value not in self.properties[key]:
            values = self.properties[key]
            return f"give {key} only the values {listed(values)}{_alike(value, values)}"
        return None


def _alike(name: str, known: Iterable[str]) -> str:
    """Two names can look the same, though their accents are stored in different ways."""
    composed = partial(unicodedata.normalize, "NFC")
    twin = next((each for each in known if composed(each) == composed(name)), None)
    return f", and to EMOD {twin!a} is not {name!a}" if twin else ""


def _read_layer(path: Path) -> _Layer:
    try:
        layer = msgspec.convert(jsontext.loads(read_object(path)), _Layer)
    except FormatError as failure:
        message = f"it is of no use as a demographics file: {failure.message}"
        raise FmtkitError(message, path, failure.where) from None
    except msgspec.ValidationError as failure:
        raise FmtkitError(f"this is no demographics file ({failure}). {_ADVICE}", path) from None
    if layer.Defaults is None and layer.Nodes is None:
        message = f"this is no demographics file: it has neither Nodes nor Defaults. {_ADVICE}"
        raise FmtkitError(message, path)
    return layer


def _values(holder: _Defaults | None) -> dict[str, list[str]]:
    return {each.Property: each.Values for each in (holder and holder.IndividualProperties) or ()}


def read_demographics(paths: Sequence[Path]) -> Demographics:
    """Read a base file and its overlays. An overlay that lists no nodes applies to all."""
    layers = [_read_layer(path) for path in paths]
    nodes: dict[int, dict[str, list[str]]] = {node.NodeID: {} for node in layers[0].Nodes or ()}
    if not nodes:
        raise FmtkitError(f"the first demographics file must list the nodes. {_ADVICE}", paths[0])
    for path, layer in zip(paths, layers, strict=True):
        for node in layer.Nodes or map(_Node, list(nodes)):
            if node.NodeID not in nodes:
                message = f"EMOD stops at an overlay's node that {paths[0].name} lacks. {_ADVICE}"
                raise FmtkitError(message, path, f"node {node.NodeID}")
            nodes[node.NodeID] |= _values(layer.Defaults) | _values(node)
    properties: dict[str, list[str]] = {}
    for of_node in nodes.values():
        for key, values in of_node.items():
            properties[key] = list(dict.fromkeys(properties.get(key, []) + values))
    return Demographics(paths[0], frozenset(nodes), properties)
