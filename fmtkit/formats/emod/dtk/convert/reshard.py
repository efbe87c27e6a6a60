"""The files of a multi-core set, taken apart into nodes and put together for other cores."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from msgspec import Raw

from fmtkit.core.errors import FmtkitError, FormatError
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.check.cores import nodes_are_in_one_file, runs_agree
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.container.builds import release
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header, read_header
from fmtkit.formats.emod.dtk.container.schema import VERSIONS
from fmtkit.formats.emod.dtk.content import random_streams
from fmtkit.formats.emod.dtk.content.ids import LAST_ID, PERSON, Generator, sources
from fmtkit.formats.emod.dtk.content.pieces import head, parsing
from fmtkit.formats.emod.dtk.content.random_caches import is_null
from fmtkit.formats.emod.dtk.content.scan import scan
from fmtkit.formats.emod.dtk.convert.repack import rebuild
from fmtkit.formats.emod.dtk.read import node_groups, require_whole
from fmtkit.formats.emod.dtk.write import Spool, assemble

_GENETICS, _GENOMES = "ParasiteGenetics", "m_ParasiteGenomeMap"
_OF_ONE_CORE = {"rng", "m_RngFactory", _GENETICS, "nodes"}


@dataclass(frozen=True, order=True)
class Seat:
    """The nth node of an old core."""

    rank: int
    nth: int
    id: int | None
    people: int


@dataclass(frozen=True)
class Core:
    """One file of the old set."""

    header: Header
    inventory: Inventory

    @property
    def rank(self) -> int:
        """Its place in the set."""
        return self.inventory.cores.rank if self.inventory.cores else 0

    @property
    def nodes(self) -> list[Seat]:
        """Its nodes. Their people were counted, as a header's counts can be wrong."""
        people: Counter[int | None] = Counter()
        for ids in self.inventory.ids:
            people[ids.suid] += len(ids.values) if ids.kind == PERSON else 0
        return [
            Seat(self.rank, nth, suid if id is None else id, people[suid])
            for nth, (suid, id) in enumerate(self.inventory.nodes)
        ]

    def simulation(self) -> Members:
        """Read anew each time, since the caches of many cores would fill the memory."""
        return head(self.header.chunks[0]).fields


def _read_core(path: Path) -> Core:
    header = read_header(path)
    require_whole(header)
    inventory = Inventory(path, run={"the build": release(header)})
    # Faults of the people and nodes move with them; only a chunk that cannot be read stops us.
    scan([inventory], header.chunks, "Checking")
    inventory.run["the version"] = header.version
    return Core(header, inventory)


def read_set(paths: Sequence[Path]) -> list[Core]:
    """Every core of one run, in order. Anything else is refused."""
    cores = sorted(map(_read_core, paths), key=lambda core: core.rank)
    files = [core.inventory for core in cores]
    count = files[0].cores.numtasks if files[0].cores else 1
    for n, finding in (*runs_agree(files), *nodes_are_in_one_file(files)):
        raise FormatError(finding.code, finding.message, files[n].path, finding.where)
    if (ranks := [core.rank for core in cores]) != list(range(len(cores))) or len(cores) != count:
        message = (
            f"its run had {counted(count, 'core')}, but the files given are of core "
            f"{listed(ranks, 16)}. Give the file of every core once, or their name without the "
            "core number."
        )
        raise FmtkitError(message, files[0].path)
    return cores


def deal(nodes: Sequence[Seat], cores: int) -> list[list[Seat]]:
    """The nodes of each new core: the largest first, each to the core with the fewest people."""
    hands: list[list[Seat]] = [[] for _ in range(cores)]
    loads = [(0, 0, rank) for rank in range(cores)]
    for node in sorted(nodes, key=lambda node: -node.people):
        people, held, rank = loads[0]
        hands[rank].append(node)
        heapq.heapreplace(loads, (people + node.people, held + 1, rank))
    return [sorted(hand) for hand in hands]


def _generators(fields: Members) -> Iterator[tuple[str, Generator]]:
    """Found by their shape, as builds differ in which they have."""
    for key in fields:
        if key.endswith("Generator") and (generator := lookup(fields, key, Generator)):
            yield key, generator


