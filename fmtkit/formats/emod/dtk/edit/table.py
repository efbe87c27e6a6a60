"""The fields of a batch that an edit reads and writes, as columns of text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

from msgspec import Raw

from fmtkit.core.model.expression import Absent
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members

Path = tuple[str | int, ...]


class Unsuited(Exception):
    """This batch must be edited a person at a time."""


def _loaded(texts: list[Raw]) -> list[Any]:
    if all(texts) and b"\\" not in (joined := jsontext.dumps(texts)):
        with suppress(*jsontext.REFUSED, RecursionError):
            return list(jsontext.decoder(Any).decode(joined))
    return [Absent if text is None else jsontext.loads(text) for text in texts]


def _inside(value: Any, step: str | int) -> Any:
    try:
        return value[step]
    except (LookupError, TypeError):
        return Absent


class Table:
    """Columns are made when they are first asked for. A person who lacks a text has None."""

    def __init__(self, size: int, paths: Iterable[Path], read: Callable[[Path], list[Raw]]) -> None:
        self._size, self._paths, self._read = size, set(paths), read
        self._texts: dict[Path, list[Raw]] = {}
        self._values: dict[Path, list[Any]] = {}
        self.written: dict[Path, list[Raw]] = {}

    def __len__(self) -> int:
        return self._size

    def texts(self, path: Path) -> list[Raw]:
        """The texts at one of the table's own paths."""
        if path not in self._texts:
            self._texts[path] = self._read(path)
        return self._texts[path]

    def values(self, path: Path) -> list[Any]:
        """The values, or `Absent`, at or below one of its paths."""
        if path not in self._paths:
            return [_inside(value, path[-1]) for value in self.values(path[:-1])]
        if path not in self._values:
            self._values[path] = _loaded(self.texts(path))
        return self._values[path]

    def floats(self, path: Path, default: float | None = None) -> list[float]:
        """The numbers at a path. Without a default, everyone must have one."""
        try:
            return list(jsontext.decoder(list[float]).decode(jsontext.dumps(self.texts(path))))
        except jsontext.REFUSED:
            if default is None:
                raise Unsuited from None
        return [jsontext.lookup({"": t} if t else {}, "", float, default) for t in self.texts(path)]

    def holding(self, path: Path, part: bytes) -> Iterable[bool]:
        """Whose text has a part. It is empty if no one's has."""
        texts = self.texts(path)
        if part not in jsontext.dumps(texts):
            return ()
        return (text is not None and part in bytes(text) for text in texts)

    def person(self, n: int, keys: Iterable[str]) -> Members:
        """Some of one person's members."""
        return {key: text for key in keys if (text := self.texts((key,))[n]) is not None}

    def some(self, chosen: Sequence[bool]) -> Table:
        """A part of the people. What is put there leaves this table as it is."""
        return Table(sum(chosen), self._paths, lambda at: list(compress(self.texts(at), chosen)))

    def copy(self) -> Table:
        """The same people, to be changed."""
        return Table(self._size, self._paths, self.texts)

    def put(self, path: Path, texts: list[Raw]) -> None:
        """Replace a column. A text that stays as it is must stay the same object."""
        self._texts[path] = self.written[path] = texts
        self._values.pop(path, None)
