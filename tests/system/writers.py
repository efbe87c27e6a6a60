"""Every way in which a command writes, each over an earlier output where it can replace one."""

import re
import shutil

from tests.formats.emod.dtk import spoils
from tests.samples import COMMON, FIXTURES, GENERIC, TWO_RANKS
from tools.emod.by_hand import File

_SIMULATED = "--checkpoint-frequency 2 --reports --force -o out"

WRITERS = {
    "dtk": "fmtkit convert one.dtk old.dtk --version 4 --force -j 2",
    "dtk set": "fmtkit convert set/state-00010.dtk out --codec none --force",
    "json": "fmtkit convert one.dtk new/deep --to json -j 2",
    "json over json": "fmtkit convert one.dtk unpacked --to json --force",
    "packed": "fmtkit convert unpacked old.dtk --force",
    "parquet": "fmtkit convert one.dtk old.parquet --force -j 2",
    "csv": "fmtkit convert small.h5 old.csv --force",
    "stride": "fmtkit convert small.h5 old.h5 --force",
    "stride of dtk": "fmtkit convert one.dtk old.h5 --allow-loss --force",
    "dtk of stride": "fmtkit convert small.h5 old.dtk --allow-loss --force",
    "graph": "fmtkit convert one.dtk out --to sfeirvd-graph --allow-loss --force",
    "channels": "fmtkit convert report.bin old.json --allow-loss --force",
    "spatial-bin": "fmtkit convert result.csv out --to spatial-bin --allow-loss --force",
    "spatial-dat": "fmtkit convert report.bin out --to spatial-dat --allow-loss --force",
    "result": "fmtkit convert result.csv old.csv --to sfeirvd-result --allow-loss --force",
    "tree": "fmtkit convert tree out --version 4 --force -j 2",
    "data set": "fmtkit convert tree parts --to parquet --force -j 2",
    "edit": "fmtkit edit one.dtk -o old.dtk --set m_age=m_age+1 --force -j 2",
    "edit in place": "fmtkit edit one.dtk --in-place --set m_age=m_age+1",
    "edit set in place": "fmtkit edit set/state-00010.dtk --in-place --set m_age=m_age+1 -j 2",
    "edit tree in place": "fmtkit edit tree --in-place --set m_age=m_age+1 -j 2",
    "reshard": "fmtkit reshard one.dtk --cores 2 -o out --force",
    "repair set": "fmtkit repair set/state-00010.dtk -o out --force",
    "repair in place": "fmtkit repair spoilt --in-place",
    "extract": "fmtkit extract small.h5 -o out --force",
    "plot": "fmtkit plot report.bin -o old.png --force",
    "junit": "fmtkit validate tree --junit old.xml --force -j 2",
    "generate": "fmtkit-sim generate out --people 50 --force",
    "run": f"fmtkit-sim run --config town/config.xml --days 3 --dtk-steps 2 --cores 2 {_SIMULATED}",
    "extend": f"fmtkit-sim extend town/checkpoint.h5 --days 2 {_SIMULATED}",
    "replay": f"fmtkit-sim replay town/checkpoint.h5 --step 2 --days 1 {_SIMULATED}",
    "extract inputs": "fmtkit-sim extract town/checkpoint.h5 -o out --force",
}

_EARLIER = (
    *(f"old.{ending}" for ending in ("dtk", "parquet", "csv", "h5", "json", "png", "xml")),
    *(f"out/{name}" for name in ("notes", "graph.txt", "statistics.csv", "checkpoint.h5")),
    *(f"out/{path.name}" for path in TWO_RANKS),
    *(f"parts/part-0000{nth}.parquet" for nth in range(4)),
)


def lay_out(folder):
    """Make the sources and the earlier outputs that the commands name."""
    sources = {
        "one.dtk": COMMON,
        "small.h5": FIXTURES / "stride/nonascii.h5",
        "report.bin": COMMON.with_name("SpatialReport_Population.bin"),
        "result.csv": FIXTURES / "sfeirvd/real_output/town2000_aon.csv",
        "tree/a/state-00010.dtk": GENERIC,
        **{f"{place}/{path.name}": path for path in TWO_RANKS for place in ("set", "tree/b")},
    }
    for name in (*sources, *_EARLIER):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(sources[name].read_bytes() if name in sources else b"earlier")
    (folder / "spoilt").mkdir()
    for path in TWO_RANKS:
        spoils.types(file := File.load(path))
        file.save(folder / "spoilt" / path.name)
    shutil.copytree(FIXTURES / "own/dtk-json-1", folder / "unpacked")
    shutil.copytree(FIXTURES / "own/simulator-1", folder / "town")


def contents(folder):
    """Each file's bytes, without the time of writing that some headers hold."""
    now = re.compile(rb"\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}")
    return {
        path.relative_to(folder): now.sub(b"", path.read_bytes()) if path.is_file() else None
        for path in folder.rglob("*")
    }
