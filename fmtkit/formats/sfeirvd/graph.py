"""Parsing a graph file into arrays."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error, from_error
from fmtkit.formats.sfeirvd.faults import repeated
from fmtkit.formats.sfeirvd.schema import LIMITS, MEETINGS, Counts, Graph, Memberships
from fmtkit.formats.sfeirvd.tokens import REAL, Tokens


def parse_counts(tokens: Tokens) -> Counts:
    """The header."""
    values = tokens.wholes(0, len(Counts._fields)).tolist()
    for position, name in enumerate(Counts._fields):
        if position == len(values):
            raise tokens.fault(position, f"the number of {name}")
        value, least = values[position], int(name == "periods")
        if value < least:
            message = f"the number of {name} is {value:,}. Make it {least} or more."
            raise FormatError("sfeirvd.count", message, where=tokens.line(position))
        if value > LIMITS.get(name, value):
            message = (
                f"{value:,} {name} are more than the limit of {LIMITS[name]:,}. "
                f"The header must be in the order {', '.join(Counts._fields)}."
            )
            raise FormatError("file.limit", message, where=tokens.line(position))
    counts = Counts(*values)
    if counts.matrices and not counts.ages:
        message = "the number of ages is 0, but there are matrices. Make it 1 or more."
        raise FormatError("sfeirvd.count", message, where=tokens.line(Counts._fields.index("ages")))
    # A count of groups that the file has no room for is a cut or a slip, and is reported as that.
    if counts.groups <= len(tokens) and counts.groups * counts.periods > MEETINGS:
        message = (
            f"{counts.groups:,} groups times {counts.periods:,} periods are more than the limit "
            f"of {MEETINGS:,}. Use fewer periods a day."
        )
        raise FormatError("file.limit", message, where=tokens.line(0))
    return counts


def entry_name(counts: Counts, entry: int) -> str:
    """Words for a position among all the matrices' entries."""
    matrix, rest = divmod(int(entry), counts.ages**2)
    return f"row {rest // counts.ages}, column {rest % counts.ages} of matrix {matrix}"


def parse_matrices(tokens: Tokens, counts: Counts) -> NDArray[np.float64]:
    """The matrices, by matrix, age of the infector and age of the target."""
    words = takewhile(REAL.fullmatch, tokens.words(counts.first_entry, counts.first_record))
    entries = np.fromiter(map(float, words), np.float64)
    if (end := counts.first_entry + len(entries)) < counts.first_record:
        raise tokens.fault(end, entry_name(counts, len(entries)), "a number")
    return entries.reshape(counts.matrices, counts.ages, counts.ages)


def record_position(graph: Graph, person: int, period: int | None = None) -> int:
    """The position among the tokens of a person's age, or of their count for a period."""
    position = graph.counts.first_record + person * (2 + len(graph.memberships))
    position += sum(int(lists.offsets[person]) for lists in graph.memberships)
    if period is None:
        return position
    return position + 2 + sum(1 + len(lists.of(person)) for lists in graph.memberships[:period])


def membership_position(graph: Graph, period: int, item: int) -> tuple[int, int]:
    """The person that an item of a period's `groups` belongs to, and its token's position."""
    offsets = graph.memberships[period].offsets
    person = int(np.searchsorted(offsets, item, "right")) - 1
    return person, record_position(graph, person, period) + 1 + int(item - offsets[person])


