"""Writing Stride's real layout, to the byte where Stride depends on it."""

from __future__ import annotations

import datetime
import io
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fmtkit.core.errors import FmtkitError, warn
from fmtkit.core.wording import listed
from fmtkit.core.workers.interrupts import uninterrupted
from fmtkit.formats.stride import datasets, schema, texts
from fmtkit.formats.stride.hdf5 import library_calls
from fmtkit.formats.stride.hdf5.sink import Sink
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.schema import LIBRARY_VERSIONS, Array, Columns
from fmtkit.formats.stride.step import Parent, Step


def _stored(texts: Array) -> Array:
    values = [schema.encoded(text) for text in texts.tolist()]
    if any(b"\0" in value for value in values):
        raise FmtkitError("a text holds a NUL character, which HDF5 cannot store. Remove it.")
    return np.array(values, schema.STRING)


def _put(group: Any, name: str, values: Columns) -> None:
    """Store a dataset in the type that the layout gives its name."""
    dtype = schema.DATASETS[name]
    if schema.members(dtype):
        data = schema.as_rows(values, dtype)
        for member in schema.members(dtype):
            if dtype[member].hasobject:
                data[member] = _stored(data[member])
    else:
        array = np.asarray(values)
        data = _stored(array) if dtype.hasobject else schema.fitted(array, dtype, name)
    chunked = name == schema.STATES and len(data) > schema.STATE_CHUNK_ROWS
    chunks = (schema.STATE_CHUNK_ROWS,) if chunked else None
    group.create_dataset(name, data=data, dtype=dtype, chunks=chunks, track_times=False)


def _one(value: object) -> Array:
    return np.array([value], object if isinstance(value, str) else None)


class Writer:
    """A new checkpoint, written one step at a time. Use it in a `with` block, on a scratch path.

    A table is a structured array, or a mapping with an array for each member; strings are `str`.
    HDF5 calls back into `Sink` and cannot recover from Ctrl-C there, so each call holds signals.
    """

    @uninterrupted()
    def __init__(
        self, path: Path, configuration: Mapping[str, str], people: Columns | None
    ) -> None:
        self._count = 0
        self.last_timestep = 0
        """The step added last, unless it is set afterwards."""
        with ExitStack() as stack:
            self._sink = stack.enter_context(Sink(path))
            stack.callback(self._sink.raise_failure)
            self._file = stack.enter_context(h5py.File(self._sink, "w", libver=LIBRARY_VERSIONS))
            row = {name: _one(configuration[name]) for name in schema.TEXT_FILES}
            _put(self._file, schema.CONFIGURATION, row)
            if people is not None:
                _put(self._file, schema.PEOPLE, people)
            self._closing = stack.pop_all()

    def _added(self, number: int) -> None:
        self._sink.raise_failure()
        self._count += 1
        self.last_timestep = number

    @uninterrupted()
    def add_step(
        self,
        number: int,
        *,
        day: int,
        date: datetime.date | str,
        randomgen: str,
        states: Columns,
        clusters: Mapping[str, Array],
        travellers: Columns | None = None,
    ) -> None:
        """Write a step. `clusters` has the array of each kind, as `ClusterBuilder` gives them."""
        group = self._file.create_group(schema.step_name(number))
        spelt = date if isinstance(date, str) else texts.spell_date(date)
        _put(group, "calendar", {"day": _one(day), "date": _one(spelt)})
        _put(group, "randomgen", _one(randomgen))
        _put(group, schema.STATES, states)
        nobody = np.zeros(0, schema.TRAVELLER)
        _put(group, "travellers", nobody if travellers is None else travellers)
        for kind, name in schema.CLUSTER_ARRAYS.items():
            _put(group, name, clusters[kind])
        self._added(number)

    def rewrite_step(self, step: Step, **new: Any) -> None:
        """Write a step of another file, of either layout, with the right types and padding.

        `new` has any `randomgen`, `states` or `travellers` to write in place of the step's.
        """
        source = step.checkpoint
        if step.has_nameless_visitors():
            message = (
                "its travellers have only the manual's five members, and the real layout needs "
                "their age, health and clusters too. Keep the file as it is."
            )
            raise FmtkitError(message, source.path, f"/{step.name}/travellers")
        # The manual lists people who are in no cluster as well; cutting leaves them out.
        recut = source.layout == "manual" and not step.why_uncut()
        travellers = new.get("travellers", step.travellers)
        self.add_step(
            step.number,
            day=step.day,
            date=step.date,
            randomgen=new.get("randomgen") or step.randomgen,
            states=new.get("states", step.states),
            travellers=travellers if len(travellers) else None,
            clusters={
                kind: step.cut(kind).entries if recut else step.members(kind)
                for kind in schema.CLUSTER_ARRAYS
            },
        )

    def copy_step(self, step: Step) -> None:
        """Copy a step of a file in the real layout, with any saved state, without decoding it."""
        self.copy(step.checkpoint, step.name, schema.step_name(step.number))
        if schema.OWN_GROUP in step.checkpoint.root:
            self.copy(step.checkpoint, f"{schema.OWN_GROUP}/steps/{step.number}")
        self._added(step.number)

    @uninterrupted()
    def adopt_step(self, path: Path, number: int) -> None:
        """Copy a step, with its saved state, from a file that this process has just written."""
        with h5py.File(path, "r") as source:
            for name in (schema.step_name(number), f"{schema.OWN_GROUP}/steps/{number}"):
                self._file.copy(source[name], name)
        self._added(number)

    def copy(self, source: Parent, name: str, target: str | None = None) -> None:
        """Copy a group or dataset of another file, such as `fmtkit/steps/3`, to the same path."""
        stored = io.BytesIO(source.root.image(name))
        with uninterrupted(), h5py.File(stored, "r") as image:
            self._file.copy(image[library_calls.COPY], schema.encoded(target or name))

    @uninterrupted()
    def own_group(self, region: str | None = None) -> Any:
        """The h5py group `/fmtkit`, made on first use. It marks the file as our simulator's.

        `region` names this file's region, for a configuration that lists several.
        """
        group = self._file.require_group(schema.OWN_GROUP)
        if "version" not in group.attrs:
            group.attrs["version"] = schema.U32.type(schema.OWN_VERSION)
        if region is not None:
            group.attrs.create("region", schema.encoded(region), dtype=h5py.string_dtype())
        return group

    @uninterrupted()
    def store(self, name: str, data: bytes | Array) -> None:
        """Keep an array or some bytes under `/fmtkit`, at a path such as `steps/3/health`."""
        array = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else data
        self.own_group().create_dataset(name, data=array, track_times=False)

    def __enter__(self) -> Writer:
        return self

    @uninterrupted()
    def __exit__(self, kind: object, *exception: object) -> None:
        with self._closing:
            if kind is None:
                _put(self._file, schema.STEP_COUNT, _one(self._count))
                _put(self._file, schema.LAST_STEP, _one(self.last_timestep))


