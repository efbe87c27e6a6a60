"""Moving a checkpoint to another number of cores."""

from __future__ import annotations

from pathlib import Path
from typing import Protocol

from fmtkit import formats
from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.document import StrPath
from fmtkit.core.wording import listed
from fmtkit.ops.arguments import whole
from fmtkit.ops.inputs import Paths, locate, targets_for
from fmtkit.ops.progress import at_work


class Shard(Protocol):
    """A file that was written, the ids of its nodes, and how many people they hold."""

    path: Path
    nodes: list[int | None]
    people: int


def reshard(
    src: Paths, dst: StrPath, *, cores: int, force: bool = False, jobs: int | None = None
) -> list[Shard]:
    """Write the nodes of one checkpoint as a set of `cores` files in the folder `dst`.

    The random stream of a pick-up will differ from that of the original files.
    """
    if (cores := whole("cores", cores)) < 1:
        raise FmtkitError(f"cores is {cores}, but must be at least 1.")
    paths = locate(src)
    for path in paths:
        if not (format := formats.identify(path)).resharder:
            raise FmtkitError(f"its format is {format.name}. Give an EMOD population (.dtk).", path)
    if formats.group_sets(paths)[1:]:
        raise FmtkitError(
            f"{listed(paths, 3)} are not the core files of one checkpoint. Give those of one "
            "step in one folder, such as state-00100-000.dtk and state-00100-001.dtk."
        )
    targets = targets_for(paths, dst, force, into_folder=True)
    with at_work(jobs):
        return format.load(format.resharder)(paths, formats.whole_name(paths), cores, targets)
