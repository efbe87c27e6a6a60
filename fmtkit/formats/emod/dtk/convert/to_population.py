"""A checkpoint as a neutral population. A place is a node."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import nan

import numpy as np
from msgspec import Struct

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.population import (
    EXPOSED,
    GROUPS,
    HEALTH,
    IMMUNE,
    INFECTIOUS,
    RECOVERED,
    SUSCEPTIBLE,
    Array,
    Losses,
    Population,
    ageless,
    is_infected,
)
from fmtkit.core.text import jsontext
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.check.ids import LAST_ID, Number
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.core_set import parse_name
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.pieces import Node, People, pieces
from fmtkit.formats.emod.dtk.content.scan import map_batches
from fmtkit.formats.emod.dtk.convert.from_population import OWN_KEY, OWN_VERSION, YEAR_DAYS
from fmtkit.formats.emod.dtk.people.counts import NodeKey
from fmtkit.formats.emod.dtk.read import Checkpoint

_PROTECTED = 0.5
"""Below this `mod_acquire`, a person is nearer to recovered than to susceptible."""
_UNSTATED = len(HEALTH)
_STATED = {name: health for health, name in enumerate(HEALTH)} | {
    **dict.fromkeys("SF", SUSCEPTIBLE),
    **dict.fromkeys("RD", RECOVERED),
    **{"E": EXPOSED, "I": INFECTIOUS, "V": IMMUNE},
}
"""Our own files name the state: a converted one in a word, and the simulator's in a letter."""


class _Suid(Struct, frozen=True, gc=False):
    id: Number = 0


class _Infection(Struct, frozen=True, gc=False):
    duration: float = 0.0


class _Susceptibility(Struct, frozen=True, gc=False):
    mod_acquire: float = 1.0


class _Anything(Struct, frozen=True, gc=False):
    pass


class _Carried(Struct, frozen=True, gc=False):
    interventions: tuple[_Anything, ...] = ()


class _Person(Struct, gc=False):
    suid: _Suid = _Suid()
    m_age: float = nan
    m_gender: int | None = None
    m_mc_weight: float = 1.0
    m_is_infected: bool | None = None
    infections: tuple[_Infection, ...] = ()
    infectiousness: float = 1.0
    susceptibility: _Susceptibility = _Susceptibility()
    interventions: _Carried = _Carried()
    Properties: tuple[str, ...] = ()
    sfeirvd_state: str = ""
    health: str = ""
    household: Number = 0
    school: Number = 0
    work: Number = 0
    community: Number = 0


class _Generator(Struct):
    numtasks: int = 1


class _Own(Struct):
    version: int = OWN_VERSION


@dataclass
class _Found:
    """What some chunks hold."""

    nodes: list[tuple[NodeKey, int | None]] = field(default_factory=list)
    batches: list[tuple[NodeKey, dict[str, Array]]] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)


def _health(people: list[_Person], counts: Counter[str]) -> Array:
    """Whether someone is infected counts for more than a stated health, which an edit leaves."""
    carrying = np.array([bool(p.infections) for p in people])
    infected = np.array(
        [bool(p.infections) if p.m_is_infected is None else p.m_is_infected for p in people]
    )
    shedding = np.array([p.infectiousness > 0 for p in people])
    protected = np.array([p.susceptibility.mod_acquire < _PROTECTED for p in people])
    stated = np.array([_STATED.get(p.health or p.sfeirvd_state, _UNSTATED) for p in people])
    holds = (stated != _UNSTATED) & (is_infected(stated) == infected)
    cases = [holds, infected & shedding, infected, protected]
    health = np.select(cases, [stated, INFECTIOUS, EXPOSED, RECOVERED], SUSCEPTIBLE)
    counts["contradictory"] += int(np.count_nonzero(carrying != infected))
    counts.update(HEALTH[each] for each in health[~holds].tolist())
    return health.astype(np.uint8)


def _columns(batch: People, people: list[_Person], counts: Counter[str]) -> dict[str, Array]:
    age = np.array([p.m_age for p in people]) / YEAR_DAYS
    if len(rows := ageless(age)):
        message = f"person {people[rows[0]].suid.id} has no m_age of 0 or more days. Give one."
        raise FmtkitError(message, batch.chunk.path, str(batch.chunk))
    health = _health(people, counts)
    days = [max([i.duration for i in p.infections]) if p.infections else 0.0 for p in people]
    counts.update(
        weighted=sum([p.m_mc_weight != 1 for p in people]),
        sexless=sum([p.m_gender not in (0, 1) for p in people]),
        infections=sum([len(p.infections) - 1 for p in people if p.infections]),
        interventions=sum([len(p.interventions.interventions) for p in people]),
        properties=sum([bool(p.Properties) for p in people]),
    )
    counts.update([p.sfeirvd_state for p in people if p.sfeirvd_state in ("F", "V", "D")])
    return {
        "id": np.array([p.suid.id for p in people], np.uint32),
        "age": age,
        "female": np.array([p.m_gender == 1 for p in people]),
        "health": health,
        "days_infected": np.maximum(days, 0) * is_infected(health),
        **{kind: np.array([getattr(p, kind) for p in people], np.uint32) for kind in GROUPS},
    }


