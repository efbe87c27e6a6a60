"""Every conversion that exists, derived from what the formats give and take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from fmtkit.core.model.conversion import Request
from fmtkit.formats import KINDS, Format


@dataclass(frozen=True)
class Route:
    """From one format to another: by the source's own function, or through a neutral shape."""

    source: Format
    function: str
    options: tuple[str, ...]
    """The fields of `Options` that it takes."""
    is_own: bool = False

    def load(self) -> Callable[[Request], list[Path]]:
        """The function that writes the target, and returns the files or folders written."""
        if self.is_own:
            return self.source.load(self.function)
        return import_module(f"fmtkit.ops.convert.{self.function}").convert


def route(source: Format, target: Format) -> Route | None:
    """How one format becomes another, if it can."""
    for own in source.conversions:
        if own.to == target.name:
            return Route(source, own.function, own.options, is_own=True)
    options = (*source.read_options, *target.write_options)
    if source.gives_tables and target.table_writer:
        return Route(source, "tables", ("table", "fields", *options))
    if source.gives_series and target.series_writer:
        return Route(source, "series", tuple(dict.fromkeys(("fields", *options))))
    if source.population_reader and target.population_writer:
        return Route(source, "populations", options)
    return None


def targets_of(source: Format) -> list[Format]:
    """What a format converts to."""
    names = dict.fromkeys([*(own.to for own in source.conversions), *KINDS])
    return [KINDS[name] for name in names if route(source, KINDS[name])]


def all_targets() -> list[Format]:
    """What any format converts to."""
    return [kind for kind in KINDS.values() if any(route(each, kind) for each in KINDS.values())]
