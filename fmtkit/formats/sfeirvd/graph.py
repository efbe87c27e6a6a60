"""Parsing a graph file into arrays."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, error, from_error
from fmtkit.formats.sfeirvd.schema import LIMITS, Counts, Graph, Memberships
from fmtkit.formats.sfeirvd.tokens import REAL, Tokens, repeated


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
    return Counts(*values)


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

    def outside(
        code: str, ids: NDArray[Any], plural: str, locate: Callable[[int], tuple[str, int]]
    ) -> Iterator[tuple[int, Finding]]:
        limit = getattr(counts, plural)
        faults = np.flatnonzero((ids < 0) | (ids >= limit))
        for finding in repeated(
            error,
            code,
            faults,
            lambda item: tokens.line(locate(item)[1]),
            lambda item: (
                f"{locate(item)[0]} {ids[item]:,}, but the header's number of {plural} is "
                f"{limit:,} and ids count from 0. Correct it, or an earlier count."
            ),
        ):
            yield locate(faults[0])[1], finding

    def matrix(group: int) -> tuple[str, int]:
        return f"group {group:,} has matrix", len(counts) + group

    def age(person: int) -> tuple[str, int]:
        return f"person {person:,} has age", record_position(graph, person)

    def location(person: int) -> tuple[str, int]:
        return f"person {person:,} has location", record_position(graph, person) + 1

    yield from outside("sfeirvd.matrix-id", graph.group_matrix, "matrices", matrix)
    yield from outside("sfeirvd.age-id", graph.age, "ages", age)
    yield from outside("sfeirvd.location-id", graph.location, "locations", location)
    for period, lists in enumerate(graph.memberships):

        def group(item: int, period: int = period) -> tuple[str, int]:
            person, position = membership_position(graph, period, item)
            return f"person {person:,} is in group", position

        yield from outside("sfeirvd.group-id", lists.groups, "groups", group)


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
