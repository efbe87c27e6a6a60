"""Run the real EMOD simulator, from its PyPI wheels, on the scenarios beside this file.

    python -m tools.emod.runner run SCENARIO OUT [--people N] [--nodes N] [--ranks N]
    python -m tools.emod.runner resume SCENARIO OUT STATE.dtk... [--set KEY=JSON]...

`run` leaves checkpoints and reports in OUT/output. `resume` continues from the given files (one
for each rank) and prints a digest of the InsetChart channels: two checkpoints that hold the same
state give the same digest. Needs Debian's `mpich` and a shared libpython3.13; older wheels
need libpython3.9, and some `libsnappy1v5`.
"""

from __future__ import annotations

import argparse
import contextlib
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

SCENARIOS = Path(__file__).resolve().parent / "scenarios"
CACHE = Path(tempfile.gettempdir()) / "emod-binaries"
# A spoiled checkpoint may make EMOD allocate or loop without end.
CAPS = ["prlimit", f"--as={8 << 30}", "--cpu=900", "--core=0"]
WHEELS = {
    "common": "emod-common==2.37.0",
    "generic": "emod-generic==2.36.0",
    "malaria": "emod-malaria==2.37.0",
    "genetics": "emod-malaria==2.37.0",
    "hiv": "emod-hiv==2.37.0",
}


class EmodError(RuntimeError):
    """EMOD stopped with an error, or could not be started. `log` is all that it printed."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


def unpacked(wheel: str, name: str) -> Path:
    """`Eradication` or `schema.json` from a wheel, which is fetched on first use."""
    target = CACHE / wheel / name
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        # Tests run side by side, so it must appear whole.
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            pip = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "-d", folder]
            subprocess.run([*pip, wheel], check=True, capture_output=True)
            with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as outer:
                for inner in outer.namelist():
                    if inner.endswith(("/Eradication.zip", "/schema.zip", "/schema.json.zip")):
                        zipfile.ZipFile(io.BytesIO(outer.read(inner))).extractall(folder)
            Path(folder, "Eradication").chmod(0o755)
            for each in ("Eradication", "schema.json"):
                if Path(folder, each).exists() and not target.with_name(each).exists():
                    Path(folder, each).replace(target.with_name(each))
    return target


def binary(wheel: str) -> Path:
    """The Eradication executable in a wheel such as `emod-common==2.37.0`."""
    return unpacked(wheel, "Eradication")


def environment() -> dict[str, str]:
    """The process environment, with the libraries that the wheels ask for on the library path."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [str(lib.parent) for lib in pyenv.glob("versions/3.*/lib/libpython3.*.so.1.0")]
    # Older wheels ask for MPICH by the names that it has outside Debian.
    aliases = CACHE / "lib"
    aliases.mkdir(parents=True, exist_ok=True)
    for lib in Path("/usr/lib").glob("*/libmpich*.so.12"):
        with contextlib.suppress(FileExistsError):
            (aliases / lib.name.replace("mpich", "mpi")).symlink_to(lib)
    folders += filter(None, [str(aliases), os.environ.get("LD_LIBRARY_PATH")])
    return {**os.environ, "LD_LIBRARY_PATH": ":".join(folders)}


def inputs(scenario: str, people: int | None = None, nodes: int | None = None) -> dict[str, Any]:
    """The content of a scenario's input files, by file name."""
    files = {path.name: json.loads(path.read_text()) for path in (SCENARIOS / scenario).iterdir()}
    demographics = files["demographics.json"]
    if nodes:
        first = demographics["Nodes"][0]
        demographics["Nodes"] = [{**first, "NodeID": 101 + 7 * i} for i in range(nodes)]
        demographics["Metadata"]["NodeCount"] = nodes
    if people:
        for node in demographics["Nodes"]:
            node["NodeAttributes"]["InitialPopulation"] = people
    return files


