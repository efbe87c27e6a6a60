"""A JSON input of a run, in which each value can be traced to its line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fmtkit.core import limits
from fmtkit.core.errors import FormatError, reading
from fmtkit.core.findings import Finding, error
from fmtkit.core.place import Place
from fmtkit.core.text.encodings import Text, read_text
from fmtkit.core.text.json_file import read_json
from fmtkit.formats.emod.inputs.strict_json import obstacles_in

Step = str | int
"""A key of an object, or a position in a list."""

_BETWEEN = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()


@dataclass
class JsonInput:
    """A file that holds one object."""

    path: Path
    value: dict[str, Any]
    stored: Text
    _starts: dict[int, dict[Step, tuple[int, int]]] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        """The file's content."""
        return self.stored.data.decode()

    def place(self, *steps: Step, under: Sequence[Step] = ()) -> Place:
        """The file, line and name of a value. The steps `under` lead there, and are not named."""
        name = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
        line = self._line([*under, *steps])
        return Place(file=str(self.path), line=line, field=name.removeprefix("."))

    def unparsable(self, code: str) -> Iterator[Finding]:
        """What we read past, but EMOD's parser for configurations and campaigns stops at."""
        for place, cause in self._obstacles:
            yield error(code, place.but(file=str(self.path)), cause, kind=f"{self.path} {cause}")

    @cached_property
    def _obstacles(self) -> list[tuple[Place, str]]:
        found = obstacles_in(self.stored)
        pending: list[tuple[tuple[Step, ...], Any]] = [((), self.value)]
        for steps, value in pending:
            for key in getattr(value, "repeated", ()):
                cause = "EMOD stops at a key that is given twice. Keep one."
                found.append((self.place(key, under=steps), cause))
            members = value.items() if isinstance(value, dict) else enumerate(value)
            pending += [((*steps, k), v) for k, v in members if isinstance(v, dict | list)]
        return found

    def _line(self, steps: Sequence[Step]) -> int | None:
        """That of the last step which exists."""
        start, line = self.text.find("{"), None
        for step in steps:
            if step not in (members := self._members(start)):
                break
            line, start = members[step]
        return line

    def _members(self, start: int) -> dict[Step, tuple[int, int]]:
        """For the object or list at an offset, each member's line and the offset of its value."""
        if start in self._starts:
            return self._starts[start]
        text, members = self.text, self._starts.setdefault(start, {})
        position, counted, line = start + 1, 0, 1
        end = "\n" if "\n" in text else "\r"
        try:
            while text[start] in "[{" and text[position := self._skip(position)] not in "]}":
                line, counted = line + text.count(end, counted, position), position
                step: Step = len(members)
                if text[start] == "{":
                    step, position = _DECODER.raw_decode(text, position)
                    position = self._skip(position)
                members[step] = line, position
                position = _DECODER.raw_decode(text, position)[1]
        except json.JSONDecodeError:
            pass  # C's spelling of NaN, past which the lines stay unknown.
        return members

    def _skip(self, position: int) -> int:
        between = _BETWEEN.match(self.text, position)
        return between.end() if between else position


def read_input(path: Path, code: str) -> JsonInput:
    """Read a file, or raise a `FormatError`: with `code` if it is no JSON object."""
    with reading(path):
        if not path.is_file():
            raise FormatError("file.unreadable", "this is no regular file. Check the name.", path)
        if path.stat().st_size > limits.INPUT_BYTES:
            message = f"the file is past the limit of {limits.INPUT_BYTES:,} bytes for an input."
            raise FormatError("file.limit", f"{message} Check that it is the right one.", path)
        value = read_json(path, code, "EMOD stops at it; correct it.")
        if not isinstance(value, dict):
            message = "EMOD needs one JSON object here. Check that this is the right file."
            raise FormatError(code, message, path, Place(line=1))
        return JsonInput(path, value, read_text(path))
