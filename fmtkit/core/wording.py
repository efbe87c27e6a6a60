"""Numbers and values as messages and summaries spell them."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

_IRREGULAR = {
    "person": "people",
    "mosquito": "mosquitoes",
    "matrix": "matrices",
    "entry": "entries",
}

_ACTIVE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# A CI runner obeys a line that starts with `::`, and `##[` or `##vso[` anywhere in one.
_WORKFLOW_COMMAND = re.compile(r"(?<=^:):|(?<=^\s:):|(?<=^\s\s:):|(?<=#)#(?=(?:vso)?\[)")


def inert(text: object) -> str:
    """Text on one line, with control characters spelt out."""
    spelt = _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], str(text))
    spelt = re.sub(r"^\s{3,}(?=::)", "  ", spelt)
    return _WORKFLOW_COMMAND.sub(lambda match: f"\\x{ord(match[0]):x}", spelt)


def counted(count: int, noun: str) -> str:
    """`1 node`, `2,000 people`."""
    return f"{count:,} {noun if count == 1 else _IRREGULAR.get(noun, noun + 's')}"


def byte_size(size: float) -> str:
    """`512 B`, `24.5 MB`: decimal units, as file managers show them."""
    for unit in ("B", "KB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def share(part: float, whole: float) -> str:
    """`12.5%`, or a dash where there is no whole."""
    return f"{100 * part / whole:.1f}%" if whole else "-"


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    remaining = iter(items)
    first = ", ".join(str(item) for item in islice(remaining, most))
    more = sum(1 for _ in remaining)
    return f"{first} and {more:,} more" if more else first


def clipped(name: str, width: int) -> str:
    """A name that fits a width. It loses its middle, since those of channels differ at the end."""
    half = (width - 3) // 2
    return name if len(name) <= width else f"{name[:half]}...{name[-half:]}"


def brief(value: object, width: int = 40) -> str:
    """A value as JSON, cut to a width."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= width else text[: width - 3] + "..."


def _finite(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return [_finite(item) for item in value] if isinstance(value, list | tuple) else value


def strict_json(value: Any, indent: int | None = None) -> str:
    """JSON in ASCII. `NaN` and `Infinity`, which JSON lacks, become strings."""
    try:
        return json.dumps(value, indent=indent, allow_nan=False)
    except ValueError:
        return json.dumps(_finite(value), indent=indent)
