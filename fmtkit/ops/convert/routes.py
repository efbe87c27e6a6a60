"""Every conversion that exists."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from fmtkit.core.model.conversion import Request

TABLE = "table"
"""A Parquet or CSV file as a source. It is no format of the registry: any CSV would claim it."""

_SERIES = ("spatial-bin", "spatial-dat", "sfeirvd-result")
_TABLES = ("parquet", "csv")
_LAYOUT = ("version", "codec", "people_per_chunk")


@dataclass(frozen=True)
class Route:
    """From any of some formats to any of some targets."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    function: str
    options: tuple[str, ...] = ()
    """The fields of `Options` that it takes."""

    def load(self) -> Callable[[Request], list[Path]]:
        """The function that writes the target, and returns the files or folders written."""
        module, name = self.function.split(":")
        return getattr(import_module(f"fmtkit.{module}"), name)


ROUTES = (
    Route(("dtk",), ("dtk",), "ops.convert.same_format:repack_dtk", _LAYOUT),
    Route(("dtk",), ("json",), "formats.emod.dtk.folder.convert:unpack"),
    Route(("dtk-json",), ("dtk",), "formats.emod.dtk.folder.convert:pack", _LAYOUT),
    Route(("stride",), ("stride",), "ops.convert.same_format:rewrite_stride", ("step",)),
    Route(("dtk", "dtk-json"), _TABLES, "ops.convert.tables:to_table", ("table", "fields")),
    Route(("stride",), _TABLES, "ops.convert.tables:to_table", ("table", "fields", "step")),
    Route((*_SERIES, "channels", TABLE), _TABLES, "ops.convert.series:convert", ("fields",)),
    Route((*_SERIES, TABLE), _SERIES, "ops.convert.series:convert", ("fields",)),
    Route(
        (*_SERIES, "channels", TABLE),
        ("channels",),
        "ops.convert.series:convert",
        ("fields", "normalise_by"),
    ),
    Route(("dtk",), ("stride", "sfeirvd-graph"), "ops.convert.populations:convert"),
    Route(("stride",), ("dtk",), "ops.convert.populations:convert", ("step", *_LAYOUT)),
    Route(("stride",), ("sfeirvd-graph",), "ops.convert.populations:convert", ("step",)),
)

TARGETS = tuple(dict.fromkeys(target for route in ROUTES for target in route.targets))

BY_SUFFIX = {
    ".dtk": "dtk",
    ".h5": "stride",
    ".hdf5": "stride",
    ".parquet": "parquet",
    ".csv": "csv",
    ".json": "channels",
    ".bin": "spatial-bin",
    ".txt": "sfeirvd-graph",
}
"""The target that a name stands for, without `--to`."""


def targets_of(source: str) -> list[str]:
    """What a format converts to."""
    return [target for route in ROUTES if source in route.sources for target in route.targets]
