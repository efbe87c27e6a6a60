"""Choosing a conversion from the sources' content and the target's name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import starmap
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FormatError, suggest
from fmtkit.core.model.conversion import Options, Request
from fmtkit.core.model.document import StrPath
from fmtkit.core.output.targets import Targets
from fmtkit.core.wording import listed
from fmtkit.core.workers.each_file import Scheduler
from fmtkit.formats import FORMATS, KINDS, Format
from fmtkit.ops.arguments import optional_whole
from fmtkit.ops.convert.each import convert_each, output_name
from fmtkit.ops.convert.routes import Route, all_targets, route, targets_of
from fmtkit.ops.convert.runs import find_reports
from fmtkit.ops.experiment import MANY_FILES, Experiment, Job, find_jobs, is_tree, kind_of
from fmtkit.ops.inputs import Paths, expand, locate, targets_for
from fmtkit.ops.progress import at_work
from fmtkit.ops.validate import release_rules

_CODECS = ("auto", "lz4", "snappy", "none")


def _refuse_sibling(target: Path, sources: list[Path]) -> None:
    """A shell turns `convert *.dtk` into a conversion of one file of a run over another."""
    forms = [format.run_names for format in FORMATS.values() if format.run_names]
    for form in forms if target.is_file() else ():
        alike = [path for path in (target, *sources) if re.fullmatch(form, path.name, re.I)]
        if alike[:1] == [target] and any(
            path.name != target.name and path.parent.samefile(target.parent) for path in alike
        ):
            raise FmtkitError(
                "this is named as another file of the source's run, so it is not replaced. Put the "
                "target after any pattern such as *.dtk, or delete this file first.",
                target,
            )


def _sources(src: Paths, name: str | None, fields: Sequence[str] | None) -> dict[Path, Format]:
    """A folder that is no format itself stands for the files in it."""
    sources = {}
    for path in locate(src):
        try:
            sources[path] = formats.identify_source(path, name, fields)
        except FormatError:
            if not path.is_dir():
                raise
            sources |= {file: formats.identify_source(file, name, fields) for file in expand(path)}
    return sources


def _names(targets: Iterable[Format]) -> str:
    return ", ".join(target.to_name for target in targets)


def _named_kind(to: str | None, targets: Targets) -> Format | None:
    if to is None:
        return None if targets.into_folder else formats.by_suffix(targets.target)
    known = all_targets()
    for kind in known:
        if to.lower() in (kind.name, *kind.to_names):
            return kind
    raise FmtkitError(f"there is no target {to!r}. {suggest(to, (k.to_name for k in known))}")


def _implied_kind(targets: Targets, source: Format, several: bool) -> Format:
    usual = source.usual_target
    if usual and (targets.into_folder or several or usual != source.name):
        return KINDS[usual]
    choices = f"Pass --to with one of {_names(targets_of(source))}."
    message = choices if targets_of(source) else f"And a {source.name} file converts to nothing."
    raise FmtkitError(f"the name does not say what to write. {message}", targets.target)


def _no_route(source: Format, to: Format) -> str:
    targets = targets_of(source)
    known = sorted(name for name, kind in KINDS.items() if targets_of(kind))
    advice = f"It converts to {_names(targets)}."
    advice = advice if targets else f"Conversions start from {', '.join(known)}."
    for other in targets:
        if (ending := f".{other.to_name}") in to.suffixes:
            advice = (
                f"A name that ends in {ending} is an {to.title}; for a folder, pass "
                f"--to {other.to_name}. {advice}"
            )
    return f"there is no conversion from {source.name} to {to.to_name}. {advice}"


def _route(sources: dict[Path, Format], to: Format, options: Options) -> Route:
    """The one route that all the sources take, if the options fit it."""
    routes = []
    for path, source in sources.items():
        if (found := route(source, to)) is None:
            raise FmtkitError(_no_route(source, to), path)
        routes.append(found)
    if len({(each.function, each.options) for each in routes}) > 1:
        by_kind = [
            f"{kind}: {listed((path for path in sources if sources[path].name == kind), 3)}"
            for kind in sorted({source.name for source in sources.values()})
        ]
        raise FmtkitError("the sources are of different kinds. Name those of one.", details=by_kind)
    for name, value in asdict(options).items():
        if value is not None and name not in routes[0].options:
            raise FmtkitError(
                f"--{name.replace('_', '-')} has no meaning from {routes[0].source.name} to "
                f"{to.to_name}. Leave it out."
            )
    _check_values(options)
    return routes[0]


def _check_values(options: Options) -> None:
    if options.version is not None and options.version not in range(2, 7):
        raise FmtkitError(f"cannot write version {options.version}. Choose from 2 to 6.")
    if options.codec is not None and options.codec not in _CODECS:
        raise FmtkitError(f"there is no codec {options.codec!r}. {suggest(options.codec, _CODECS)}")
    if (people := options.people_per_chunk) is not None and not 1 <= people < 2**31:
        raise FmtkitError(f"people per chunk is {people}. Choose from 1 to {2**31 - 1:,}.")
    if options.fields is not None and not options.fields:
        raise FmtkitError("the list of fields is empty. Name some, or leave it out for all.")
    if options.for_emod is not None:
        release_rules(options.for_emod)


def _convert_one(
    to: str | None, options: Options, allow_loss: bool, format: str | None, targets: Targets
) -> list[Path]:
    sources = _sources(targets.sources, format, options.fields)
    first = next(iter(sources))
    kind = KINDS[to] if to else _implied_kind(targets, sources[first], len(sources) > 1)
    request = Request(
        {path: source.name for path, source in sources.items()},
        targets.target,
        targets.force,
        targets.into_folder,
        targets.named_as_file,
        to=kind.name,
        options=options,
        allow_loss=allow_loss,
        stem=formats.whole_name([first]).stem,
    )
    return _route(sources, kind, options).load()(request)


def _tree_jobs(named: list[Path], target: Path, to: Format | None, format: str | None) -> list[Job]:
    """The checkpoints of an experiment. There are none where the sources make one conversion."""
    checkpoints = {name: each for name, each in FORMATS.items() if each.usual_target}
    if (format and format.lower() not in checkpoints) or not any(map(is_tree, named)):
        return []
    if to and not any(route(each, to) for each in checkpoints.values()):
        return []
    jobs = find_jobs(named, checkpoints, target)
    if not any(format or kind_of(job.paths[0]) in checkpoints for job in jobs):
        return []
    # A folder that holds one checkpoint and nothing else is a name for that checkpoint.
    alone = len(jobs) == 1 and "/" not in jobs[0].name and len(expand(named)) == len(jobs[0].paths)
    return [] if alone else jobs


def _planned(jobs: list[Job], to: Format | None, options: Options, format: str | None) -> list[Job]:
    """The jobs with their outputs named. A mistake that would fail every one is told once."""
    kinds = [format.lower() if format else kind_of(job.paths[0]) for job in jobs]
    if len(known := set(filter(None, kinds))) == 1:
        source = KINDS[known.pop()]
        _route({jobs[0].paths[0]: source}, to or KINDS[source.usual_target or source.name], options)
    _check_values(options)
    if to and to.data_set:
        return jobs
    named = zip(jobs, kinds, strict=True)
    return [replace(job, output=output_name(job, kind, to)) for job, kind in named]


def _gather(
    targets: Targets,
    report: str,
    to: Format | None,
    options: Options,
    allow_loss: bool,
    format: str | None,
    scheduler: Scheduler,
) -> list[Path]:
    """One report of every run, as a data set."""
    from fmtkit.ops.convert.data_set import write_data_set

    target, sets = targets.target, [kind for kind in KINDS.values() if kind.data_set]
    if (to := to or sets[0]) not in sets:
        raise FmtkitError(f"--report makes a data set. Pass --to {_names(sets)}, and a folder.")
    as_file = formats.by_suffix(target) not in (None, to)
    replace(targets, named_as_file=as_file).as_folder("--report gives a file for each run")
    found = find_reports(list(targets.sources), report, target, format)
    if found.samples:
        _route(found.samples, to, options)
    with Experiment(found.jobs, scheduler, targets.force, "reports") as experiment:
        for job, failure in found.failures:
            experiment.fail(job, failure)
        return write_data_set(experiment, target, to, options, allow_loss, format)


def convert(
    src: Paths,
    dst: StrPath,
    *,
    to: str | None = None,
    version: int | None = None,
    codec: str | None = None,
    people_per_chunk: int | None = None,
    table: str | None = None,
    fields: Sequence[str] | None = None,
    step: int | None = None,
    normalise_by: str | None = None,
    for_emod: str | None = None,
    start_day: float | None = None,
    report: str | None = None,
    allow_loss: bool = False,
    format: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> list[Path]:
    """Convert `src` to `dst`, and return what was written.

    The conversion follows from the sources' content and from `to`, or else the target's name.
    One that would drop or make up data lists that, and goes on only with `allow_loss`.
    `for_emod`, such as "2.37", upgrades an EMOD population so that this later release loads it.
    A folder tree of checkpoints is mirrored under `dst`, or becomes one Parquet data set.
    `report`, a name or a pattern, gathers that report from every run of a tree into a data set.
    """
    named = locate(src)
    targets = targets_for(named, dst, force)
    target, into_folder = targets.target, targets.into_folder
    names = [fields] if isinstance(fields, str) else fields
    numbers = {"version": version, "people_per_chunk": people_per_chunk, "step": step}
    version, people_per_chunk, step = starmap(optional_whole, numbers.items())
    options = Options(
        version, codec, people_per_chunk, table, names, step, normalise_by, for_emod, start_day
    )
    _refuse_sibling(target, named)
    kind = _named_kind(to, targets)
    one = partial(_convert_one, kind.name if kind else None, options, allow_loss, format)
    with at_work(jobs):
        if report is not None:
            return _gather(targets, report, kind, options, allow_loss, format, scheduler)
        if found := _tree_jobs(named, target, kind, format):
            # A data set is a folder, so its name still speaks when it exists.
            spelt = formats.by_suffix(target)
            kind = kind or (spelt if spelt and spelt.data_set else None)
            as_file = bool(spelt and not spelt.data_set)
            replace(targets, named_as_file=as_file).as_folder(MANY_FILES)
            found = _planned(found, kind, options, format)
        elif scheduler is None:
            return one(targets)
        else:
            job = Job(named, target) if into_folder else Job(named, target.parent, "", target.name)
            with Experiment([job], scheduler, force) as experiment:
                return convert_each(experiment, one, kind)
        with Experiment(found, scheduler, force) as experiment:
            if kind and kind.data_set:
                from fmtkit.ops.convert.data_set import write_data_set

                return write_data_set(experiment, target, kind, options, allow_loss, format)
            return convert_each(experiment, one, kind)
