"""Comparing Stride checkpoints, of either layout, a step at a time."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from fmtkit.core.compare.arrays import compare_arrays, compare_cells
from fmtkit.core.compare.differences import Differences, Field
from fmtkit.core.compare.matching import Array, Match, Namer, by_keys, by_position
from fmtkit.core.compare.trees import Walker
from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.lazy import LazyMap
from fmtkit.formats.stride import schema, texts
from fmtkit.formats.stride.hdf5.objects import Dataset, Group
from fmtkit.formats.stride.read import Checkpoint
from fmtkit.formats.stride.step import Step


def _compare_rows(
    tally: Differences, field: Field, a: Array, b: Array, match: Match, names: tuple[Namer, Namer]
) -> None:
    match.count_lone(tally, field, *names)
    if not len(match.a):
        return
    ours, theirs = (dict.fromkeys(schema.members(rows.dtype)) for rows in (a, b))
    Walker(tally).compare(field, ours, theirs, names[0](int(match.a[0])))
    for member in filter(theirs.__contains__, ours):
        left, right = a[member][match.a], b[member][match.b]
        compare_cells(tally, field[member], left, right, lambda nth: names[0](int(match.a[nth])))


def _compare_residents(
    tally: Differences, field: Field, a: Array, b: Array, prefix: str = ""
) -> None:
    """Stride knows a resident by their position."""
    name = f"{prefix}person {{}}".format
    _compare_rows(tally, field[None], a, b, by_position(len(a), len(b)), (name, name))


def _compare_travellers(tally: Differences, field: Field, a: Array, b: Array, place: str) -> None:
    def name(rows: Array, nth: int) -> str:
        return f"{place}, person {rows['home_sim_index'][nth]} of {rows['home_sim_name'][nth]}"

    homes = np.unique(np.append(a["home_sim_name"], b["home_sim_name"]), return_inverse=True)[1]
    match = by_keys([homes[: len(a)], a["home_sim_index"]], [homes[len(a) :], b["home_sim_index"]])
    match.count_order(tally, field, partial(name, a))
    _compare_rows(tally, field, a, b, match, (partial(name, a), partial(name, b)))


def _compare_clusters(tally: Differences, step: Field, a: Step, b: Step, kind: str) -> None:
    whole, cut = step["members"][kind], step["clusters"][kind][None]["members"][None]
    ours, theirs = a.members(kind), b.members(kind)
    if whole.ignored or cut.ignored or np.array_equal(ours, theirs):
        return
    try:
        left, right = a.cut(kind), b.cut(kind)
    except FmtkitError:
        # An array that cannot be cut into clusters can still be compared as it is stored.
        compare_arrays(tally, whole, ours, theirs, f"step {a.number}, entry {{}}".format)
        return
    match = by_keys([left.homes], [right.homes])
    place = f"step {a.number}, cluster {{}}".format
    names = [
        lambda nth, side=side: f"{place(side.homes[nth])}, person {side.entries[nth]}"
        for side in (left, right)
    ]
    match.count_lone(tally, cut, *names)
    ours, theirs = left.entries[match.a], right.entries[match.b]
    compare_cells(tally, cut, ours, theirs, lambda nth: place(left.homes[match.a[nth]]))


def _compare_steps(tally: Differences, a: Step, b: Step) -> None:
    def about(step: Step) -> dict[str, Any]:
        date = texts.parse_date(step.date)
        spelt = texts.spell_date(date) if date else step.date
        return {"day": np.array(step.day), "date": spelt, "randomgen": step.randomgen}

    field, place = tally.root["steps"][None], f"step {a.number}"
    Walker(tally).compare(field, about(a), about(b), place)
    _compare_residents(tally, field["states"], a.states, b.states, f"{place}, ")
    _compare_travellers(tally, field["travellers"][None], a.travellers, b.travellers, place)
    for kind in schema.CLUSTER_ARRAYS:
        _compare_clusters(tally, field, a, b, kind)


def _values(array: Array) -> Any:
    if members := schema.members(array.dtype):
        return {member: _values(array[member]) for member in members}
    # No Python number holds a long double, so it is compared as text.
    if array.dtype.kind in "fiub" and array.dtype.itemsize <= 8:
        return array
    return np.array([*map(_text, array.flat)], object).reshape(array.shape).tolist()


def _text(value: Any) -> str:
    return schema.decoded(value) if isinstance(value, bytes) else str(value)


def _stored(group: Group, name: str, without: Iterable[str] = ()) -> Any:
    """An object that is no part of Stride's layout, as a tree that is read on demand."""
    found = group.child(name)
    if isinstance(found, Dataset):
        return _values(found.read())
    if not isinstance(found, Group):
        return None
    fetchers = {key: partial(found.attribute, key) for key in found.attribute_names()}
    fetchers |= {key: partial(_stored, found, key) for key in found.names() if key not in without}
    return LazyMap(fetchers)


def _own_step(checkpoint: Checkpoint, number: int) -> Any:
    own, name = checkpoint.own, f"steps/{number}"
    return _stored(own, name) if own and name in own else {}


def _beside_steps(checkpoint: Checkpoint, shared: set[str]) -> LazyMap:
    """The settings, and whatever else the file holds outside its tables and lone steps."""
    root = checkpoint.root
    tree: dict[str, Any] = {}
    for group, name in checkpoint.extras():
        if group in shared or not schema.STEP_NAME.fullmatch(group):
            key = f"{group}/{name.rpartition('/')[2]}".lstrip("/")
            tree[key] = partial(_stored, root, name)
    if checkpoint.own:
        tree[schema.OWN_GROUP] = partial(_stored, root, schema.OWN_GROUP, ["steps"])
    tree["configuration"] = lambda: checkpoint.configuration
    tree["last_timestep"] = lambda: np.array(checkpoint.last_timestep)
    if schema.PEOPLE in root:
        tree["people"] = list
    return LazyMap(tree)


def compare(tally: Differences, a: Checkpoint, b: Checkpoint) -> None:
    """Steps are matched by number."""
    ours, theirs = (np.array([step.number for step in side.steps], np.int64) for side in (a, b))
    match = by_keys([ours], [theirs])
    names = [lambda nth, numbers=numbers: f"step {numbers[nth]}" for numbers in (ours, theirs)]
    match.count_lone(tally, tally.root["steps"][None], *names)
    numbers = ours[match.a].tolist()
    walker, shared = Walker(tally), set(map(schema.step_name, numbers))
    walker.compare(tally.root, _beside_steps(a, shared), _beside_steps(b, shared))
    if (left := a.people) is not None and (right := b.people) is not None:
        _compare_residents(tally, tally.root["people"], left, right)
    for number in numbers:
        _compare_steps(tally, a.step(number), b.step(number))
        if a.own and b.own:
            field = tally.root[schema.OWN_GROUP]["steps"][None]
            walker.compare(field, _own_step(a, number), _own_step(b, number), f"step {number}")
