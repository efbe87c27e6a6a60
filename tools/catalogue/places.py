"""Places in a checkpoint, named from the nearest class: `IndividualHuman/waypoints/[]/id`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

ITEM = "[]"
MISSING = object()


def is_pointer(value: Any) -> bool:
    return isinstance(value, dict) and "__class__" in value


def walk(value: Any, place: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each place below `value`, with the container and the key or index that hold it."""
    if isinstance(value, dict):
        place = value.get("__class__", place)
        children = [(key, key) for key in value if key != "__class__"]
    elif isinstance(value, list):
        children = [(ITEM, index) for index in range(len(value))]
    else:
        return
    for name, key in children:
        yield f"{place}/{name}", value, key
        yield from walk(value[key], f"{place}/{name}")


def spoil(content: Any, changes: dict[str, Any]) -> None:
    """Put a value, or `MISSING`, at every occurrence of each place."""
    for place, container, key in list(walk(content)):
        if changes.get(place) is MISSING:
            del container[key]
        elif place in changes:
            container[key] = changes[place]


def thin(value: Any, seen: set[Any], place: str = "") -> None:
    """Drop from long lists of pointers those that show no new class, key or kind of item."""
    if isinstance(value, dict):
        seen.add((place, value.get("__class__"), *value))
        place = value.get("__class__", place)
        for key, child in value.items():
            if isinstance(child, (dict, list)):
                thin(child, seen, f"{place}/{key}")
    elif value:
        seen.add(place)
        if not isinstance(value[0], (dict, list)):
            return
        kept: list[Any] = []
        for item in value:
            before = len(seen)
            thin(item, seen, f"{place}/{ITEM}")
            if len(seen) > before or len(value) <= 4 or not is_pointer(item) or not kept:
                kept.append(item)
        value[:] = kept
