"""The checkpoints of an experiment as one Parquet data set, whose parts share a schema."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow.compute import min_max
from pyarrow.parquet import ParquetFile

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.column_types import Kinds, column, column_type, widened
from fmtkit.core.model.conversion import Options
from fmtkit.core.wording import counted
from fmtkit.core.workers.interrupts import uninterrupted
from fmtkit.formats.table.write import write_table
from fmtkit.ops.convert.tables import opened_table
from fmtkit.ops.experiment import Experiment, Job

_SOURCE = "source"
_PART = re.compile(r"part-\d+\.parquet")
_STAGED = "part"


@dataclass
class _Part:
    schema: Any
    kinds: dict[str, Kinds] = field(default_factory=dict)

    def note(self, name: str, array: Any) -> None:
        """Learn enough of a column's values to choose a type that holds other files' too."""
        values: list[Any] = [""]
        if pa.types.is_null(array.type):
            values = []
        elif pa.types.is_boolean(array.type):
            values = [True]
        elif pa.types.is_floating(array.type):
            values = [0.5]
        elif pa.types.is_integer(array.type) or pa.types.is_decimal(array.type):
            values = [int(end or 0) for end in min_max(array).as_py().values()]
        _, kinds = column({}, name, values, set(map(type, values)))
        self.kinds[name] = self.kinds.get(name, frozenset()) | kinds


def _write_part(options: Options, format: str | None, job: Job, staged: Path) -> _Part:
    source = os.fsencode(job.name).decode(errors="backslashreplace")
    with opened_table(job.paths, format, options) as stream:
        own = [
            each.with_name(f'["{_SOURCE}"]') if each.name == _SOURCE else each
            for each in stream.schema
        ]
        part = _Part(pa.schema([(_SOURCE, pa.string()), *own]))

        def batches() -> Iterator[Any]:
            for batch in stream:
                for each, array in zip(own, batch.columns, strict=True):
                    part.note(each.name, array)
                columns = [pa.repeat(source, batch.num_rows), *batch.columns]
                yield pa.record_batch(columns, schema=part.schema)

        marked = pa.RecordBatchReader.from_batches(part.schema, batches())
        write_table(marked, staged / _STAGED, "parquet")
    return part


def _shared_schema(parts: Sequence[_Part]) -> Any:
    types: dict[str, list[Any]] = {}
    kinds: dict[str, Kinds] = {}
    for part in parts:
        for each in part.schema:
            types.setdefault(each.name, []).append(each.type)
            held = part.kinds.get(each.name, frozenset())
            kinds[each.name] = kinds.get(each.name, frozenset()) | held
    return pa.schema(
        (name, found[0] if len(set(found)) == 1 else column_type({}, name, kinds[name]))
        for name, found in types.items()
    )


def _widen(schema: Any, narrow: Path) -> Path:
    """A copy of a part in the shared schema."""

    def widen(batch: Any) -> Any:
        arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
        columns = [
            widened(arrays[name], kind) if name in arrays else pa.nulls(batch.num_rows, kind)
            for name, kind in zip(schema.names, schema.types, strict=True)
        ]
        return pa.record_batch(columns, schema=schema)

    wide = narrow.with_name(os.urandom(6).hex())
    wide.mkdir()
    # Arrow cannot open a name that is not UTF-8.
    with open(narrow / _STAGED, "rb") as handle, ParquetFile(handle) as file:
        batches = map(widen, file.iter_batches(8192, use_threads=False))
        write_table(pa.RecordBatchReader.from_batches(schema, batches), wide / _STAGED, "parquet")
    return wide


def write_data_set(
    experiment: Experiment, target: Path, options: Options, format: str | None
) -> list[Path]:
    """One part for each checkpoint. An older data set in the folder is replaced as a whole."""
    older = {path for path in target.glob("part-*") if _PART.fullmatch(path.name)}
    if older and not experiment.force:
        raise FmtkitError("the folder holds a data set. Pass --force to replace it.", target)
    firsts: dict[str, Job] = {}
    for job in experiment.jobs:
        if (first := firsts.setdefault(job.name, job)) is not job:
            message = f"{first.paths[0].name} is called {job.name} too. Move one of the two away."
            experiment.fail(job, FmtkitError(message))
    done = list(experiment.stage(partial(_write_part, options, format), "Converting"))
    schema = _shared_schema([part for _, _, part in done])
    ready = {job.name: staged for job, staged, part in done if part.schema == schema}
    if narrow := [(job, staged) for job, staged, _ in done if job.name not in ready]:
        wide = experiment.map(partial(_widen, schema), narrow, "Matching columns")
        ready |= {job.name: staged for job, staged in wide}
    if older and not experiment.only_sources_failed():
        # A full disk or a dead worker must not cost the older parts.
        experiment.finish("Pass another folder to get the others.", "The older data set stays.")
    written = []
    digits = max(5, len(str(len(experiment.jobs))))
    with uninterrupted():
        for nth, job in enumerate(experiment.jobs):
            if firsts[job.name] is job and (staged := ready.get(job.name)):
                with experiment.trying(job):
                    (staged / _STAGED).rename(staged / f"part-{nth:0{digits}}.parquet")
                    written += experiment.publish(replace(job, folder=target), staged)
        for stale in older.difference(written) if written else ():
            stale.unlink()
    experiment.finish(f"Wrote {counted(len(written), 'part')} in {target}.")
    return written
