"""Parsing the initial infectors and the vaccination order: a count, then that many people."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error
from fmtkit.core.wording import counted
from fmtkit.formats.sfeirvd.faults import repeated, repeats
from fmtkit.formats.sfeirvd.tokens import Tokens


def parse_ids(tokens: Tokens) -> tuple[NDArray[np.int32], list[Finding]]:
    """The ids, and the faults that show without the graph."""
    count = int(tokens.take_wholes(0, 1, "the number of ids")[0])
    if count < 0:
        message = f"the number of ids is {count:,}. Make it 0 or more."
        raise FormatError("sfeirvd.count", message, where=tokens.line(0))
    ids = tokens.wholes(1, 1 + count)
    if len(ids) < count:
        raise tokens.fault(1 + len(ids), f"id number {len(ids) + 1:,} of {count:,}")

    def line(item: int) -> str:
        return tokens.line(1 + item)

    def negative(item: int) -> str:
        return f"there is no person {ids[item]}: ids count from 0. Correct or remove it."

    def twice(item: int) -> str:
        return (
            f"person {ids[item]} is listed already, on {line(int(np.argmax(ids == ids[item])))}. "
            "SFEIRVD would infect someone else, or give two doses. Remove one and lower the count."
        )

    return ids, [
        *repeated(error, "sfeirvd.person-id", np.flatnonzero(ids < 0), line, negative),
        *repeated(error, "sfeirvd.repeated-id", repeats(ids), line, twice),
        *tokens.left_over(1 + count, f"the {counted(count, 'id')} that the file counts"),
    ]


def strangers(tokens: Tokens, ids: NDArray[Any], people: int, graph: str) -> Iterator[Finding]:
    """Ids that are past the last person of the graph with this name."""
    return repeated(
        error,
        "sfeirvd.person-id",
        np.flatnonzero(ids >= people),
        lambda item: tokens.line(1 + item),
        lambda item: (
            f"there is no person {ids[item]}: {graph} has {counted(people, 'person')}, and ids "
            "count from 0. Correct the id, or use the graph that the list was made for."
        ),
    )
