"""How a format declares itself to the registry."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from fmtkit.core.findings import Finding
from fmtkit.core.model.document import Document
from fmtkit.core.model.summary import Detail, Summary


@dataclass(frozen=True)
class Probe:
    """What a file is recognised by. For a folder, `head` is empty."""

    path: Path
    size: int
    head: bytes
    """The first few kilobytes."""
    entries: tuple[str, ...] = ()
    """For a folder, the names in it."""


class Digest(ABC):
    """What a check keeps of a file that is too costly to read again. It is small, and pickles."""

    def stands_alone(self) -> bool:
        """Whether no other file can bear on this one, so that the digest need not be kept."""
        return False

    @staticmethod
    def scope(path: Path) -> Path | None:
        """Only files of one scope are compared, and their digests are dropped after the last."""
        return None

    @staticmethod
    @abstractmethod
    def compare(files: Sequence[tuple[Path, Any]]) -> Iterable[tuple[Path, Finding]]:
        """Faults between the digests of this class, and the path to blame for each."""


class SetRule(Protocol):
    """Which files are the parts of one whole, such as the cores of a checkpoint."""

    def group_sets(self, paths: Iterable[Path]) -> list[list[Path]]: ...
    def set_on_disk(self, whole: Path) -> list[Path]: ...
    def whole_name(self, paths: Sequence[Path]) -> Path: ...
    def warn_if_partial(self, paths: Sequence[Path]) -> None: ...


class RunChecker(Protocol):
    """Made from configurations, folders of inputs, and checkpoints that stand in for theirs."""

    checkpoints: list[Path]
    """The files that the runs load, each once."""

    @staticmethod
    def check(path: Path) -> Iterable[object]:
        """As `Format.check`, and one thing more, which is kept for `faults`."""

    def faults(
        self, kept: Mapping[Path, Any], failed: Collection[Path]
    ) -> Iterable[tuple[Path, list[Finding]]]:
        """Each configuration with its findings. The checkpoints in `failed` have errors."""


@dataclass(frozen=True)
class Conversion:
    """A conversion that a format does by itself, as opposed to one through a neutral model."""

    to: str
    """The name of a format."""
    function: str
    """Takes a `Request`, and returns the files or folders written."""
    options: tuple[str, ...] = ()
    """The fields of `Options` that it takes."""


@dataclass(frozen=True)
class Format:
    """One format, and all that it can do.

    A function is named as `module:name` within `package`, so that only those used are loaded.
    None says that the format cannot do that job, except where a default is named.
    """

    name: str
    title: str
    names: tuple[str, ...]
    """Lower-case patterns of file names that claim this format, whatever the content."""
    matches: Callable[[Probe], bool]
    """Whether the content is of this format. Quick, and imports nothing heavy."""
    package: str
    reader: str = "read:read"
    writer: str | None = "write:save"
    """Without one, the file is copied."""
    checker: str | None = "check:check"
    """Without one, a file is sound if it opens and every value of its series can be read."""
    summariser: str | None = "summary:summarise"
    """Without one, `inspect` shows the series."""
    previewer: str | None = None
    """Gives the `Summary` that an open file shows. Without one, that of `inspect --header`."""
    set_checker: str | None = None
    """Checks small files of this package against each other. Large ones leave a `Digest`."""
    owns: Callable[[Path], bool] = lambda entry: False
    """Where a folder is of this format, whether an entry of that folder is part of it."""
    only_alone: bool = False
    """Its files count in a folder only if no format without this flag has one there. Every format
    added since 0.1 has it, so that a folder which 0.1 read still stands for the same files."""

    # Files that belong together.
    sidecar: str = ""
    """What is added to a file's name for the small file that describes it. `save` copies both."""
    sets: str | None = None
    """The module that says which files are one whole: a `SetRule`."""
    set_reader: str | None = None
    run_names: str | None = None
    """A regular expression for the names that one run gives to its many files."""
    pickup_checker: str | None = None
    """Takes the inputs of a run that will load it, and gives a rule for its `Digest`."""
    run_checker: str | None = None
    """A `RunChecker`, for the configurations of the runs that load it."""
    release_checker: str | None = None
    """Takes a release of the simulator, and gives a rule for an open file: can that load it?"""

    # Jobs on its own files.
    comparer: str | None = None
    """Formats that share one compare with each other. A series needs none."""
    editor: str | None = None
    """An `Editor`."""
    repairer: str | None = None
    """The module that mends its files: a `Repairer`."""
    resharder: str | None = None
    extractor: str | None = None

    # As the source of a conversion.
    conversions: tuple[Conversion, ...] = ()
    gives_series: bool = False
    """Its documents have a `series`, and so get Parquet, CSV, `diff` and `plot`."""
    series_reader: str | None = None
    """For sources that are not one document each: `(request, target, stack, losses)` gives the
    series by path. `target` is the `Format` to be written, and the series last as `stack` does."""
    gives_ages: bool = False
    """Its summary has `ages`, which `plot` draws as a pyramid."""
    charter: str | None = None
    """Takes a document that has no series, and yields each `Chart` that `plot` can draw of it."""
    labeller: str | None = None
    """Takes a report that has no series, and gives its variables as `Labelled` arrays."""
    gives_tables: bool = False
    """Its documents have `tables` of their own."""
    main_table: str = "people"
    """The first of them, which names an output in a folder."""
    population_reader: str | None = None
    read_options: tuple[str, ...] = ()
    """The fields of `Options` that say what is read of it."""

    usual_target: str | None = None
    """What a checkpoint becomes in a folder, without `--to`. A tree of these is mirrored."""

    # As the target of one.
    table_writer: str | None = None
    data_set: str | None = None
    """The module that makes one data set of many tables."""
    series_writer: str | None = None
    """Takes the `Request`, a series with every channel, and the losses so far."""
    sums_nodes: bool = False
    """It holds totals, to which a missing value adds nothing."""
    population_writer: str | None = None
    write_options: tuple[str, ...] = ()
    """The fields of `Options` that its series or population writer takes."""
    suffixes: tuple[str, ...] = ()
    """The endings of a target's name that stand for it."""
    to_names: tuple[str, ...] = ()
    """What `--to` calls it, the usual name first, if that is not `name` alone."""
    writes_folder: bool = False
    older_files: str | None = None
    """Lists what an earlier conversion left in a folder, which a new one removes."""

    @property
    def to_name(self) -> str:
        """What `--to` calls it."""
        return self.to_names[0] if self.to_names else self.name

    def load(self, reference: str | None) -> Any:
        """A function or a module that this format names. A leading dot goes one package up."""
        assert reference, f"{self.name} cannot do this"
        path, _, name = reference.partition(":")
        module = import_module(f".{path}", self.package)
        return getattr(module, name) if name else module

    def claims(self, path: Path) -> bool:
        """Whether a file's name says that it is of this format."""
        return any(fnmatchcase(path.name.lower(), pattern) for pattern in self.names)

    def read(self, path: Path) -> Document:
        """Open a file, or raise `FormatError`."""
        return self.load(self.reader)(path)

    def save(self, document: Document, path: Path) -> None:
        """Write an open file again at a scratch path, with the same content."""
        if self.writer:
            self.load(self.writer)(document, path)
        else:
            import shutil

            shutil.copyfile(document.path, path)

    def check(self, path: Path) -> Iterable[Finding | Digest]:
        """Every fault that can be reached, and any digests. It may end by raising `FormatError`."""
        if self.checker:
            return self.load(self.checker)(path)
        with self.read(path) as document:
            if series := document.series():
                for batch in series.batches():
                    for grid in series.channels.values():
                        grid[batch]
        return ()

    def check_set(self, files: Sequence[tuple[Path, str]]) -> Iterable[tuple[Path, Finding]]:
        """Faults between files, given as paths with format names, and the file to blame."""
        return self.load(self.set_checker)(files) if self.set_checker else ()

    def summarise(self, document: Document, detail: Detail) -> Summary:
        """What `inspect` shows."""
        if self.summariser:
            return self.load(self.summariser)(document, detail)
        from fmtkit.core.model.series_summary import summarise

        series = document.series()
        return summarise(self.title, series, detail) if series else Summary(self.title)
