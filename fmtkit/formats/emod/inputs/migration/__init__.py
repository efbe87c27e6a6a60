"""EMOD's migration files: the daily rates at which people or mosquitoes move between nodes."""

from fmtkit.core.model.format import Format
from fmtkit.formats.emod.inputs.recognise import SIDECAR, kind_of_pair

FORMATS = (
    Format(
        name="migration",
        title="EMOD migration",
        names=("*_migration.bin",),
        matches=lambda probe: kind_of_pair(probe) == "migration",
        package=__name__,
        reader="read:Migration",
        writer=None,
        only_alone=True,
        sidecar=SIDECAR,
        comparer="diff:compare",
        gives_tables=True,
        main_table="routes",
    ),
)
