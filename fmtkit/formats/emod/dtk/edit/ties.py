"""Refusing an edit whose result is wrong between nodes, or between the files of a set.

That takes a scan of the result, so it is done only after a change to something that points away.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from fmtkit.core.errors import FmtkitError
from fmtkit.core.findings import Finding
from fmtkit.core.text.jsontext import Members, lookup
from fmtkit.formats.emod.dtk.check.cores import runs_agree
from fmtkit.formats.emod.dtk.check.ids import ids_are_unique_between
from fmtkit.formats.emod.dtk.check.inventory import Inventory
from fmtkit.formats.emod.dtk.check.references import named_nodes_exist, reference_faults
from fmtkit.formats.emod.dtk.check.rules import Rules
from fmtkit.formats.emod.dtk.container.core_set import CORES
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content.ids import Generator
from fmtkit.formats.emod.dtk.content.pieces import HOMES, head, id_of
from fmtkit.formats.emod.dtk.content.references import HOST, held_by, in_interventions, value_at
from fmtkit.formats.emod.dtk.content.scan import scan

_TO_NODES = [
    key
    for each in held_by("person", "node")
    for key in (each.path.partition(".")[0].removesuffix("[]"), each.when, each.beside)
    if key
]
PERSON_KEYS = {*_TO_NODES, "suid", "infections", "interventions"}
NODE_KEYS = {"externalId", HOMES}
"""The keys under which something names what lies elsewhere, or is named from there."""
_WRONG_REFERENCES = {"dtk.repeated-person", "dtk.repeated-infection", "dtk.stale-residents"}
_OF_ONE_ID = {"dtk.home-node", "dtk.destination-node"}


def _infections(person: Members) -> list[Any]:
    return list(lookup(person, "infections", list, []))


def _sent_to(person: Members) -> list[bytes]:
    text, ways = person.get("interventions", b""), held_by("intervention", "external node")
    return [bytes(use[1]) for way in ways for use in in_interventions(way, text)]


def _strangers(person: Members) -> Iterator[tuple[str, object, object]]:
    """Where a strain names another host or infection than its own: the field, its id, the right."""
    host = id_of(person)
    for infection in _infections(person):
        own = {"person": host, "infection": value_at(infection, "suid", "id")}
        for path, kind in HOST.items():
            if (id := value_at(infection, "infection_strain", *path)) and id != own[kind]:
                yield ".".join(path), id, own[kind]


def moved(old: Members, new: Members) -> bool:
    """Whether a person's change needs the scan. What is wrong in itself is refused here."""
    found = any(old.get(key) != new.get(key) for key in _TO_NODES)
    if found:
        for each in held_by("person", "node"):
            keys = each.path.partition("[]")[0], each.beside
            was, now = ({len(lookup(p, key, list, [])) for key in keys} for p in (old, new))
            if each.beside and len(now) > len(was):
                raise FmtkitError(f"{' and '.join(keys)} must be of one length. Change both.")
    if old.get("infections") != new.get("infections"):
        for field, id, right in _strangers(new):
            if (field, id, right) not in list(_strangers(old)):
                raise FmtkitError(
                    f"the edit is refused, as an infection's {field} would be {id}, which is "
                    f"another's. Make it {right}, or use --seed-infections."
                )
        had = [value_at(each, "suid", "id") for each in _infections(old)]
        has = [value_at(each, "suid", "id") for each in _infections(new)]
        found |= any(has.count(id) > had.count(id) for id in has)
    if old.get("interventions") != new.get("interventions"):
        found |= _sent_to(old) != _sent_to(new)
    return found


def is_part(headers: Sequence[Header]) -> bool:
    """Whether the run has further files, whose people may name these nodes."""
    cores = lookup(head(headers[0].chunks[0]).fields, CORES, Generator)
    return cores is not None and cores.numtasks > len(headers)


def _faults(headers: Sequence[Header], partial: bool) -> list[tuple[int, Finding]]:
    files, found = [Inventory(header.path) for header in headers], []
    for n, (header, file) in enumerate(zip(headers, files, strict=True)):
        scan([rules := Rules(header, file)], header.chunks, "Checking")
        found += [(n, finding) for finding in rules.conclude(True)]
    if len(files) > 1:
        found += [*runs_agree(files), *ids_are_unique_between(files), *reference_faults(files)]
    found += named_nodes_exist(files) if partial else ()
    return [(n, f) for n, f in found if f.severity == "error" or f.code in _WRONG_REFERENCES]


def _sort(finding: Finding) -> tuple[str, str]:
    return finding.code, finding.message if finding.code in _OF_ONE_ID else ""


def refuse_new(sources: Sequence[Header], results: Sequence[Header], has_copies: bool) -> None:
    """Stop at a fault that the sources have less often. Copies may repeat their originals'."""
    partial = is_part(sources)
    faults = _faults(results, partial)
    allowed: Counter[tuple[str, str]] = Counter()
    for _, finding in _faults(sources, partial) if faults else ():
        allowed[_sort(finding)] += finding.count
    for n, finding in faults:
        sort = _sort(finding)
        if sort not in allowed or (allowed[sort] < finding.count and not has_copies):
            advice = " If the node is on another core, give every file of the set."
            message = f"the edit is refused, as it brings in {finding.code}: {finding.message}"
            advice = advice if partial and finding.code in _OF_ONE_ID else ""
            raise FmtkitError(message + advice, sources[n].path, str(finding.where))
        allowed[sort] -= finding.count
