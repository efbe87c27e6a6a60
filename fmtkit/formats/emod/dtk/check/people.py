"""The rules that each person must meet. A field that is absent or ill-typed is passed over."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any

from msgspec import Raw

from fmtkit.core.findings import Finding, error
from fmtkit.core.place import Place
from fmtkit.core.text import jsontext
from fmtkit.core.wording import counted
from fmtkit.formats.emod.dtk.content.genomes import Genome
from fmtkit.formats.emod.dtk.content.ids import Number
from fmtkit.formats.emod.dtk.content.pieces import People, Piece
from fmtkit.formats.emod.dtk.content.references import INTERVENTIONS, held_by
from fmtkit.formats.emod.dtk.content.scan import Collector
from fmtkit.formats.emod.dtk.people.columns import PROPERTIES, Columns, Fields, Properties

SECOND_AGE = "susceptibility.age"
INFECTION_DAYS = ("infections[].sim_time_created", "infections[].duration")
"""Read as text, so that an ill-typed one does not hide the rest of the list."""
CHECKED = Fields(
    {
        "suid.id": Number,
        "m_age": float,
        "m_mc_weight": float,
        "m_is_infected": bool,
        "infections[].suid.id": Number,
        **dict.fromkeys(INFECTION_DAYS, Raw),
        SECOND_AGE: float,
        "cumulativeInfs": int,
        INTERVENTIONS: Raw,
        **{reference.path: Number for reference in held_by("person", "node")},
        **{reference.when: bool for reference in held_by("person", "node") if reference.when},
        **{reference.path: Genome for reference in held_by("person", "genome")},
        PROPERTIES: Properties,
    }
)
"""All that is read of a person, for these rules, the inventory and each `PeopleCollector`."""
RULED = ("suid.id", "m_age", "m_mc_weight", "m_is_infected", "infections")


class PeopleCollector(Collector):
    """One that needs only people's `CHECKED` fields, which a file's check decodes once for all."""

    def take(self, piece: Piece) -> None:
        if isinstance(piece, People):
            self.take_people(CHECKED.read(piece))

    @abstractmethod
    def take_people(self, people: Columns) -> None:
        """Learn from a decoded batch."""


def carried_texts(people: Columns) -> set[bytes]:
    """The distinct lists of interventions, which come as text or, in a sound batch, as objects."""
    return set(map(jsontext.dumps, filter(None, people.values(INTERVENTIONS))))


def person_place(id: int | None, field: str) -> Place:
    """Where a field of a person is, within its node."""
    return Place(person=f"person {'without an id' if id is None else id}", field=field)


def batch_faults(people: Columns) -> Iterator[Finding]:
    """The faults of a decoded batch."""
    return people_faults(zip(*map(people.values, RULED), strict=True))


def people_faults(people: Iterable[tuple[Any, ...]]) -> Iterator[Finding]:
    """What EMOD loads without a word, and then gets wrong, given each person's `RULED` values."""
    for id, age, weight, flag, infections in people:
        if age and age < 0:
            message = f"it is {age:g} days, so EMOD gives wrong results. Use 0 or more."
            yield error("dtk.negative-age", person_place(id, "m_age"), message)
        if weight and weight < 0:
            message = (
                f"it is {weight:g}, so EMOD subtracts the person from every count. Use 0 or more."
            )
            yield error("dtk.negative-weight", person_place(id, "m_mc_weight"), message)
        if infections is not None and flag is (not infections):
            message = (
                f"it is {str(flag).lower()}, but the person has "
                f"{counted(len(infections), 'infection')}, so EMOD gives wrong results. "
                "Change the flag and the infections together."
            )
            yield error("dtk.infected-flag", person_place(id, "m_is_infected"), message)
