"""Choosing a conversion from the sources' content and the target's name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import starmap
from pathlib import Path

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FormatError, suggest
from fmtkit.core.model.conversion import Options, Request
from fmtkit.core.model.document import StrPath
from fmtkit.core.wording import listed
from fmtkit.core.workers.each_file import Scheduler
from fmtkit.core.workers.parallel import working
from fmtkit.ops.arguments import optional_whole
from fmtkit.ops.convert.each import convert_each, output_name
from fmtkit.ops.convert.routes import BY_SUFFIX, ROUTES, TABLE, TARGETS, Route, targets_of
from fmtkit.ops.experiment import Experiment, Job, find_jobs, is_tree, kind_of
from fmtkit.ops.inputs import Paths, destination, expand, locate, names_a_folder

_CODECS = ("auto", "lz4", "snappy", "none")
_ONE_FILE = BY_SUFFIX.keys() - {".parquet"}
_ALIASES = {"dtk-json": "json", "sfeirvd": "sfeirvd-graph"}
_IN_A_FOLDER = {"dtk": "dtk", "dtk-json": "dtk", "stride": "stride"}
"""What these become where the target is a folder and `--to` is not given."""
_OF_A_RUN = (r"state-[\d-]+\.dtk", r"SpatialReport\w*_.+\.bin")


def _refuse_sibling(target: Path, sources: list[Path]) -> None:
    """A shell turns `convert *.dtk` into a conversion of one file of a run over another."""
    for form in _OF_A_RUN if target.is_file() else ():
        alike = [path for path in (target, *sources) if re.fullmatch(form, path.name, re.I)]
        if alike[:1] == [target] and any(
            path.name != target.name and path.parent.samefile(target.parent) for path in alike
        ):
            raise FmtkitError(
                "this is named as another file of the source's run, so it is not replaced. Put the "
                "target after any pattern such as *.dtk, or delete this file first.",
                target,
            )


def _format_of(path: Path, name: str | None) -> str:
    if name and name.lower() in (TABLE, "parquet", "csv"):
        return TABLE
    try:
        return formats.identify(path, name).name
    except FormatError as failure:
        if failure.code == "file.unknown" and path.is_file():
            is_parquet = formats.probe(path).head.startswith(b"PAR1")
            if is_parquet or path.suffix.lower() in formats.TABLE_ENDINGS:
                return TABLE
        raise


def _sources(src: Paths, name: str | None) -> dict[Path, str]:
    """A folder that is no format itself stands for the files in it."""
    sources = {}
    for path in locate(src):
        try:
            sources[path] = _format_of(path, name)
        except FormatError:
            if not path.is_dir():
                raise
            sources.update({file: _format_of(file, name) for file in expand(path)})
    return sources


def _named_kind(to: str | None, target: Path, into_folder: bool) -> str | None:
    if to is not None:
        if (kind := _ALIASES.get(to.lower(), to.lower())) not in TARGETS:
            raise FmtkitError(f"there is no target {to!r}. {suggest(to, TARGETS)}")
        return kind
    if not into_folder and target.suffix.lower() in BY_SUFFIX:
        return BY_SUFFIX[target.suffix.lower()]
    return None


def _implied_kind(target: Path, into_folder: bool, sources: dict[Path, str]) -> str:
    source = next(iter(sources.values()))
    if source in _IN_A_FOLDER and (into_folder or len(sources) > 1 or source == "dtk-json"):
        return _IN_A_FOLDER[source]
    choices = f"Pass --to with one of {', '.join(targets_of(source))}."
    message = choices if targets_of(source) else f"And a {source} file converts to nothing."
    raise FmtkitError(f"the name does not say what to write. {message}", target)


def _route(sources: dict[Path, str], to: str) -> Route:
    kinds = set(sources.values())
    for route in ROUTES:
        if to in route.targets and kinds <= set(route.sources):
            return route
    for path, kind in sources.items():
        if to not in (targets := targets_of(kind)):
            known = sorted({source for route in ROUTES for source in route.sources})
            others = f"It converts to {', '.join(targets)}."
            advice = others if targets else f"Conversions start from {', '.join(known)}."
            if (kind, to) == ("dtk", "channels"):
                advice = (
                    f"A name that ends in .json is a chart; for a folder, pass --to json. {advice}"
                )
            raise FmtkitError(f"there is no conversion from {kind} to {to}. {advice}", path)
    by_kind = [
        f"{kind}: {listed((path for path in sources if sources[path] == kind), 3)}"
        for kind in sorted(kinds)
    ]
    raise FmtkitError("the sources are of different kinds. Name those of one.", details=by_kind)


def _check(options: Options, route: Route, source: str, to: str) -> None:
    for name, value in asdict(options).items():
        if value is not None and name not in route.options:
            flag = name.replace("_", "-")
            raise FmtkitError(f"--{flag} has no meaning from {source} to {to}. Leave it out.")
    _check_values(options)


def _check_values(options: Options) -> None:
    if options.version is not None and options.version not in range(2, 7):
        raise FmtkitError(f"cannot write version {options.version}. Choose from 2 to 6.")
    if options.codec is not None and options.codec not in _CODECS:
        raise FmtkitError(f"there is no codec {options.codec!r}. {suggest(options.codec, _CODECS)}")
    if (people := options.people_per_chunk) is not None and not 1 <= people < 2**31:
        raise FmtkitError(f"people per chunk is {people}. Choose from 1 to {2**31 - 1:,}.")
    if options.fields is not None and not options.fields:
        raise FmtkitError("the list of fields is empty. Name some, or leave it out for all.")


def _convert_one(
    to: str | None,
    options: Options,
    allow_loss: bool,
    format: str | None,
    force: bool,
    named: list[Path],
    target: Path,
    into_folder: bool,
) -> list[Path]:
    sources = _sources(named, format)
    kind = to or _implied_kind(target, into_folder, sources)
    route = _route(sources, kind)
    _check(options, route, next(iter(sources.values())), kind)
    return route.load()(Request(sources, target, kind, options, allow_loss, force, into_folder))


def _tree_jobs(named: list[Path], target: Path, to: str | None, format: str | None) -> list[Job]:
    """The checkpoints of an experiment. There are none where the sources make one conversion."""
    if format and format.lower() not in _IN_A_FOLDER:
        return []
    if to not in (None, *targets_of("dtk")) or not any(map(is_tree, named)):
        return []
    jobs = find_jobs(named, _IN_A_FOLDER, target)
    if not any(format or kind_of(job.paths[0]) in _IN_A_FOLDER for job in jobs):
        return []
    # A folder that holds one checkpoint and nothing else is a name for that checkpoint.
    alone = len(jobs) == 1 and "/" not in jobs[0].name and len(expand(named)) == len(jobs[0].paths)
    return [] if alone else jobs


def _planned(jobs: list[Job], to: str | None, options: Options, format: str | None) -> list[Job]:
    """The jobs with their outputs named. A mistake that would fail every one is told once."""
    kinds = [format.lower() if format else kind_of(job.paths[0]) for job in jobs]
    if len(known := set(filter(None, kinds))) == 1:
        source = known.pop()
        kind = to or _IN_A_FOLDER[source]
        _check(options, _route({jobs[0].paths[0]: source}, kind), source, kind)
    _check_values(options)
    if to == "parquet":
        return jobs
    named = zip(jobs, kinds, strict=True)
    return [replace(job, output=output_name(job, kind, to)) for job, kind in named]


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
    allow_loss: bool = False,
    format: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> list[Path]:
    """Convert `src` to `dst`, and return what was written.

    The conversion follows from the sources' content and from `to`, or else the target's name.
    One that would drop or make up data lists that, and goes on only with `allow_loss`.
    A folder tree of checkpoints is mirrored under `dst`, or becomes one Parquet data set.
    """
    named, target, into_folder = locate(src), destination(dst), names_a_folder(dst)
    names = [fields] if isinstance(fields, str) else fields
    numbers = {"version": version, "people_per_chunk": people_per_chunk, "step": step}
    version, people_per_chunk, step = starmap(optional_whole, numbers.items())
    options = Options(version, codec, people_per_chunk, table, names, step, normalise_by)
    _refuse_sibling(target, named)
    kind = _named_kind(to, target, into_folder)
    one = partial(_convert_one, kind, options, allow_loss, format, force)
    with working(jobs):
        if found := _tree_jobs(named, target, kind, format):
            if target.is_file() or (not into_folder and target.suffix.lower() in _ONE_FILE):
                raise FmtkitError("a tree of checkpoints gives many files. Name a folder.", target)
            # A data set is a folder, so its name still speaks when it exists.
            kind = kind or ("parquet" if target.suffix.lower() == ".parquet" else None)
            found = _planned(found, kind, options, format)
        elif scheduler is None:
            return one(named, target, into_folder)
        else:
            job = Job(named, target) if into_folder else Job(named, target.parent, "", target.name)
            with Experiment([job], scheduler, force) as experiment:
                return convert_each(experiment, one, kind)
        with Experiment(found, scheduler, force) as experiment:
            if kind == "parquet":
                from fmtkit.ops.convert.data_set import write_data_set

                return write_data_set(experiment, target, options, format)
            return convert_each(experiment, one, kind)
