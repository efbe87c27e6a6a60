"""A change for each switch, choice and number in a build's own schema."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from tools.emod import runner
from tools.emod.by_hand import Json
from tools.sweep.change import Change, Files

# These steer the log, or the files by which a run is judged.
LEFT_ALONE = re.compile(
    r"logLevel|Memory_|Enable_(Continuous_)?Log|Enable_Warnings|Enable_Default_Reporting"
    r"|Serialization_(?!Mask_Node_Read)|Serialized_Population_Writing|Simulation_Duration"
)
NO_LIMIT = 1e30


@cache
def schema_of(wheel: str) -> tuple[Json, Json]:
    """A build's settings by name, and the types of those that are objects."""
    schema = json.loads(runner.unpacked(wheel, "schema.json").read_text())
    top = {key: each for group in schema["config"].values() for key, each in group.items()}
    return top, schema["idmTypes"]


def conditions(setting: Json) -> dict[str, list[str]]:
    """The values that other settings must have for EMOD to read this one."""
    return {
        key: re.split(r",\s*", str(each)) for key, each in setting.get("depends-on", {}).items()
    }


def changes(files: Files, wheel: str) -> Iterator[Change]:
    """Named `KEY=JSON`. Of a list of species or drugs, the first is changed."""
    config, (top, types) = files["config.json"]["parameters"], schema_of(wheel)
    for key, setting in top.items():
        if LEFT_ALONE.match(key) or not applies(key, top, config):
            continue
        for value in others(setting, config[key]):
            yield Change(f"{key}={json.dumps(value)}", partial(put, None, key, value))
        inner = types.get(setting.get("type", "").removeprefix("Vector "), {})
        for name in inner if config[key] else ():
            if applies(name, inner, config | first(config[key])):
                for value in others(inner[name], first(config[key])[name]):
                    yield Change(
                        f"{key}.{name}={json.dumps(value)}", partial(put, key, name, value)
                    )


def first(value: Any) -> Any:
    return value[0] if isinstance(value, list) else value


def put(group: str | None, key: str, value: Any, files: Files) -> None:
    config = files["config.json"]["parameters"]
    (first(config[group]) if group else config)[key] = value


def applies(key: str, schema: Json, config: Json) -> bool:
    """Whether the setting is given, and all that it depends on is switched on."""
    if key not in config or not isinstance(schema.get(key), dict):
        return False
    return all(
        str(config.get(other)) in wanted and (other not in schema or applies(other, schema, config))
        for other, wanted in conditions(schema[key]).items()
    )


def others(setting: Json, value: Any) -> list[Any]:
    """Every other choice, or one number that is far enough away to matter."""
    kind = setting.get("type")
    if kind == "bool":
        return [1 - value]
    if kind == "enum":
        return [each for each in setting["enum"] if each not in (value, "NOT_INITIALIZED")]
    if kind == "integer":
        return [value // 2 if value > 3 else min(value + 2, setting["max"])]
    if kind == "float":
        tries = [3, 0.37] if value == 0 or value > NO_LIMIT else [value * 0.37, value * 2.7]
        return [float(f"{x:.3g}") for x in tries if setting["min"] <= x <= setting["max"]][:1]
    return []
