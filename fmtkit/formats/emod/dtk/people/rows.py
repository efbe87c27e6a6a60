"""Which objects of a checkpoint are the rows of each table, and the keys that join them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from msgspec import Raw, Struct

from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Text
from fmtkit.formats.emod.dtk.container.chunks import RESTORE, Chunk
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.content import genomes, vectors
from fmtkit.formats.emod.dtk.content.pieces import (
    Node,
    People,
    collection_text,
    head,
    parsing,
    pieces,
)
from fmtkit.formats.emod.dtk.content.random_caches import without_cache
from fmtkit.formats.emod.dtk.content.references import INTERVENTIONS
from fmtkit.formats.emod.dtk.people.columns import Fields

Row = tuple[tuple[Any, ...], Text]
"""The values of a table's keys, and an object."""

_BATCH_BYTES = 2 << 20
_FEW_BYTES = 256 << 10
_MANY_PEOPLE = 10_000
_SEQUENCE = genomes.SEQUENCE.encode()
_ANTIBODIES = {
    "m_CSP_antibody": "csp",
    "m_MSP_antibodies": "msp",
    "m_PfEMP1_minor_antibodies": "pfemp1_minor",
    "m_PfEMP1_major_antibodies": "pfemp1_major",
}


class _Infection(Struct, gc=False):
    infection_strain: genomes.Strain = genomes.Strain()


class _Cohort(Struct, gc=False):
    state: Any = None


def _people(batch: People) -> Iterator[Row]:
    return (((), record) for record in batch.records())


def _items(path: str, batch: People) -> Iterator[Row]:
    people = Fields({"suid.id": int | float | str, f"{path}[]": Raw}).read(batch)
    ids = people.for_items(path, zip(people.values("suid.id")))
    return zip(ids, people.values(f"{path}[]"), strict=True)


@lru_cache(maxsize=4)
def _letter_loci(path: Path, _modified: int) -> tuple[int, ...]:
    return genomes.letter_loci(genomes.mapped(head(read_header(path).chunks[0]).fields))


def _infections(batch: People) -> Iterator[Row]:
    loci, path = None, Path(batch.chunk.path)
    for keys, text in _items("infections", batch):
        if _SEQUENCE in (record := bytes(text)):
            genome = jsontext.decode(record, _Infection).infection_strain.m_Genome.m_pInner
            if sequence := genome.m_NucleotideSequence:
                loci = loci or _letter_loci(path, path.stat().st_mtime_ns)
                letters = genomes.spell(sequence, loci or range(len(sequence)))
                record = b'{"genome":"%s",%s' % (letters.encode(), record[1:])
        yield keys, record


def _antibodies(batch: People) -> Iterator[Row]:
    paths = {f"susceptibility.{key}": kind for key, kind in _ANTIBODIES.items()}
    people = Fields({"suid.id": int | float | str, **dict.fromkeys(paths, Raw)}).read(batch)
    for id, *held in zip(people.values("suid.id"), *map(people.values, paths), strict=True):
        for kind, text in zip(paths.values(), held, strict=True):
            if text:
                is_list = memoryview(text)[0] == ord("[")
                for each in jsontext.decode(text, list[Raw]) if is_list else [text]:
                    yield (id, kind), each


def _habitats(node: Node) -> Iterator[Row]:
    return (((species,), text) for species, text in vectors.habitat_texts(node.fields))


def _nodes(node: Node) -> Iterator[Row]:
    fields = {key: text for key, text in node.fields.items() if memoryview(text)[0] != ord("[")}
    yield (), jsontext.dumps(without_cache(fields))


def _vectors(node: Node) -> Iterator[Row]:
    for species, population in vectors.populations(node.fields):
        for queue in (key for key in population if key in vectors.QUEUES):
            for cohort in vectors.cohorts(population, queue, Raw):
                state = jsontext.decode(cohort, _Cohort).state
                yield (species, vectors.state_of(state, queue)), cohort


@dataclass(frozen=True)
class Table:
    """Where a table's rows come from. Every table has the key `node` before its own."""

    source: type
    rows: Callable[[Any], Iterator[Row]]
    keys: tuple[str, ...] = ()


TABLES = {
    "people": Table(People, _people),
    "infections": Table(People, _infections, ("person",)),
    "interventions": Table(People, partial(_items, INTERVENTIONS), ("person",)),
    "nodes": Table(Node, _nodes),
    "vectors": Table(Node, _vectors, ("species", "stage")),
    "antibodies": Table(People, _antibodies, ("person", "kind")),
    "habitats": Table(Node, _habitats, ("species",)),
}


@dataclass
class Batch:
    """Rows to decode together. Valid until the next batch is taken."""

    objects: People
    """Any table's objects are wrapped as a collection, to be decoded as people are."""
    nodes: list[int] | int
    """For each row, or for all, how many nodes had been met when it was."""
    keys: list[tuple[Any, ...]] = field(default_factory=list)


def _is_a_batch(piece: People) -> bool:
    return len(piece.text) >= _FEW_BYTES and (piece.chunk.count or 0) <= _MANY_PEOPLE


def batches(name: str, chunks: Sequence[Chunk], ids: list[int | None]) -> Iterator[Batch]:
    """A table's rows in batches of a few megabytes. Each node met adds its external id to `ids`."""
    table = TABLES[name]
    waiting: list[tuple[int, tuple[Any, ...], bytes]] = []
    size = 0

    def flush(chunk: Chunk) -> Iterator[Batch]:
        nonlocal size
        if waiting:
            nodes, keys, records = map(list, zip(*waiting, strict=True))
            waiting.clear()
            size = 0
            yield Batch(People(chunk, None, collection_text(records)), nodes, keys)

    for piece in pieces(chunks):
        if isinstance(piece, Node):
            ids.append(piece.id)
        if name == "people" and isinstance(piece, People) and _is_a_batch(piece):
            yield from flush(piece.chunk)
            yield Batch(piece, len(ids))
        elif isinstance(piece, table.source):
            with parsing(piece.chunk, name):
                for keys, text in table.rows(piece):
                    if not (record := bytes(text)).startswith(b"{"):
                        message = f"one of the {name} is not a JSON object. {RESTORE}"
                        raise piece.chunk.fault("dtk.structure", message)
                    waiting.append((len(ids), keys, record))
                    size += len(record)
                    if size >= _BATCH_BYTES:
                        yield from flush(piece.chunk)
    if chunks:
        yield from flush(chunks[-1])
