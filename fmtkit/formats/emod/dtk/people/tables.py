"""A checkpoint as Arrow tables, in one pass over its chunks.

A column's type is known only when the last chunk has been read. So workers give each batch the
types that its own values need, the batches wait compressed in a temporary file, and they are
widened to the table's types on their way out.
"""

from __future__ import annotations

import copy
import pickle
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import IO, Any

import pyarrow as pa

from fmtkit.core.errors import FmtkitError, suggest
from fmtkit.core.model import fieldpath
from fmtkit.core.model.column_types import KEYS, Declared, Kinds, column, column_type, widened
from fmtkit.core.model.document import Stream
from fmtkit.formats.emod.dtk.catalogue.recognise import recognise
from fmtkit.formats.emod.dtk.catalogue.tables import declared_kinds
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.pieces import Node
from fmtkit.formats.emod.dtk.content.scan import map_batches
from fmtkit.formats.emod.dtk.people.flatten import Flattener, Keys, Steps, grow, walk
from fmtkit.formats.emod.dtk.people.rows import TABLES, Batch, batches

_IN_MEMORY = 16 << 20


@dataclass
class _Part:
    """What some chunks gave."""

    keys: Keys = field(default_factory=dict)
    kinds: dict[str, Kinds] = field(default_factory=dict)
    ids: list[int | None] = field(default_factory=list)
    rows: int = 0

    def note(self, name: str, kinds: Kinds) -> None:
        self.kinds[name] = self.kinds.get(name, frozenset()) | kinds

    def add(self, other: _Part) -> None:
        grow(self.keys, other.keys)
        for name, kinds in other.kinds.items():
            self.note(name, kinds)
        self.ids += other.ids
        self.rows += other.rows


_Packed = tuple[list[tuple[int, int]], bytes]
"""A batch: its runs of rows, each as a node's position and a length, and its other columns."""


def _key_names(table: str) -> tuple[str, ...]:
    return ("node", *TABLES[table].keys)


def _name(table: str, steps: Steps) -> str:
    """A field's column. One that has the name of a join key is quoted."""
    name = fieldpath.spell(steps)
    return f'["{name}"]' if name in _key_names(table) else name


def _declared(table: str, header: Header) -> Declared:
    keys = {name: KEYS.get(name, frozenset({"string"})) for name in _key_names(table)}
    return declared_kinds(recognise(header), table) | keys


def _pack(
    table: str, declared: Declared, batch: Batch, flattener: Flattener, part: _Part
) -> _Packed:
    count, fields = flattener.fields(batch.objects)
    keys = zip(TABLES[table].keys, zip(*batch.keys, strict=True), strict=False)
    found: list[tuple[str, Sequence[Any], set[type]]]
    found = [(name, values, set(map(type, values))) for name, values in keys]
    found += [(_name(table, steps), values, types) for steps, values, types in fields]
    arrays = {}
    for name, values, types in found:
        arrays[name], kinds = column(declared, name, values, types)
        if len(values) < count:
            arrays[name] = pa.repeat(arrays[name][0], count)
        part.note(name, kinds)
    part.rows += count
    if isinstance(batch.nodes, int):
        runs = [(batch.nodes, count)]
    else:
        runs = [(node, len(list(rows))) for node, rows in groupby(batch.nodes)]
    columns, sink = pa.record_batch(arrays), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with pa.ipc.new_stream(sink, columns.schema, options=options) as writer:
        writer.write_batch(columns)
    return runs, sink.getvalue().to_pybytes()


def _read(
    table: str, declared: Declared, seed: Flattener, chunks: Sequence[Chunk]
) -> tuple[_Part, list[_Packed]]:
    flattener = copy.deepcopy(seed)
    part = _Part(flattener.keys)
    return part, [
        _pack(table, declared, batch, flattener, part) for batch in batches(table, chunks, part.ids)
    ]


