"""EMOD's channel reports: `InsetChart.json`, `PropertyReport.json` and their kin."""

import re

from fmtkit.core.model.format import Format, Probe
from fmtkit.core.text.encodings import head_text

_STRING = r'"(?:[^"\\]|\\.)*"'
_HEADER_FIRST = r'\s*\{\s*"Header"\s*:\s*\{(?=.*"Timesteps")(?=.*"(Channels|Subchannel_Metadata)")'
_CHANNELS_FIRST = (
    rf'\s*\{{\s*"Channels"\s*:\s*\{{\s*{_STRING}\s*:\s*\{{\s*'
    rf'("Units"\s*:\s*{_STRING}\s*,\s*)?"Data"\s*:\s*\['
)


def _matches(probe: Probe) -> bool:
    """Tools that sort the keys put the channels first. A header of step files may look alike."""
    return probe.path.name.lower() != "report.header.dat" and bool(
        re.match(f"{_HEADER_FIRST}|{_CHANNELS_FIRST}", head_text(probe.head), re.DOTALL)
    )


_CHANNELS = Format(
    name="channels",
    title="EMOD channel report",
    names=(
        "insetchart.json",
        "propertyreport.json",
        "binnedreport.json",
        "demographicssummary.json",
        "vectorspeciesreport.json",
        "reportmalariafiltered*.json",
    ),
    matches=_matches,
    package=__name__,
    writer=None,  # A copy keeps the spelling of the numbers.
    comparer="diff:compare",
    gives_series=True,
    series_writer="from_series:write_series",
    sums_nodes=True,
    read_options=("start_day",),
    write_options=("fields", "normalise_by"),
    suffixes=(".json",),
)
FORMATS = (_CHANNELS,)
