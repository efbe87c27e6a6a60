"""Inspect, validate, convert and edit the files that epidemic simulators save.

The names in `__all__` are the public API. Every module of this package is private.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from fmtkit.core.errors import FmtkitError, FmtkitWarning, FormatError
from fmtkit.core.shown import Shown as _Shown
from fmtkit.core.version import __version__ as __version__

if TYPE_CHECKING:
    from fmtkit.core.findings import Finding, Report
    from fmtkit.formats.emod.dtk.edit.function import REMOVE
    from fmtkit.ops.convert.run import convert
    from fmtkit.ops.diff import diff
    from fmtkit.ops.edit import edit
    from fmtkit.ops.extract import extract
    from fmtkit.ops.open import open, save
    from fmtkit.ops.plot.run import plot
    from fmtkit.ops.repair import repair
    from fmtkit.ops.reshard import reshard
    from fmtkit.ops.summaries import inspect
    from fmtkit.ops.validate import validate


__all__ = [
    "REMOVE",
    "Finding",
    "FmtkitError",
    "FmtkitWarning",
    "FormatError",
    "Report",
    "convert",
    "diff",
    "edit",
    "extract",
    "inspect",
    "open",
    "plot",
    "repair",
    "reshard",
    "save",
    "validate",
]

# Loaded on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "Finding": "core.findings",
    "Report": "core.findings",
    "convert": "ops.convert.run",
    "diff": "ops.diff",
    "edit": "ops.edit",
    "REMOVE": "formats.emod.dtk.edit.function",
    "extract": "ops.extract",
    "inspect": "ops.summaries",
    "open": "ops.open",
    "plot": "ops.plot.run",
    "repair": "ops.repair",
    "reshard": "ops.reshard",
    "save": "ops.open",
    "validate": "ops.validate",
}


def _html_of(result: object) -> str:
    from fmtkit.html.cells import cell

    return cell(result)


_Shown.__html_of__ = _html_of

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'fmtkit' has no attribute {name!r}")
        return getattr(import_module(f"fmtkit.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
