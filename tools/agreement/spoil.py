"""Spoil one field of a checkpoint, at random.

First a way is drawn, then one of the distinct fields that it suits, then one place that holds that
field. So a field that one person has is drawn as often as one that everybody has.
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from tools.emod.by_hand import File, compact

CLASS = "__class__"
HEADER = -1
TOO_LARGE = [2**31, 2**32, 2**63, 2**64, -(2**31) - 1, 1e39]


class Place(NamedTuple):
    file: int
    chunk: int
    path: tuple[str | int, ...]
    classes: tuple[str, ...]
    """Of the objects on the path, outermost first."""
    value: Any


class Spoiled(NamedTuple):
    paths: list[Path]
    way: str
    field: str
    classes: tuple[str, ...]
    change: str


def holding(*types: type) -> Callable[[Place], bool]:
    return lambda place: type(place.value) in types


def keyed(place: Place) -> bool:
    return isinstance(place.path[-1], str)


def is_class(place: Place) -> bool:
    return place.path[-1] == CLASS


def filled(place: Place) -> bool:
    return isinstance(place.value, list) and bool(place.value)


def pointer(place: Place) -> bool:
    return isinstance(place.value, dict) and place.value.get(CLASS, "nullptr") != "nullptr"


def misspelt(word: str, random: Random) -> str:
    at = random.randrange(len(word) or 1)
    typos = [word[:at] + word[at + 1 :], word.swapcase(), word + "s"]
    return random.choice([typo for typo in typos if typo != word])


NUMBER = holding(int, float)
ANYTHING = holding(int, float, bool, str, list, dict)
# For each way, the places that it suits and the new value. `spoil` does those without one.
WAYS: dict[str, tuple[Callable[[Place], bool], Callable[[Any, Random], Any] | None]] = {
    "1.0 for 1": (holding(int), lambda old, _: float(old)),
    "1.5 for 1": (holding(int), lambda old, _: old + 0.5),
    "1 for true": (holding(bool), lambda old, _: int(old)),
    "true for a number": (NUMBER, lambda old, _: bool(old)),
    "string for a number or boolean": (holding(int, float, bool), lambda old, _: json.dumps(old)),
    "number for another type": (holding(str, list, dict), lambda *_: 1),
    "null": (ANYTHING, lambda *_: None),
    "NaN or infinity": (NUMBER, lambda _, random: random.choice([math.nan, math.inf])),
    "negative": (NUMBER, lambda old, _: -abs(old) or -1),
    "too large": (NUMBER, lambda _, random: random.choice(TOO_LARGE)),
    "missing key": (keyed, None),
    "misspelt key": (keyed, None),
    "misspelt class": (is_class, misspelt),
    "other class": (is_class, None),
    "null pointer": (pointer, lambda *_: {CLASS: "nullptr"}),
    "misspelt string": (lambda place: holding(str)(place) and not is_class(place), misspelt),
    "list for another type": (holding(int, float, bool, str, dict), lambda old, _: [old]),
    "object for another type": (holding(int, float, bool, str, list), lambda *_: {}),
    "shorter list": (filled, lambda old, _: old[:-1]),
    "longer list": (filled, lambda old, _: [*old, old[-1]]),
    "flipped boolean": (holding(bool), lambda old, _: not old),
    "nearby number": (NUMBER, lambda old, _: old + 1 if isinstance(old, int) else old * 0.9),
    "extra key": (holding(dict), lambda old, _: {**old, "remark": 1}),
    "reordered keys": (holding(dict), lambda old, _: dict(reversed(old.items()))),
}


def walk(
    value: Any, field: str, path: tuple[str | int, ...] = (), classes: tuple[str, ...] = ()
) -> Iterator[tuple[str, tuple[str | int, ...], tuple[str, ...], Any]]:
    """Everything inside a value, each with the name of its field, such as `Node.suid.id`."""
    if isinstance(value, dict):
        if CLASS in value:
            field, classes = value[CLASS], (*classes, value[CLASS])
        inside = [(f"{field}.{key}", key, item) for key, item in value.items()]
    elif isinstance(value, list):
        inside = [(f"{field}[]", index, item) for index, item in enumerate(value)]
    else:
        return
    for name, key, item in inside:
        yield name, (*path, key), classes, item
        yield from walk(item, name, (*path, key), classes)


@cache
def places(paths: tuple[Path, ...]) -> dict[str, dict[str, list[Place]]]:
    """For each way, the fields that it suits, with their places."""
    found: dict[str, dict[str, list[Place]]] = {way: defaultdict(list) for way in WAYS}
    for number, path in enumerate(paths):
        file = File.load(path)
        for chunk, value in enumerate([file.header, *map(json.loads, file.texts)], HEADER):
            for field, steps, classes, item in walk(
                value, "header" if chunk == HEADER else "chunk"
            ):
                place = Place(number, chunk, steps, classes, item)
                for way, (suits, _) in WAYS.items():
                    if suits(place):
                        found[way][field].append(place)
    return {way: fields for way, fields in found.items() if fields}


def spoil(paths: Sequence[Path], folder: Path, random: Random) -> Spoiled:
    """Copy the files of one checkpoint to a folder, with one change in one of them."""
    suited = places(tuple(paths))
    way = random.choice(list(suited))
    field = random.choice(list(suited[way]))
    place = random.choice(suited[way][field])

    files = [File.load(path) for path in paths]
    file = files[place.file]
    root = file.header if place.chunk == HEADER else json.loads(file.texts[place.chunk])
    holder: Any = root
    *outer, key = place.path
    for step in outer:
        holder = holder[step]
    if way == "misspelt key":
        new = misspelt(str(key), random)
        holder[new] = holder.pop(key)
    elif way == "other class":
        others = {each[0].value for each in suited[way].values()} - {place.value}
        new = holder[key] = random.choice(sorted(others))
    elif way == "missing key":
        new = None
        del holder[key]
    elif alter := WAYS[way][1]:
        new = holder[key] = alter(place.value, random)
    if place.chunk != HEADER:
        file.replace(place.chunk, compact(root))

    saved = [each.save(folder / path.name) for each, path in zip(files, paths, strict=True)]
    change = f"{json.dumps(place.value)[:40]} -> {json.dumps(new)[:40]}"
    return Spoiled(saved, way, field, place.classes, change)
