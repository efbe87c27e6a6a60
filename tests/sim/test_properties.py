"""Whatever the scenario: the files are valid and agree, and a resume is exact."""

import json
import tempfile
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from tests.sim.strategies import scenarios
from tools.emod.by_hand import File

DAYS = 4
few = settings(max_examples=settings().max_examples // 6)


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: (
                found.update({name: item[()].tolist()}) if isinstance(item, h5py.Dataset) else None
            )
        )
    return found


def rows(folder):
    return (folder / "statistics.csv").read_text().splitlines()[1:]


def people_at(folder, day):
    files = sorted(folder.glob(f"state-{day:05}*.dtk"))
    nodes = [node for path in files for node in File.load(path).population()[1]]
    return {node["externalId"]: people for node, people in nodes}


def run_whole(sim, drawn, folder, data):
    cores = data.draw(st.integers(1, drawn.locations))
    sim(
        *("run", "--config", drawn.write(folder / "in"), "-o", folder / "whole", "--reports"),
        *("--days", DAYS, "--checkpoint-frequency", 1, "--dtk-steps", "0,1,2,3,4"),
        *("--dtk-version", data.draw(st.integers(2, 6)), "--cores", min(cores, 3)),
    )
    return folder / "whole"


@pytest.mark.slow
@few
@given(drawn=scenarios(), data=st.data())
def test_a_resume_from_any_step_in_any_format_equals_the_unbroken_run(sim, drawn, data):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole, day = run_whole(sim, drawn, folder, data), data.draw(st.integers(1, DAYS - 1))
        checkpoints, rest = sorted(whole.glob("*.h5")), ("--days", DAYS - day)
        short = ("--config", folder / "in/config.xml", "--days", day, "--checkpoint-frequency", 1)
        sim("run", *short, "-o", folder / "short")
        sim("extract", checkpoints[-1], "-o", folder / "inputs")
        resumes = {
            "replay": (day, "replay", *checkpoints, "--step", day),
            "extend": (day, "extend", *(folder / "short").glob("*.h5"), *rest),
            "dtk": (day, "extend", *whole.glob(f"state-{day:05}*.dtk"), *rest),
            "from": (0, "run", *(word for path in checkpoints for word in ("--from", path))),
            "extracted": (0, "run", "--config", folder / "inputs/config.xml"),
        }
        for mode, (start, *command) in resumes.items():
            sim(*command, "--dtk-steps", DAYS, "-o", folder / mode)
            assert rows(folder / mode) == rows(whole)[len(rows(whole)) * start // DAYS :], mode
            assert people_at(folder / mode, DAYS) == people_at(whole, DAYS), mode
            for path in checkpoints if mode != "dtk" else ():
                assert datasets(folder / mode / path.name) == datasets(path), mode
        assert fmtkit.validate(folder / "extend", strict=True).ok


@few
@given(drawn=scenarios(), data=st.data())
def test_the_files_are_valid_conserve_people_and_agree(sim, drawn, data):
    with tempfile.TemporaryDirectory() as name:
        whole = run_whole(sim, drawn, Path(name), data)
        report = fmtkit.validate(whole, strict=True)
        assert report.ok, report
        for path in whole.glob("*.h5"):
            with fmtkit.open(path) as checkpoint:
                fmtkit.save(checkpoint, Path(name, path.name))
            assert datasets(Path(name, path.name)) == datasets(path)
        inset = json.loads((whole / "InsetChart.json").read_text())["Channels"]
        regions = [datasets(path) for path in whole.glob("*.h5")]
        prevalence = np.fromfile(whole / "SpatialReport_Prevalence.bin", "<f4")
        prevalence = prevalence[2 + drawn.locations :].reshape(DAYS, drawn.locations)
        for day in range(1, DAYS + 1):
            nodes = [people for _, people in sorted(people_at(whole, day).items())]
            ids = sorted(person["suid"]["id"] for people in nodes for person in people)
            assert ids == list(range(1, drawn.people + 1))
            states = [Counter(person["sfeirvd_state"] for person in people) for people in nodes]
            alive = np.array([node.total() - node["D"] for node in states])
            infected = np.array([node["E"] + node["I"] for node in states])

            step = np.fromfile(whole / f"Report{day:04}.dat", "<f4")[2:].reshape(len(nodes), -1)
            assert step[:, 2:4].T.tolist() == [alive.tolist(), infected.tolist()]
            assert prevalence[day - 1] == pytest.approx(infected / np.maximum(alive, 1))
            assert inset["Statistical Population"]["Data"][day - 1] == alive.sum()
            assert inset["Infected"]["Data"][day - 1] == infected.sum() / max(alive.sum(), 1)
            evening = rows(whole)[: len(rows(whole)) * day // DAYS][-len(nodes) :]
            counts = [[int(cell) for cell in row.split(",")[2:4]] for row in evening]
            assert counts == [[node["I"], node["D"]] for node in states]

            group = f"Timestep_{day:06}"
            residents = [row for file in regions for row in file[f"{group}/person_time_dependent"]]
            assert len(residents) == drawn.people
            assert sum(status in (1, 2) for _, status, _, _ in residents) == infected.sum()
            visitors = sum(len(file[f"{group}/travellers"]) for file in regions)
            assert sum(away for *_, away in residents) == visitors
