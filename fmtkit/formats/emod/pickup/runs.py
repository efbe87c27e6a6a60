"""`validate --config`: the runs that are checked together, and the checkpoints that they share."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmtkit.core.errors import FmtkitError, FormatError
from fmtkit.core.findings import Finding, error
from fmtkit.core.model.format import Digest
from fmtkit.core.place import Place
from fmtkit.formats.emod.dtk.check import file
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.container.core_set import core_of, group_sets
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.inputs.config import read_config
from fmtkit.formats.emod.pickup import rules
from fmtkit.formats.emod.pickup.replicates import Replicates
from fmtkit.formats.emod.pickup.run import FILENAMES, Run
from fmtkit.formats.emod.pickup.saved import Saved, joined


class Runs:
    """A `RunChecker`. Configurations are read again when their turn comes, as there may be many."""

    def __init__(
        self, configs: Sequence[Path], input_paths: Sequence[Path], stand_ins: Sequence[Path]
    ) -> None:
        self._configs, self._input_paths = configs, input_paths
        self._stand_ins = _populations(stand_ins) or [[]]
        self._cache: dict[Hashable, Any] = {}
        self._replicates = Replicates()
        self._kept: Mapping[Path, Saved] = {}
        self._by_real_name = {os.path.realpath(path): path for path in stand_ins}
        for config in () if stand_ins else configs:
            with suppress(FmtkitError):
                for path in filter(os.path.isfile, Run(read_config(config)).checkpoints):
                    self._by_real_name.setdefault(os.path.realpath(path), path)
        self.checkpoints = list(self._by_real_name.values())

    @staticmethod
    def check(path: Path) -> Iterator[Finding | Digest | Saved]:
        """The file's own check, with the facts for the rules gathered in the same scan."""
        facts = [make() for make in rules.FACTS]
        for found in file.check(path, facts):
            yield found
            if isinstance(found, Inventory) and found.whole:
                inventory = replace(found, ids=[], residents=[])
                known = {type(fact): fact for fact in facts} | {Inventory: inventory}
                yield Saved([read_header(path)], [inventory], known)

    def faults(
        self, kept: Mapping[Path, Saved], failed: Collection[Path]
    ) -> Iterator[tuple[Path, list[Finding]]]:
        """Each configuration, with its findings."""
        self._kept = kept
        found: dict[Path, list[Finding]] = {path: [] for path in self._configs}
        for path in self._configs:
            try:
                config = read_config(path)
            except FmtkitError as failure:
                found[path].append(_finding(failure))
                continue
            for stand_ins in self._stand_ins:
                run = Run(config, self._input_paths, stand_ins, self._cache)
                found[path] += self._faults(run, failed)
        for path, finding in self._replicates.faults():
            found[path].append(finding)
        for path, findings in found.items():
            yield path, [_within(path, finding) for finding in dict.fromkeys(findings)]

    def _joined(self, paths: Sequence[Path]) -> Saved:
        return joined([self._kept[path] for path in paths])

    def _faults(self, run: Run, failed: Collection[Path]) -> Iterator[Finding]:
        for rule in rules.RUN_RULES:
            yield from _applied(rule, run)
        paths = [
            self._by_real_name[os.path.realpath(path)]
            for path in filter(os.path.isfile, run.checkpoints)
        ]
        for path in paths:
            if path in failed:
                message = f"{path} has errors of its own. See the findings for that file."
                yield error("pickup.bad-checkpoint", run.config.place(FILENAMES), message)
        if paths and len(paths) == len(run.checkpoints) and self._kept.keys() >= set(paths):
            saved = run.read(self._joined, tuple(paths))
            self._replicates.take(run, saved)
            for pickup_rule in rules.PICKUP_RULES:
                yield from _applied(pickup_rule, run, saved)


def _populations(paths: Sequence[Path]) -> list[list[Path]]:
    """Each is tried in turn. The cores of a set stay together, even if they were renamed."""
    groups: dict[object, list[Path]] = {}
    for group in group_sets(paths):
        core = core_of(group[0])
        partial = core and len(group) == 1 < core.numtasks
        groups.setdefault(core.numtasks if core and partial else group[0], []).extend(group)
    return list(groups.values())


def _applied(rule: Callable[..., Iterable[Finding]], *arguments: object) -> Iterator[Finding]:
    try:
        yield from rule(*arguments)
    except FmtkitError as failure:
        yield _finding(failure)


def _finding(failure: FmtkitError) -> Finding:
    code = failure.code if isinstance(failure, FormatError) else "file.unreadable"
    place = Place.of(failure.where).but(file=failure.path or "")
    return error(code, place, failure.message, kind=place.parts.file)


def _within(config: Path, finding: Finding) -> Finding:
    """The report names the configuration already."""
    place = Place.of(finding.where)
    own = place.parts.file == str(config)
    return replace(finding, where=place.but(file="")) if own else finding
