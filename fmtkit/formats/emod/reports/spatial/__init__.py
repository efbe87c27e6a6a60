"""EMOD's spatial reports: `SpatialReport_*.bin`, and folders of `ReportNNNN.dat`."""

from fmtkit.core.model.format import Format, Probe
from fmtkit.formats.emod.reports.spatial import names


def _content(probe: Probe) -> str | None:
    """The format that the content suggests. A damaged file of one can have the other's size."""
    if probe.entries:
        return _DAT.name if any(names.step_of(n) is not None for n in probe.entries) else None
    from fmtkit.formats.emod.reports.spatial import recognise

    for format, fits in ((_BIN, recognise.is_report), (_DAT, recognise.is_step)):
        other = _DAT if format is _BIN else _BIN
        if not other.claims(probe.path) and fits(probe):
            return format.name
    return _DAT.name if names.is_marked(probe.head) else None


_BIN: Format = Format(
    name="spatial-bin",
    title="EMOD spatial report",
    names=("spatialreport*.bin",),
    matches=lambda probe: _content(probe) == "spatial-bin",
    package=__name__,
    set_checker="check:check_set",
    comparer="diff:compare",
    gives_series=True,
    series_writer="from_series:write_bin",
    read_options=("start_day",),
    write_options=("fields",),
    suffixes=(".bin",),
    run_names=r"SpatialReport\w*_.+\.bin",
)
_DAT: Format = Format(
    name="spatial-dat",
    title="EMOD step reports",
    names=names.DAT_PATTERNS,
    matches=lambda probe: _content(probe) == "spatial-dat",
    package=__name__,
    reader="steps:read",
    writer="write:save_steps",
    checker="check:check_steps",
    summariser="summary:summarise_steps",
    set_checker="check:check_set",
    owns=lambda entry: _DAT.claims(entry),
    gives_series=True,
    series_reader="steps:read_sources",
    series_writer="from_series:write_dat",
    write_options=("fields",),
)
FORMATS = (_BIN, _DAT)
