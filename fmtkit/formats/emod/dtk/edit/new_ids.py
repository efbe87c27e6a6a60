"""Fresh ids and a donor, found before any worker needs them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.expression import holds
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.content.ids import LAST_ID, Generator, Number
from fmtkit.formats.emod.dtk.content.pieces import people_in
from fmtkit.formats.emod.dtk.content.scan import map_jobs
from fmtkit.formats.emod.dtk.edit.job import Job
from fmtkit.formats.emod.dtk.edit.plan import Plan
from fmtkit.formats.emod.dtk.people.columns import Fields, members

NODE_PEOPLE = "m_IndividualHumanSuidGenerator"
OLD_PEOPLE, INFECTIONS = "individualHumanSuidGenerator", "infectionSuidGenerator"
_IDS = Fields({"suid.id": int, "infections[].suid.id": Number})


@dataclass
class Counter:
    """One of EMOD's id generators. Its rank is kept by moving only in whole steps."""

    next: int
    step: int
    used: bool = False

    def skip_past(self, highest: int) -> None:
        """Move on, until the next id is above this one."""
        self.next += max(0, -((self.next - highest - 1) // self.step)) * self.step
        self.used = True

    def take(self, count: int, highest: int) -> tuple[int, int]:
        """The first of `count` ids past `highest`, and their step."""
        if count:
            self.skip_past(highest)
        first, self.next = self.next, self.next + count * self.step
        if self.next > LAST_ID:
            raise FmtkitError("the new ids would not fit in 32 bits. Add fewer people.")
        return first, self.step


Counters = dict[str, Counter]


def counters_of(fields: Members) -> Counters:
    """The generators of people and infections in a node or the simulation."""
    found = {key: lookup(fields, key, Generator) for key in (NODE_PEOPLE, OLD_PEOPLE, INFECTIONS)}
    return {
        key: Counter(g.next_suid.id, g.numtasks) for key, g in found.items() if g and g.numtasks
    }


@dataclass
class _Need:
    people: int = 0
    infections: int = 0
    highest_person: int = 0
    highest_infection: int = 0
    donor: bytes | None = None


def _need(plan: Plan, job: Job) -> _Need:
    need, chosen = _Need(), job.is_selected
    for batch in people_in([job.chunk]):
        people = _IDS.read(batch)
        ids, carried = people.values("suid.id", 0), people.lengths("infections")
        need.highest_person = max([need.highest_person, *ids])
        ill = people.values("infections[].suid.id", 0)
        need.highest_infection = max([need.highest_infection, *ill])
        donors = (nth for nth, id in enumerate(ids) if carried[nth] and plan.donor in (None, id))
        if need.donor is None and (nth := next(donors, None)) is not None:
            need.donor = bytes(batch.records()[nth])
        if chosen and plan.test:
            selected = [holds(plan.test, person) for person in members(batch, plan.person_keys())]
            carried = list(compress(carried, selected))
        for count in carried if chosen else ():
            seeded = plan.seed_infections and (plan.zero_infections or not count)
            need.people += plan.copies
            need.infections += plan.copies * count + seeded * max(1, plan.copies)
    return need


def _take(counters: Counters, keys: Sequence[str], count: int, highest: int) -> tuple[int, int]:
    for key in keys:
        if key in counters:
            return counters[key].take(count, highest)
    if count:
        raise FmtkitError(f"there is no sound {keys[0]} to give fresh ids. Validate the file.")
    return 0, 0


def provide(plan: Plan, jobs: Sequence[Job], counters: Sequence[Counters]) -> None:
    """Give each job its ids, from the generators of its node and file, and its donor."""
    needs = list(map_jobs(partial(_need, plan), jobs, "Counting", lambda job: [job.chunk]))
    people = max((need.highest_person for need in needs), default=0)
    ill = max((need.highest_infection for need in needs), default=0)
    pairs = reversed([*zip(jobs, needs, strict=True)])
    donors = {job.chunk.path: need.donor for job, need in pairs if need.donor}
    if plan.seed_infections and not donors:
        who = "no one is" if plan.donor is None else f"there is no person {plan.donor} who is"
        raise FmtkitError(f"{who} infected, so there is no infection to copy.")
    for job, need, own in zip(jobs, needs, counters, strict=True):
        job.person_ids = _take(own, (NODE_PEOPLE, OLD_PEOPLE), need.people, people)
        job.infection_ids = _take(own, (INFECTIONS,), need.infections, ill)
        if plan.seed_infections and need.infections:
            job.donor = donors.get(job.chunk.path) or next(iter(donors.values()))
