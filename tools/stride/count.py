"""Prints how `validate` and real Stride's recorded verdicts agree. It needs no Stride.

python -m tools.stride.count
"""

from __future__ import annotations

import json
import shutil
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import fmtkit
from tools.stride import spoil

FOLDER = Path(__file__).parents[2] / "fixtures/stride"
CASES = {
    case["name"]: case for case in json.loads((FOLDER / "verdicts/verdicts.json").read_bytes())
}
SEVERITIES = ("error", "warning", "note", "nothing")
_HABITS = {f"stride.{code}" for code in ("first-step", "no-people", "num-days", "day", "frequency")}
"""Warnings about ordinary runs, which must not count as having noticed a spoil."""


def build(case: Mapping[str, Any], folder: Path) -> list[Path]:
    """A case's files, under Stride's names. The recipe spoils the last, unless it says which."""
    paths = {region: folder / f"cp_{region}.h5" for region in case["files"]}
    for region, source in case["files"].items():
        shutil.copyfile(FOLDER / source, paths[region])
    for op in case["recipe"]:
        spoil.apply(paths[op.get("region", list(paths)[-1])], op)
    return list(paths.values())


def judged(case: Mapping[str, Any]) -> set[tuple[str, str]]:
    """The severity and code of each finding."""
    with tempfile.TemporaryDirectory() as folder:
        findings = fmtkit.validate(build(case, Path(folder))).findings
    return {(each.severity, each.code) for each in findings if each.code not in _HABITS}


def worst(found: set[tuple[str, str]]) -> str:
    """The gravest of `SEVERITIES` among some findings."""
    return min((severity for severity, _ in found), key=SEVERITIES.index, default="nothing")


def main() -> None:
    counts: Counter[tuple[str, str]] = Counter()
    for name, case in CASES.items():
        effect, severity = case["effect"], worst(found := judged(case))
        counts[effect, severity] += 1
        if (effect == "unharmed") == (severity == "error"):
            print(f"{name}: {effect}; {', '.join(map(' '.join, sorted(found))) or 'nothing'}")
    print("\n| Stride | " + " | ".join(SEVERITIES) + " |")
    for effect in ("stops", "goes wrong", "unharmed"):
        print(f"| {effect} | " + " | ".join(str(counts[effect, s]) for s in SEVERITIES) + " |")


if __name__ == "__main__":
    main()
