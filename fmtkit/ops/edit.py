"""`fmtkit.edit`: from sources and a target to files that appear whole."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.core.model.document import StrPath
from fmtkit.core.model.editing import Asked, AskedAtStep, Change, Changes, Edited, Editor, edited
from fmtkit.core.model.expression import Expression
from fmtkit.core.output import atomic
from fmtkit.core.workers.each_file import Scheduler
from fmtkit.formats import FORMATS, Format
from fmtkit.ops.arguments import optional_whole, whole, wrong
from fmtkit.ops.experiment import MANY_FILES, Experiment, Job, find_jobs, is_tree, kind_of
from fmtkit.ops.inputs import Paths, locate, targets_for
from fmtkit.ops.progress import at_work


def _editable() -> list[Format]:
    return [format for format in FORMATS.values() if format.editor]


def _files() -> str:
    return " or ".join(format.suffixes[0] for format in _editable())


def _format_of(paths: list[Path]) -> Format:
    found = set()
    for path in paths:
        if path.is_dir():
            raise FmtkitError(f"this is a folder. Name the {_files()} files to edit.", path)
        if not (format := formats.identify(path)).editor:
            message = f"only {_files()} files can be edited, and this is {format.name}."
            raise FmtkitError(message, path)
        found.add(format)
    if len(found) > 1:
        raise FmtkitError("the sources are of different formats. Edit those of one at a time.")
    return format


def _editor(format: Format, asked: Asked, step: int | None) -> Editor:
    kind = format.load(format.editor)
    if kind.has_steps:
        return kind(AskedAtStep(**vars(asked), step=step))
    if step is not None:
        raise FmtkitError(f"a {format.suffixes[0]} file holds one step. Leave out --step.")
    return kind(asked)


def _targets(sources: list[Path], format: Format, dst: StrPath, force: bool) -> list[Path]:
    targets = replace(targets_for(sources, dst, force), way_out="For that, pass --in-place.")
    is_one_file = len(sources) == 1 and not targets.into_folder
    if is_one_file and formats.by_suffix(targets.target) not in (None, format):
        message = f"an edit gives a {format.suffixes[0]} file. Name one, and then convert that."
        raise FmtkitError(message, targets.target)
    return targets.named(*(source.name for source in sources))


def _file_cautions(changes: Changes) -> Iterator[str]:
    yield from changes.cautions
    for name, count in changes.skipped.items():
        yield f"{name} was not set in {count:,} places, which lack a field that it needs."


def _carry_out(editor: Editor, sources: list[Path], targets: Mapping[Path, Path]) -> Changes:
    """Every file is written before the first takes its name."""
    changes = Changes()
    with atomic.new_set(list(targets.values()), force=True) as scratches:
        staged = dict(zip(targets, scratches, strict=True))
        for group in formats.group_sets(sources):
            formats.warn_if_partial(group)
            changes.add(editor.edit(group, [staged[path] for path in group] if staged else []))
        editor.finish()
    return changes


def _warn(cautions: Iterable[str], source: str = "") -> None:
    for caution in cautions:
        warnings.warn(f"{source}: {caution}" if source else caution, FmtkitWarning, stacklevel=4)


def _told(editor: Editor, changes: Changes, paths: list[Path]) -> Edited:
    _warn([*_file_cautions(changes), *editor.cautions(changes)])
    return edited(paths, changes)


def _tree_jobs(named: list[Path], dst: StrPath | None) -> tuple[Format, list[Job]]:
    """A tree's checkpoints of the first format that it has."""
    target = None if dst is None else targets_for(named, dst, False).as_folder(MANY_FILES)
    found = [(format, find_jobs(named, [format.name], target)) for format in _editable()]
    for format, jobs in found:
        if any(kind_of(job.paths[0]) == format.name for job in jobs):
            return format, jobs
    if found[0][1]:
        return found[0]
    raise FmtkitError(f"the folder holds no {_files()} file. Check its name.", named[0])


def _job(group: list[Path], first_target: Path) -> Job:
    return Job(group, first_target.parent, output=first_target.name if len(group) == 1 else "")


def _edit_job(editor: Editor, job: Job, staged: Path | None = None) -> Changes:
    targets = {path: staged / (job.output or path.name) for path in job.paths} if staged else {}
    _format_of(job.paths)
    return _carry_out(editor, job.paths, targets)


