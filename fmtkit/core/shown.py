"""Results that read well at a prompt and in a notebook."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from fmtkit.core.wording import inert


class Shown:
    """Its `repr` is its text, and a notebook shows it as tables."""

    __html_of__: ClassVar[Callable[[Any], str]]
    """Given by the package's root, since HTML is made in a layer above the results."""

    def __str__(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(map(inert, str(self).split("\n")))

    def _repr_html_(self) -> str:
        return Shown.__html_of__(self)
