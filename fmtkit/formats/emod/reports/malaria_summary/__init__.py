"""EMOD's MalariaSummaryReport and MalariaImmunityReport: channels by interval and age."""

import re

from fmtkit.core.model.format import Format, Probe
from fmtkit.core.text.encodings import head_text

_EDGES = r'"Age Bins"\s*:\s*\['
_OWN_KEY = r'"(Parasitemia Bins|DataByTime\w*|Annual EIR|[^"]{0,80} by Age Bin)"\s*:\s*[\[{]'
_GROUP_FIRST = r'\s*\{\s*"DataByTime\w*"\s*:\s*\{'


def _matches(probe: Probe) -> bool:
    """Tools that sort the keys put the groups before `Metadata`."""
    pattern = rf"{_GROUP_FIRST}|\s*\{{(?=.*{_EDGES})(?=.*{_OWN_KEY})"
    return bool(re.match(pattern, head_text(probe.head), re.DOTALL))


FORMATS = (
    Format(
        name="malaria-summary",
        title="EMOD malaria summary",
        names=("malariasummaryreport*.json", "malariaimmunityreport*.json"),
        matches=_matches,
        package=__name__,
        reader="read:MalariaSummary",
        writer=None,  # A copy keeps the spelling of the numbers.
        only_alone=True,
        comparer="diff:compare",
        labeller="labelled:variables",
        gives_tables=True,
        main_table="age",
        charter="charts:charts",
    ),
)