def _edit_each(editor: Editor, experiment: Experiment, in_place: bool, dry_run: bool) -> Edited:
    """Each checkpoint is written, or fails, by itself."""
    total, task = Changes(), partial(_edit_job, editor)
    written: list[Path] = []
    accounts: list[tuple[Job, Changes]] = []
    if dry_run:
        accounts += experiment.map(task, [(job, job) for job in experiment.jobs], "Editing")
    else:
        for job in () if in_place else experiment.jobs:
            with experiment.trying(job):
                for path in job.paths:
                    experiment.refuse(job.folder / (job.output or path.name))
        for job, staged, changes in experiment.stage(task, "Editing"):
            with experiment.trying(job):
                written += experiment.publish(job, staged, in_place)
                accounts.append((job, changes))
    for job, changes in accounts:
        total.add(changes)
        _warn(_file_cautions(changes), job.source)
    _warn(editor.cautions(total) if accounts else ())
    done = edited(written, total)
    experiment.finish(f"Dry run, so nothing is written. {done}" if dry_run else str(done))
    return done


def _node_ids(given: int | Iterable[int]) -> frozenset[int]:
    ids = given if isinstance(given, Iterable) else [given]
    return frozenset(whole("a node's id", id) for id in ids)


def _node_pairs(given: Any) -> list[tuple[int, int]]:
    try:
        pairs = [(a, b) for a, b in (given.items() if isinstance(given, Mapping) else given)]
    except (TypeError, ValueError):
        raise wrong("copy_node", given, "a dict such as {101: 201}, or a list of pairs") from None
    return [(whole("a node's id", a), whole("a node's id", b)) for a, b in pairs]


def _fraction(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= 1:
        raise wrong("sample", given, "a fraction from 0 to 1, such as 0.1 for a tenth")
    return float(given)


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
    simulation: Change | None = None,
    sample: float | None = None,
    seed: int = 0,
    mosquitoes: bool | None = None,
    genomes: StrPath | None = None,
    reseed: int | None = None,
    remove_node: int | Iterable[int] = (),
    copy_node: Mapping[int, int] | Iterable[tuple[int, int]] = (),
    step: int | None = None,
    in_place: bool = False,
    dry_run: bool = False,
    force: bool = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Edited:
    """Edit checkpoints, and say what changed. With several sources, `dst` is a folder.

    `person` and `node` get each selected one as a dict. They change it in place, or return another,
    or return `fmtkit.REMOVE`. `simulation` gets each file's simulation object. They run in this
    process, in file order, unless `jobs` or `scheduler` is given. A folder tree of checkpoints is
    mirrored under `dst`. `step` is the step of a Stride checkpoint to edit, in place of the last.
    """
    if in_place == (dst is not None) and (in_place or not dry_run):
        raise FmtkitError("say where the result goes: either -o DST or --in-place.")
    if where is not None and not isinstance(where, str):
        raise wrong("where", where, "an expression, as text (a function goes in person=)")
    if isinstance(set, str):
        raise wrong("set", set, 'a dict such as {"m_age": "m_age + 1"}')
    for name, function in (("person", person), ("node", node), ("simulation", simulation)):
        if function is not None and not callable(function):
            raise wrong(name, function, "a function (where= and nodes= select)")
    if mosquitoes not in (None, True, False):
        raise wrong("mosquitoes", mosquitoes, "True, False or None")
    if genomes is not None and not isinstance(genomes, str | PathLike):
        raise wrong("genomes", genomes, "the path of a file of sequences")
    pairs = set.items() if isinstance(set, Mapping) else set
    asked = Asked(
        where=None if where is None else Expression(where, is_test=True),
        nodes=None if nodes is None else _node_ids(nodes),
        set=list(pairs),
        properties={str(key): str(value) for key, value in (properties or {}).items()},
        remove=remove,
        copies=whole("copies", copies),
        zero_infections=zero_infections,
        seed_infections=seed_infections,
        donor=optional_whole("donor", donor),
        slim=slim,
        person=person,
        node=node,
        simulation=simulation,
        sample=None if sample is None else _fraction(sample),
        seed=whole("seed", seed),
        mosquitoes=mosquitoes,
        genomes=None if genomes is None else Path(genomes),
        reseed=optional_whole("reseed", reseed),
        remove_node=_node_ids(remove_node),
        copy_node=_node_pairs(copy_node),
    )
    named = locate(src)
    # In another process a function's counters and generators would be copies, without a word.
    with at_work(1 if jobs is None and (person or node or simulation) else jobs):
        is_experiment = any(map(is_tree, named))
        format, found = _tree_jobs(named, dst) if is_experiment else (_format_of(named), [])
        editor = _editor(format, asked, optional_whole("step", step))
        editor.expect([path for job in found for path in job.paths] or named)
        if not is_experiment:
            paths = named if dst is None else _targets(named, format, dst, force or dry_run)
            targets = dict(zip(named, paths, strict=True))
            if scheduler is None:
                targets = {} if dry_run else targets
                return _told(editor, _carry_out(editor, named, targets), list(targets.values()))
            found = [_job(group, targets[group[0]]) for group in formats.group_sets(named)]
        with Experiment(found, scheduler, force or dry_run) as experiment:
            return _edit_each(editor, experiment, in_place, dry_run)
