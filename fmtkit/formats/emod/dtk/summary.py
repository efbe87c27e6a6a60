"""What `inspect` shows of an EMOD population."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from math import inf
from typing import Any

from fmtkit.core.model.summary import Bar, Cell, Detail, Summary, Table
from fmtkit.core.wording import brief, byte_size, counted, listed, share
from fmtkit.formats.emod.dtk.container import builds, codecs
from fmtkit.formats.emod.dtk.container.core_set import parse_name
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.content import vectors
from fmtkit.formats.emod.dtk.people.counts import (
    BAND_YEARS,
    LAST_BAND,
    Census,
    Headcount,
    take_census,
)
from fmtkit.formats.emod.dtk.read import Checkpoint

SIM_TYPES = {0: "generic", 1: "vector", 2: "malaria", 3: "STI", 4: "HIV"}
_POLICIES = {0: "ONE_PER_CORE", 1: "ONE_PER_NODE"}
_PARTS = {
    "people": "people",
    "cache": "random-number cache",
    "vectors": "mosquitoes",
    "nodes": "nodes",
    "simulation": "simulation",
}
_SEXES = ("male", "female")
"""By `m_gender`."""
_ADULTS = (15, 50)
_MOST_NODES = 8
_MOST_SPECIES = 4
_MOST_PROPERTIES = 3


def summarise(checkpoint: Checkpoint, detail: Detail) -> Summary:
    """The census or, for `--header` and `--chunks`, what the container alone tells."""
    headers = checkpoint.headers
    size = sum(header.file_size for header in headers)
    files = f" in {len(headers)} files" if len(headers) > 1 else ""
    used = sorted({codecs.TITLES[chunk.codec] for header in headers for chunk in header.chunks})
    summary = Summary(
        f"EMOD population, v{checkpoint.version}, {'+'.join(used)}, {byte_size(size)}"
    )
    summary.title += files
    summary.data.update(version=checkpoint.version, size=size)
    if files:
        summary.data["files"] = [str(path) for path in checkpoint.paths]
    _origin(summary, checkpoint)
    if detail.header or detail.chunks:
        summary.problems += [failure for header in headers for failure in header.damage()]
        if detail.header:
            _header(summary, headers[0])
        if detail.chunks:
            _chunks(summary, headers)
        return summary
    census = take_census(headers)
    summary.problems += census.problems
    for section in (_simulation, _generators, _people, _malaria, _ages, _carried, _mosquitoes):
        section(summary, census)
    _bytes(summary, census, headers)
    return summary


def _origin(summary: Summary, checkpoint: Checkpoint) -> None:
    header = checkpoint.headers[0]
    date, tool = header.document.get("date"), header.document.get("tool")
    name = parse_name(checkpoint.path)
    release, ser_pop = builds.release(header), builds.ser_pop(header)
    summary.data.update(emod=release, ser_pop=ser_pop, date=date, step=name.step)
    writer = "an EMOD build that the header does not name" if tool in (None, "DTK") else str(tool)
    if release:
        writer = f"EMOD {release}" + (f" (ser_pop {ser_pop})" if ser_pop else "")
    summary.data["upgraded_from"] = first = builds.upgraded_from(header)
    summary.facts += [("Written by", first or writer), *[("Upgraded for", writer)] * bool(first)]
    when = [] if name.step is None else [f"step {name.step:,}"]
    when += [] if name.core is None else [f"core {name.core} of a multi-core run"]
    if when or date:
        summary.facts.append(("Saved", ", ".join(when + ([str(date)] if date else []))))


def _header(summary: Summary, header: Header) -> None:
    summary.data["header"] = header.document
    for key, value in header.document.items():
        for name, inner in value.items() if isinstance(value, dict) and value else [("", value)]:
            if isinstance(inner, list):
                text = listed(inner, 2) or "none"
            else:
                text = inner if isinstance(inner, str) else brief(inner, 200)
            summary.facts.append((name or key, text))


def _chunks(summary: Summary, headers: Sequence[Header]) -> None:
    keys = ("index", "role", "suid", "people", "codec", "offset", "size", "json_size")
    rows = [
        (c.index, c.role, c.suid, c.count, c.codec, c.offset, c.size, c.raw_size())
        for header in headers
        for c in header.chunks
    ]
    summary.data["chunks"] = [dict(zip(keys, row, strict=True)) for row in rows]
    columns = ("Chunk", "Holds", "Suid", "People", "Codec", "Offset", "Bytes", "JSON bytes")
    summary.tables.append(
        Table(columns, [tuple("" if cell is None else cell for cell in row) for row in rows])
    )


def _simulation(summary: Summary, census: Census) -> None:
    kind, name = (
        SIM_TYPES.get(census.simulation.get("sim_type", -1)),
        census.simulation.get("class"),
    )
    if name == "Simulation" and census.simulation["sim_type"] is None:
        kind = SIM_TYPES[0]
    summary.data.update(simulation_type=kind, simulation_class=name)
    if kind or name:
        summary.facts.append(
            ("Simulation", f"{kind} ({name})" if kind and name else kind or str(name))
        )


def _generators(summary: Summary, census: Census) -> None:
    policy = _POLICIES.get(census.simulation.get("policy", -1))
    identical = policy == _POLICIES[1]
    summary.data.update(generator_policy=policy, identical_replicates=policy and identical)
    if policy:
        effect = ": pick-ups ignore Run_Number, so replicates are identical" if identical else ""
        summary.facts.append(("Generators", policy + effect))


def _people(summary: Summary, census: Census) -> None:
    nodes = list(census.nodes())
    total = Headcount()
    for _, heads in nodes:
        total.add(heads)
    summary.data.update(asdict(total), nodes=[{"id": id, **asdict(heads)} for id, heads in nodes])
    unknown = census.oddities["unknown infection"]
    text = f"{total.people:,} in {counted(len(nodes), 'node')}"
    if unknown < total.people:
        text += f", {total.infected:,} infected ({share(total.infected, total.people)})"
    if unknown:
        text += f"; for {unknown:,} the file does not say whether they are infected"
    summary.facts.append(("People", text + (" in the readable part" if census.problems else "")))
    weighted = bool(census.oddities["weighted"])
    if weighted:
        ratio = share(total.weighted_infected, total.weighted_people)
        text = f"{total.weighted_people:,.0f} people, {total.weighted_infected:,.0f} infected"
        summary.facts.append(("Weighted", f"{text} ({ratio})"))
    more = ""
    nodes.sort(key=lambda node: (node[0] is None, node[0]))
    if len(nodes) > _MOST_NODES + 1:
        nodes.sort(key=lambda node: -node[1].people)
        more = f"and {len(nodes) - _MOST_NODES:,} more, none larger (see --json)"
        del nodes[_MOST_NODES:]
    rows = [_node_row(id, heads, weighted) for id, heads in nodes]
    extra = ("Weighted", "Infected") if weighted else ()
    if rows:
        summary.tables.append(Table(("Node", "People", "Infected", *extra, "%"), rows, more))


def _node_row(external_id: int | None, heads: Headcount, weighted: bool) -> tuple[Cell, ...]:
    extra = (f"{heads.weighted_people:,.0f}", f"{heads.weighted_infected:,.0f}") if weighted else ()
    ratio = share(heads.weighted_infected, heads.weighted_people).rstrip("%")
    label = "?" if external_id is None else str(external_id)
    return label, heads.people, heads.infected, *extra, ratio


def _malaria(summary: Summary, census: Census) -> None:
    found = census.parasites
    if people := found.people.total():
        total = sum(held * count for held, count in found.people.items())
        infected, most = people - found.people[0], max(found.people)
        summary.data["infections"] = {
            "total": total,
            "per_person": total / people,
            "per_infected_person": total / infected if infected else None,
            "people_with": [found.people[held] for held in range(most + 1)],
        }
        text = f"{total:,}: {total / people:.2f} per person"
        text += f", {total / (infected or 1):.2f} per infected person, at most {most:,}"
        summary.facts.append(("Infections", text if total else "none"))
    if found.genomes or found.mapped:
        held, barcodes, mapped = map(len, (found.genomes, found.barcodes, found.mapped))
        summary.data["genomes"] = {"in_people": held, "barcodes": barcodes, "in_map": mapped}
        text = f"{held:,} distinct in people ({counted(barcodes, 'barcode')})"
        summary.facts.append(("Genomes", f"{text}, {mapped:,} in the simulation's map"))


def _percent(fraction: float | None) -> str:
    return share(fraction or 0, fraction is not None)


def _hiv(
    summary: Summary, census: Census, bands: Sequence[dict[str, Any]]
) -> list[tuple[Cell, ...]]:
    """Prevalence is weighted, as in EMOD's reports. Its table takes the place of the pyramid."""

    def by_sex(start: int, stop: float) -> dict[str, float | None]:
        return {sex: census.hiv.among(gender, start, stop) for gender, sex in enumerate(_SEXES)}

    adults, ages, rows = by_sex(*_ADULTS), [], list[tuple[Cell, ...]]()
    for nth, band in enumerate(bands):
        shares = by_sex(nth * BAND_YEARS, inf if nth == LAST_BAND else (nth + 1) * BAND_YEARS)
        ages.append({"years": band["years"], **shares})
        male, female = (_percent(shares[sex]).rstrip("%") for sex in _SEXES)
        rows.append((band["years"], band["male"], male, band["female"], female))
    summary.data["hiv_prevalence"] = {"ages": ages, "ages_15_49": adults}
    text = ", ".join(f"{sex} {_percent(adults[sex])}" for sex in _SEXES)
    summary.facts.append(("HIV at 15-49", text))
    return rows


