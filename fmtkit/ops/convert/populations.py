"""Conversions between the populations of different models, which always lose something."""

from __future__ import annotations

from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import reading
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.population import Losses, Population
from fmtkit.ops.open import open_paths


def convert(request: Request) -> list[Path]:
    """One checkpoint, through the neutral population."""
    first, name = next(iter(request.sources.items()))
    source, target = formats.KINDS[name], formats.KINDS[request.to]

    def read() -> tuple[Population, Losses]:
        paths = list(request.sources) if source.sets else [request.only_source()]
        with open_paths(paths, name) as checkpoint, reading(first):
            given = {option: getattr(request.options, option) for option in source.read_options}
            return source.load(source.population_reader)(checkpoint, **given)

    return target.load(target.population_writer)(request, read)
