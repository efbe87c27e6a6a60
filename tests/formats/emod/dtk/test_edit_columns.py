"""Columns and one person at a time give the same bytes, counts, warnings and errors."""

import json
import random
from collections import Counter
from functools import cache

import pytest

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model.expression import Expression
from fmtkit.formats.emod.dtk.catalogue.recognise import recognise
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.content.pieces import collection_text, records_in
from fmtkit.formats.emod.dtk.edit.ahead import Ahead
from fmtkit.formats.emod.dtk.edit.by_column import ByColumn
from fmtkit.formats.emod.dtk.edit.function import REMOVE, Function
from fmtkit.formats.emod.dtk.edit.job import Job
from fmtkit.formats.emod.dtk.edit.people import edit_people
from fmtkit.formats.emod.dtk.edit.plan import Plan, assignment
from fmtkit.formats.emod.dtk.edit.second_age import SecondAge
from fmtkit.formats.emod.dtk.edit.unfitting import Unfitting
from fmtkit.formats.emod.dtk.write import Spool
from tests.samples import COMMON

NUMBERS = [0, 1, 2, 365, 0.5, 7000.25, 20000.0, 2**53 + 1, 2**63 - 1, 2**64 - 1, 1e-320]
ODD = [float("nan"), float("inf"), -3, None, True, "7", [1], {"m_age": 1}]
TARGETS = ["m_age"] * 3 + ["m_gender", "cumulativeInfs", "is_pregnant", "m_mc_weight"]
TARGETS += ["susceptibility.mod_acquire"] * 2 + ["infectiousness", "infections[].duration"]
READ = [*TARGETS[:-1], "suid.id", "infections[0].duration", "len(infections)"]
TWINS = [
    {"inner": {"m_age": 1, "mod_acquire": 1, "m_gender": 1}},
    {"note": '"m_age":1,"mod_acquire":1'},
    {"note": "m_age"},
    {"note": "two words"},
    {'"m_age': 1},
]


@cache
def real():
    header = read_header(COMMON)
    chunks = [chunk for chunk in header.chunks if chunk.role == "people"]
    return header, recognise(header), [bytes(record) for record in records_in(chunks[:1])]


def population(draw):
    people = [json.loads(text) for text in draw.sample(real()[2], 6)]
    for _ in range(draw.randrange(6)):
        owner = draw.choice(people)
        key = draw.choice([*TARGETS[:7], "mod_acquire", "age", "m_daily_mortality_rate"])
        owner = owner["susceptibility"] if key in ("mod_acquire", "age") else owner
        owner[key] = draw.choice(ODD if draw.random() < 0.2 else NUMBERS)
        if draw.random() < 0.2:
            del owner[key]
    if draw.random() < 0.3:
        twin, n = draw.choice(TWINS), draw.randrange(6)
        people[n] = draw.choice([twin | people[n], people[n] | twin])
    separators = (", ", ": ") if draw.random() < 0.05 else (",", ":")
    return collection_text(json.dumps(each, separators=separators).encode() for each in people)


def number(draw, depth, names=READ):
    if not depth or draw.random() < 0.3:
        return draw.choice(names) if draw.random() < 0.6 else repr(draw.choice(NUMBERS))
    a, b = (number(draw, depth - 1, names) for _ in "ab")
    forms = [f"({a} {sign} {b})" for sign in ("+", "+", "-", "*", "/", "//", "%", "**")]
    forms += [f"min({a}, {b})", f"round({a})", f"abs(-{a})", f"int({a})"]
    return draw.choice([*forms, f"({a} if {condition(draw, depth - 1)} else {b})"])


def condition(draw, depth):
    a, b = number(draw, depth), number(draw, 0)
    if depth and draw.random() < 0.5:
        first, second = (condition(draw, depth - 1) for _ in "ab")
        return f"({first} {draw.choice(['and', 'or', 'and not'])} {second})"
    forms = [f"{a} {sign} {b}" for sign in ("<", ">=", "==", "!=")]
    forms += [f"0 < {a} <= {b}", f"{a} in [0, 1]", f"{a} not in [{b}, 2]", f"{a} != 'F'"]
    return draw.choice([*forms, "'Risk:LOW' in Properties", f"({b} != 0 and 1 / {b} < 1)"])


