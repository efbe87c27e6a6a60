"""Reading a migration pair."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FmtkitError, suggest
from fmtkit.core.model.document import Stream, Tabulator
from fmtkit.core.model.matrix import Matrix
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.inputs import schema
from fmtkit.formats.emod.inputs.pair import OFFSETS, Pair

SLOTS = {"LOCAL": 8, "AIR": 60, "REGIONAL": 30, "SEA": 5, "FAMILY": 5}
"""The kinds of human migration, and the `DatavalueCount` that each has by default."""
_BY_GENES = "VECTOR_MIGRATION_BY_GENETICS"
_SEXES = {
    "SAME_FOR_BOTH_GENDERS": ("both",),
    "ONE_FOR_EACH_GENDER": ("male", "female"),
    _BY_GENES: ("both",),
}
_MOST_SLOTS, _OLDEST, _MOST_GROUPS = 100, 125, 1000
"""EMOD's limits on slots and ages, and ours on the number of ages or allele combinations."""
_KEYS = ("source", "destination", "sex", "age")


class Migration(Pair):
    """`destinations` and `rates` go by sex, age, source and slot. Destination 0 is no route."""

    format = "migration"
    offered = ("ages", "destinations", "metadata", "node_ids", "rates", "sexes")
    metadata_code = "migration.metadata"
    size_code = "migration.size"
    offsets_code = "migration.offsets"

    def __init__(self, path: Path, usual_slots: int | None = None) -> None:
        super().__init__(path)
        kind = self.choice("MigrationType", [f"{each}_MIGRATION" for each in ("NO", *SLOTS)])
        self.kind = kind and kind.removesuffix("_MIGRATION")
        self.interpolation = self.choice(
            "InterpolationType", ("LINEAR_INTERPOLATION", "PIECEWISE_CONSTANT")
        )
        grouping = self.choice("GenderDataType", _SEXES)
        self.sexes = list(_SEXES.get(grouping or "", ("both",)))
        self.alleles = self._list("AlleleCombinations") if grouping == _BY_GENES else []
        if grouping == _BY_GENES and self.alleles[:1] != [[]]:
            message = "EMOD needs a list that starts with [], for all other mosquitoes. Add it."
            raise self.refusal("AlleleCombinations", message)
        self.ages = [] if self.alleles else self._ages()
        shape = len(self.sexes), len(self.alleles or self.ages) or 1, self.count("NodeCount", 0)
        records = shape[0] * shape[1] * shape[2]
        self.slots = self._slots(records, usual_slots)
        record = np.dtype(schema.columns(schema.ROUTE, self.slots))
        content = f"{counted(records, 'record')} of {counted(self.slots, 'slot')}"
        self.expect_size(records * record.itemsize, content)
        self.locate("NodeCount", record.itemsize, shape[2])
        if self.repeated:
            message = f"node {listed(self.repeated)} has two entries. Write one for each node."
            raise self.refusal(OFFSETS, message, self.offsets_code)
        self.records = self.mapped(record, *shape)
        if (self.positions != np.arange(shape[2])).any():
            self.records = self.records.take(self.positions, axis=2)
        self.destinations, self.rates = self.records["destination"], self.records["rate"]

    def _list(self, key: str) -> list[Any]:
        items = self.metadata.get(key, [])
        if not isinstance(items, list) or len(items) > _MOST_GROUPS:
            raise self.refusal(key, f"it must be a list of up to {_MOST_GROUPS:,} items.")
        return items

    def _ages(self) -> list[float]:
        ages = self._list("AgesYears")
        fit = all(type(age) in (int, float) and 0 <= age <= _OLDEST for age in ages)
        if not fit or any(a >= b for a, b in pairwise(ages)):
            message = f"EMOD needs ages from 0 to {_OLDEST}, each above the last. Correct them."
            raise self.refusal("AgesYears", message)
        return [float(age) for age in ages]

    def _slots(self, records: int, usual: int | None) -> int:
        """Outside a run, a file that names no kind may have the default of any."""
        if "DatavalueCount" in self.metadata:
            return self.count("DatavalueCount", 1, _MOST_SLOTS)
        fitting = (n for n in SLOTS.values() if n * records * schema.ROUTE.sizeof() == self.size)
        return usual or SLOTS.get(self.kind or "") or next(fitting, SLOTS["LOCAL"])

    def group_name(self, sex: int, group: int) -> str:
        """Whom one block of records is for. Empty if it is for everyone."""
        words = [self.sexes[sex]] if self.sexes[1:] else []
        words += [f"age {self.ages[group]:g}"] if self.ages else []
        return ", ".join(words + ([f"allele combination {group}"] if self.alleles else []))

    def route_name(self, sex: int, group: int, source: int, slot: int) -> str:
        """A slot, in words."""
        route = f"node {self.node_ids[source]} to {self.destinations[sex, group, source, slot]}"
        return ", ".join(filter(None, (route, self.group_name(sex, group))))

    def blocks(self) -> Iterator[tuple[int, int, NDArray[Any], NDArray[Any], NDArray[Any]]]:
        """For each sex and group, the sources, destinations and rates of its routes."""
        for sex, group in np.ndindex(self.rates.shape[:2]):
            ids, rates = self.destinations[sex, group], self.rates[sex, group]
            used = ids.nonzero()
            yield sex, group, self.node_ids[used[0]], ids[used].astype(np.int64), rates[used]

    def tree(self) -> dict[str, Any]:
        keys = ("metadata", "node_ids", "sexes", "ages", "destinations", "rates")
        return {key: getattr(self, key) for key in keys}

    def flows(self) -> Iterator[Matrix]:
        for sex, group, sources, destinations, rates in self.blocks():
            if len(rates):
                axes = ("source", "destination", "rate a day")
                yield Matrix(self.group_name(sex, group), axes, sources, destinations, rates)

    def tables(self) -> dict[str, Tabulator]:
        return {"routes": self._routes}

    def _routes(self, fields: Sequence[str] | None) -> Stream:
        import pyarrow as pa

        types = dict(zip(_KEYS, (pa.int64(), pa.int64(), pa.string(), pa.float64()), strict=True))
        values = {"rate": pa.float64()} | ({"alleles": pa.string()} if self.alleles else {})
        for name in values if fields is None else fields:
            if name not in values and name not in types:
                raise FmtkitError(f"there is no field {name!r}. {suggest(name, values)}")
            types.setdefault(name, values.get(name))
        layout = pa.schema(types)

        def batches() -> Iterator[Any]:
            for sex, group, sources, destinations, rates in self.blocks():
                columns = {"source": sources, "destination": destinations, "rate": rates}
                shared = {
                    "sex": self.sexes[sex],
                    "age": self.ages[group] if self.ages else None,
                    "alleles": json.dumps(self.alleles[group]) if self.alleles else None,
                }
                for name in shared.keys() & types.keys():
                    columns[name] = pa.repeat(pa.scalar(shared[name], types[name]), len(rates))
                yield pa.record_batch([columns[name] for name in types], schema=layout)

        return pa.RecordBatchReader.from_batches(layout, batches())
