"""The checks of each input. The parsers find what makes one unusable; the rest is here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.findings import Finding, warning
from fmtkit.core.text.encodings import read_text
from fmtkit.formats.sfeirvd.faults import repeated, repeats
from fmtkit.formats.sfeirvd.graph import membership_faults, membership_position, parse_graph
from fmtkit.formats.sfeirvd.ids import parse_ids
from fmtkit.formats.sfeirvd.param import parse_param
from fmtkit.formats.sfeirvd.schema import Counts, Graph
from fmtkit.formats.sfeirvd.tokens import Tokens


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

    def message(fault: NDArray[Any]) -> str:
        period, item = fault
        return (
            f"person {membership_position(graph, period, item)[0]:,} lists group "
            f"{graph.memberships[period].groups[item]:,} twice in period {period}, "
            "and would expose it twice. Remove one."
        )

    again = (repeats(_pairs(graph, period)) for period in range(graph.counts.periods))
    return repeated(
        warning,
        "sfeirvd.repeated-group",
        membership_faults(graph, again),
        lambda fault: tokens.line(membership_position(graph, *fault)[1]),
        message,
    )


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
        absent: list[tuple[int, int, int]] = []
        for period, other in enumerate(graph.memberships):
            items = np.flatnonzero(other.groups == group)
            people = other.people()[items]
            for nth in np.flatnonzero(~np.isin(people, present))[:1]:
                absent.append((people[nth], period, items[nth]))
        return membership_position(graph, *min(absent)[1:])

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
