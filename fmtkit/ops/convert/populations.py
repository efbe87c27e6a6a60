"""Conversions between the populations of different models, which always lose something."""

from __future__ import annotations

from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import reading
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.document import Document
from fmtkit.core.model.population import Losses, Population


def _opened(source: formats.Format, request: Request) -> Document:
    """Files of any names may be one population here: its reader checks that they fit."""
    if source.set_reader:
        return source.load(source.set_reader)(list(request.sources))
    return source.read(request.only_source())


def convert(request: Request) -> list[Path]:
    """One checkpoint, through the neutral population."""
    first, name = next(iter(request.sources.items()))
    source, target = formats.KINDS[name], formats.KINDS[request.to]

    def read() -> tuple[Population, Losses]:
        with reading(first), _opened(source, request) as checkpoint:
            given = {option: getattr(request.options, option) for option in source.read_options}
            return source.load(source.population_reader)(checkpoint, **given)

    return target.load(target.population_writer)(request, read)
