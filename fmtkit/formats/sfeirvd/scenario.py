"""A scenario's four inputs together: loading them, and checking them against each other."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmtkit.core.errors import FormatError
from fmtkit.core.findings import Finding, note, refuse_errors, warning
from fmtkit.core.text.encodings import read_text
from fmtkit.formats.sfeirvd.graph import entry_name, parse_counts, parse_graph, parse_matrices
from fmtkit.formats.sfeirvd.ids import parse_ids, strangers
from fmtkit.formats.sfeirvd.param import parse_param
from fmtkit.formats.sfeirvd.read import Source, blaming, load
from fmtkit.formats.sfeirvd.recognise import HINTS
from fmtkit.formats.sfeirvd.schema import GRAPH, PARAM, RESULT, Counts, Graph, Parameters
from fmtkit.formats.sfeirvd.tokens import Tokens


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that a run starts from."""

    graph: Graph
    parameters: Parameters
    infectors: NDArray[Any]
    vaccination_order: NDArray[Any]


def load_scenario(graph: Source, param: Source, init: Source, vacc: Source) -> Scenario:
    """Load four inputs, each a path or its bytes. The first error raises `FormatError`."""
    with blaming(graph, "the graph"):
        contacts = load(graph, parse_graph)[0]
    with blaming(param, "the parameters"):
        parameters = load(param, parse_param)[0].parameters()
    lists = []
    for source, name in ((init, "the initial infectors"), (vacc, "the vaccination order")):
        with blaming(source, name):
            ids, tokens = load(source, parse_ids)
            refuse_errors(strangers(tokens, ids, contacts.counts.people, "the graph"))
        lists.append(ids)
    return Scenario(contacts, parameters, *lists)


def _label(path: Path) -> set[str]:
    """The words of a name, less those that say what the file is for: `a` of `graph_a.txt`."""
    return set(re.findall(r"[^\W_]+", re.sub("|".join(HINTS.values()), " ", path.stem.lower())))


def _graph_of(path: Path, graphs: Sequence[Path]) -> Path | None:
    """The only graph in a file's folder or, of several, the one that is named like the file."""
    folder = os.path.dirname(os.path.abspath(path))
    near = [graph for graph in graphs if os.path.dirname(os.path.abspath(graph)) == folder]
    if len(near) > 1:
        near = [graph for graph in near if _label(graph) == _label(path)]
    return near[0] if len(near) == 1 else None


def _certain_infection(
    tokens: Tokens, counts: Counts, matrices: NDArray[Any], graph: Path
) -> Iterator[Finding]:
    pairs = parse_param(tokens)[0]
    factor = pairs.values.get("prob_transmission", 0)
    entries = np.where(np.isfinite(matrices), matrices, 0)
    if (chance := factor * float(entries.max(initial=0))) > 1:
        message = (
            f"prob_transmission times {entry_name(counts, int(entries.argmax()))} in {graph.name} "
            f"is {chance:g}, which is no probability. Lower one of them."
        )
        where = tokens.line(pairs.positions["prob_transmission"])
        yield warning("sfeirvd.certain-infection", where, message)


def _against(graph: Path, files: Sequence[tuple[Path, str]]) -> Iterator[tuple[Path, Finding]]:
    """A file that cannot be read this far has that fault in its own report."""
    with suppress(FormatError):
        head = Tokens(read_text(graph))
        counts = parse_counts(head)
        for path, format in files:
            with suppress(FormatError):
                tokens = Tokens(read_text(path))
                if format == PARAM:
                    found = _certain_infection(tokens, counts, parse_matrices(head, counts), graph)
                else:
                    found = strangers(tokens, parse_ids(tokens)[0], counts.people, graph.name)
                yield from ((path, finding) for finding in found)


def check_set(files: Sequence[tuple[Path, str]]) -> Iterator[tuple[Path, Finding]]:
    """Check each input against its graph. With one of a kind, all are one scenario."""
    inputs = [(path, format) for path, format in files if format != RESULT]
    graphs = [path for path, format in inputs if format == GRAPH]
    if not graphs:
        return
    single = max(Counter(format for _, format in inputs).values()) == 1
    scenarios: dict[Path, list[tuple[Path, str]]] = {}
    for path, format in inputs:
        if format == GRAPH:
            continue
        if graph := graphs[0] if single else _graph_of(path, graphs):
            scenarios.setdefault(graph, []).append((path, format))
        else:
            message = (
                "it is not clear which graph this goes with, so it was checked alone. "
                "Validate one scenario's files at a time."
            )
            yield path, note("sfeirvd.no-graph", "", message)
    for graph, members in scenarios.items():
        yield from _against(graph, members)
