"""What the rules of a pick-up know of its checkpoint. It is small, and pickles."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from msgspec import Raw

from fmtkit.core.text import jsontext
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.genomes import GENETICS, MAP
from fmtkit.formats.emod.dtk.content.pieces import HOMES, Node, Piece, Simulation
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.dtk.content.vectors import POPULATIONS

Fact = TypeVar("Fact", bound=Collector)

_BULKY = ("rng", "m_pRng", HOMES, MAP)
_QUEUES = ("Queue", "Queues")
_HOLDERS = (POPULATIONS, GENETICS)
"""Members that have bulky ones inside."""


def _plain(fields: jsontext.Members) -> dict[str, Any]:
    return {
        key: _opened(text) if key in _HOLDERS else jsontext.loads(text)
        for key, text in fields.items()
        if key not in _BULKY and not key.endswith(_QUEUES)
    }


def _opened(text: Raw) -> Any:
    start = bytes(memoryview(text)[:1])
    if start == b"[":
        return [_opened(item) for item in jsontext.decode(text, list[Raw])]
    return _plain(jsontext.members(text)) if start == b"{" else jsontext.loads(text)


@dataclass
class Objects(Collector):
    """The simulation and the nodes, without generators, people, mosquitoes and genomes."""

    simulation: dict[str, Any] = field(default_factory=dict)
    nodes: list[dict[str, Any]] = field(default_factory=list)

    def take(self, piece: Piece) -> None:
        if isinstance(piece, Simulation):
            self.simulation = _plain(piece.fields)
        elif isinstance(piece, Node):
            self.nodes.append(_plain(piece.fields))

    def merge(self, later: Objects) -> None:
        self.simulation = self.simulation or later.simulation
        self.nodes += later.nodes


@dataclass
class Saved:
    """A checkpoint: one file, or the files of a set together."""

    headers: list[Header]
    inventories: list[Inventory]
    """One for each file, without its lists of ids."""
    facts: dict[type[Collector], Any]

    @property
    def header(self) -> Header:
        """That of the first file."""
        return self.headers[0]

    @property
    def path(self) -> Path:
        """The first file."""
        return self.header.path

    @property
    def inventory(self) -> Inventory:
        """That of all the files."""
        return self.fact(Inventory)

    @property
    def simulation(self) -> dict[str, Any]:
        """That of the first file."""
        return self.fact(Objects).simulation

    @property
    def nodes(self) -> list[dict[str, Any]]:
        """Those of all the files."""
        return self.fact(Objects).nodes

    def fact(self, kind: type[Fact]) -> Fact:
        """A collector of `rules.FACTS`, which has seen every file."""
        return self.facts[kind]


def joined(files: Sequence[Saved]) -> Saved:
    """The files of a set as one."""
    if len(files) == 1:
        return files[0]
    facts = deepcopy(files[0].facts)
    for file in files[1:]:
        for kind, fact in facts.items():
            fact.merge(deepcopy(file.facts[kind]))
    return Saved([file.header for file in files], [file.inventory for file in files], facts)
