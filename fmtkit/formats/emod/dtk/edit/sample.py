"""`--sample`, which draws by `suid.id`."""

from __future__ import annotations

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.sample import Share
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.content.ids import Id


class Sample(Share):
    """A share, as a test of a person."""

    def __call__(self, person: Members) -> bool:
        if (suid := lookup(person, "suid", Id)) is None:
            raise FmtkitError("--sample draws by suid.id, which this person lacks. Use --where.")
        return bool(self.holds(suid.id))
