"""Giving people, mosquitoes and all that names them other ids."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial

from msgspec import Raw

from fmtkit.core.model.expression import Absent
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text, lookup
from fmtkit.formats.emod.dtk.content import references, vectors
from fmtkit.formats.emod.dtk.content.references import REFERENCES, Target
from fmtkit.formats.emod.dtk.edit import values
from fmtkit.formats.emod.dtk.edit.values import FromOld, Speller

NewId = Callable[[Target, int], int]
"""The id that takes the place of one of some kind."""

_BY_KEY: dict[bytes, Target] = {
    each.path.rpartition(".")[2].removesuffix("[]").encode(): each.to
    for each in REFERENCES
    if each.use == "history" or each.holder == "intervention"
}
_MENTION = re.compile(rb'"(%s)(\\*"\s*:\s*)(\d{1,10}\b|\[[\d,\s]*\])' % b"|".join(_BY_KEY))
_SPELLER = Speller(None)


def put(fields: Members, target: values.Target, value: object) -> bool:
    """Set a field, if this build has it, and say whether that changed it."""
    with suppress(Absent):
        return _SPELLER.assign(fields, target, value)
    return False


def _replace(fields: Members, target: values.Target, new: Callable[[int], int]) -> None:
    def value(text: Raw) -> object:
        old = jsontext.loads(text)
        return new(old) if type(old) is int and old else old

    put(fields, target, FromOld(value))


def mentions(text: Text, new: NewId) -> bytes:
    """A text with other ids in its records of bites, and in its interventions."""

    def replaced(use: re.Match[bytes]) -> bytes:
        kind = _BY_KEY[use[1]]
        ids = re.sub(rb"[1-9]\d{0,9}", lambda id: b"%d" % new(kind, int(id[0])), use[3])
        return b'"' + use[1] + use[2] + ids

    return _MENTION.sub(replaced, bytes(text))


def person(record: Text, new: NewId) -> Members:
    """A person with every id replaced, but for the suids of nodes."""
    fields = jsontext.members(mentions(record, new))
    _replace(fields, ["suid", "id"], partial(new, "person"))
    _replace(fields, ["infections", None, "suid", "id"], partial(new, "infection"))
    return fields


def _cohorts(node: Members) -> Iterator[Members]:
    """Each cohort of mosquitoes. What the caller changes in it goes back into the node."""
    populations = [population for _, population in vectors.populations(node)]
    for population in populations:
        for queue in vectors.QUEUES:
            if cohorts := vectors.cohorts(population, queue, Members):
                yield from cohorts
                population[queue] = vectors.refilled(population[queue], cohorts)
    if populations:
        node[vectors.POPULATIONS] = Raw(jsontext.dumps(populations))


def mosquitoes(node: Members, new: NewId) -> None:
    """Replace every id in a node's mosquitoes."""
    if vectors.POPULATIONS in node:
        node[vectors.POPULATIONS] = Raw(mentions(node[vectors.POPULATIONS], new))
    for cohort in _cohorts(node):
        _replace(cohort, ["m_ID"], partial(new, "cohort"))
        for key in references.PARASITES:
            _replace(cohort, [key, None, "m_ID"], partial(new, "parasites"))


def rehost(copy: Members, person_id: int, infection_ids: Iterator[int]) -> None:
    """Give a copy its ids, also where an infection's strain repeats them."""
    _SPELLER.assign(copy, ["suid", "id"], person_id)
    infections = lookup(copy, "infections", list[Members], [])
    for infection in infections:
        fresh: Mapping[Target, int] = {"person": person_id, "infection": next(infection_ids)}
        _SPELLER.assign(infection, ["suid", "id"], fresh["infection"])
        for path, kind in references.HOST.items():
            put(infection, ["infection_strain", *path], fresh[kind])
    if infections:
        copy["infections"] = Raw(jsontext.dumps(infections))
