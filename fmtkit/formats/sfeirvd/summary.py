"""What `inspect` shows of the five files."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.model.summary import Bar, Cell, Detail, Summary, Table
from fmtkit.core.wording import byte_size, counted, listed, share
from fmtkit.formats import sfeirvd
from fmtkit.formats.sfeirvd.read import GraphFile, IdsFile, InputFile, ParamFile, ResultFile
from fmtkit.formats.sfeirvd.schema import Graph

_MOST_ROWS = 5
_MOST_PERIODS = 4
_TIMES_SHOWN = 10
_MEANINGS = {
    "prob_transmission": "multiplies every matrix entry",
    "infectious_period": "mean time infectious; the original counts periods",
    "simulate_day": "days to simulate",
    "latent_period": "mean time until infectious, counted likewise",
    "prob_death": "share of the infectious who die",
    "prob_immute": "share of the infectious who become immune",
    "vaccine_population": "doses; the original gives them every period",
    "vaccine_efficiency": "chance of protection, or cut in risk if leaky",
}


def _table(
    columns: tuple[str, ...], rows: Iterable[tuple[Cell, ...]], count: int, most: int = _MOST_ROWS
) -> Table:
    """The first of `count` rows. The others are never made."""
    more = f"and {count - most:,} more" if count > most else ""
    return Table(columns, list(islice(rows, most)), more)


def _spread(sizes: NDArray[Any]) -> dict[str, Any]:
    """The sizes of the groups that have members."""
    used = sizes[sizes > 0]
    if not len(used):
        return {"groups": 0, "smallest": None, "mean": None, "largest": None}
    extremes = {"smallest": int(used.min()), "mean": float(used.mean()), "largest": int(used.max())}
    return {"groups": len(used), **extremes}


def _size_cells(spread: dict[str, Any]) -> tuple[Cell, ...]:
    if not spread["groups"]:
        return 0, "-", "-"
    return spread["groups"], f"{spread['mean']:,.1f}", spread["largest"]


def _people(summary: Summary, graph: Graph) -> None:
    counts = graph.counts
    for noun, ids, count in (
        ("age", graph.age, counts.ages),
        ("location", graph.location, counts.locations),
    ):
        people = summary.data[f"people_by_{noun}"] = np.bincount(ids, minlength=count).tolist()
        most = max(people, default=0) or 1
        rows = ((str(at), n, share(n, counts.people), Bar(n / most)) for at, n in enumerate(people))
        summary.tables.append(_table((noun.title(), "People", "Share", ""), rows, count))


def _groups(summary: Summary, graph: Graph) -> None:
    counts, periods = graph.counts, []
    fullest = np.zeros(counts.groups, np.int64)
    for lists in graph.memberships:
        sizes = np.bincount(lists.groups, minlength=counts.groups)
        np.maximum(fullest, sizes, out=fullest)
        periods.append({"people": int(np.count_nonzero(np.diff(lists.offsets))), **_spread(sizes)})
    edges = np.cumsum(np.bincount(graph.group_matrix, minlength=counts.matrices))
    by_matrix = np.split(fullest[np.argsort(graph.group_matrix)], edges)[:-1]
    matrices = [
        {**_spread(sizes), "entries": entries.tolist()}
        for sizes, entries in zip(by_matrix, graph.matrices, strict=True)
    ]
    overall = _spread(fullest)
    summary.data.update(group_sizes=overall, by_period=periods, by_matrix=matrices)
    text = f"{counts.groups:,}"
    if overall["groups"]:
        text += f", of {overall['smallest']:,} to {counted(overall['largest'], 'person')}"
    if unused := counts.groups - overall["groups"]:
        text += f"; {unused:,} unused"
    kinds = f"{counted(counts.matrices, 'matrix')} of {counts.ages} by {counts.ages}"
    summary.facts.append(("Groups", f"{text}; {kinds}"))
    columns = ("Groups", "Mean size", "Largest")
    by_period = ((str(nth), row["people"], *_size_cells(row)) for nth, row in enumerate(periods))
    rows = (
        (str(nth), *_size_cells(row), f"{entries.min():.3g} to {entries.max():.3g}")
        for nth, (row, entries) in enumerate(zip(matrices, graph.matrices, strict=True))
    )
    summary.tables += [
        _table(("Period", "In a group", *columns), by_period, counts.periods, _MOST_PERIODS),
        _table(("Matrix", *columns, "Entries"), rows, counts.matrices, _MOST_PERIODS),
    ]


def _graph(summary: Summary, graph: Graph, detail: Detail) -> None:
    counts = graph.counts
    summary.data.update(counts._asdict())
    if detail.header:
        summary.facts += [(name.title(), f"{n:,}") for name, n in counts._asdict().items()]
        return
    kinds = f"{counted(counts.ages, 'age group')} and {counted(counts.locations, 'location')}"
    day = f"{counted(counts.periods, 'period')} a day"
    summary.facts.append(("People", f"{counts.people:,} in {kinds}; {day}"))
    _people(summary, graph)
    _groups(summary, graph)


def _parameters(summary: Summary, file: ParamFile) -> None:
    summary.data.update(parameters=file.parameters, ignored=list(file.pairs.unknown()))
    rows: list[tuple[Cell, ...]] = [
        (name, f"{value:.10g}", _MEANINGS[name]) for name, value in file.parameters.items()
    ]
    summary.tables.append(Table(("Parameter", "Value", "Meaning"), rows))
    if summary.data["ignored"]:
        summary.facts.append(("Ignored", listed(summary.data["ignored"])))


def _ids(summary: Summary, ids: NDArray[Any]) -> None:
    lowest, highest = (int(ids.min()), int(ids.max())) if len(ids) else (None, None)
    summary.data.update(people=len(ids), lowest=lowest, highest=highest)
    summary.facts.append(("People", f"{len(ids):,}"))
    if len(ids):
        summary.facts += [("Ids", f"{lowest} to {highest}"), ("First", listed(ids.tolist(), 8))]


def _result(summary: Summary, file: ResultFile) -> None:
    periods, towns = file.periods.tolist(), np.asarray(file.towns).tolist()
    infectious, dead = file.channels["num_infection"], file.channels["num_dead"]

    def outcome(sick: NDArray[Any], died: NDArray[Any]) -> dict[str, int]:
        peak = int(sick.argmax())
        return {"peak": int(sick[peak]), "peak_period": periods[peak], "dead": int(died[-1])}

    by_town = [{"id": id, **outcome(infectious[:, n], dead[:, n])} for n, id in enumerate(towns)]
    summary.data.update(periods=len(periods), towns=by_town)
    if not periods:
        summary.data.update(dict.fromkeys(("first_period", "peak", "peak_period", "dead")))
        summary.facts.append(("Periods", "none"))
        return
    sick, died = infectious.sum(axis=1), dead.sum(axis=1)
    total = outcome(sick, died)
    summary.data.update(first_period=periods[0], **total)
    summary.facts += [
        ("Periods", f"{periods[0]:,} to {periods[-1]:,}, in {counted(len(towns), 'town')}"),
        ("Peak", f"{total['peak']:,} infectious in period {total['peak_period']:,}"),
        ("At the end", f"{sick[-1]:,} infectious, {total['dead']:,} dead"),
    ]
    spaced = np.linspace(0, len(periods) - 1, _TIMES_SHOWN).round().astype(int).tolist()
    rows: list[tuple[Cell, ...]] = [
        (f"{periods[n]:,}", int(sick[n]), Bar(int(sick[n]) / (total["peak"] or 1)), int(died[n]))
        for n in sorted({*spaced, int(sick.argmax())})
    ]
    summary.tables.append(Table(("Period", "Infectious", "", "Dead"), rows))
    rows = [(str(town["id"]), town["peak"], town["peak_period"], town["dead"]) for town in by_town]
    columns = ("Town", "Peak", "In period", "Dead")
    summary.tables.append(_table(columns, rows, len(rows), _TIMES_SHOWN))


def summarise(file: GraphFile | ParamFile | IdsFile | ResultFile, detail: Detail) -> Summary:
    """One screen about any of the five."""
    size = file.path.stat().st_size
    title = next(format.title for format in sfeirvd.FORMATS if format.name == file.format)
    summary = Summary(f"{title}, {byte_size(size)}", {"size": size})
    if isinstance(file, GraphFile):
        _graph(summary, file.graph, detail)
    elif isinstance(file, ParamFile):
        _parameters(summary, file)
    elif isinstance(file, IdsFile):
        _ids(summary, file.ids)
    else:
        _result(summary, file)
    if isinstance(file, InputFile):
        summary.facts += [("Warning", finding.message) for finding in file.misread]
    return summary
