"""The rules that each person must meet. A field that is absent or ill-typed is passed over."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec import Struct

from fmtkit.core.findings import Finding, error
from fmtkit.core.place import Place
from fmtkit.core.wording import counted
from fmtkit.formats.emod.dtk.content.ids import Id


class Infection(Struct, gc=False):
    """An infection's id."""

    suid: Id | None = None


class Person(Struct, gc=False):
    """The fields that the rules need, for `People.pick`."""

    suid: Id | None = None
    m_age: float = 0.0
    m_mc_weight: float = 1.0
    m_is_infected: bool | None = None
    infections: list[Infection] | None = None
    home_node_id: Id | None = None
    Properties: tuple[str, ...] | None = None

    def place(self, field: str) -> Place:
        """Where a field of this person is, within its node."""
        return Place(person=f"person {self.suid.id if self.suid else 'without an id'}", field=field)


def people_faults(people: Sequence[Person]) -> Iterator[Finding]:
    """What EMOD loads without a word, and then gets wrong."""
    for person in people:
        if person.m_age < 0:
            message = f"it is {person.m_age:g} days, so EMOD gives wrong results. Use 0 or more."
            yield error("dtk.negative-age", person.place("m_age"), message)
        if person.m_mc_weight < 0:
            message = (
                f"it is {person.m_mc_weight:g}, so EMOD subtracts the person from every count. "
                "Use 0 or more."
            )
            yield error("dtk.negative-weight", person.place("m_mc_weight"), message)
        if person.infections is not None and person.m_is_infected is (not person.infections):
            message = (
                f"it is {str(person.m_is_infected).lower()}, but the person has "
                f"{counted(len(person.infections), 'infection')}, so EMOD gives wrong results. "
                "Change the flag and the infections together."
            )
            yield error("dtk.infected-flag", person.place("m_is_infected"), message)
