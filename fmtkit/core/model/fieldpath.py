"""Field paths such as `nodes[0].people[3].m_age`, over mappings, sequences and NumPy arrays."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fmtkit.core import limits
from fmtkit.core.errors import FmtkitError, suggest

Step = str | int

_NAME = r'[^.\[\]"]+'
_STEP = re.compile(
    rf'\[(?P<index>-?\d{{1,18}})?\]|\[(?P<quoted>"(?:[^"\\]|\\["\\])*")\]|\.?({_NAME})'
)


def parse(path: str) -> list[Step]:
    """The keys and indexes in a path. `[]` is the first item, and `["a.b"]` quotes a key."""
    steps: list[Step] = []
    position = 0
    while position < len(path):
        match = _STEP.match(path, position)
        if not match:
            raise FmtkitError(
                f"cannot read the field path {path!r} at character {position + 1}. "
                "A path looks like nodes[0].people[3].m_age."
            )
        if len(steps) == limits.NESTING:
            raise FmtkitError(
                f"the field path {path[:40]!r}... has more steps than the limit of "
                f"{limits.NESTING}. `fmtkit fields` lists the paths that there are."
            )
        if match["quoted"]:
            steps.append(json.loads(match["quoted"], strict=False))
        else:
            steps.append(match[3] or int(match["index"] or 0))
        position = match.end()
    return steps


def parse_every(path: str) -> list[Step | None]:
    """The steps of a path in which `[]` is every item of a list, given as None."""
    return [step for part in path.split("[]") for step in (None, *parse(part))][1:]


def extend(path: str, step: Step | None) -> str:
    """A path, one step longer. None stands for every item of a list."""
    if not isinstance(step, str):
        return f"{path}[{'' if step is None else step}]"
    if re.fullmatch(_NAME, step):
        return f"{path}.{step}" if path else step
    escaped = step.replace("\\", "\\\\").replace('"', '\\"')
    return f'{path}["{escaped}"]'


def spell(steps: Iterable[Step | None]) -> str:
    """The path that `parse` would read as these steps."""
    path = ""
    for step in steps:
        path = extend(path, step)
    return path


def keys_of(value: Any) -> Sequence[str]:
    """The keys of a mapping, or the members of a structured array or of one of its rows."""
    if isinstance(value, Mapping):
        return list(value)
    return getattr(getattr(value, "dtype", None), "names", None) or ()


def is_list(value: Any) -> bool:
    """Whether a value takes an index."""
    if hasattr(value, "dtype"):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def follow(tree: Any, path: str) -> Any:
    """The value at a path. A wrong step is an error that offers the nearest right one."""
    value, walked = tree, ""
    for step in parse(path):
        here = walked or "the file"
        if isinstance(step, int):
            if not is_list(value):
                raise FmtkitError(f"{here} is not a list, so it has no item [{step}].")
            if not -len(value) <= step < len(value):
                holds = f"its last is [{len(value) - 1}]" if len(value) else "it is empty"
                raise FmtkitError(f"{here} has no item [{step}]: {holds}.")
        elif step not in (keys := keys_of(value)):
            if is_list(value) and not keys:
                raise FmtkitError(f"{here} is a list. Pick an item: {extend(walked + '[0]', step)}")
            raise FmtkitError(f"{here} has no field {step!r}. {suggest(step, keys)}")
        value, walked = value[step], extend(walked, step)
    return value


def plain(value: Any, depth: int = 0) -> Any:
    """A value made of dicts, lists, strings and numbers alone, ready for JSON."""
    if depth > limits.NESTING:
        raise limits.too_deep()
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if is_list(value):
        kind = getattr(getattr(value, "dtype", None), "kind", "")
        if kind in ("i", "u", "b"):
            return value.tolist()
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, Mapping) or keys_of(value):
        return {key: plain(value[key], depth + 1) for key in keys_of(value)}
    if hasattr(value, "dtype"):
        # A float32 is printed with the digits that it has: 0.1, not 0.10000000149011612.
        return float(str(value)) if value.dtype.kind == "f" else plain(value.item())
    return value
