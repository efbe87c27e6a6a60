"""EMOD's serialized populations: `.dtk` files, IDTK versions 1 to 6."""

from fmtkit.core.format import Format

MAGIC = b"IDTK"

_DTK = Format(
    name="dtk",
    title="EMOD population",
    names=("*.dtk",),
    matches=lambda probe: probe.head.startswith(MAGIC),
    package=__name__,
)
FORMATS = (_DTK,)
