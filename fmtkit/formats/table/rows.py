"""The rows of a long table as batches of numbers, and which column is which."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.series import COORDINATES, NODE, TIME, expect_few_channels
from fmtkit.core.text.delimited import column_key
from fmtkit.core.wording import brief

SHAPE = f"A long table has the columns {TIME}, {NODE} and one for each channel."
_KEYS = (TIME, NODE, *COORDINATES)
_ROW_NUMBERS = re.compile(r"|Unnamed: 0|__index_level_0__")
"""What pandas and R call the column of row numbers that they add."""


@dataclass(frozen=True)
class Rows:
    """A table that can be read again and again. Its key columns have their usual names."""

    names: list[str]
    """Every column, read or not."""
    schema: Any
    batches: Callable[[], Iterator[Any]]
    units: tuple[str | None, dict[str, str]]
    aliases: Sequence[str] = ()
    """EMOD's name for the node, if the table has that."""


def node_aliases(names: Sequence[str]) -> list[str]:
    """The one column that is the node as EMOD spells it, where none is named `node`."""
    found = [name for name in names if column_key(name) in (NODE, "nodeid", "node_id")]
    return found if len(found) == 1 and column_key(found[0]) != NODE else []


def find_columns(names: Sequence[str]) -> dict[str, int]:
    """Where each column is. A key may be spelt in any letter case."""
    aliases = node_aliases(names)
    spelt = [NODE if name in aliases else name for name in names]
    keys = [column_key(name) for name in spelt]
    has_place = all(key in keys for key in COORDINATES)
    for key in (TIME, NODE, *(COORDINATES if has_place else ())):
        if key not in spelt:
            spelt = [key if k == key else name for name, k in zip(spelt, keys, strict=True)]
    if TIME not in spelt:
        raise FmtkitError(f"there is no column named {TIME}. {SHAPE}")
    expect_few_channels(sum(name not in _KEYS for name in spelt if name))
    for name, count in Counter(filter(None, spelt)).items():
        if count > 1:
            raise FmtkitError(f"{count:,} columns are named {brief(name)}. Rename or remove one.")
    return {name: nth for nth, name in enumerate(spelt) if not _ROW_NUMBERS.fullmatch(name)}


def choose(positions: dict[str, int], wanted: Collection[str] | None) -> dict[str, int]:
    """The keys, and the channels that are wanted."""
    return {n: at for n, at in positions.items() if wanted is None or n in wanted or n in _KEYS}