def _parts(
    table: str, declared: Declared, chunks: Sequence[Chunk], flattener: Flattener
) -> Iterator[tuple[_Part, list[_Packed]]]:
    if TABLES[table].source is Node:
        chunks = [chunk for chunk in chunks if chunk.role != "people"]
    elif flattener.learns:
        # The first people teach the workers most of the keys that there are.
        for batch in batches(table, [c for c in chunks if c.role == "people"][:1], []):
            flattener.learn(batch.objects)
    return map_batches(partial(_read, table, declared, flattener), chunks, f"Reading {table}")


def _steps(table: str, name: str) -> Steps:
    steps = fieldpath.parse(name)
    if (inner := re.sub(r"^nodes\[\d*\]\.(people\[\d*\]\.)?", "", name)) != name:
        raise FmtkitError(f"a column is named from its row's object. For {name}, write {inner}.")
    if not all(isinstance(step, str) for step in steps):
        raise FmtkitError(
            f"{name} is inside a list, and a column of {table} holds one value a row. Infections, "
            "interventions, antibodies, habitats and vectors have tables of their own; "
            "`fmtkit get` reads other lists."
        )
    return tuple(map(str, steps))


def _unknown(table: str, chunks: Sequence[Chunk], name: str) -> FmtkitError:
    """The error for a field that no row has. The first rows are enough to suggest another."""
    first = next(part for part, _ in _parts(table, {}, chunks, Flattener()) if part.rows)
    advice = suggest(name, dict.fromkeys([*_key_names(table), *first.kinds]))
    return FmtkitError(
        f"the {table} have no field {name!r} that holds a number, a flag or text. {advice}"
    )


def _store(spool: IO[bytes], value: object) -> None:
    try:
        pickle.dump(value, spool)
        spool.flush()
    except OSError as failure:
        raise FmtkitError(
            f"could not keep the rows in a temporary file: {failure.strerror}. "
            "Set TMPDIR to a folder with more room."
        ) from failure


def _unpack(packed: _Packed, ids: Any, before: int, schema: Any) -> Any:
    runs, data = packed
    options = pa.ipc.IpcReadOptions(use_threads=False)
    stored = pa.ipc.open_stream(data, options=options).read_next_batch()
    arrays = dict(zip(stored.schema.names, stored.columns, strict=True))
    nodes = pa.concat_arrays([pa.repeat(ids[before + met - 1], rows) for met, rows in runs])
    arrays["node"] = nodes
    columns = [
        widened(arrays[name], kind) if name in arrays else pa.nulls(len(nodes), kind)
        for name, kind in zip(schema.names, schema.types, strict=True)
    ]
    return pa.record_batch(columns, schema=schema)


def _schema_then_batches(
    table: str, header: Header, chunks: Sequence[Chunk], fields: Sequence[str] | None
) -> Iterator[Any]:
    keys = _key_names(table)
    named = {name: _steps(table, name) for name in fields or () if name not in keys}
    flattener = Flattener() if fields is None else Flattener.of(named.values())
    declared = _declared(table, header)
    whole, stored = _Part(), 0
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as spool:
        for part, packs in _parts(table, declared, chunks, flattener):
            for packed in packs:
                _store(spool, (packed, len(whole.ids)))
            stored += len(packs)
            whole.add(part)
        if fields is None:
            names = [_name(table, steps) for steps in walk(whole.keys)]
            names = [name for name in names if name in whole.kinds]
        else:
            names = [_name(table, steps) for steps in named.values()]
            for spelling, name in zip(named, names, strict=True):
                if whole.rows and name not in whole.kinds:
                    raise _unknown(table, chunks, spelling)
        ids, whole.kinds["node"] = column(declared, "node", whole.ids, set(map(type, whole.ids)))
        schema = pa.schema(
            (name, column_type(declared, name, whole.kinds.get(name, frozenset())))
            for name in dict.fromkeys([*keys, *names])
        )
        yield schema
        spool.seek(0)
        for _ in range(stored):
            packed, before = pickle.load(spool)
            yield _unpack(packed, ids, before, schema)


def tabulate(
    table: str, header: Header, chunks: Sequence[Chunk], fields: Sequence[str] | None
) -> Stream:
    """A table of the chunks, in which each node comes before its people."""
    results = _schema_then_batches(table, header, chunks, fields)
    return pa.RecordBatchReader.from_batches(next(results), results)
