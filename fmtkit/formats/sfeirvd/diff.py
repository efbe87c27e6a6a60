"""Comparing the SFEIRVD simulator's files."""

from __future__ import annotations

from typing import Any

from fmtkit.core.compare.arrays import compare_cells
from fmtkit.core.compare.differences import Differences
from fmtkit.core.compare.matching import by_keys, by_position, extended
from fmtkit.core.compare.series import compare_named
from fmtkit.core.compare.trees import Walker
from fmtkit.formats.sfeirvd.read import GraphFile, IdsFile, ParamFile, ResultFile, VaccFile


def compare_parameters(tally: Differences, a: ParamFile, b: ParamFile) -> None:
    """Parameters are matched by name."""
    Walker(tally).compare(tally.root, a.tree(), b.tree())


def compare_ids(tally: Differences, a: IdsFile, b: IdsFile) -> None:
    """Initial infectors are a set, but doses are offered in order."""
    field, match = tally.root["ids"][None], by_keys([a.ids], [b.ids])
    names = [lambda nth, ids=side.ids: f"person {ids[nth]}" for side in (a, b)]
    match.count_lone(tally, field, *names)
    if isinstance(a, VaccFile) or isinstance(b, VaccFile):
        match.count_order(tally, field, names[0])


def compare_results(tally: Differences, a: ResultFile, b: ResultFile) -> None:
    """Rows are matched by period and town."""
    compare_named(tally, a.series(), b.series(), ("periods", "towns"), "town")


def _person(person: int) -> str:
    return f"person {person}"


def _compare_groups(tally: Differences, a: GraphFile, b: GraphFile, period: int) -> None:
    shared = min(a.counts.people, b.counts.people)
    ours, theirs = (
        [column[people < shared] for column in (people, groups)]
        for people, groups in (a.memberships(period), b.memberships(period))
    )
    # What is left of a person's groups once the equal ones are gone is a change of group.
    match = extended(by_keys(ours, theirs), ours[:1], theirs[:1])
    field = tally.root["people"][None]["groups"][None][None]
    names = [
        lambda nth, side=side: f"person {side[0][nth]}, period {period}, group {side[1][nth]}"
        for side in (ours, theirs)
    ]
    match.count_lone(tally, field, *names)
    compare_cells(
        tally,
        field,
        ours[1][match.a],
        theirs[1][match.b],
        lambda pair: f"person {ours[0][match.a[pair]]}, period {period}",
    )


def compare_graphs(tally: Differences, a: GraphFile, b: GraphFile) -> None:
    """A person's id is their position. The order of their groups does not count."""

    def about(side: GraphFile) -> dict[str, Any]:
        counts = {name: getattr(side.counts, name) for name in ("periods", "ages", "locations")}
        return {"counts": counts, "group_matrix": side.group_matrix, "matrices": side.matrices}

    Walker(tally).compare(tally.root, about(a), about(b))
    people, match = tally.root["people"][None], by_position(a.counts.people, b.counts.people)
    match.count_lone(tally, people, _person, _person)
    for name in ("age", "location"):
        ours, theirs = (getattr(side, name)[: len(match.a)] for side in (a, b))
        compare_cells(tally, people[name], ours, theirs, _person)
    for period in range(min(a.counts.periods, b.counts.periods)):
        _compare_groups(tally, a, b, period)
