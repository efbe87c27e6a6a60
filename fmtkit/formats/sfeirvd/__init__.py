"""The SFEIRVD simulator's four inputs and its result."""

from typing import Any

from fmtkit.core.model.format import Format
from fmtkit.formats.sfeirvd.recognise import recognise
from fmtkit.formats.sfeirvd.schema import GRAPH, INIT, PARAM, RESULT, VACC


def _format(
    name: str, title: str, file_name: str, reader: str, checker: str, **jobs: Any
) -> Format:
    return Format(
        name=name,
        title=f"SFEIRVD {title}",
        names=(file_name,),
        matches=lambda probe: recognise(probe) == name,
        package=__name__,
        reader=f"read:{reader}",
        checker=checker,
        set_checker="scenario:check_set",
        **jobs,
    )


FORMATS = (
    _format(
        GRAPH,
        "graph",
        "graph.txt",
        "GraphFile",
        "check:check_graph",
        comparer="diff:compare_graphs",
        population_writer="population:convert",
        suffixes=(".txt",),
        to_names=(GRAPH, "sfeirvd"),
        writes_folder=True,
    ),
    _format(
        PARAM,
        "parameters",
        "param.txt",
        "ParamFile",
        "check:check_param",
        comparer="diff:compare_parameters",
    ),
    _format(
        INIT,
        "initial infectors",
        "init.txt",
        "InitFile",
        "check:check_ids",
        comparer="diff:compare_ids",
    ),
    _format(
        VACC,
        "vaccination order",
        "vacc.txt",
        "VaccFile",
        "check:check_ids",
        comparer="diff:compare_ids",
    ),
    _format(
        RESULT,
        "result",
        "statistics.csv",
        "ResultFile",
        "check_result:check_result",
        comparer="diff:compare_results",
        gives_series=True,
        series_writer="from_series:write_series",
        write_options=("fields",),
    ),
)
