"""Writing one result for each checkpoint of a folder tree, where one failure stops no other.

A task writes only into a hidden folder, a fresh one each time it runs, and this process gives the
files their names. So a task that is run twice never meets its own output.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from fmtkit import formats
from fmtkit.core.errors import FmtkitError, FormatError, lines_of
from fmtkit.core.output import atomic
from fmtkit.core.output.targets import Targets
from fmtkit.core.workers.each_file import Scheduler, map_inputs
from fmtkit.core.workers.paths import respelt
from fmtkit.ops.inputs import expand

Result = TypeVar("Result")
MANY_FILES = "a tree of checkpoints gives many files"


@dataclass(frozen=True)
class Job:
    """One checkpoint, and the folder that its output goes to."""

    paths: list[Path]
    folder: Path
    name: str = ""
    """Its path within the experiment. A set goes by its name without a core number."""
    output: str = ""
    """The name of its output, unless that follows from the names of its files."""

    @property
    def source(self) -> str:
        """What warnings call it. Outside a tree there is no need to."""
        return str(formats.name_of(self.paths)) if self.name else ""


def kind_of(path: Path) -> str | None:
    """The format of a file or, if it is too damaged to tell, the one that its name claims."""
    try:
        return formats.identify(path).name
    except FormatError:
        claimant = formats.claimant(path)
        return claimant.name if claimant else None


def is_tree(path: Path) -> bool:
    """Whether this is a folder that is no format itself."""
    return path.is_dir() and kind_of(path) is None


def find_jobs(named: Sequence[Path], kinds: Collection[str], target: Path | None) -> list[Job]:
    """The named files and the checkpoints in the named trees, mirrored under `target`.

    A folder that cannot be listed is a job too, so that it fails and is not passed over.
    """
    given, trees = set(named), set(filter(is_tree, named))
    root = os.path.commonpath(
        [os.path.abspath(path if path in trees else path.parent) for path in named]
    )
    files = [path for path in expand(named) if path in given or kind_of(path) in (*kinds, None)]
    if target and not any(path.resolve().is_relative_to(target.resolve()) for path in named):
        # What an earlier run wrote inside the tree is no source.
        inside = target.resolve()
        files = [path for path in files if not path.parent.resolve().is_relative_to(inside)]
    # A file and a link to it must not be edited twice.
    files = files if target else list({path.resolve(): path for path in files[::-1]}.values())[::-1]
    jobs = []
    for paths in formats.group_sets(files):
        whole = formats.name_of(paths)
        name = Path(os.path.relpath(whole, root))
        jobs.append(Job(paths, target / name.parent if target else whole.parent, name.as_posix()))
    return jobs


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        message = f"could not write it: {failure.strerror}. Check the folder and its free space."
        raise FmtkitError(message, target) from failure


def _stage(
    function: Callable[[Job, Path], Result], task: tuple[Job, Path]
) -> tuple[Path, Result | FmtkitError]:
    job, scratch = task
    staged = scratch / os.urandom(6).hex()
    with _writing(job.folder):
        staged.mkdir(parents=True)
    result: Result | FmtkitError
    try:
        result = function(job, staged)
    except FmtkitError as failure:
        result = failure
    return staged, respelt(result, {str(staged): str(job.folder)})


class Experiment(ExitStack):
    """The jobs of one run, their scratch folders and their failures."""

    def __init__(
        self, jobs: Sequence[Job], scheduler: Scheduler, force: bool, noun: str = "checkpoints"
    ) -> None:
        super().__init__()
        self.jobs, self.scheduler, self.force = jobs, scheduler, force
        self._noun = noun
        self._failures: dict[Path, FmtkitError] = {}
        self._scratches: dict[Path, Path] = {}
        self._written: set[str] = set()
        self._targets = Targets([path for job in jobs for path in job.paths], Path(), force)

    def fail(self, job: Job, failure: FmtkitError) -> None:
        """Note why a job has no result."""
        failure.path = failure.path or str(job.paths[0])
        self._failures[job.paths[0]] = failure

    @contextmanager
    def trying(self, job: Job) -> Iterator[None]:
        """An error in the block fails this job alone."""
        try:
            with _writing(job.folder):
                yield
        except FmtkitError as failure:
            self.fail(job, failure)

    def _scratch(self, job: Job) -> Path:
        """A name on the file system of the job's output, in a folder that exists already."""
        beside = Path(os.path.realpath(job.folder / (job.output or job.paths[0].name)))
        folder = next(parent for parent in beside.parents if os.path.isdir(parent))
        if folder not in self._scratches:
            self._scratches[folder] = folder / f".fmtkit-{os.urandom(6).hex()}.partial"
            self.callback(atomic.discard, self._scratches[folder])
        return self._scratches[folder]

    def pending(self) -> list[Job]:
        """The jobs that have not failed."""
        return [job for job in self.jobs if job.paths[0] not in self._failures]

    def only_sources_failed(self) -> bool:
        """Whether every failure so far is that of a damaged or unreadable checkpoint."""
        return all(isinstance(failure, FormatError) for failure in self._failures.values())

    def map(
        self, function: Callable[..., Result], tasks: Sequence[tuple[Job, object]], label: str
    ) -> Iterator[tuple[Job, Result]]:
        """The result of each job's task, for those that succeed."""
        files, given = [job.paths for job, _ in tasks], [task for _, task in tasks]
        names = [job.source for job, _ in tasks]
        results = map_inputs(
            function, given, files, label=label, scheduler=self.scheduler, names=names
        )
        # Workers must have stopped before their scratch folders are removed.
        self.enter_context(closing(results))
        for result, (job, _) in zip(results, tasks, strict=True):
            if isinstance(result, FmtkitError):
                self.fail(job, result)
            else:
                yield job, result

    def stage(
        self, function: Callable[[Job, Path], Result], label: str
    ) -> Iterator[tuple[Job, Path, Result]]:
        """Have `function` write each job's output into a scratch folder, which is yielded too."""
        tasks = [(job, (job, self._scratch(job))) for job in self.pending()]
        for job, (staged, result) in self.map(partial(_stage, function), tasks, label):
            if isinstance(result, FmtkitError):
                self.fail(job, result)
            else:
                yield job, staged, result

    def refuse(self, target: Path) -> None:
        """Stop unless an output may take this name."""
        if os.path.realpath(target) in self._written:
            raise FmtkitError("two sources give this same file. Take them one by one.", target)
        self._targets.checked([target])

    def publish(self, job: Job, staged: Path, in_place: bool = False) -> list[Path]:
        """Move a job's files into its folder, if every one of them may go there."""
        files = sorted(path for path in staged.rglob("*") if path.is_file())
        targets = [job.folder / file.relative_to(staged) for file in files]
        for target in () if in_place else targets:
            self.refuse(target)
        reals = [os.path.realpath(target) for target in targets]
        atomic.publish_all(dict(zip(files, map(Path, reals), strict=True)))
        self._written.update(reals)
        atomic.discard(staged)
        return targets

    def finish(self, summary: str, outcome: str = "The others are done.") -> None:
        """Raise one error that names each failure. `summary` says what became of the others."""
        failed = [job for job in self.jobs if job.paths[0] in self._failures]
        if not failed:
            return
        if len(self.jobs) == 1:
            raise self._failures[failed[0].paths[0]]
        details = []
        for job in failed:
            failure = self._failures[job.paths[0]]
            text = " ".join(line.strip() for line in lines_of(failure))
            is_named = failure.path in [str(path) for path in job.paths]
            details.append(text if is_named else f"{job.paths[0]}: {text}")
        message = f"{len(failed):,} of {len(self.jobs):,} {self._noun} failed."
        others = f" {outcome} {summary}" if len(failed) < len(self.jobs) else ""
        raise FmtkitError(message + others, details=details)
