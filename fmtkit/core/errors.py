"""The one family of errors that fmtkit raises, and its one warning."""

from __future__ import annotations

import errno
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class FmtkitError(Exception):
    """A job that cannot be done. The text names the file, the place, the cause and the way out."""

    def __init__(
        self,
        message: str,
        path: str | os.PathLike[str] | None = None,
        where: str = "",
        *,
        details: Iterable[str] = (),
    ) -> None:
        super().__init__(message)
        self.details = tuple(details)
        self.message = message
        self.path = None if path is None else os.fspath(path)
        self.where = where

    def __str__(self) -> str:
        return "\n".join(lines_of(self))


def lines_of(failure: FmtkitError) -> list[str]:
    """An error's first line, and one for each detail."""
    first = ": ".join(part for part in (failure.path, failure.where, failure.message) if part)
    return [first, *(f"  - {detail}" for detail in failure.details)]


class FormatError(FmtkitError):
    """A file is damaged, foreign or past a limit. `code` is what `validate` reports for it."""

    def __init__(
        self,
        code: str,
        message: str,
        path: str | os.PathLike[str] | None = None,
        where: str = "",
    ) -> None:
        super().__init__(message, path, where)
        self.code = code

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.code, self.message, self.path, self.where)


class FmtkitWarning(UserWarning):
    """The job was done, but the result may not be what the user wants."""

    path: str | None = None
    """The file that its text starts with, if any."""


class Notice(FmtkitWarning):
    """An account of a job, in one or more lines, which the command prints as its output."""


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's errors while a file is read into ours, and name the file in ours."""
    try:
        yield
    except FmtkitError as failure:
        failure.path = failure.path or os.fspath(path)
        raise
    except OSError as failure:
        if failure.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            message = f"could not write its output: {os.strerror(failure.errno)}. Free some space."
            raise FmtkitError(message, path) from failure
        message = f"cannot read it: {failure.strerror or failure}. Check its name and permissions."
        raise FormatError("file.unreadable", message, failure.filename or path) from failure
    except MemoryError:
        message = "there is not enough memory to read it. Try --jobs 1, or a larger machine."
        raise FormatError("file.memory", message, path) from None


def nearest(name: str, known: Iterable[str], most: int = 3) -> list[str]:
    """The known names that `name` may be a misspelling or a part of, best first."""
    import difflib

    spellings = {candidate.lower(): candidate for candidate in known}
    wanted = name.lower()
    if wanted in spellings:
        return [spellings[wanted]]
    close = difflib.get_close_matches(wanted, spellings, n=most, cutoff=0.7)
    longer = sorted((other for other in spellings if wanted and wanted in other), key=len)
    return [spellings[match] for match in dict.fromkeys(close + longer)][:most]


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known names, or else lists the first few."""
    names = list(known)
    if close := nearest(name, names):
        return f"Did you mean {' or '.join(close)}?"
    if not names:
        return "There is nothing to choose from."
    return f"Choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"


def warn(message: str, path: str | os.PathLike[str] | None = None, *, stacklevel: int = 2) -> None:
    """Tell the user of something that does not stop the job. The text starts with any `path`."""
    caution = FmtkitWarning(message if path is None else f"{path}: {message}")
    caution.path = None if path is None else os.fspath(path)
    warnings.warn(caution, stacklevel=stacklevel + 1)