def age_bands(census: Census) -> list[dict[str, Any]]:
    """People by age band and sex, up to the oldest band that has any."""
    bands = []
    for band in range(max((key[0] for key in census.ages), default=-1) + 1):
        start = band * BAND_YEARS
        label = f"{start}+" if band == LAST_BAND else f"{start}-{start + BAND_YEARS - 1}"
        row: dict[str, Any] = {"years": label, "male": 0, "female": 0, "other": 0, "infected": 0}
        for (in_band, gender, infected), count in census.ages.items():
            if in_band == band:
                row["male" if gender == 0 else "female" if gender == 1 else "other"] += count
                row["infected"] += count * infected
        bands.append(row)
    return bands


def _ages(summary: Summary, census: Census) -> None:
    bands = summary.data["ages"] = age_bands(census)
    unknown = census.oddities["unknown age"]
    rows: list[tuple[Cell, ...]]
    if most := max((max(band["male"], band["female"]) for band in bands), default=0):
        columns: tuple[str, ...] = ("Age", "Male", "", "", "Female")
        rows = [
            (
                b["years"],
                b["male"],
                Bar(b["male"] / most, True),
                Bar(b["female"] / most),
                b["female"],
            )
            for b in bands
        ]
        if census.hiv.weights:
            columns, rows = (
                ("Age", "Male", "HIV %", "Female", "HIV %"),
                _hiv(summary, census, bands),
            )
        unknown += sum(band["other"] for band in bands)
    else:
        most = max((band["other"] for band in bands), default=0)
        columns = ("Age", "People", "")
        rows = [(band["years"], band["other"], Bar(band["other"] / most)) for band in bands]
    if rows:
        more = f"and {unknown:,} without a valid age or sex" if unknown else ""
        summary.tables.append(Table(columns, rows, more))


