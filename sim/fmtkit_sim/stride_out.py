"""A run's Stride checkpoints: a whole small file for each step, joined at the end.

Appending to an HDF5 file is not safe against a kill, and copying it at every step is slow.
"""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fmtkit.for_simulator import (
    LETTERS,
    PER_PERSON,
    Array,
    ClusterBuilder,
    Inputs,
    State,
    StrideCheckpoint,
    StrideWriter,
    World,
    atomic,
    encode_record,
    stride_schema,
    uninterrupted,
)

_STATUS = {"E": "exposed", "I": "infectious", "R": "recovered", "D": "recovered"}
_KINDS = {"household": "household", "school": "school", "work": "work", "prim_comm": "community"}
_GENDERS = np.array([ord("M"), ord("F")])


def part_path(path: Path, day: int) -> Path:
    """Where one step of a checkpoint is until the run ends."""
    return path.with_name(f"{path.stem}.step-{day:05}{path.suffix}")


def _people(world: World, people: Array) -> dict[str, Array]:
    """The members of PersonTI. Ids count from 0 in each region."""
    columns = dict.fromkeys(
        stride_schema.members(stride_schema.PERSON_TI), np.zeros(len(people), np.uint8)
    )
    columns |= {f"{name}_id": world.clusters[kind][people] for name, kind in _KINDS.items()}
    return columns | {
        "id": people - world.first_person[world.region_of(people)],
        "age": world.years[world.graph.age[people]],
        "gender": _GENDERS[people % 2],
        "sec_comm_id": world.graph.location[people].astype(np.uint32) + 1,
    }


def _health(world: World, state: State, people: Array | slice) -> dict[str, Array]:
    names = _STATUS | ({"V": "immune"} if world.model.vaccine == "aon" else {})
    statuses = np.array(
        [stride_schema.HEALTH.index(names.get(x, "susceptible")) for x in LETTERS], "u1"
    )
    status = statuses[state.health[people]]
    return {
        "participant": np.zeros(len(status), np.uint8),
        "health_status": status,
        "disease_counter": (state.day - state.since[people]) * state.infected[people],
    }


def _visitors(world: World, state: State, region: int) -> dict[str, Array]:
    journeys = state.journeys[world.region_of(state.journeys["host"]) == region]
    journeys = journeys[np.argsort(journeys["days_left"], kind="stable")]
    names = np.array([each.name for each in world.model.regions], object)
    residents = world.scenarios[region].graph.counts.people
    own, host = _people(world, journeys["person"]), _people(world, journeys["host"])
    return {
        **own,
        **{f"orig_{name}": column for name, column in own.items()},
        **{f"new_{name}": column for name, column in host.items()},
        **_health(world, state, journeys["person"]),
        "home_sim_name": names[world.region_of(journeys["person"])],
        "dest_sim_name": names[world.region_of(journeys["host"])],
        "home_sim_index": own["id"],
        "dest_sim_index": residents + np.arange(len(journeys)),
        "days_left": journeys["days_left"],
        "new_id": residents + journeys["number"],
        "new_household_id": journeys["number"] + 1,
        "new_school_id": np.zeros(len(journeys), np.uint8),
    }


class RegionFile:
    """One region's checkpoint."""

    def __init__(self, path: Path, world: World, region: int, inputs: Inputs, xml: str) -> None:
        self.path = path
        self._world, self._region, self._inputs, self._xml = world, region, inputs, xml
        self._residents = world.residents(region)
        self._people = _people(world, np.arange(self._residents.start, self._residents.stop))
        self._clusters = ClusterBuilder(self._people)
        self._parts: dict[int, Path] = {}

    @contextmanager
    def _writer(self, path: Path) -> Iterator[StrideWriter]:
        texts = dict.fromkeys(stride_schema.TEXT_FILES, "") | {"config_content": self._xml}
        with (
            atomic.new_file(path, force=True) as scratch,
            StrideWriter(scratch, texts, self._people) as w,
        ):
            w.own_group(self._world.model.regions[self._region].name)
            for number, file in enumerate(self._inputs.packed):
                w.store(f"inputs/{number}", file)
            yield w

    @uninterrupted()
    def save(self, state: State) -> None:
        """Write a step, as a checkpoint of its own."""
        world, residents = self._world, self._residents
        away = np.zeros(len(state.health), np.uint8)
        away[state.journeys["person"]] = 1
        visitors = _visitors(world, state, self._region)
        path = part_path(self.path, state.day)
        with self._writer(path) as writer:
            writer.add_step(
                state.day,
                day=state.day,
                date=world.model.start_date + datetime.timedelta(state.day),
                randomgen=f"[pcg64 ({state.day} {world.model.seed})]",
                states=_health(world, state, residents) | {"on_vacation": away[residents]},
                clusters=self._clusters.arrays(visitors),
                travellers=visitors,
            )
            writer.store(f"steps/{state.day}/record", encode_record(world, state, self._inputs))
            for name in PER_PERSON:
                writer.store(f"steps/{state.day}/{name}", getattr(state, name)[residents])
        self._parts[state.day] = path

    @contextmanager
    def joining(self, history: Mapping[int, Path]) -> Iterator[None]:
        """Write the checkpoint from earlier steps and those that the block saves.

        The earlier ones come first, so that damage in them stops the run before it starts.
        """
        by_file: dict[Path, list[int]] = {}
        for day, path in sorted(history.items()):
            by_file.setdefault(path, []).append(day)
        with self._writer(self.path) as writer:
            for path, days in by_file.items():
                with StrideCheckpoint(path) as source:
                    for day in days:
                        writer.copy_step(source.step(day))
            yield
            for day, path in self._parts.items():
                writer.adopt_step(path, day)
        for path in self._parts.values():
            path.unlink()
