"""Write the catalogue's files: one for each distinct content, with one field on a line."""

from __future__ import annotations

import json
import re
from pathlib import Path

import msgspec
from msgspec.structs import replace

from fmtkit.formats.emod.dtk.catalogue import schema
from fmtkit.formats.emod.dtk.catalogue.schema import Build

FOLDER = Path(schema.__file__).with_name("builds")


def save(learnt: list[Build]) -> None:
    """Replace the catalogue with builds of one wheel each, merging those that are alike."""
    merged: dict[str, Build] = {}
    for build in sorted(learnt, key=lambda each: _order(each.wheels[0])):
        content = replace(build, wheels=[], releases=[])
        group = merged.setdefault(json.dumps(msgspec.to_builtins(content), sort_keys=True), content)
        group.wheels += build.wheels
        group.releases += [each for each in build.releases if each not in group.releases]
    texts = {f"{each.wheels[-1].replace('==', '-')}.json": _text(each) for each in merged.values()}
    for name, text in texts.items():
        (FOLDER / name).write_text(text)
    for path in FOLDER.glob("*.json"):
        if path.name not in texts:
            path.unlink()


def _order(wheel: str) -> tuple[str, list[int]]:
    return wheel.partition("==")[0], [int(number) for number in re.findall(r"\d+", wheel)]


def _text(build: Build) -> str:
    def spell(value: object, levels: int) -> str:
        if not levels or not isinstance(value, dict):
            return json.dumps(value, separators=(",", ":"))
        lines = [f"{json.dumps(key)}:{spell(item, levels - 1)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + "\n}"

    return spell(msgspec.to_builtins(build), 3) + "\n"
