"""Editing people one at a time, which suits every edit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress, count, repeat

from msgspec import Raw

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.editing import Changes
from fmtkit.core.model.expression import Absent, holds
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text, lookup
from fmtkit.formats.emod.dtk.catalogue.places import CLASS
from fmtkit.formats.emod.dtk.catalogue.schema import Build
from fmtkit.formats.emod.dtk.container.chunks import Chunk
from fmtkit.formats.emod.dtk.content.pieces import People, id_of, people_in
from fmtkit.formats.emod.dtk.edit import guard, infections, renumber, ties
from fmtkit.formats.emod.dtk.edit.ahead import Ahead
from fmtkit.formats.emod.dtk.edit.by_column import NEVER_NEGATIVE, NUMBER_TYPES
from fmtkit.formats.emod.dtk.edit.gone_nodes import HOME, Gone
from fmtkit.formats.emod.dtk.edit.job import Done, Job
from fmtkit.formats.emod.dtk.edit.plan import Assignment, Plan
from fmtkit.formats.emod.dtk.edit.splice import Splicer
from fmtkit.formats.emod.dtk.edit.step import Step
from fmtkit.formats.emod.dtk.edit.values import OBJECT, Speller
from fmtkit.formats.emod.dtk.people import columns
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, Properties

_MINUS = ord("-")
_INFECTED = {"m_is_infected", "infections"}
_TIED = {*ties.PERSON_KEYS, "migration_type"}
GUARDED = _TIED | _INFECTED
"""The keys whose change needs a look at the whole person."""


def _writes_pairs(chunk: Chunk) -> bool:
    people = (
        person for batch in people_in([chunk]) for person in columns.members(batch, [PROPERTIES])
    )
    return any(columns.has_pairs(person.get(PROPERTIES)) for person in people)


def apply(
    speller: Speller,
    assignments: Sequence[Assignment],
    fields: Members,
    tally: Changes,
    pairs: bool = False,
) -> bool:
    """Carry out assignments in order, and say whether any changed the object."""
    changed = False
    for each in assignments:
        try:
            changed |= speller.assign(fields, each.target, each.value_for(fields, pairs))
        except Absent:
            tally.skipped[each.name] += 1
    return changed


class PersonEditor:
    """The `only_` flags say when the edit is simple enough to go by column."""

    def __init__(self, plan: Plan, build: Build | None, steps: Sequence[Step], job: Job) -> None:
        self.steps = [step for step in steps if step.reads != () or step.writes]
        self._plan, self._build, self._job = plan, build, job
        self._speller, self.done = Speller(build), Done()
        self.assignments = plan.of("person", job.position)
        self._person_ids, self._infection_ids = count(*job.person_ids), count(*job.infection_ids)
        keys = {each.target[0] for each in self.assignments}
        whole = bool(plan.person or plan.seed_infections or plan.zero_infections)
        self._check_ties = bool(plan.person or keys & _TIED)
        self._signed = [*NEVER_NEGATIVE & keys]
        self._check_flag = bool(_INFECTED & keys)
        self._at_stake = [*self._signed, *(_INFECTED if self._check_flag else ())]
        # A number is spelt in its field's type, so it needs no second look.
        classes = [build.classes.get(name, {}) for name in build.people] if build else []
        types = {fields[key].type for fields in classes for key in keys if key in fields}
        self._check_types = whole or bool(plan.properties or types - NUMBER_TYPES)
        # Clearing writes only constants of the right types, and the flag with the infections.
        others = bool(plan.properties or plan.seed_infections or plan.genomes or plan.copies)
        self.only_clears = plan.zero_infections and not (keys or others or plan.person)
        self._check_types &= not self.only_clears
        self.only_calls = not (keys or others or plan.zero_infections)
        self.only_sets = not (whole or others or self._check_ties or self._check_flag)
        self.function = plan.person and Ahead(plan.person)
        self._splicer, self._read = None, None
        needs_all = whole or plan.copies or job.gone or any(step.reads is None for step in steps)
        if not (self._check_types or self._check_ties or needs_all):
            written = [key for step in steps for key in step.writes]
            self._splicer = Splicer({*map(str, keys), *written})
            read = [key for step in steps for key in step.reads or ()]
            self._read = [CLASS, *plan.person_keys(), *self._at_stake, *read, *written]
        # An empty list does not show its spelling, but the neighbours' lists do.
        sets_properties = bool(plan.properties or PROPERTIES in keys)
        self._pairs = sets_properties and build is None and _writes_pairs(job.chunk)

    def _set_properties(self, person: Members) -> bool:
        if (entries := lookup(person, PROPERTIES, Properties)) is None:
            raise FmtkitError("there is no list of Properties to change.")
        old = [*map(str, entries)]
        wanted = {key: f"{key}:{value}" for key, value in self._plan.properties.items()}
        keys = [pair.partition(":")[0] for pair in old]
        for added in wanted.keys() - keys:
            if twin := next((key for key in keys if key.lower() == added.lower()), None):
                raise FmtkitError(f"to EMOD {added} is another property than {twin}. Use {twin}.")
        new = [wanted.get(key, pair) for key, pair in zip(keys, old, strict=True)]
        new += [pair for pair in wanted.values() if pair not in new]
        spelt = columns.spelt(new, person, self._pairs)
        return new != old and self._speller.assign(person, [PROPERTIES], spelt)

    def _change(self, person: Members, text: Text | None = None) -> tuple[Members | None, bool]:
        """The person after every operation, or None if dropped, and whether any changed it."""
        new, changed = self._change_as_asked(dict(person), text)
        for step in self.steps if new is not None else ():
            changed |= step.person(person, new or {}, self.done)
        return new, changed

    def _change_as_asked(self, person: Members, text: Text | None) -> tuple[Members | None, bool]:
        plan, changed = self._plan, False
        if plan.zero_infections:
            changed |= infections.clear_person(person)
        if self._job.donor and not lookup(person, "infections", list[Raw]):
            infections.infect(person, jsontext.members(self._job.donor), next(self._infection_ids))
            changed = True
        changed |= apply(self._speller, self.assignments, person, self.done.tally, self._pairs)
        if plan.properties:
            changed |= self._set_properties(person)
        if self.function:
            text = jsontext.dumps(person) if changed or text is None else bytes(text)
            if (value := self.function(jsontext.loads(text))) is None:
                return None, True
            new = self._speller.merged(person, jsontext.loads(text), value, OBJECT, ())
            return new, changed or new != person
        return person, changed

    def _has_negative(self, person: Members) -> bool:
        for key in self._signed:  # noqa: SIM110 (`any` would be slower for each person)
            if key in person and memoryview(person[key])[0] == _MINUS:
                return True
        return False

    def _checked(self, old: Text, person: Members, text: bytes) -> bytes:
        if self._check_types:
            errors = guard.person_errors(self._build, text)
            guard.refuse_new(errors, lambda: guard.person_errors(self._build, old))
        elif self._check_flag or self._has_negative(person):
            part = jsontext.dumps({key: person[key] for key in self._at_stake if key in person})
            errors = guard.person_errors(None, part)
            guard.refuse_new(errors, lambda: guard.person_errors(None, old))
        return text

    def _move_in(self, person: Members, homes: dict[int | None, list[int]]) -> None:
        if lookup(person, "relationship_ids", list[Raw]):
            raise FmtkitError("the person is in relationships, which fmtkit cannot keep right.")
        if (id := id_of(person)) is not None:
            homes[id_of(person, HOME) or self._job.suid].append(id)

    def _copy(self, record: Raw) -> Iterator[bytes]:
        person = jsontext.members(record)
        renumber.rehost(person, next(self._person_ids), self._infection_ids)
        fresh = dict(person)
        if (copy := self._change(person)[0]) is not None:
            guard.refuse_managed(fresh, copy)
            self.done.moved_ties |= self._check_ties and ties.moved(fresh, copy)
            self._move_in(copy, self.done.homes.joined)
            self.done.tally.counts["added"] += 1
            yield self._checked(record, copy, jsontext.dumps(copy))

    def _edited(self, record: Raw, person: Members) -> Text | None:
        counts, homes = self.done.tally.counts, self.done.homes
        dropped = self._plan.remove or self._job.drop_all
        new, changed = (None, True) if dropped else self._change(person, record)
        if new is None:
            self._move_in(jsontext.members(record), homes.left)
            counts["removed"] += 1
            return None
        if not changed:
            return record
        if self._check_ties:
            guard.refuse_managed(old := jsontext.members(record), new)
            self.done.moved_ties |= ties.moved(old, new)
            if id_of(old, HOME) != id_of(new, HOME):
                self._move_in(old, homes.left)
                self._move_in(new, homes.joined)
        counts["changed"] += 1
        text = self._splicer.text(record, person, new) if self._splicer else jsontext.dumps(new)
        return self._checked(record, new, text)

    def _mended(self, gone: Gone, record: Raw, person: Members) -> tuple[Raw, Members]:
        new = gone.person(person, self._job.suid or 0, self._job.node_id or 0)
        if new == person:
            return record, person
        if id_of(new, HOME) != id_of(person, HOME):
            self._move_in(new, self.done.homes.joined)
        self.done.tally.counts["mended"] += 1
        return Raw(jsontext.dumps(new)), new

    def one_by_one(self, batch: People, chosen: list[bool] | None) -> Iterator[Text]:
        """Everyone, as they are after the edit. Columns may have `chosen` whom it concerns."""
        plan, job, texts = self._plan, self._job, batch.records()
        test = plan.test if chosen is None and not job.drop_all else None
        some = texts if chosen is None else list(compress(texts, chosen))
        is_most = self._read and len(some) * 2 > len(texts)
        people = (
            compress(columns.members(batch, self._read or ()), chosen or repeat(True))
            if is_most
            else map(jsontext.members, some)
        )
        for record, is_chosen in zip(texts, chosen or repeat(True), strict=False):
            if not is_chosen:
                yield record
                continue
            person = next(people)
            try:
                if job.gone and not job.drop_all:
                    record, person = self._mended(job.gone, record, person)
                if not (job.is_selected or job.drop_all) or (test and not holds(test, person)):
                    yield record
                    continue
                self.done.tally.counts["selected"] += 1
                if plan.copies and not job.drop_all:
                    yield record
                    for _ in range(plan.copies):
                        yield from self._copy(record)
                elif (text := self._edited(record, person)) is not None:
                    yield text
            except (FmtkitError, Absent) as failure:
                message = getattr(failure, "message", "only people with ids can be copied.")
                where = f"node {job.node_id}, person {id_of(jsontext.members(record))}"
                raise FmtkitError(message, job.chunk.path, where) from None
