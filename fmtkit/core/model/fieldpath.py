"""Field paths such as `nodes[0].people[3].m_age`, over mappings, sequences and NumPy arrays."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
    return [0 if step is None else step for step in parse_every(path)]


def parse_every(path: str) -> list[Step | None]:
    """The steps of a path in which `[]` is every item of a list, given as None."""
    steps: list[Step | None] = []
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
            steps.append(match[3] or (int(match["index"]) if match["index"] else None))
        position = match.end()
    return steps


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


def _takes(value: Any, step: Step | None) -> bool:
    if isinstance(step, str):
        return step in keys_of(value)
    return is_list(value) and (step is None or -len(value) <= step < len(value))


def _wrong_step(value: Any, walked: Sequence[Step], step: Step | None) -> FmtkitError:
    here = spell(walked) or "the file"
    if isinstance(step, str):
        if is_list(value) and not keys_of(value):
            return FmtkitError(f"{here} is a list. Pick an item: {spell([*walked, 0, step])}")
        return FmtkitError(f"{here} has no field {step!r}. {suggest(step, keys_of(value))}")
    if not is_list(value):
        return FmtkitError(f"{here} is not a list, so it has no item {extend('', step)}.")
    holds = f"its last is [{len(value) - 1}]" if len(value) else "it is empty"
    return FmtkitError(f"{here} has no item [{step}]: {holds}.")


def follow(tree: Any, path: str) -> Any:
    """The value at a path. A wrong step is an error that offers the nearest right one."""
    value, steps = tree, parse(path)
    for nth, step in enumerate(steps):
        if not _takes(value, step):
            raise _wrong_step(value, steps[:nth], step)
        value = value[step]
    return value


def follow_every(tree: Any, path: str) -> list[Any]:
    """The plain values at a path in which `[]` is every item, in one flat list.

    An item that lacks the field gives None, so that the lists of two fields line up. A step that
    no item can take is an error.
    """
    steps = parse_every(path)
    taken: set[int] = set()
    missed: dict[int, FmtkitError] = {}

    def walk(value: Any, walked: tuple[Step, ...]) -> Iterator[Any]:
        if (depth := len(walked)) == len(steps):
            yield plain(value)
        elif not _takes(value, step := steps[depth]):
            if depth not in missed:
                missed[depth] = _wrong_step(value, walked, step)
            if None not in steps[depth:]:
                yield None
        else:
            taken.add(depth)
            for key, item in enumerate(value) if step is None else [(step, value[step])]:
                yield from walk(item, (*walked, key))

    values = list(walk(tree, ()))
    if wrong := missed.keys() - taken:
        raise missed[min(wrong)]
    return values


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
