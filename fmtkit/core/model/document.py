"""An open file: the part that is the same for every format."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from fmtkit.core.errors import FmtkitError, reading, suggest, warn
from fmtkit.core.model import fieldpath
from fmtkit.core.model.matrix import Matrix
from fmtkit.core.model.outline import Field, Outline
from fmtkit.core.model.series import Series

StrPath = str | os.PathLike[str]
Stream = Any
"""A `pyarrow.RecordBatchReader`."""
Tabulator = Callable[[Sequence[str] | None], Stream]
"""Makes a table with the given fields, or with all."""
Self = TypeVar("Self", bound="Document")


class Document(ABC):
    """An open file of any format. Use it in a `with` block."""

    format: str
    path: Path
    offered: ClassVar[tuple[str, ...]] = ()
    """What users get of this format, beside what they get of every one. The rest is private."""

    @abstractmethod
    def tree(self) -> Mapping[str, Any]:
        """The content as mappings, sequences and arrays, read only when they are indexed."""

    def outline(self) -> Outline:
        """Which fields occur in the tree."""
        outline = Outline()
        outline.learn(self.tree())
        return outline

    def series(self) -> Series | None:
        """The content as channels over time, for a format that has such a thing."""
        return None

    def start_on(self, day: float | None) -> None:
        """Take the user's first day for the series. With none, warn if its own is in doubt."""
        if day is not None:
            warn("it does not lack its first day, so --start-day does not apply.", self.path)

    def start_note(self) -> str:
        """A sentence on where the series' first day was found, if that was in another file."""
        return ""

    def flows(self) -> Iterable[Matrix]:
        """The content as flows between nodes, for a format that has such a thing."""
        return ()

    def tables(self) -> Mapping[str, Tabulator]:
        """The tables that the content can be laid out as, by name. The first is the default."""
        return {"series": self.series_table} if self.series() else {}

    def series_table(self, fields: Sequence[str] | None) -> Stream:
        """The long table of a document that has a series."""
        from fmtkit.core.model.long_table import to_batches

        series = self.series()
        assert series is not None
        return to_batches(series, fields)

    def is_large(self) -> bool:
        """Whether listing its fields takes long enough for a user to notice."""
        return False

    def at_step(self, number: int) -> Document:
        """A view of a file of several saved steps that has only this one."""
        raise FmtkitError(f"a {self.format} file has no steps. Leave out --step.")

    def stream(self, name: str | None, fields: Sequence[str] | None) -> Stream:
        """A table in batches: by default the main one, with every scalar field."""
        with reading(self.path):
            tables = self.tables()
            if not tables:
                raise FmtkitError(f"a {self.format} file has no tables. Use `get` for its values.")
            if name is not None and name not in tables:
                raise FmtkitError(f"there is no table {name!r}. {suggest(name, tables)}")
            return tables[name or next(iter(tables))](fields)

    def table(self, name: str | None = None, *, fields: Sequence[str] | None = None) -> Any:
        """A table as a `pyarrow.Table`: by default the main one, with every scalar field."""
        with reading(self.path):
            return self.stream(name, [fields] if isinstance(fields, str) else fields).read_all()

    def get(self, path: str, *, all: bool = False) -> Any:
        """The value at a field path, as plain dicts, lists, strings and numbers.

        With `all`, `[]` is every item and not the first, and the values come in one flat list.
        """
        with reading(self.path):
            if all:
                return fieldpath.follow_every(self.tree(), path)
            return fieldpath.plain(fieldpath.follow(self.tree(), path))

    def fields(self, word: str = "") -> list[Field]:
        """Every field whose path contains `word`, in any letter case."""
        with reading(self.path):
            fields = self.outline().fields()
        return [field for field in fields if word.lower() in field.path.lower()]

    def close(self) -> None:  # noqa: B027 (most formats hold nothing open)
        """Release the file."""

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{self.format} {self.path}>"
