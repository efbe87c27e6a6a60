"""Moving a checkpoint to another number of cores."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.document import StrPath
from fmtkit.core.output import atomic
from fmtkit.core.wording import counted, listed
from fmtkit.formats.emod.dtk.container.core_set import core_path, parse_name
from fmtkit.formats.emod.dtk.convert.reshard import deal, read_set, write_set
from fmtkit.ops.inputs import Paths, destination, locate

# Looser than EMOD's names, so that the cores of `burn-in.dtk` are known again.
_CORE_NUMBER = r"-\d{3,4}"


@dataclass(frozen=True)
class Shard:
    """A file that was written, the external ids of its nodes, and how many people they hold."""

    path: Path
    nodes: list[int | None]
    people: int


def reshard(sources: Paths, target: StrPath, *, cores: int, force: bool = False) -> list[Shard]:
    """Write the nodes of one checkpoint as a set of `cores` files in the folder `target`."""
    paths, folder = locate(sources), destination(target)
    for path in paths:
        if (found := formats.identify(path).name) != "dtk":
            raise FmtkitError(f"its format is {found}. Give an EMOD population (.dtk).", path)
    name = _set_name(paths)
    with reading(paths[0]):
        old = read_set(paths)
    nodes = [node for core in old for node in core.nodes]
    if not 1 <= cores <= len(nodes):
        raise FmtkitError(
            f"it has {counted(len(nodes), 'node')}, too few for {counted(cores, 'core')}: each "
            f"core needs a whole node. Use --cores {len(nodes)} or fewer.",
            paths[0].with_name(name),
        )
    targets = [core_path(folder / name, rank, cores) for rank in range(cores)]
    for path in targets:
        atomic.refuse_source(path, paths)
    _refuse_stale(folder / name, targets)
    for path in targets:
        atomic.refuse_existing(path, force)
    hands = deal(nodes, cores)
    with atomic.new_files(folder, force=force) as staged:
        write_set(old, hands, [staged / path.name for path in targets], staged.parent)
    return [
        Shard(path, [node.id for node in hand], sum(node.people for node in hand))
        for path, hand in zip(targets, hands, strict=True)
    ]


def _set_name(paths: Sequence[Path]) -> str:
    """The files' name without a core number. Only the name tells one step from another."""
    if len(paths) == 1:
        return parse_name(paths[0]).whole.name if parse_name(paths[0]).core == 0 else paths[0].name
    wholes = {
        Path(os.path.abspath(path)).with_name(
            re.sub(_CORE_NUMBER + "$", "", path.stem) + path.suffix
        )
        for path in paths
    }
    if len(wholes) > 1:
        raise FmtkitError(
            f"{listed(paths, 3)} are not the core files of one checkpoint. Give those of one "
            "step in one folder, such as state-00100-000.dtk and state-00100-001.dtk."
        )
    return wholes.pop().name


def _refuse_stale(whole: Path, targets: Sequence[Path]) -> None:
    """EMOD runs whatever files it is given, so two sets of one name must not share a folder."""
    pattern = re.compile(f"{re.escape(whole.stem)}({_CORE_NUMBER})?{re.escape(whole.suffix)}")
    with reading(whole.parent):
        names = os.listdir(whole.parent) if whole.parent.is_dir() else []
    if stale := sorted(set(filter(pattern.fullmatch, names)) - {path.name for path in targets}):
        raise FmtkitError(
            f"the folder has {listed(stale, 3)}, which would stay and be taken for a part of the "
            "new set. Choose another folder.",
            whole.parent,
        )
