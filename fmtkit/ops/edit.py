"""`fmtkit.edit`: from sources and a target to files that appear whole."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.expression import Expression
from fmtkit.core.model.document import StrPath
from fmtkit.core.model.editing import COUNTS, Changes, Edited
from fmtkit.core.output import atomic
from fmtkit.core.workers.each_file import Scheduler
from fmtkit.core.workers.parallel import working
from fmtkit.formats.emod.dtk.container.core_set import group_sets
from fmtkit.formats.emod.dtk.edit.checkpoint import Edit
from fmtkit.formats.emod.dtk.edit.function import Function
from fmtkit.formats.emod.dtk.edit.plan import Plan, assignment
from fmtkit.ops.arguments import optional_whole, whole, wrong
from fmtkit.ops.convert.routes import BY_SUFFIX
from fmtkit.ops.experiment import Experiment, Job, find_jobs, is_tree
from fmtkit.ops.inputs import Paths, destination, locate, names_a_folder
from fmtkit.ops.open import warn_if_partial

Change = Callable[[dict[str, Any]], object]


def _sources(paths: list[Path]) -> list[Path]:
    for path in paths:
        if path.is_dir():
            raise FmtkitError("this is a folder. Name the .dtk files to edit.", path)
        if (name := formats.identify(path).name) != "dtk":
            raise FmtkitError(f"only .dtk files can be edited, and this is {name}.", path)
    return paths


def _targets(sources: Sequence[Path], dst: StrPath, force: bool) -> dict[Path, Path]:
    target, into_folder = destination(dst), names_a_folder(dst)
    if len(sources) > 1 and not into_folder and (formats.claimant(target) or target.exists()):
        raise FmtkitError("with several sources the target is a folder. Name one.", target)
    several = into_folder or len(sources) > 1
    if not several and BY_SUFFIX.get(target.suffix.lower(), "dtk") != "dtk":
        raise FmtkitError("an edit gives a .dtk file. Name one, and then convert that.", target)
    targets = {source: target / source.name if several else target for source in sources}
    if len(set(targets.values())) < len(sources):
        raise FmtkitError("two sources have the same name. Edit them one by one.")
    for path in targets.values():
        if path.exists() and any(path.samefile(source) for source in sources):
            raise FmtkitError("this is the source. To replace it, pass --in-place.", path)
        atomic.refuse_existing(path, force)
    return targets


def _file_cautions(tally: Changes) -> Iterator[str]:
    yield from tally.cautions
    for name, count in tally.skipped.items():
        yield f"{name} was not set in {count:,} places, which lack a field that it needs."


def _run_cautions(plan: Plan, tally: Changes) -> Iterator[str]:
    if plan.touches_people and not tally.counts["selected"]:
        yield "nothing matched: no one was selected."
    elif not tally.cautions and not any(tally.counts[key] for key in COUNTS):
        yield "nothing changed: all was as asked already."
    if plan.zero_infections and plan.where:
        yield "with --where, any mosquitoes keep their infections."


def _carry_out(plan: Plan, sources: list[Path], targets: Mapping[Path, Path]) -> Changes:
    """Every file is written before the first takes its name."""
    tally = Changes()
    with atomic.new_set(list(targets.values()), force=True) as scratches:
        staged = dict(zip(targets, scratches, strict=True))
        for group in group_sets(sources):
            warn_if_partial(group)
            beside = staged[group[0]].parent if staged else None
            with tempfile.TemporaryDirectory(dir=beside) as scratch:
                done = Edit(plan, group, Path(scratch), keep=bool(staged))
                if staged:
                    done.write([staged[source] for source in group])
            tally.add(done.tally)
        for function in filter(None, (plan.person, plan.node)):
            function.refuse_late_changes()
    return tally


def _warn(cautions: Iterable[str], source: str = "") -> None:
    for caution in cautions:
        warnings.warn(f"{source}: {caution}" if source else caution, FmtkitWarning, stacklevel=4)


def _told(plan: Plan, tally: Changes, paths: list[Path]) -> Edited:
    _warn([*_file_cautions(tally), *_run_cautions(plan, tally)])
    return Edited._of(paths, tally.counts)


def _tree_jobs(named: list[Path], dst: StrPath | None) -> list[Job]:
    target = None if dst is None else destination(dst)
    if target and not target.is_dir() and (target.exists() or formats.claimant(target)):
        raise FmtkitError("a tree of checkpoints gives many files. Name a folder.", target)
    if jobs := find_jobs(named, ["dtk"], target):
        return jobs
    raise FmtkitError("the folder holds no .dtk file. Check its name.", named[0])


def _job(group: list[Path], first_target: Path) -> Job:
    return Job(group, first_target.parent, output=first_target.name if len(group) == 1 else "")


def _edit_job(plan: Plan, job: Job, staged: Path | None = None) -> Changes:
    targets = {path: staged / (job.output or path.name) for path in job.paths} if staged else {}
    return _carry_out(plan, _sources(job.paths), targets)


def _edit_each(plan: Plan, experiment: Experiment, in_place: bool, dry_run: bool) -> Edited:
    """Each checkpoint is written, or fails, by itself."""
    total, task = Changes(), partial(_edit_job, plan)
    written: list[Path] = []
    tallies: list[tuple[Job, Changes]] = []
    if dry_run:
        tallies += experiment.map(task, [(job, job) for job in experiment.jobs], "Editing")
    else:
        for job in () if in_place else experiment.jobs:
            with experiment.trying(job):
                for path in job.paths:
                    experiment.refuse(job.folder / (job.output or path.name))
        for job, staged, tally in experiment.stage(task, "Editing"):
            with experiment.trying(job):
                written += experiment.publish(job, staged, in_place)
                tallies.append((job, tally))
    for job, tally in tallies:
        total.add(tally)
        _warn(_file_cautions(tally), job.source)
    _warn(_run_cautions(plan, total) if tallies else ())
    done = Edited._of(written, total.counts)
    experiment.finish(f"Dry run, so nothing is written. {done}" if dry_run else str(done))
    return done


def edit(
    src: Paths,
    dst: StrPath | None = None,
    *,
    where: str | None = None,
    nodes: int | Iterable[int] | None = None,
    set: Mapping[str, Any] | Iterable[tuple[str, Any]] = (),
    properties: Mapping[str, str] | None = None,
    remove: bool = False,
    copies: int = 0,
    zero_infections: bool = False,
    seed_infections: bool = False,
    donor: int | None = None,
    slim: bool = False,
    person: Change | None = None,
    node: Change | None = None,
    in_place: bool = False,
    dry_run: bool = False,
    force: bool = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Edited:
    """Edit EMOD populations, and say what changed. With several sources, `dst` is a folder.

    `person` and `node` get each selected one as a dict. They change it in place, or return another,
    or return `fmtkit.REMOVE`. They run in this process, in file order, unless `jobs` or
    `scheduler` is given. A folder tree of checkpoints is mirrored under `dst`.
    """
    if in_place == (dst is not None) and (in_place or not dry_run):
        raise FmtkitError("say where the result goes: either -o DST or --in-place.")
    if where is not None and not isinstance(where, str):
        raise wrong("where", where, "an expression, as text (a function goes in person=)")
    if isinstance(set, str):
        raise wrong("set", set, 'a dict such as {"m_age": "m_age + 1"}')
    for name, function in (("person", person), ("node", node)):
        if function is not None and not callable(function):
            raise wrong(name, function, "a function (where= and nodes= select)")
    ids = nodes if isinstance(nodes, Iterable) else [nodes]
    pairs = set.items() if isinstance(set, Mapping) else set
    plan = Plan(
        where=None if where is None else Expression(where, is_test=True),
        nodes=None if nodes is None else frozenset(whole("a node's id", id) for id in ids),
        assignments=[assignment(path, value) for path, value in pairs],
        properties={str(key): str(value) for key, value in (properties or {}).items()},
        remove=remove,
        copies=whole("copies", copies),
        zero_infections=zero_infections,
        seed_infections=seed_infections,
        donor=optional_whole("donor", donor),
        slim=slim,
        person=None if person is None else Function(person),
        node=None if node is None else Function(node),
    )
    named = locate(src)
    # In another process a function's counters and generators would be copies, without a word.
    with working(1 if jobs is None and (person or node) else jobs):
        if any(map(is_tree, named)):
            found = _tree_jobs(named, dst)
        else:
            sources = _sources(named)
            targets = {source: source for source in sources}
            if dst is not None:
                targets = _targets(sources, dst, force or dry_run)
            if scheduler is None:
                targets = {} if dry_run else targets
                return _told(plan, _carry_out(plan, sources, targets), list(targets.values()))
            found = [_job(group, targets[group[0]]) for group in group_sets(sources)]
        with Experiment(found, scheduler, force or dry_run) as experiment:
            return _edit_each(plan, experiment, in_place, dry_run)