def launch(
    wheel: str, out: Path, files: dict[str, Any], ranks: int = 1, seconds: int = 900
) -> Path:
    """Write the input files to `out`, run EMOD there and return its output folder."""
    if not shutil.which("mpiexec"):
        raise EmodError("EMOD needs MPICH: apt-get install mpich")
    out.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (out / name).write_text(json.dumps(content))
    # EMOD's crash handler can deadlock, which no cap on CPU time would end.
    caps = ["timeout", "--kill-after=5", str(3 * seconds), *CAPS, f"--cpu={seconds}"]
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    command = [*caps, *launcher, str(binary(wheel)), "-C", "config.json", "-I", ".", "-O", "output"]
    done = subprocess.run(
        command, cwd=out, env=environment(), capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        log = done.stdout + done.stderr
        said = [line for line in log.splitlines() if line.strip() and not line.startswith("/")]
        raise EmodError(f"EMOD exited with {done.returncode}:\n" + "\n".join(said[-12:]), log)
    return out / "output"


def run(
    scenario: str,
    out: Path,
    settings: dict[str, Any] | None = None,
    *,
    people: int | None = None,
    nodes: int | None = None,
    ranks: int = 1,
) -> Path:
    """Run a scenario in `out` and return its output folder."""
    files = inputs(scenario, people, nodes)
    files["config.json"]["parameters"].update(settings or {})
    return launch(WHEELS[scenario], out, files, ranks)


def reading(out: Path, states: Sequence[Path]) -> dict[str, Any]:
    """Copy checkpoints to `out`, and return the settings that make a run there start from them."""
    out.mkdir(parents=True, exist_ok=True)
    names = [f"resume-{rank}.dtk" for rank in range(len(states))]
    for state, name in zip(states, names, strict=True):
        shutil.copyfile(state, out / name)
    return {
        "Serialized_Population_Reading_Type": "READ",
        "Serialized_Population_Writing_Type": "NONE",
        "Serialized_Population_Path": ".",
        "Serialized_Population_Filenames": names,
        "Enable_Random_Generator_From_Serialized_Population": 1,
    }


def resume(
    scenario: str,
    out: Path,
    states: Sequence[Path],
    settings: dict[str, Any] | None = None,
    *,
    nodes: int | None = None,
) -> dict[str, list[float]]:
    """Continue a scenario from checkpoints and return the InsetChart channels of that run."""
    config = inputs(scenario)["config.json"]["parameters"]
    step = config["Simulation_Timestep"]
    pick_up = {
        **reading(out, states),
        "Start_Time": config["Start_Time"] + config["Serialization_Time_Steps"][0] * step,
        "Simulation_Duration": 15 * step,
    }
    output = run(scenario, out, {**pick_up, **(settings or {})}, nodes=nodes, ranks=len(states))
    channels = json.loads((output / "InsetChart.json").read_text())["Channels"]
    return {name: channel["Data"] for name, channel in channels.items()}


def digest(channels: dict[str, list[float]]) -> str:
    """A short fingerprint of what a run reported."""
    return hashlib.sha256(json.dumps(channels, sort_keys=True).encode()).hexdigest()[:16]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=["run", "resume"])
    parser.add_argument("scenario", choices=WHEELS)
    parser.add_argument("out", type=Path)
    parser.add_argument("states", type=Path, nargs="*")
    parser.add_argument("--people", type=int, help="people in each node")
    parser.add_argument("--nodes", type=int)
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=JSON")
    args = parser.parse_args()
    settings = {key: json.loads(value) for key, value in (s.split("=", 1) for s in args.set)}
    try:
        if args.action == "run":
            size = {"people": args.people, "nodes": args.nodes, "ranks": args.ranks}
            print(run(args.scenario, args.out, settings, **size))
        else:
            channels = resume(args.scenario, args.out, args.states, settings, nodes=args.nodes)
            print(digest(channels))
    except EmodError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
