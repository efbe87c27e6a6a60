"""Commands on two large checkpoints that real EMOD wrote, against the plain script."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from tools.bench.timing import FMTKIT, Cost, measure
from tools.emod import runner

PEER = [sys.executable, "-m", "tools.bench.peers"]
FOUR_FIELDS = "suid.id,m_age,m_gender,m_is_infected"
# The scenario, the people in each of ten nodes, and its settings.
FILES = {
    "500,000 generic people": ("common", 50_000, {"Simulation_Duration": 21}),
    "30,000 malaria people": (
        "malaria",
        3_000,
        {"Simulation_Duration": 71, "x_Temporary_Larval_Habitat": 20},
    ),
}


def made(folder: Path, scenario: str, people: int, settings: Mapping[str, int]) -> Path:
    """The last checkpoint of a real run. It is kept, as a run takes minutes."""
    path = folder / f"{scenario}.dtk"
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            settings = {**settings, "Serialization_Max_Humans_Per_Collection": 2000}
            output = runner.run(scenario, Path(scratch), settings, people=people, nodes=10)
            max(output.glob("state-*.dtk")).replace(path)
    return path


def pickup(path: Path, scratch: Path) -> Path:
    """The configuration of an unchanged pick-up, with its other inputs beside it."""
    scenario, people, settings = next(each for each in FILES.values() if each[0] == path.stem)
    files = runner.inputs(scenario, people, 10)
    config = files["config.json"]["parameters"]
    config.update(settings | runner.reading(scratch, [path]))
    config["Start_Time"] += config["Simulation_Duration"]
    for name, content in files.items():
        (scratch / name).write_text(json.dumps(content))
    return scratch / "config.json"


def commands(path: Path, scratch: Path) -> list[tuple[str, int, list[object]]]:
    """Each job's name, its target as a multiple of the plain script's speed, and its arguments."""
    copy, out = shutil.copyfile(path, scratch / "copy.dtk"), scratch / "out.dtk"
    table = scratch / "out.parquet"
    return [
        ("`inspect --header`", 30, ["inspect", "--header", path]),
        ("`inspect`", 6, ["inspect", path]),
        ("Four fields to Parquet", 4, ["convert", path, table, "--force", "--fields", FOUR_FIELDS]),
        ("`validate`", 2, ["validate", path]),
        ("`edit`, every age", 2, ["edit", path, "-o", out, "--force", "--set", "m_age=m_age+365"]),
        ("`convert` to Snappy", 4, ["convert", path, out, "--force", "--codec", "snappy"]),
        ("`diff` of two equal files", 4, ["diff", path, copy]),
    ]


def report(title: str, path: Path, with_emod_api: bool) -> None:
    print(f"### {title}\n\n| Job | Seconds | Times the plain script's speed | Target | Peak MB |")
    print("|---|---:|---:|---:|---:|")
    plain = measure([*PEER, "plain", path])

    def row(name: str, cost: Cost, target: float | str = "") -> None:
        ratio = plain.seconds / cost.seconds
        cells = f"{cost.seconds:.2f} | {ratio:.3g} | {target} | {cost.megabytes:.0f}"
        print(f"| {name} | {cells} |", flush=True)

    row("The plain script", plain)
    row("Decompression alone", measure([*PEER, "floor", path]))
    if with_emod_api:
        row("emod-api's count, one run", measure([*PEER, "emod_api", path], repeats=1))
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        for name, target, arguments in commands(path, Path(scratch)):
            row(name, measure([*FMTKIT, *arguments]), target)
        # At most a quarter more than `validate`, whose target is 2.
        config = pickup(path, Path(scratch))
        row("`validate --config`", measure([*FMTKIT, "validate", "--config", config]), 1.6)
    print()


def main(folder: Path, with_emod_api: bool) -> None:
    for title, recipe in FILES.items():
        report(title, made(folder, *recipe), with_emod_api)
