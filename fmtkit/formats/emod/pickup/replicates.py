"""Pick-ups that were meant as replicates, and are one run."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fmtkit.core.findings import Finding, warning
from fmtkit.core.place import Place
from fmtkit.core.wording import brief, counted, listed
from fmtkit.formats.emod.pickup.run import CAMPAIGN, FILENAMES, FOLDER, Run
from fmtkit.formats.emod.pickup.saved import Saved
from fmtkit.formats.emod.pickup.seeds import RUN_NUMBER, why_stream_continues

_WITHOUT_EFFECT = (RUN_NUMBER, "Config_Name", FOLDER, FILENAMES)
_BLOCK = 1 << 20


class _Member(NamedTuple):
    config: Path
    number: str
    where: Place
    why: str
    files: tuple[str, ...]
    """The real names of its checkpoint and inputs."""


class Replicates:
    """The runs whose Run_Number is ignored, by their other settings."""

    def __init__(self) -> None:
        self._alike: dict[tuple[bytes, int], list[_Member]] = {}

    def take(self, run: Run, saved: Saved) -> None:
        """Remember a pick-up, if it could be one of them."""
        config = run.config
        if why := why_stream_continues(run, saved):
            rest = {k: v for k, v in sorted(config.values.items()) if k not in _WITHOUT_EFFECT}
            inputs = [
                (key != CAMPAIGN and run.find(name)) or run.folder / name
                for key in rest
                if key.endswith(("_Filename", "_Filenames"))
                for name in config.names(key)
            ]
            found = filter(os.path.isfile, (*run.checkpoints, *inputs))
            files = tuple(map(os.path.realpath, found))
            settings = hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).digest()
            number, where = brief(config.get(RUN_NUMBER)), config.place(RUN_NUMBER)
            member = _Member(config.path, number, where, why, files)
            self._alike.setdefault((settings, len(files)), []).append(member)

    def faults(self) -> Iterator[tuple[Path, Finding]]:
        """A warning for each. Files are compared by content only where they are not shared."""
        content = cache(_content)
        for alike in filter(_differ, self._alike.values()):
            names = zip(*(member.files for member in alike), strict=True)
            own = [n for n, column in enumerate(names) if len(set(column)) > 1]
            groups: dict[tuple[object, ...], list[_Member]] = {}
            for member in alike:
                groups.setdefault(tuple(content(member.files[n]) for n in own), []).append(member)
            for group in filter(_differ, groups.values()):
                message = (
                    f"{counted(len(group), 'pick-up')} differ only in {RUN_NUMBER}, which EMOD "
                    f"ignores, so they are one run: {listed((each.config for each in group), 3)}."
                )
                for each in group:
                    found = warning("pickup.same-replicates", each.where, f"{message} {each.why}")
                    yield each.config, found


def _differ(members: list[_Member]) -> bool:
    return len({member.number for member in members}) > 1


def _content(name: str) -> object:
    digest = hashlib.sha256()
    try:
        with open(name, "rb") as file:
            for _ in range(0, os.path.getsize(name), _BLOCK):
                digest.update(file.read(_BLOCK))
    except OSError:
        return name
    return digest.digest()
