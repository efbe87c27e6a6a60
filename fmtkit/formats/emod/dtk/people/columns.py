"""The one decoder of people's fields: paths in, and for each a column of values out.

    AGES = Fields({"m_age": float, "infections[].duration": float, "suid": Raw})
    people = AGES.read(batch)
    people.values("m_age"), people.present("m_age"), people.array("m_age", nan)

A value that is absent, null or not of its path's type is None. The type `Raw` gives a value's own
text, null included, as a view into the batch (into its masked copy, if that holds a NaN).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import chain, compress, repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypedDict

import msgspec
from msgspec import Raw, Struct

from fmtkit.core.model import fieldpath
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members, Text
from fmtkit.formats.emod.dtk.content.pieces import People, parsing

if TYPE_CHECKING:
    from numpy.typing import NDArray

PROPERTIES = "Properties"


class Pair(Struct, frozen=True, gc=False, forbid_unknown_fields=True):
    """How old builds spell the property `key:value`."""

    key: str
    value: str

    def __str__(self) -> str:
        return f"{self.key}:{self.value}"


Properties = tuple[str | Pair, ...]
"""The type of `Properties`. Its column holds tuples of `key:value`, in either spelling."""

_Tree = dict[Any, Any]
"""Each step with a type or another tree. The step None is every item of a list."""


@lru_cache(maxsize=1024)
def struct(members: tuple[tuple[str, Any], ...], strict: bool = False) -> Any:
    """The type that decodes these keys, as `f0`, `f1` and so on. A `strict` one refuses others."""
    fields = [(f"f{nth}", shape, _blank(shape)) for nth, (_, shape) in enumerate(members)]
    names = {f"f{nth}": key for nth, (key, _) in enumerate(members)}
    return msgspec.defstruct(
        "Row", fields, rename=names, forbid_unknown_fields=strict, frozen=True, gc=False
    )


def _is_struct(shape: Any) -> bool:
    return hasattr(shape, "__struct_fields__")


def _blank(shape: Any) -> Any:
    """An absent object is an empty one, so that a nested column needs no test for each person."""
    return shape() if _is_struct(shape) else None


def _compiled(tree: Any) -> Any:
    if not isinstance(tree, dict):
        return tree if tree in (Raw, Any) else tree | None
    if None in tree:
        return tuple[_compiled(tree[None]), ...] | None  # type: ignore[misc]
    return struct(tuple((key, _compiled(branch)) for key, branch in tree.items()))


def _lenient(text: Text, shape: Any) -> Any:
    """Whatever of a value fits its type."""
    try:
        return jsontext.decode(text, shape)
    except jsontext.REFUSED:
        if not _is_struct(shape) or memoryview(text)[0] != ord("{"):
            return _blank(shape)
    found, types = jsontext.members(text), shape.__annotations__
    keys = zip(shape.__struct_fields__, shape.__struct_encode_fields__, strict=True)
    return shape(**{name: _lenient(found[key], types[name]) for name, key in keys if key in found})


def _rows(batch: People, shape: Any) -> list[Any]:
    if (rows := batch.decode(shape)) is not None:
        return rows
    with parsing(batch.chunk, "a collection of people"):
        return [_lenient(record, shape) for record in batch.records()]


class Fields:
    """Paths with their types, compiled into a decoder that passes over all else.

    `[]` stands for every item of a list. No path may be the start of another.
    """

    def __init__(self, types: Mapping[str, Any]) -> None:
        self.types = types
        self._tree: _Tree = {}
        self._getters: dict[tuple[str, ...], attrgetter[Any]] = {}
        for path, shape in types.items():
            *above, last = fieldpath.parse_every(path)
            branch = self._tree
            for step in above:
                branch = branch.setdefault(step, {})
            branch[last] = shape

    def __contains__(self, key: str) -> bool:
        """Whether any path starts at this key of a person."""
        return key in self._tree

    @cached_property
    def shape(self) -> Any:
        """The type of a row."""
        return _compiled(self._tree)

    def route(self, path: str) -> list[str]:
        """The attributes that lead from a row to a path: a dotted name, and one after each `[]`."""
        legs: list[list[str]] = [[]]
        branch = self._tree
        for step in fieldpath.parse_every(path):
            if step is None:
                legs.append([])
            else:
                legs[-1].append(f"f{list(branch).index(step)}")
            branch = branch[step]
        return [".".join(leg) for leg in legs]

    def read(self, batch: People) -> Columns:
        """Decode a batch, once for all the paths."""
        return Columns(self, batch, _rows(batch, self.shape))

    def getter(self, paths: tuple[str, ...]) -> attrgetter[Any]:
        """What takes the values at paths without `[]` from a row, as they are spelt."""
        if paths not in self._getters:
            self._getters[paths] = attrgetter(*(self.route(path)[0] for path in paths))
        return self._getters[paths]

    def of_one(self, record: Text, paths: tuple[str, ...]) -> Any:
        """As `Columns.each`, for the text of one person."""
        return self.getter(paths)(_lenient(record, self.shape))


class Columns:
    """A decoded batch. It is valid as long as the batch is.

    A column has a value for each person or, if its path has `[]`, for each item of their lists.
    """

    def __init__(self, fields: Fields, batch: People, rows: list[Any]) -> None:
        self.batch, self._fields, self._rows = batch, fields, rows
        self._taken: dict[tuple[str, ...], list[Any]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def as_spelt(self, path: str) -> list[Any]:
        """A column in which old spellings are left. A list on the way to a path has one too."""
        return self._at(tuple(self._fields.route(path))).copy()

    def _at(self, route: tuple[str, ...]) -> list[Any]:
        if route not in self._taken:
            values: Iterable[Any] = self._rows
            if above := route[:-1]:
                values = chain.from_iterable(filter(None, self._at(above)))
            self._taken[route] = list(map(attrgetter(route[-1]), values) if route[-1] else values)
        return self._taken[route]

    def values(self, path: str, default: Any = None) -> list[Any]:
        """A column, with a default in place of None."""
        values = self.as_spelt(path)
        if self._fields.types.get(path) is Properties:
            plain = {each: each and tuple(map(str, each)) for each in set(values)}
            if any(each != spelling for each, spelling in plain.items()):
                values = list(map(plain.__getitem__, values))
        if default is not None and None in values:
            return [default if value is None else value for value in values]
        return values

    def each(self, paths: tuple[str, ...]) -> Iterator[Any]:
        """For each person, a tuple of the values at several paths without `[]`."""
        return map(self._fields.getter(paths), self._rows)

    def present(self, path: str) -> list[bool]:
        """Where a column has a value."""
        return [value is not None for value in self.as_spelt(path)]

    def array(self, path: str, default: Any, dtype: Any = None) -> NDArray[Any]:
        """A column in NumPy, by default of the default's type."""
        import numpy as np

        return np.array(self.values(path, default), dtype or type(default))

    def lengths(self, path: str) -> list[int]:
        """How many items each person has in a list."""
        return list(map(len, self.values(path, ())))

    def for_items(self, path: str, values: Iterable[Any]) -> Iterator[Any]:
        """A value of each person, repeated for each item of their list."""
        lists = self.as_spelt(path)
        lengths = map(len, filter(None, lists))
        return chain.from_iterable(map(repeat, compress(values, lists), lengths))


