"""A checkpoint as Arrow tables, read one step at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from fmtkit.core.errors import FmtkitError, FormatError, reading, suggest
from fmtkit.core.model.document import Stream
from fmtkit.formats.stride import schema
from fmtkit.formats.stride.schema import U32, Array, members
from fmtkit.formats.stride.step import Step

Types = Mapping[str, np.dtype[Any]]
Block = Mapping[str, Array | int | str]
"""Some rows, by column. A plain value stands for the same in every row."""

_BATCH_ROWS = 1 << 16
_TIME: Types = {"step": np.dtype("i8"), "day": np.dtype("u8")}


def _types(dtype: np.dtype[Any]) -> Types:
    return {name: dtype[name] for name in members(dtype)}


def _columns(rows: Array) -> dict[str, Array]:
    return {name: rows[name] for name in members(rows.dtype)}


def _array(values: Array | int | str | None, rows: range, kind: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return pa.repeat(pa.scalar(values, kind), len(rows))
    part = values[rows.start : rows.stop]
    if part.dtype.hasobject:
        return pa.array([schema.encoded(text).decode("utf-8", "replace") for text in part], kind)
    return pa.array(np.ascontiguousarray(part), kind)


def _stream(
    steps: Sequence[Step],
    keys: Sequence[str],
    own: Types,
    blocks: Callable[[Step], Iterator[Block]],
    fields: Sequence[str] | None,
) -> Stream:
    types = {**_TIME, **own}
    for name in fields or ():
        if name not in types:
            raise FmtkitError(f"the table has no field {name!r}. {suggest(name, types)}")
    layout = pa.schema(
        (name, pa.string() if types[name].hasobject else pa.from_numpy_dtype(types[name]))
        for name in (types if fields is None else dict.fromkeys([*keys, *fields]))
    )

    def batches() -> Iterator[Any]:
        for step in steps:
            with reading(step.checkpoint.path):
                for block in blocks(step):
                    count = next(len(v) for v in block.values() if isinstance(v, np.ndarray))
                    columns = {"step": step.number, "day": step.day, **block}
                    for start in range(0, count, _BATCH_ROWS):
                        rows = range(count)[start : start + _BATCH_ROWS]
                        arrays = [_array(columns.get(f.name), rows, f.type) for f in layout]
                        yield pa.record_batch(arrays, schema=layout)

    return pa.RecordBatchReader.from_batches(layout, batches())


def people(steps: Sequence[Step], people: Array | None, fields: Sequence[str] | None) -> Stream:
    """A row for each resident at each step. `people` is the part that no step changes."""

    def blocks(step: Step) -> Iterator[Block]:
        states = step.states
        if people is not None and len(people) != len(states):
            message = (
                f"it has {len(states):,} rows, but {schema.PEOPLE} has {len(people):,}, so the two "
                "cannot be joined. Restore the file."
            )
            where = f"/{step.name}/{schema.STATES}"
            raise FormatError("stride.people-count", message, step.checkpoint.path, where)
        fixed = {"id": np.arange(len(states), dtype=U32)} if people is None else _columns(people)
        yield fixed | _columns(states)

    known = {"id": U32} if people is None else _types(schema.PERSON_TI)
    types = {**known, **_types(schema.PERSON_TD)}
    return _stream(steps, ("step", "id"), types, blocks, fields)


def travellers(steps: Sequence[Step], fields: Sequence[str] | None) -> Stream:
    """A row for each visitor at each step."""

    def blocks(step: Step) -> Iterator[Block]:
        yield _columns(step.travellers)

    return _stream(steps, ("step",), _types(schema.TRAVELLER), blocks, fields)


def clusters(steps: Sequence[Step], fields: Sequence[str] | None) -> Stream:
    """A row for each member of each cluster at each step."""

    def blocks(step: Step) -> Iterator[Block]:
        for kind in schema.CLUSTER_IDS:
            cut = step.cut(kind)
            yield {"kind": kind, "cluster": cut.homes, "person": cut.entries}

    types: Types = {"kind": schema.STRING, "cluster": U32, "person": U32}
    return _stream(steps, ("step",), types, blocks, fields)
