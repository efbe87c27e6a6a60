"""EMOD's serialized populations: `.dtk` files, IDTK versions 1 to 6, and their JSON folders."""

import os
import re
from pathlib import Path

from fmtkit.core.model.format import Format

MAGIC = b"IDTK"
MANIFEST = "dtk-manifest.json"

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
    owns=is_part,
)
FORMATS = (_DTK, _FOLDER)
