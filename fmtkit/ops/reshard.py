"""Moving a checkpoint to another number of cores."""

from __future__ import annotations

from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.document import StrPath
from fmtkit.core.wording import listed
from fmtkit.ops.inputs import Paths, locate, targets_for


def reshard(sources: Paths, target: StrPath, *, cores: int, force: bool = False) -> list[Any]:
    """Write the nodes of one checkpoint as a set of `cores` files in the folder `target`."""
    paths = locate(sources)
    for path in paths:
        if not (format := formats.identify(path)).resharder:
            raise FmtkitError(f"its format is {format.name}. Give an EMOD population (.dtk).", path)
    if formats.group_sets(paths)[1:]:
        raise FmtkitError(
            f"{listed(paths, 3)} are not the core files of one checkpoint. Give those of one "
            "step in one folder, such as state-00100-000.dtk and state-00100-001.dtk."
        )
    targets = targets_for(paths, target, force, into_folder=True)
    return format.load(format.resharder)(paths, formats.whole_name(paths), cores, targets)
