"""One change to a pick-up's input files."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

Files = dict[str, Any]
"""Input files by name: bytes, or what JSON holds. `config.json` has the `parameters` wrapper."""


class Change(NamedTuple):
    """A source of changes is a function `changes(files: Files) -> Iterable[Change]`."""

    name: str
    apply: Callable[[Files], object]
    """Alters a copy of the files in place: a pick-up's, or a fresh run's for comparison."""
