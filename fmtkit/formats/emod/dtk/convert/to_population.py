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
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.container.core_set import parse_name
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.content.ids import LAST_ID, Number
from fmtkit.formats.emod.dtk.content.pieces import Node, People, pieces
from fmtkit.formats.emod.dtk.content.scan import map_batches
from fmtkit.formats.emod.dtk.convert.from_population import OWN_KEY, OWN_VERSION, YEAR_DAYS
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, Columns, Fields, Properties, infected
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


_READ = Fields(
    {
        "suid.id": Number,
        "m_age": float,
        "m_gender": int,
        "m_mc_weight": float,
        "m_is_infected": bool,
        "infections[].duration": float,
        "infectiousness": float,
        "susceptibility.mod_acquire": float,
        "interventions.interventions[].__class__": str,
        PROPERTIES: Properties,
        "sfeirvd_state": str,
        "health": str,
        **dict.fromkeys(GROUPS, Number),
    }
)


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


def _health(people: Columns, carrying: Array, counts: Counter[str]) -> Array:
    """Whether someone is infected counts for more than a stated health, which an edit leaves."""
    ill = np.array(infected(people), bool)
    shedding = people.array("infectiousness", 1.0) > 0
    protected = people.array("susceptibility.mod_acquire", 1.0) < _PROTECTED
    words, letters = people.values("health"), people.values("sfeirvd_state")
    stated = np.array([_STATED.get(a or b, _UNSTATED) for a, b in zip(words, letters, strict=True)])
    holds = (stated != _UNSTATED) & (is_infected(stated) == ill)
    cases = [holds, ill & shedding, ill, protected]
    health = np.select(cases, [stated, INFECTIOUS, EXPOSED, RECOVERED], SUSCEPTIBLE)
    counts["contradictory"] += int(np.count_nonzero(carrying != ill))
    counts.update(HEALTH[each] for each in health[~holds].tolist())
    counts.update([letter for letter in letters if letter in ("F", "V", "D")])
    return health.astype(np.uint8)


def _columns(people: Columns, counts: Counter[str]) -> dict[str, Array]:
    ids, age = people.array("suid.id", 0, np.uint32), people.array("m_age", nan) / YEAR_DAYS
    if len(rows := ageless(age)):
        message = f"person {ids[rows[0]]} has no m_age of 0 or more days. Give one."
        raise FmtkitError(message, people.batch.chunk.path, str(people.batch.chunk))
    carried, sexes = np.array(people.lengths("infections")), people.values("m_gender")
    health, days = _health(people, carried > 0, counts), np.zeros(len(people))
    hosts = np.repeat(np.arange(len(people)), carried)
    np.maximum.at(days, hosts, people.array("infections[].duration", 0.0))
    counts.update(
        weighted=int(np.count_nonzero(people.array("m_mc_weight", 1.0) != 1)),
        sexless=len(sexes) - sexes.count(0) - sexes.count(1),
        infections=len(hosts) - int(np.count_nonzero(carried)),
        interventions=len(people.values("interventions.interventions[]")),
        properties=sum(map(bool, people.values(PROPERTIES))),
    )
    return {
        "id": ids,
        "age": age,
        "female": np.array([sex == 1 for sex in sexes]),
        "health": health,
        "days_infected": days * is_infected(health),
        **{kind: people.array(kind, 0, np.uint32) for kind in GROUPS},
    }


def _read_chunks(chunks: Sequence[Chunk]) -> _Found:
    found = _Found()
    for piece in pieces(chunks):
        if isinstance(piece, Node):
            found.nodes.append(((str(piece.chunk.path), piece.suid), piece.id))
            found.counts["mosquitoes"] += int(sum(vectors.count(piece.fields).values()))
        elif isinstance(piece, People) and (people := _READ.read(piece)):
            key = str(piece.chunk.path), piece.suid
            found.batches.append((key, _columns(people, found.counts)))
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
    others = [key for key in next(checkpoint.people()) if key not in _READ]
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
