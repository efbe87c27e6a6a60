"""EMOD's serialized populations: `.dtk` files, IDTK versions 1 to 6, and their JSON folders."""

import os
import re
from pathlib import Path

from fmtkit.core.model.format import Conversion, Format

MAGIC = b"IDTK"
MANIFEST = "dtk-manifest.json"
LAYOUT = ("version", "codec", "people_per_chunk")
"""The options of a conversion that writes a `.dtk` file."""

_PART = re.compile(r"(dtk-manifest|header)\.json|(simulation|node-).*\.(json|original)", re.I)


def is_part(entry: Path) -> bool:
    """Whether an entry of a JSON folder is, by its name, a file or a core of the population."""
    if re.search(r"-\d{3,4}$", entry.name):
        return os.path.lexists(entry / MANIFEST)
    return bool(_PART.fullmatch(entry.name))


_DTK = Format(
    name="dtk",
    title="EMOD population",
    names=("*.dtk",),
    matches=lambda probe: probe.head.startswith(MAGIC),
    package=__name__,
    comparer="diff.checkpoints:compare",
    gives_ages=True,
    checker="check.file:check",
    previewer="preview:preview",
    sets="container.core_set",
    set_reader="read:Checkpoint",
    run_names=r"state-[\d-]+\.dtk",
    pickup_checker=".pickup.demographics:Fit",
    run_checker=".pickup.runs:Runs",
    release_checker="check.releases:Loading",
    editor="edit.run:PopulationEditor",
    repairer="repair.run",
    resharder="convert.to_cores:reshard",
    conversions=(
        Conversion("dtk", "convert.to_dtk:convert", (*LAYOUT, "for_emod")),
        Conversion("dtk-json", "folder.convert:unpack"),
    ),
    gives_tables=True,
    population_reader="convert.to_population:read_population",
    usual_target="dtk",
    population_writer="convert.from_population:convert",
    write_options=LAYOUT,
    suffixes=(".dtk",),
)
_FOLDER = Format(
    name="dtk-json",
    title="EMOD population as a JSON folder",
    names=(),
    matches=lambda probe: MANIFEST in probe.entries,
    package=__name__,
    comparer="diff.checkpoints:compare",
    gives_ages=True,
    reader="folder.read:Folder",
    writer="folder.read:save",
    checker="folder.read:check",
    summariser="folder.read:summarise",
    release_checker="check.releases:Loading",
    owns=is_part,
    conversions=(Conversion("dtk", "folder.convert:pack", LAYOUT),),
    gives_tables=True,
    usual_target="dtk",
    to_names=("json",),
    writes_folder=True,
    older_files="folder.convert:older_files",
)
FORMATS = (_DTK, _FOLDER)