def membership_faults(graph: Graph, by_period: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """Each period's faulty items of `groups` as rows of a period and an item, in file order."""
    rows, people = [], []
    for period, items in enumerate(by_period):
        rows.append(np.column_stack([np.full(len(items), period), items]))
        people.append(np.searchsorted(graph.memberships[period].offsets, items, "right"))
    return np.concatenate(rows)[np.argsort(np.concatenate(people), kind="stable")]


def _record_edges(values: NDArray[np.int32], counts: Counts) -> NDArray[np.int64]:
    """Where each whole record starts, and the last ends. Only a walk through them can tell."""
    # Unsigned, a negative count leads past the end and never backwards.
    steps, size = values.view(np.uint32).data, len(values)
    edges, periods, at = array("q", [0]), range(counts.periods), 0
    with suppress(IndexError):
        for _ in range(counts.people):
            at += 2
            for _ in periods:
                at += steps[at] + 1
            edges.append(at)
    if edges[-1] > size:
        edges.pop()
    return np.frombuffer(edges, np.int64)


def _broken_record(
    tokens: Tokens, counts: Counts, values: NDArray[np.int32], person: int, start: int
) -> FormatError:
    """Why the record that starts here cannot be read to its end."""
    at = start + 2
    what = f"the {'age' if start == len(values) else 'location'} of person {person:,}"
    for period in range(counts.periods):
        if at > len(values):
            break
        what = f"the number of groups of person {person:,} in period {period}"
        if at == len(values):
            break
        if values[at] < 0:
            message = f"{what} is {values[at]:,}. Make it 0 or more."
            return FormatError(
                "sfeirvd.count", message, None, tokens.line(counts.first_record + at)
            )
        what = f"a group of person {person:,} in period {period}"
        at += int(values[at]) + 1
    return tokens.fault(counts.first_record + len(values), what)


def _memberships(values: NDArray[np.int32], at: NDArray[np.int64]) -> Memberships:
    """The lists whose counts are at these positions."""
    sizes = values[at]
    offsets = np.zeros(len(at) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    items = np.repeat(at + 1 - offsets[:-1], sizes)
    items += np.arange(len(items))
    return Memberships(offsets, values[items])


def _id_faults(tokens: Tokens, graph: Graph) -> Iterator[tuple[int, Finding]]:
    """Ids out of range, each kind with the position of its first."""
    counts = graph.counts

    def outside(ids: NDArray[Any], plural: str) -> NDArray[Any]:
        return np.flatnonzero((ids < 0) | (ids >= getattr(counts, plural)))

    def report(
        code: str, faults: NDArray[Any], plural: str, locate: Callable[[Any], tuple[str, int]]
    ) -> Iterator[tuple[int, Finding]]:
        for finding in repeated(
            error,
            code,
            faults,
            lambda fault: tokens.line(locate(fault)[1]),
            lambda fault: (
                f"{locate(fault)[0]}, but the header's number of {plural} is "
                f"{getattr(counts, plural):,} and ids count from 0. "
                "Correct it, or an earlier count."
            ),
        ):
            yield locate(faults[0])[1], finding

    def matrix(group: int) -> tuple[str, int]:
        return f"group {group:,} has matrix {graph.group_matrix[group]:,}", len(counts) + group

    def age(person: int) -> tuple[str, int]:
        return f"person {person:,} has age {graph.age[person]:,}", record_position(graph, person)

    def location(person: int) -> tuple[str, int]:
        fact = f"person {person:,} has location {graph.location[person]:,}"
        return fact, record_position(graph, person) + 1

    def group(fault: NDArray[Any]) -> tuple[str, int]:
        period, item = fault
        person, position = membership_position(graph, period, item)
        return f"person {person:,} is in group {graph.memberships[period].groups[item]:,}", position

    for code, ids, plural, locate in (
        ("sfeirvd.matrix-id", graph.group_matrix, "matrices", matrix),
        ("sfeirvd.age-id", graph.age, "ages", age),
        ("sfeirvd.location-id", graph.location, "locations", location),
    ):
        yield from report(code, outside(ids, plural), plural, locate)
    strays = (outside(lists.groups, "groups") for lists in graph.memberships)
    yield from report("sfeirvd.group-id", membership_faults(graph, strays), "groups", group)


def _entry_faults(tokens: Tokens, graph: Graph) -> Iterator[Finding]:
    entries, counts = graph.matrices.ravel(), graph.counts
    return repeated(
        error,
        "sfeirvd.value",
        np.flatnonzero(~np.isfinite(entries) | (entries < 0)),
        lambda entry: tokens.line(counts.first_entry + entry),
        lambda entry: (
            f"{entry_name(counts, entry)} is {entries[entry]:g}. Make it finite, and 0 or more."
        ),
    )


def parse_graph(tokens: Tokens) -> tuple[Graph, list[Finding]]:
    """The graph and its faults. After an error, the graph may lack people."""
    counts = parse_counts(tokens)
    group_matrix = tokens.take_wholes(len(counts), counts.groups, "the matrix id of group {:,}")
    matrices = parse_matrices(tokens, counts)
    values = tokens.wholes(counts.first_record, len(tokens))
    edges = _record_edges(values, counts)
    starts, end = edges[:-1], int(edges[-1])
    periods, at = [], starts + 2
    for _ in range(counts.periods):
        periods.append(_memberships(values, at))
        at += values[at] + 1
    age, location = values[starts], values[starts + 1]
    graph = Graph(age, location, tuple(periods), group_matrix, matrices, counts.locations)

    # One wrong count shifts all that follows, so the earliest fault is the one to show first.
    findings = list(_entry_faults(tokens, graph))
    findings += [found for _, found in sorted(_id_faults(tokens, graph), key=lambda f: f[0])]
    if len(starts) < counts.people:
        findings.append(from_error(_broken_record(tokens, counts, values, len(starts), end)))
    else:
        findings += tokens.left_over(counts.first_record + end, "the last person")
    return graph, findings
