"""Copies of tasks and results in which paths are spelt for another place."""

from __future__ import annotations

import io
import os
import pickle
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")


def _copy(value: Value, path: Callable[[Path], Path], text: Callable[[str], str]) -> Value:
    """Pickling is the one walk that reaches every part of whatever can travel."""

    class Writer(pickle.Pickler):
        def persistent_id(self, part: Any) -> bytes | str | None:
            if isinstance(part, Path):
                return os.fsencode(path(part))
            return new if type(part) is str and (new := text(part)) != part else None

    class Reader(pickle.Unpickler):
        def persistent_load(self, part: Any) -> Path | str:
            return Path(os.fsdecode(part)) if isinstance(part, bytes) else part

    buffer = io.BytesIO()
    Writer(buffer).dump(value)
    buffer.seek(0)
    return Reader(buffer).load()


def absolute(value: Value) -> tuple[Value, dict[str, str]]:
    """A copy in which every `Path` is absolute, and the spellings that undo that."""
    spellings = {}

    def anchor(path: Path) -> Path:
        if not path.is_absolute():
            start = path.parts[0] if path.parts else ""
            spellings[os.path.join(os.getcwd(), start)] = start
        return path.absolute()

    return _copy(value, anchor, str), spellings


def respelt(value: Value, spellings: Mapping[str, str]) -> Value:
    """A copy with each key replaced by its value, in paths and in messages."""

    def text(old: str) -> str:
        for before, after in spellings.items():
            if before != os.sep:
                old = old.replace(before, after)
        return old

    return _copy(value, lambda path: Path(text(str(path))), text) if spellings else value
