"""`--sample`, which draws by `suid.id`."""

from __future__ import annotations

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.sample import Share
from fmtkit.core.text.jsontext import Members, decode, dumps, lookup
from fmtkit.formats.emod.dtk.content.ids import Id, Number
from fmtkit.formats.emod.dtk.edit.table import Table

ID = ("suid", "id")


class Sample(Share):
    """A share, as a test of a person."""

    def __call__(self, person: Members) -> bool:
        if (suid := lookup(person, "suid", Id)) is None:
            raise FmtkitError("--sample draws by suid.id, which this person lacks. Use --where.")
        return bool(self.holds(suid.id))

    def column(self, people: Table) -> list[bool]:
        """The same for many."""
        ids = decode(dumps(people.texts(ID)), list[Number])
        return list(map(self.holds, ids))