def _read_chunks(chunks: Sequence[Chunk]) -> _Found:
    found = _Found()
    for piece in pieces(chunks):
        if isinstance(piece, Node):
            found.nodes.append(((str(piece.chunk.path), piece.suid), piece.id))
            found.counts["mosquitoes"] += int(sum(vectors.count(piece.fields).values()))
        elif isinstance(piece, People) and (people := piece.pick(_Person)):
            key = str(piece.chunk.path), piece.suid
            found.batches.append((key, _columns(piece, people, found.counts)))
    return found


def _places(nodes: Sequence[tuple[NodeKey, int | None]]) -> dict[NodeKey, int]:
    places: dict[NodeKey, int] = {}
    files: dict[int, str] = {}
    for key, place in nodes:
        path, suid = key
        if place is None or not 0 <= place <= LAST_ID or key in places:
            message = f"a node has the suid {suid} and the externalId {place}, but needs a suid"
            raise FmtkitError(f"{message} of its own and an id of 32 bits. Correct it.", path)
        if place in files:
            message = (
                f"node {place} is already in {files[place]}. Give the files of one step, once."
            )
            raise FmtkitError(message, path)
        places[key], files[place] = place, path
    return places


def _day(checkpoint: Checkpoint) -> int:
    steps = sorted({parse_name(path).step for path in checkpoint.paths} - {None}, key=str)
    if len(steps) > 1:
        message = f"the files are of the steps {listed(steps)}. Give the files of one step."
        raise FmtkitError(message, checkpoint.paths[0])
    return next(iter(steps), 0) or 0


def _left_behind(checkpoint: Checkpoint, counts: Counter[str], losses: Losses) -> None:
    losses.dropped("all else in the simulation and the nodes, such as settings and generators")
    losses.dropped("{}", counts["mosquitoes"], "mosquito")
    losses.dropped("{}", counts["interventions"], "intervention")
    losses.dropped("the properties of {}", counts["properties"])
    losses.dropped("the m_mc_weight of {}, as each record counts once", counts["weighted"])
    losses.dropped("{} beyond each person's oldest", counts["infections"], "infection")
    others = [key for key in next(checkpoint.people()) if key not in _Person.__struct_fields__]
    text = f"each infection's details, and {{}} of each person: {listed(others, 4)}"
    losses.dropped(text, len(others), "other field")
    losses.mapped("{} infected, to infectious", counts["infectious"])
    losses.mapped("{} infected with an infectiousness of 0, to exposed", counts["exposed"])
    losses.mapped(f"{{}} with a mod_acquire below {_PROTECTED}, to recovered", counts["recovered"])
    losses.mapped("{} not infected, whatever their immunity, to susceptible", counts["susceptible"])
    for letter in "FVD":
        losses.mapped(f"{{}} in state {letter}, to {HEALTH[_STATED[letter]]}", counts[letter])
    text = "{} whose m_is_infected and infections disagree, by m_is_infected"
    losses.mapped(text, counts["contradictory"])
    losses.filled_in("male, for {} without an m_gender of 0 or 1", counts["sexless"])


def read_population(checkpoint: Checkpoint) -> tuple[Population, Losses]:
    """Everyone in a file or a multi-core set, and what that leaves behind."""
    day, chunks, simulation = _day(checkpoint), checkpoint.chunks(), checkpoint.simulation_piece()
    if (version := jsontext.lookup(simulation.fields, OWN_KEY, _Own, _Own()).version) > OWN_VERSION:
        message = f"its people have version {version}, and this fmtkit reads {OWN_VERSION}."
        raise FmtkitError(f"{message} Upgrade fmtkit.", checkpoint.paths[0])
    parts = list(map_batches(_read_chunks, chunks, "Reading people"))
    places = _places([node for part in parts for node in part.nodes])
    batches = [
        columns | {"place": np.full(len(columns["id"]), places[key], np.uint32)}
        for part in parts
        for key, columns in part.batches
    ]
    if not batches:
        raise FmtkitError("it holds no people, so there is nothing to convert.", checkpoint.path)
    order = np.argsort(np.concatenate([batch["id"] for batch in batches]), kind="stable")
    columns = {name: np.concatenate([b[name] for b in batches])[order] for name in batches[0]}
    groups = {kind: ids for kind in GROUPS if (ids := columns.pop(kind)).any()}

    losses = Losses()
    cores = jsontext.lookup(simulation.fields, "infectionSuidGenerator", _Generator, _Generator())
    text = f"the people of {{}} not given, as the run had {counted(cores.numtasks, 'core')}"
    losses.dropped(text, max(0, cores.numtasks - len(checkpoint.paths)), "file")
    losses.dropped("{} without people", len(places) - len(np.unique(columns["place"])), "node")
    _left_behind(checkpoint, sum((part.counts for part in parts), Counter()), losses)
    return Population(**columns, groups=groups, day=day), losses
