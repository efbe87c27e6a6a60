"""Commands on two large checkpoints that real EMOD wrote, as multiples of the bare pass."""

from __future__ import annotations

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from tools.bench.timing import FMTKIT, Cost, measure, run
from tools.emod import runner

PEER = [sys.executable, "-m", "tools.bench.peers"]
BARE = "The bare pass"
EVERY_AGE = ["--set", "m_age=m_age+365"]
HALF = ["--where", "m_gender == 1"]
FUNCTION = """
import sys, fmtkit
def older(person):
    person["m_age"] += 365
fmtkit.edit(sys.argv[1], sys.argv[2], person=older, force=True)
"""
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
    """The jobs that are also run on larger files: a name, an exit code and fmtkit's arguments."""
    copy, out = shutil.copyfile(path, scratch / "copy.dtk"), scratch / "out.dtk"
    table = scratch / "out.parquet"
    return [
        ("`inspect --header`", 0, ["inspect", "--header", path]),
        ("`inspect`", 0, ["inspect", path]),
        ("`validate`", 0, ["validate", path]),
        ("Four fields to Parquet", 0, ["convert", path, table, "--force", "--fields", FOUR_FIELDS]),
        ("`edit`, every age", 0, ["edit", path, "-o", out, "--force", *EVERY_AGE]),
        ("`convert` to Snappy", 0, ["convert", path, out, "--force", "--codec", "snappy"]),
        ("`diff` of two equal files", 0, ["diff", path, copy]),
    ]


def jobs(path: Path, scratch: Path, repeats: int) -> dict[str, Callable[[], Cost]]:
    """What measures each row of the table."""
    out = scratch / "out.dtk"
    edit = [*FMTKIT, "edit", path, "-o", out, "--force"]

    def timed(*command: object, code: int = 0) -> Callable[[], Cost]:
        return lambda: measure(command, repeats, code)

    def everyone_changed() -> Cost:
        run(*edit, *EVERY_AGE)
        return measure([*FMTKIT, "diff", path, out], repeats, exit_code=1)

    shared = {name: timed(*FMTKIT, *job, code=code) for name, code, job in commands(path, scratch)}
    snappy, equal = map(shared.pop, ["`convert` to Snappy", "`diff` of two equal files"])
    age = shared.pop("`edit`, every age")
    return {
        BARE: lambda: measure([*PEER, "bare", path], 3 * repeats),  # Every row is divided by it.
        **shared,
        "Every field to Parquet": timed(*FMTKIT, "convert", path, scratch / "a.parquet", "--force"),
        "`edit`, every age": age,
        "`--where` with a `--set` of a nested field": timed(
            *edit, *HALF, "--set", "susceptibility.mod_acquire=old*0.5"
        ),
        "`--zero-infections`": timed(*edit, "--zero-infections"),
        "`--remove --where`": timed(*edit, "--remove", *HALF),
        "`edit` with a Python function": timed(sys.executable, "-c", FUNCTION, path, out),
        "`diff`, everyone changed": everyone_changed,
        "`diff` of two equal files": equal,
        "`convert` to Snappy": snappy,
        "`validate --config`": timed(*FMTKIT, "validate", "--config", pickup(path, scratch)),
        "The plain script": timed(*PEER, "plain", path),
        "emod-api's count, one run": lambda: measure([*PEER, "emod_api", path], repeats=1),
    }


def main(folder: Path, with_emod_api: bool, rows: str = "", repeats: int = 3) -> None:
    """Print the bare pass, and the rows in whose name the pattern `rows` is found."""
    heads = (f"{title}: seconds | Times the bare pass | Peak MB" for title in FILES)
    print(f"| Job | {' | '.join(heads)} |\n|---|{'---:|' * 3 * len(FILES)}")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        columns = [
            jobs(made(folder, *recipe), Path(tempfile.mkdtemp(dir=scratch)), repeats)
            for recipe in FILES.values()
        ]
        bare = [column[BARE]() for column in columns]
        for name in columns[0]:
            wanted = re.search(rows, name, re.IGNORECASE) and (with_emod_api or "emod-" not in name)
            if name == BARE or wanted:
                costs = bare if name == BARE else [column[name]() for column in columns]
                cells = (
                    f"{cost.seconds:.2f} | {cost.seconds / unit.seconds:.1f} | {cost.megabytes:.0f}"
                    for cost, unit in zip(costs, bare, strict=True)
                )
                print(f"| {name} | {' | '.join(cells)} |", flush=True)
