"""Tables and links in GitHub's Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, with the bars in its cells escaped."""
    first, *rest = (
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (head, *rows)
    )
    return "\n".join([first, "|---" * len(head) + "|", *rest])


def anchor(heading: str) -> str:
    """What follows `#` in a link to a heading."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def contents(headings: Iterable[str]) -> str:
    """A list of links to a page's own headings."""
    return "\n".join(f"- [{each}](#{anchor(each)})" for each in headings)
