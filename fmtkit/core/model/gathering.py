"""A conversion to a table that is to be one part of a data set."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from fmtkit.core.model.conversion import Request
from fmtkit.core.model.document import Stream


@dataclass(frozen=True, kw_only=True)
class Gathering(Request):
    """The table is handed to `take`, and no file is written."""

    take: Callable[[Stream], None]
