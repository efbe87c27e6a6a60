"""What `fmtkit.open` returns: a document with only its promised names showing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, wraps
from inspect import ismethod
from typing import Any

from fmtkit.core.model.loans import Loans

_OF_EVERY_FILE = ("close", "fields", "format", "get", "path", "table")


class Offered:
    """Passes on the names that an object lists as `offered`, and hides its others."""

    __wrapped__: Any

    def __init__(self, inner: Any, loans: Loans | None = None) -> None:
        self.__wrapped__ = inner
        self.__loans__ = loans or Loans()

    def __dir__(self) -> list[str]:
        return list(self.__wrapped__.offered)

    def __getattr__(self, name: str) -> Any:
        # A copy asks for special names before it has anything inside.
        if name.startswith("_") or name not in dir(self):
            raise AttributeError(f"an open file has no attribute {name!r}", name=name, obj=self)
        value = getattr(self.__wrapped__, name)
        if ismethod(value):

            @wraps(value)
            def call(*given: Any, **named: Any) -> Any:
                ask = partial(value, *given, **named)
                return self._lend(name, ask(), ask)

            return call
        return self._lend(name, value, partial(getattr, self.__wrapped__, name))

    def _lend(self, name: str, value: Any, ask_again: Callable[[], Any]) -> Any:
        """Parts of a document, such as its steps, list what they offer too."""
        if type(value) is list and value and hasattr(value[0], "offered"):
            return [Offered(item, self.__loans__) for item in value]
        if hasattr(type(value), "offered"):
            return Offered(value, self.__loans__)
        self.__loans__.note(name, value, ask_again)
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "__wrapped__" and name in dir(self):
            setattr(self.__wrapped__, name, value)
        else:
            super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Offered) and self.__wrapped__ is other.__wrapped__

    def __hash__(self) -> int:
        return id(self.__wrapped__)

    def __repr__(self) -> str:
        return repr(self.__wrapped__)


class Opened(Offered):
    """An open file of any format. Use it in a `with` block."""

    def __dir__(self) -> list[str]:
        return [*_OF_EVERY_FILE, *super().__dir__()]

    def __enter__(self) -> Opened:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