def _most_common(counts: Counter[str], most: int) -> str:
    return listed(
        (f"{name[:40] or repr(name)} {count:,}" for name, count in counts.most_common()), most
    )


def _carried(summary: Summary, census: Census) -> None:
    properties: dict[str, Counter[str]] = {}
    for pair, count in sorted(census.properties.items()):
        key, _, value = pair.partition(":")
        properties.setdefault(key, Counter())[value] = count
    summary.data["properties"] = {key: dict(values) for key, values in properties.items()}
    summary.data["interventions"] = dict(census.interventions.most_common())
    lines = [f"{key[:40]}: {_most_common(values, 4)}" for key, values in properties.items()]
    if len(lines) > _MOST_PROPERTIES + 1:
        lines[_MOST_PROPERTIES:] = [f"also {listed(list(properties)[_MOST_PROPERTIES:], 3)}"]
    summary.facts += [("" if nth else "Properties", line) for nth, line in enumerate(lines)]
    if census.interventions:
        summary.facts.append(("Interventions", _most_common(census.interventions, 4)))


def _mosquitoes(summary: Summary, census: Census) -> None:
    states = vectors.STATES[::-1]
    species = {
        name: {state: census.mosquitoes[name, state] for state in states}
        for name, _ in census.mosquitoes
    }
    summary.data["vectors"] = species
    rows: list[tuple[Cell, ...]] = [(name, *counts.values()) for name, counts in species.items()]
    if rows:
        more = f"and {len(rows) - _MOST_SPECIES} more species" if rows[_MOST_SPECIES:] else ""
        columns = ("Mosquitoes", *(state.capitalize() for state in states))
        summary.tables.append(Table(columns, rows[:_MOST_SPECIES], more))


def _bytes(summary: Summary, census: Census, headers: Sequence[Header]) -> None:
    stored = {"header": sum(header.chunks[0].offset for header in headers)}
    for header in headers:
        for chunk in header.chunks:
            present = max(0, min(chunk.size, header.file_size - chunk.offset))
            stored[chunk.role] = stored.get(chunk.role, 0) + present
    summary.data["bytes"] = {
        "stored": stored,
        "json": {part: census.json_bytes[part] for part in _PARTS},
    }
    on_disk = [f"{role} {byte_size(size)}" for role, size in Counter(stored).most_common()]
    summary.facts.append(("On disk", ", ".join(on_disk).replace("node ", "nodes ")))
    parts = [
        f"{_PARTS[p]} {byte_size(size)}" for p, size in census.json_bytes.most_common() if size
    ]
    if parts:
        summary.facts.append(("As JSON", ", ".join(parts)))