_INFECTIONS = Fields({"infections[]": Raw})


def infected(people: Columns) -> list[bool | None]:
    """`m_is_infected` or, without it, whether there are infections. None if nothing tells."""
    flags = people.values("m_is_infected")
    if None not in flags:
        return flags
    lists = _INFECTIONS.read(people.batch).values("infections")
    told = (None if items is None else bool(items) for items in lists)
    return [other if flag is None else flag for flag, other in zip(flags, told, strict=True)]


@lru_cache(maxsize=64)
def _some(keys: tuple[str, ...]) -> Any:
    return TypedDict("Some", dict.fromkeys(keys, Raw), total=False)  # type: ignore[operator]


def members(batch: People, keys: Sequence[str]) -> Iterable[Members]:
    """For each person the text of at least these keys, where they have them."""
    return batch.decode(_some(tuple(keys))) or map(jsontext.members, batch.records())


def property_text(entry: Any) -> str:
    """An entry of `Properties`, decoded as a plain value or by its type, as `key:value`."""
    is_pair = isinstance(entry, dict) and entry.keys() == {"key", "value"}
    return str(Pair(**entry) if is_pair else entry)


def has_pairs(text: Text | None) -> bool:
    """Whether the text of `Properties` is in the old spelling."""
    return text is not None and bytes(text).lstrip(b"[ \t\r\n").startswith(b"{")


def settled(person: Members) -> Members:
    """A person's members, with `Properties` as `key:value`."""
    if has_pairs(person.get(PROPERTIES)) and (
        old := jsontext.lookup(person, PROPERTIES, Properties)
    ):
        return person | {PROPERTIES: Raw(jsontext.dumps([*map(str, old)]))}
    return person


def spelt(value: Any, person: Members, pairs: bool) -> Any:
    """A property, or a list of them, spelt as a person's are. `pairs` decides if they have none."""
    if not (
        has_pairs(person.get(PROPERTIES))
        or (pairs and not jsontext.lookup(person, PROPERTIES, list))
    ):
        return value
    if isinstance(value, list | tuple):
        return [spelt(each, person, pairs) for each in value]
    if isinstance(value, str) and ":" in value:
        return dict(zip(Pair.__struct_fields__, value.split(":", 1), strict=True))
    return value