def _left_out(checkpoint: Checkpoint) -> Iterator[str]:
    """The attributes and members that the real layout has no place for."""
    root = checkpoint.root
    groups = [(root, [name for name in schema.FILE_DATASETS if name in root])]
    groups += [(step.group, list(schema.STEP_DATASETS)) for step in checkpoint.steps]
    for group, names in groups:
        if group.attribute_names():
            yield f"the attributes of {group.where or '/'}"
        for name in names:
            dataset = group.dataset(name)
            if dataset.attribute_names():
                yield f"the attributes of {dataset.where}"
            extra = set(datasets.spellings(dataset)) - set(schema.members(schema.DATASETS[name]))
            yield from (f"{dataset.where}.{member}" for member in sorted(extra))


def _copy_own(writer: Writer, checkpoint: Checkpoint, only: int | None) -> None:
    """A step at a time, as a copy passes through memory."""
    if own := checkpoint.own:
        region = own.attribute("region")
        writer.own_group(region if isinstance(region, str) else None)
        names = own.names()
        if "steps" in names:
            names.remove("steps")
            names += [
                f"steps/{n}" for n in (own.group("steps").names() if only is None else [only])
            ]
        for name in names:
            writer.copy(checkpoint, f"{schema.OWN_GROUP}/{name}")


def save(
    checkpoint: Checkpoint,
    path: Path,
    only: int | None = None,
    replaced: Mapping[int, Mapping[str, Any]] | None = None,
) -> None:
    """Write a checkpoint of either layout again in the real one, with every step or only one.

    `replaced` has new parts for some steps, as `Writer.rewrite_step` takes them.
    """
    new = replaced or {}
    steps = checkpoint.steps if only is None else [checkpoint.step(only)]
    kept = {schema.step_name(step.number) for step in steps}
    with Writer(path, checkpoint.configuration, checkpoint.people) as writer:
        for step in steps:
            writer.rewrite_step(step, **new.get(step.number, {}))
        if only is None:
            writer.last_timestep = checkpoint.last_timestep
        _copy_own(writer, checkpoint, only)
        for group, name in checkpoint.extras():
            if group in kept or not schema.STEP_NAME.fullmatch(group):
                writer.copy(checkpoint, name, f"{group.strip('/')}/{name.rpartition('/')[2]}")
    cautions = []
    if lost := listed(_left_out(checkpoint), 3):
        cautions.append(f"Stride's layout has no place for {lost}; the copy lacks them.")
    states = (new.get(step.number, {}).get("randomgen") or step.randomgen for step in steps)
    if not checkpoint.own and not all(map(texts.is_generator_state, states)):
        cautions.append("randomgen is not a state of Stride's generator; do not resume the copy.")
    for caution in cautions:
        warn(caution, checkpoint.path, stacklevel=3)
