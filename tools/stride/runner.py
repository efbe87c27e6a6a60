"""Runs real Stride, on inputs that are rebuilt from sound checkpoints of the same regions.

`FMTKIT_STRIDE` names the program: Stride-Apollo/Stride at dc8b9a8, built with HDF5 and one thread.
Stride rebuilds its people from its inputs and then lays one saved step over them, and a sound
checkpoint holds all that those inputs need.
"""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import h5py

PROGRAM = os.environ.get("FMTKIT_STRIDE", "")
_CAPS = ["prlimit", f"--as={4 << 30}", "--cpu=60", "--core=0"]
_TEXTS = {
    "disease_content": "disease/config",
    "holidays_content": "holidays",
    "age_contact_content": "age_contact_matrix_file",
}
_COLUMNS = ("age", "household_id", "school_id", "work_id", "prim_comm_id", "sec_comm_id")
_CITY = '"city_id","city_name","province","population","x","y","lat","lon"\n1,"Town",1,1,0,0,51,4\n'
_POPULATION = """<population><people>{name}.csv</people><districts>cities.csv</districts>
<sphere_of_influence speed="10" size="20" min="5"/>
<cities><city name="Town" pop="500" lat="51" lon="4"><airport name="AIR"/></city></cities>
</population>"""
_FLIGHT = """<flight amount="{0.people}" duration="{0.days}" day_of_the_week="{0.weekday}">
<direction src="{0.source}" dest="{0.destination}"/><arrival district="Town" facility="AIR"/>
</flight>"""


class Flight(NamedTuple):
    source: str
    destination: str
    people: int
    days: int
    weekday: int


class Outcome(NamedTuple):
    exit: int
    """Negative for a signal."""
    log: str
    files: dict[str, Path]
    """Each region's checkpoint after the run."""


def _write_inputs(models: Sequence[Path], data: Path) -> ElementTree.Element:
    """The first model's configuration, with the regions of all."""
    configs = []
    for model in models:
        with h5py.File(model) as file:
            texts = file["Configuration/configuration"][0]
            people = file["person_time_independent"][:]
        configs.append(config := ElementTree.fromstring(texts["config_content"]))
        for member, setting in _TEXTS.items():
            (data / config.findtext(setting, "")).write_bytes(texts[member])
        name = f"people{len(configs)}"
        rows = (",".join(str(int(person[key])) for key in _COLUMNS) for person in people)
        (data / f"{name}.csv").write_text("\n".join([",".join(_COLUMNS), *rows]) + "\n")
        population = data / config.findtext("regions/region/population", "")
        population.write_text(_POPULATION.format(name=name))
    (data / "cities.csv").write_text(_CITY)
    for config in configs[1:]:
        configs[0].findall("regions")[0].extend(config.findall("regions/region"))
    return configs[0]


def run(
    folder: Path,
    models: Sequence[Path],
    checkpoints: Mapping[str, Path] | None = None,
    *,
    days: int,
    mode: str = "extend",
    step: int = 0,
    flights: Sequence[Flight] = (),
) -> Outcome:
    """Run in a new folder from copies of `checkpoints`, by region; without them, from the start.

    `step` is Stride's `-t`: where a replay starts. Given to Extend, it names the first group to
    append, and lengthens the run by as many days.
    """
    for name in ("bin", "data", "output"):
        (folder / name).mkdir(parents=True)
    program = shutil.copy(PROGRAM, folder / "bin")  # It finds its data from where it lies.
    config = _write_inputs(models, folder / "data")
    config.findall("num_days")[0].text = str(days)
    if flights:
        schedule = f"<travel_schedule>{''.join(map(_FLIGHT.format, flights))}</travel_schedule>"
        (folder / "data/flights.xml").write_text(schedule)
        config.findall("regions")[0].set("travel_schedule", "flights.xml")
    ElementTree.ElementTree(config).write(folder / "run.xml", encoding="utf-8")
    (output := folder / "output" / config.attrib["name"]).mkdir()
    names = [region.attrib["name"] for region in config.findall("regions/region")]
    files = {name: output / f"cp_{name}.h5" for name in names}
    for name, path in (checkpoints or {}).items():
        shutil.copyfile(path, files[name])
    words = ["-c", "run.xml", "-m", mode if checkpoints else "initial", "-t", str(step)]
    done = subprocess.run([*_CAPS, program, *words], cwd=folder, capture_output=True, timeout=120)
    return Outcome(done.returncode, (done.stdout + done.stderr).decode(errors="replace"), files)
