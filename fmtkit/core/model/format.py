"""How a format declares itself to the registry."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from importlib import import_module
from pathlib import Path
from typing import Any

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


@dataclass(frozen=True)
class Format:
    """One format. Its functions are named, not imported, so that only those used are loaded."""

    name: str
    title: str
    names: tuple[str, ...]
    """Lower-case patterns of file names that claim this format, whatever the content."""
    matches: Callable[[Probe], bool]
    """Whether the content is of this format. Quick, and imports nothing heavy."""
    package: str
    reader: str = "read:read"
    writer: str = "write:save"
    checker: str = "check:check"
    summariser: str = "summary:summarise"
    set_checker: str | None = None
    """Checks small files of this package against each other. Large ones leave a `Digest`."""

    owns: Callable[[Path], bool] = lambda entry: False
    """Where a folder is of this format, whether an entry of that folder is part of it."""

    def _function(self, reference: str) -> Any:
        module, name = reference.split(":")
        return getattr(import_module(f"{self.package}.{module}"), name)

    def claims(self, path: Path) -> bool:
        """Whether a file's name says that it is of this format."""
        return any(fnmatchcase(path.name.lower(), pattern) for pattern in self.names)

    def read(self, path: Path) -> Document:
        """Open a file, or raise `FormatError`."""
        return self._function(self.reader)(path)

    def save(self, document: Document, path: Path) -> None:
        """Write an open file again at a scratch path, with the same content."""
        self._function(self.writer)(document, path)

    def check(self, path: Path) -> Iterable[Finding | Digest]:
        """Every fault that can be reached, and any digests. It may end by raising `FormatError`."""
        return self._function(self.checker)(path)

    def check_set(self, files: Sequence[tuple[Path, str]]) -> Iterable[tuple[Path, Finding]]:
        """Faults between files, given as paths with format names, and the file to blame."""
        return self._function(self.set_checker)(files) if self.set_checker else ()

    def summarise(self, document: Document, detail: Detail) -> Summary:
        """What `inspect` shows."""
        return self._function(self.summariser)(document, detail)
