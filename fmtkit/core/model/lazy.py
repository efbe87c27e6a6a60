"""Containers whose items are read from the file when they are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, overload

Item = TypeVar("Item")


class LazyList(Sequence[Item]):
    """A read-only list that fetches an item each time it is indexed."""

    def __init__(self, length: int, fetch: Callable[[int], Item]) -> None:
        self._length = length
        self._fetch = fetch

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        chosen = range(self._length)[index]
        return self._fetch(chosen) if isinstance(chosen, int) else [*map(self._fetch, chosen)]

    def __repr__(self) -> str:
        return f"<{self._length:,} items, read on demand>"


class LazyMap(Mapping[str, Any]):
    """A read-only mapping that calls a function for each value."""

    def __init__(self, fetchers: Mapping[str, Callable[[], Any]]) -> None:
        self._fetchers = fetchers

    def __getitem__(self, key: str) -> Any:
        return self._fetchers[key]()

    def __contains__(self, key: object) -> bool:
        return key in self._fetchers

    def __iter__(self) -> Iterator[str]:
        return iter(self._fetchers)

    def __len__(self) -> int:
        return len(self._fetchers)
