"""Results that show as summaries of files."""

from __future__ import annotations

from fmtkit.core.model.summary import Summary
from fmtkit.core.shown import Shown

_MOST = 10


class Summarised(Shown):
    """It prints as `inspect` does."""

    def __summaries__(self) -> list[tuple[object, Summary]]:
        """Each file's name and summary."""
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n\n".join(_texts(self.__summaries__()))

    def __repr__(self) -> str:
        # A notebook stores this beside the tables.
        found = self.__summaries__()
        more = [f"and {len(found) - _MOST:,} more, which print() shows"] if found[_MOST:] else []
        return "\n\n".join(_texts(found[:_MOST]) + more)


def _texts(found: list[tuple[object, Summary]]) -> list[str]:
    from fmtkit.core.model.summary_text import plain_text

    return [plain_text(summary, name) for name, summary in found]