class _Pooled:
    """What the simulation objects of the old cores hold between them."""

    def __init__(self, cores: Sequence[Core]) -> None:
        self._free: Counter[str] = Counter()
        """For each id generator, the first id past all that any core has handed out or holds."""
        self._genomes: dict[int, Raw] = {}
        self._seeds: set[int | None] = set()
        self._seeds_given: set[int | None] = set()
        self._common: Members | None = None
        self._highest: Counter[str] = Counter()
        for ids in (ids for core in cores for ids in core.inventory.ids):
            self._highest[ids.kind] = max(self._highest[ids.kind], max(ids.values, default=0))
        for core in cores:
            with parsing(core.header.chunks[0], "the simulation"):
                self._take(core.simulation(), core.header.path)

    def _take(self, fields: Members, path: Path) -> None:
        genetics = lookup(fields, _GENETICS, Members, {})
        for owner in (fields, genetics):
            for key, generator in _generators(owner):
                self._free[key] = max(self._free[key], generator.next_suid.id)
            for source in sources(owner, ""):
                past = self._highest[source.kind] + 1
                key = source.steps[-1]
                self._free[key] = max(self._free[key], past)
        for entry in jsontext.decode(genetics.get(_GENOMES, b"[]"), list[Raw]):
            # The key is the genome's hash, by which people and mosquitoes refer to it.
            hashed = jsontext.required(jsontext.members(entry), "key")
            self._genomes.setdefault(jsontext.decode(hashed, int), entry)
        self._seeds.add(random_streams.seed(lookup(fields, "rng", Members, {})))
        own = _OF_ONE_CORE | self._free.keys()
        common = {key: text for key, text in fields.items() if key not in own}
        first = self._common = common if self._common is None else self._common
        for key in sorted(first.keys() | common.keys()):
            here, there = (side.get(key, Raw(b"null")) for side in (common, first))
            if here != there and jsontext.loads(here) != jsontext.loads(there):
                message = (
                    "it differs from that of core 0, so the files are of different runs or steps, "
                    "or one was edited alone. Use the files that one run wrote at one step."
                )
                raise FormatError("dtk.mixed-runs", message, path, f"simulation, {key}")

    def fit(self, core: Core, rank: int, cores: int) -> Members:
        """An old core's simulation object, made into that of a new core."""
        fields, path = core.simulation(), core.header.path
        self._renumber(fields, rank, cores, path)
        if genetics := lookup(fields, _GENETICS, Members):
            self._renumber(genetics, rank, cores, path)
            if _GENOMES in genetics:
                entries = [self._genomes[key] for key in sorted(self._genomes)]
                genetics[_GENOMES] = Raw(jsontext.dumps(entries))
            fields[_GENETICS] = Raw(jsontext.dumps(genetics))
        if (rng := lookup(fields, "rng", Members)) and not is_null(rng):
            if random_streams.seed(rng) is None and rank != core.rank:
                message = (
                    f"fmtkit cannot seed a {random_streams.family(rng)} generator, so two cores "
                    "would draw the same numbers. Use no more cores than the run had."
                )
                raise FmtkitError(message, path, "simulation, rng")
            if random_streams.seed(rng) in self._seeds_given - {None}:
                random_streams.reseed(rng, self._seeds | self._seeds_given)
                fields["rng"] = Raw(jsontext.dumps(rng))
            self._seeds_given.add(random_streams.seed(rng))
        return fields

    def _renumber(self, fields: Members, rank: int, cores: int, path: Path) -> None:
        for key, _ in list(_generators(fields)):
            # As in EMOD, core 0 hands out 1, 1 + cores, ..., and core 1 hands out 2, 2 + cores.
            first = self._free[key] + (rank + 1 - self._free[key]) % cores
            if first > LAST_ID:
                message = "its 32-bit ids are used up, so new ones would repeat old ones."
                raise FmtkitError(f"{message} Resume the files as they are.", path, key)
            changes = {"next_suid": {"id": first}, "rank": rank, "numtasks": cores}
            fields[key] = Raw(jsontext.dumps(jsontext.members(fields[key]) | changes))


def _node_chunks(core: Core, spool: Spool) -> list[list[Chunk]]:
    """Each node's chunks as they lie in the file. Version 1 has to be taken apart for that."""
    if VERSIONS[spool.version].one_chunk:
        return [[chunk] for chunk in rebuild(spool, core.header.chunks)[1:]]
    return node_groups(core.header)


def write_set(
    old: Sequence[Core], hands: Sequence[Sequence[Seat]], paths: Sequence[Path], scratch: Path
) -> None:
    """Write one file for each hand of nodes. A core that the old set had keeps its stream."""
    pooled, spool = _Pooled(old), Spool(scratch, old[0].header.version, "keep")
    stored = [_node_chunks(core, spool) for core in old]
    for rank, (hand, path) in enumerate(zip(hands, paths, strict=True)):
        model = old[rank % len(old)]
        with parsing(model.header.chunks[0], "the simulation"):
            fields = pooled.fit(model, rank, len(hands))
        chunks = [spool.simulation(fields, model.header.chunks[0].codec)]
        chunks += [chunk for node in hand for chunk in stored[node.rank][node.nth]]
        assemble(path, spool, model.header.about, chunks)
