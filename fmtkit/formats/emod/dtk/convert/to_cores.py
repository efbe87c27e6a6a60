"""The job of `reshard`: from one set's files to another's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.output import atomic
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.container.core_set import core_path, stale_cores
from fmtkit.formats.emod.dtk.convert.reshard import deal, read_set, write_set


@dataclass(frozen=True)
class Shard:
    """A file that was written, the external ids of its nodes, and how many people they hold."""

    path: Path
    nodes: list[int | None]
    people: int


def reshard(paths: Sequence[Path], whole: Path, cores: int, targets: Targets) -> list[Shard]:
    """Write the nodes of the checkpoint called `whole` as a set of `cores` files."""
    with reading(paths[0]):
        old = read_set(paths)
    nodes = [node for core in old for node in core.nodes]
    if not 1 <= cores <= len(nodes):
        raise FmtkitError(
            f"it has {counted(len(nodes), 'node')}, too few for {counted(cores, 'core')}: each "
            f"core needs a whole node. Use --cores {len(nodes)} or fewer.",
            whole,
        )
    new = targets.target / whole.name
    files = [core_path(new, rank, cores) for rank in range(cores)]
    for path in files:
        targets.refuse_source(path)
    with reading(targets.target):
        stale = stale_cores(new, files)
    if stale:
        # EMOD runs whatever files it is given, so two sets of one name must not share a folder.
        raise FmtkitError(
            f"the folder has {listed((each.name for each in stale), 3)}, which would stay "
            "and be taken for a part of the new set. Choose another folder.",
            targets.target,
        )
    targets.checked(files)
    hands = deal(nodes, cores)
    with atomic.new_files(targets.target, force=targets.force) as staged:
        write_set(old, hands, [staged / path.name for path in files], staged.parent)
    return [
        Shard(path, [node.id for node in hand], sum(node.people for node in hand))
        for path, hand in zip(files, hands, strict=True)
    ]
