"""EMOD's climate files: one quantity, such as rainfall, by node and time."""

from fmtkit.core.model.format import Format
from fmtkit.formats.emod.inputs.recognise import SIDECAR, kind_of_pair

FORMATS = (
    Format(
        name="climate",
        title="EMOD climate",
        names=("*_daily.bin",),
        matches=lambda probe: kind_of_pair(probe) == "climate",
        package=__name__,
        reader="read:Climate",
        writer=None,
        only_alone=True,
        sidecar=SIDECAR,
        comparer="diff:compare",
        gives_series=True,
    ),
)
