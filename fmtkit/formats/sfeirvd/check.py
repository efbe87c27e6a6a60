"""The checks of each file. The parsers find what makes one unusable; the rest is here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.findings import Finding, error, warning
from fmtkit.core.text import read_text
from fmtkit.core.wording import listed
from fmtkit.formats.sfeirvd.graph import membership_position, parse_graph
from fmtkit.formats.sfeirvd.ids import parse_ids, repeats
from fmtkit.formats.sfeirvd.param import parse_param
from fmtkit.formats.sfeirvd.result import Result, parse_result
from fmtkit.formats.sfeirvd.schema import COUNT_CHANNELS, RATIO_CHANNELS, Counts, Graph
from fmtkit.formats.sfeirvd.tokens import Tokens, repeated

# Two ratios, each rounded to six significant digits.
_RATIO_TOLERANCE = 2e-5


def _pairs(graph: Graph, period: int) -> NDArray[Any]:
    """Each membership as one number, from which `%` gives the group back."""
    lists = graph.memberships[period]
    return lists.people().astype(np.int64) * graph.counts.groups + lists.groups


def _sizes(graph: Graph, pairs: NDArray[Any]) -> NDArray[Any]:
    """How many different people each group has. `pairs` is used up, to save copies of it."""
    pairs.sort()
    again = np.flatnonzero(pairs[1:] == pairs[:-1])
    pairs %= graph.counts.groups
    sizes = np.bincount(pairs, minlength=graph.counts.groups)
    np.subtract.at(sizes, pairs[again], 1)
    return sizes


def groups_are_listed_once(tokens: Tokens, graph: Graph) -> Iterator[Finding]:
    """A group listed twice gives two chances to infect its members."""
    for period, lists in enumerate(graph.memberships):

        def place(item: int, period: int = period) -> str:
            return tokens.line(membership_position(graph, period, item)[1])

        def message(item: int, period: int = period, groups: Any = lists.groups) -> str:
            return (
                f"person {membership_position(graph, period, item)[0]:,} lists group "
                f"{groups[item]:,} twice in period {period}, and would expose it twice. Remove one."
            )

        again = repeats(_pairs(graph, period))
        yield from repeated(warning, "sfeirvd.repeated-group", again, place, message)


def locations_have_people(tokens: Tokens, graph: Graph) -> Iterator[Finding]:
    """The ratios of an empty one are 0 divided by 0."""
    empty = np.flatnonzero(np.bincount(graph.location, minlength=graph.locations) == 0)
    yield from repeated(
        warning,
        "sfeirvd.empty-location",
        empty,
        lambda _: tokens.line(Counts._fields.index("locations")),
        lambda location: (
            f"nobody lives in location {location:,}, so its ratios will be -nan. "
            "Number the locations from 0 without gaps."
        ),
    )


def groups_keep_their_members(tokens: Tokens, graph: Graph) -> Iterator[Finding]:
    """SFEIRVD exposes all who list a group in any period, whether they are there or not."""
    periods = range(graph.counts.periods)
    ever = _sizes(graph, np.concatenate([_pairs(graph, period) for period in periods]))
    thin = np.full(len(ever), -1)
    for period in reversed(periods):
        present = _sizes(graph, _pairs(graph, period))
        thin[(present > 0) & (present < ever)] = period

    def absentee(group: int) -> tuple[int, int]:
        lists = graph.memberships[thin[group]]
        present = lists.people()[lists.groups == group]
        absent = []
        for period, other in enumerate(graph.memberships):
            items = np.flatnonzero(other.groups == group)
            items = items[~np.isin(other.people()[items], present)]
            absent += [membership_position(graph, period, item) for item in items[:1]]
        return min(absent)

    yield from repeated(
        warning,
        "sfeirvd.changing-group",
        np.flatnonzero(thin >= 0),
        lambda group: tokens.line(absentee(group)[1]),
        lambda group: (
            f"group {group:,} also meets in period {thin[group]}, without person "
            f"{absentee(group)[0]:,}, whom SFEIRVD exposes then all the same. "
            "Use a separate group for each period."
        ),
    )


def check_graph(path: Path) -> Iterator[Finding]:
    """Every fault of a graph that can be reached."""
    tokens = Tokens(read_text(path))
    yield from tokens.findings
    graph, findings = parse_graph(tokens)
    yield from findings
    if all(finding.severity != "error" for finding in findings):
        for rule in (groups_are_listed_once, locations_have_people, groups_keep_their_members):
            yield from rule(tokens, graph)


def _check_input(
    path: Path, parse: Callable[[Tokens], tuple[Any, list[Finding]]]
) -> Iterator[Finding]:
    tokens = Tokens(read_text(path))
    yield from tokens.findings
    yield from parse(tokens)[1]


def check_param(path: Path) -> Iterator[Finding]:
    """Every fault of a parameter file."""
    return _check_input(path, parse_param)


def check_ids(path: Path) -> Iterator[Finding]:
    """Every fault of a list of people that shows without the graph."""
    return _check_input(path, parse_ids)


def _rows(
    make: Callable[..., Finding], code: str, result: Result, faulty: NDArray[Any], message: str
) -> Iterator[Finding]:
    lines = np.sort(result.lines[faulty])
    return repeated(make, code, lines, lambda line: f"line {line:,}", lambda _: message)


def rows_are_in_order(result: Result) -> Iterator[Finding]:
    """Scripts that reshape the columns rely on it."""
    early = (np.diff(result.lines.ravel(), prepend=0) < 0).reshape(result.lines.shape)
    message = "the rows are not in the simulator's order. Sort them by Period, then Town."
    return _rows(warning, "sfeirvd.row-order", result, early, message)


def no_period_or_town_is_left_out(result: Result) -> Iterator[Finding]:
    """Towns count from 0. Periods may start later, as those of a resumed run do."""
    periods, towns = result.series.times, result.series.nodes
    assert towns is not None
    for noun, ids, first, lines in (
        ("period", periods, periods[0], result.lines[:, 0]),
        ("town", towns, 0, result.lines[0]),
    ):
        steps = np.diff(ids, prepend=first - 1)
        if len(gaps := np.flatnonzero(steps > 1)):
            message = (
                f"there are no rows for the {noun} before {noun} {listed(ids[gaps])}. "
                "Restore them, unless the file was filtered on purpose."
            )
            yield warning("sfeirvd.gap", f"line {lines[gaps[0]]:,}", message, kind=noun)


def the_dead_stay_dead(result: Result) -> Iterator[Finding]:
    """`num_dead` is cumulative."""
    dead = result.series.channels["num_dead"][:]
    message = "num_dead is lower than in the period before. Check for rows of another run."
    fewer = np.diff(dead, axis=0, prepend=0) < 0
    return _rows(error, "sfeirvd.deaths-fall", result, fewer, message)


def ratios_share_a_population(result: Result) -> Iterator[Finding]:
    """Every ratio of a town divides by its starting population."""
    counts, ratios = (
        np.stack([result.series.channels[name][:] for name in names])
        for names in (COUNT_CHANNELS, RATIO_CHANNELS)
    )
    faulty = (counts > 0) != (ratios > 0)
    with np.errstate(all="ignore"):
        sizes = np.where((counts > 0) & (ratios > 0), counts / ratios, np.nan)
        ordered = np.sort(sizes.reshape(-1, sizes.shape[-1]), axis=0)
        middle = np.count_nonzero(~np.isnan(ordered), axis=0) // 2
        faulty |= np.abs(sizes / ordered[middle, np.arange(len(middle))] - 1) > _RATIO_TOLERANCE
    message = (
        "a ratio and its count do not give the population that the town's other rows give. "
        "A spreadsheet rounded the ratios, or the row was edited or cut; trust the counts."
    )
    return _rows(warning, "sfeirvd.ratio", result, np.any(faulty, axis=0), message)


RESULT_CHECKS = (
    rows_are_in_order,
    no_period_or_town_is_left_out,
    the_dead_stay_dead,
    ratios_share_a_population,
)


def check_result(path: Path) -> Iterator[Finding]:
    """Every fault of a result that can be reached."""
    result, findings = parse_result(read_text(path))
    yield from findings
    if result.lines.size:
        for rule in RESULT_CHECKS:
            yield from rule(result)
    elif not findings:
        message = "there is a header and no row. Check the run's simulate_day, and run it again."
        yield warning("sfeirvd.no-rows", "line 1", message)
