"""The page of limits: limits.md.jinja, filled in with the constants that enforce them."""

from __future__ import annotations

from pathlib import Path
from pkgutil import resolve_name

import jinja2


def _size(count: int) -> str:
    """Bytes, exactly, in the largest unit that divides them."""
    for unit, bits in (("TiB", 40), ("GiB", 30), ("MiB", 20)):
        if count % (1 << bits) == 0:
            return f"{count >> bits:,} {unit}"
    return f"{count:,} bytes"


def page() -> str:
    """The text of limits.md. A constant that is gone is an error."""
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters.update(size=_size, n="{:,}".format)
    template = Path(__file__).with_suffix(".md.jinja").read_text("utf-8")
    return environment.from_string(template).render(module=resolve_name)
