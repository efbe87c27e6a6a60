"""Strings that EMOD parses as it loads them."""

from __future__ import annotations

import json
from functools import lru_cache

from fmtkit.formats.emod.dtk.catalogue.schema import Field


@lru_cache(maxsize=64)
def _json_flaw(text: str) -> str | None:
    # Everyone who got an intervention holds the same text, so it is parsed once.
    try:
        json.loads(text, strict=False, parse_int=len)
    except json.JSONDecodeError as error:
        return f"{error.msg}: line {error.lineno}, column {error.colno}"
    except RecursionError:
        return "Nested too deeply"
    return None


def lack(field: Field, value: str) -> str | None:
    """What EMOD needs in place of a string, or None if the string will do."""
    if field.form is None or (field.blank and not value):
        return None
    if field.form == "json":
        flaw = _json_flaw(value)
        return flaw and f"JSON inside this string ({flaw})"
    if ":" in value:
        return None
    return "a property as key:value" + ", or an empty string" * field.blank