def some_function(seed, calls):
    def function(person):
        calls.append(person["suid"]["id"])
        draw = random.Random(seed * 10**6 + calls[-1])
        key = random.Random(seed).choice(TARGETS[:9]) if draw.random() < 0.8 else "m_age"
        owner = person["susceptibility"] if "." in key else person
        if draw.random() < 0.7:
            owner[key.rpartition(".")[2]] = draw.choice(NUMBERS[:7] * 9 + NUMBERS + ODD)
        if draw.random() < 0.02:
            person["Properties"].append("Place:Town")
        if draw.random() < 0.01:
            raise OSError("no such file")
        return draw.choice([None] * 30 + [person, dict(person), REMOVE])

    return Function(function)


def some_plan(draw, calls):
    where = Expression(condition(draw, 1), is_test=True) if draw.random() < 0.6 else None
    picked = {"where": where, "sample": draw.choice([None, None, None, 0.6])}
    if where and draw.random() < 0.3:
        return Plan(**picked, **{draw.choice(["remove", "zero_infections"]): True})
    if draw.random() < 0.3:
        return Plan(**picked, person=some_function(draw.randrange(10**6), calls))
    targets = draw.choices(TARGETS, k=draw.choice([1, 1, 2]))
    sets = [assignment(each, number(draw, 2, [*READ, *["old"] * 6])) for each in targets]
    return Plan(**picked, assignments=sets)


def outcome(plan, build, steps, folder, chunk):
    try:
        done = edit_people(plan, build, steps, folder, Job(chunk, 0, 1, 1))
    except FmtkitError as failure:
        return str(failure)
    stored = [(each.count, bytes(each.stored())) for each in done.chunks or ()]
    return stored, +done.tally.counts, done.tally.skipped, done.tally.cautions, done.homes


@pytest.mark.parametrize(
    "seeds", [range(700), pytest.param(range(700, 6000), marks=pytest.mark.slow)]
)
def test_columns_and_people_agree(seeds, tmp_path, monkeypatch):
    header, known, _ = real()
    seen, assigned = Counter(), ByColumn.assigned

    def counting(*arguments):
        text = assigned(*arguments)
        seen["called" if plan.person else "spliced"] += text is not None
        return text

    monkeypatch.setattr(ByColumn, "assigned", counting)
    for seed in seeds:
        draw = random.Random(seed)
        plan, build = some_plan(draw, calls := []), draw.choice([known, known, None])
        steps = [Unfitting(plan, build, [header])]
        moves_age = plan.person or any(each.name == "m_age" for each in plan.assignments)
        if moves_age and draw.random() < 0.5:
            steps.insert(0, ages := SecondAge(Plan(slim=True), build, [header]))
            vars(ages).update(_kept=True, _parted=draw.random() < 0.5)
        chunk = Spool(tmp_path, 6, "none").put("people", population(draw), suid=1, count=6)
        by_column = outcome(plan, build, steps, tmp_path, chunk)
        made = len(calls)
        with monkeypatch.context() as patch:
            patch.setattr(Ahead, "columns", lambda *_: None)
            patch.setattr(ByColumn, "select", lambda *_: None)
            assert by_column == outcome(plan, build, steps, tmp_path, chunk), seed
        if isinstance(by_column, str):
            seen.update(word for word in ("by zero", "negative", "nan") if word in by_column)
        else:
            assert calls[:made] == calls[made:], seed
            seen.update(skipped=bool(by_column[2]), warned=bool(by_column[3]))
    assert seen["spliced"] > len(seeds) / 10
    assert seen["called"] > len(seeds) / 50
    assert all(seen[kind] for kind in ("by zero", "negative", "nan", "skipped", "warned")), seen
