"""The CSV reports of EMOD, such as the event recorder and the HIV and vector reports."""

from fmtkit.core.model.format import Format
from fmtkit.formats.emod.reports.csv_report.recognise import NAMES, is_report

REPORT = Format(
    name="emod-csv",
    title="EMOD CSV report",
    names=NAMES,
    matches=is_report,
    package=__name__,
    reader="read:CsvReport",
    writer=None,
    only_alone=True,
    comparer="diff:compare",
    labeller="labelled:variables",
    gives_tables=True,
    main_table="rows",
)
FORMATS = (REPORT,)
