"""Each id is used once, and no generator will hand it out again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fmtkit.core.findings import PLACES_KEPT, Finding, fold, warning
from fmtkit.core.place import Place
from fmtkit.formats.emod.dtk.check.inventory import Blamed, Inventory, Placed
from fmtkit.formats.emod.dtk.content.ids import INFECTION, PERSON, Ids, Source, repeated


def _place(ids: Ids, node: str, nth: int) -> Place:
    owner = f"person {ids.owners[nth]}, " if ids.owners else ""
    return Place(node=node, person=f"{owner}{ids.kind} {ids.values[nth]}", field="suid.id")


def _repeats(kind: str, files: Sequence[Sequence[Placed]]) -> Blamed:
    """Each later use of an id, with its file's index. Of several files, only those between them."""
    groups = [(n, *placed) for n, file in enumerate(files) for placed in file]
    groups = [group for group in groups if group[2].kind == kind]
    if not (again := repeated([ids.values for _, _, ids in groups])):
        return
    code = "dtk.repeated-person" if kind == PERSON else "dtk.repeated-infection"
    firsts: dict[int, tuple[int, str]] = {}
    counts: Counter[int] = Counter()
    shown: dict[int, list[Finding]] = {}
    for file, node, ids in groups:
        for nth, id in enumerate(ids.values):
            if id not in again:
                continue
            if id not in firsts:
                firsts[id] = file, node
            elif len(files) == 1 or firsts[id][0] != file:
                counts[file] += 1
                if counts[file] <= PLACES_KEPT:
                    message = (
                        f"another {kind} in {firsts[id][1]} has this id too. EMOD runs, but "
                        "reports cannot tell the two apart. Give each an id of its own."
                    )
                    where = _place(ids, node, nth)
                    shown.setdefault(file, []).append(warning(code, where, message))
    for file, findings in shown.items():
        yield file, replace(fold(findings)[0], count=counts[file])


def overtaken(sources: Sequence[Source], groups: Sequence[Placed]) -> dict[Source, tuple[int, str]]:
    """The generators that will come to an id which is in use, with the last such and its node."""
    lanes: dict[tuple[str, int], dict[int, list[Source]]] = {}
    for source in sources:
        if stride := source.generator.numtasks:
            lane = source.generator.next_suid.id % stride
            lanes.setdefault((source.kind, stride), {}).setdefault(lane, []).append(source)
    highest: dict[Source, tuple[int, str]] = {}
    for (kind, stride), by_lane in lanes.items():
        lowest = min(s.generator.next_suid.id for lane in by_lane.values() for s in lane)
        for node, ids in groups:
            if ids.kind == kind and max(ids.values, default=-1) >= lowest:
                for lane, id in {id % stride: id for id in sorted(ids.values)}.items():
                    for source in by_lane.get(lane, ()):
                        if id >= source.generator.next_suid.id:
                            highest[source] = max(highest.get(source, (id, node)), (id, node))
    return highest


def _overtaken(
    sources: Sequence[Source], groups: Sequence[Placed]
) -> Iterator[tuple[Source, Finding]]:
    for source, (id, node) in overtaken(sources, groups).items():
        message = (
            f"its next id is {source.generator.next_suid.id}, so it will come to {id}, which some "
            f"{source.kind} in {node} already has. "
            f"Set next_suid.id to {id + source.generator.numtasks}."
        )
        yield source, warning("dtk.id-generator", source.where, message, kind=source.kind)


def ids_are_unique(file: Inventory) -> Iterator[Finding]:
    """EMOD runs with repeated ids, and its reports then mix people up."""
    placed = file.placed()
    for kind in (PERSON, INFECTION):
        yield from (finding for _, finding in _repeats(kind, [placed]))
    yield from (finding for _, finding in _overtaken(file.sources, placed))


def ids_are_unique_between(files: Sequence[Inventory]) -> Blamed:
    """Migrants take their ids to other cores. Each file has been checked against itself."""
    placed = [file.placed(f" of {file.path.name}") for file in files]
    for kind in (PERSON, INFECTION):
        yield from _repeats(kind, placed)
    sources = [source for file in files for source in file.sources]
    owners = {id(source): n for n, file in enumerate(files) for source in file.sources}
    local = {source for n, f in enumerate(files) for source, _ in _overtaken(f.sources, placed[n])}
    for source, finding in _overtaken(sources, [ids for file in placed for ids in file]):
        if source not in local:
            yield owners[id(source)], finding
