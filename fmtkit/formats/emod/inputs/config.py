"""A run's `config.json`: its settings, and the line of each."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fmtkit.core.errors import FormatError
from fmtkit.core.place import Place
from fmtkit.formats.emod.inputs.json_input import JsonInput, Step, read_input

WRAPPER = "parameters"
_ONE_SETTING = ("_Params", "_By_Property")
"""The endings of settings whose value is an object, and no group of other settings."""


def number_in(members: dict[str, Any], key: str, default: Any = None) -> Any:
    """A member that fits one of EMOD's floats, or the default."""
    value = members.get(key)
    return value if isinstance(value, int | float) and abs(value) < 1e39 else default


@dataclass(frozen=True)
class Config:
    """The settings by name, whatever groups they were in."""

    file: JsonInput
    values: dict[str, Any]
    groups: dict[str, tuple[str, ...]]
    """The keys that lead to the object which holds each setting."""

    @property
    def path(self) -> Path:
        """The file, as it was named."""
        return self.file.path

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, default: Any = None) -> Any:
        """A setting as it was written, so of any type."""
        return self.values.get(key, default)

    def number(self, key: str, default: Any = None) -> Any:
        """A setting, or the default where it is absent or no number."""
        return number_in(self.values, key, default)

    def names(self, key: str) -> list[str]:
        """The names in a setting that holds one or a list, without the empty ones."""
        value = self.values.get(key)
        items = value if isinstance(value, list) else [value]
        return [item for item in items if item and isinstance(item, str)]

    def place(self, key: str, *within: Step) -> Place:
        """Where a setting is, or a part of one: `place("Vector_Species_Params", 0, "Name")`."""
        return self.file.place(key, *within, under=self.groups.get(key, ()))


def read_config(path: Path) -> Config:
    """Read a configuration. Of two settings with one name, the less deeply nested counts."""
    file = read_input(path, "config.syntax")
    start = (WRAPPER,) if WRAPPER in file.value else ()
    top = file.value.get(WRAPPER, file.value)
    if not isinstance(top, dict):
        message = "it must be an object that holds the settings. Name the run's config.json."
        raise FormatError("config.structure", message, path, file.place(WRAPPER).but(file=""))
    values: dict[str, Any] = {}
    groups: dict[str, tuple[str, ...]] = {}
    pending: list[tuple[tuple[str, ...], dict[str, Any]]] = [(start, top)]
    for keys, group in pending:
        for key, value in group.items():
            if isinstance(value, dict) and not key.endswith(_ONE_SETTING) and "class" not in value:
                pending.append(((*keys, key), value))
            if key not in values:
                values[key], groups[key] = value, keys
    return Config(file, values, groups)
