"""Parquet and CSV: the targets of every table, and a source of series."""

from fmtkit.core.model.format import Format, Probe

_ENDINGS = (".csv", ".tsv", ".parquet")


def _is_table(probe: Probe) -> bool:
    return probe.head.startswith(b"PAR1") or probe.path.suffix.lower() in _ENDINGS


def _target(name: str, title: str, data_set: str | None = None) -> Format:
    return Format(
        name=name,
        title=title,
        names=(),
        matches=lambda probe: False,
        package=__name__,
        table_writer="write:write_table",
        series_writer="write:write_series",
        data_set=data_set,
        suffixes=(f".{name}",),
    )


PARQUET = _target("parquet", "Parquet table", "data_set")
CSV = _target("csv", "CSV table")
TABLE = Format(
    name="table",
    title="Long table",
    names=(),
    matches=_is_table,
    package=__name__,
    gives_series=True,
    series_reader="to_series:read_sources",
)
"""Only `convert` reads it: in a folder, any CSV file would claim it."""
