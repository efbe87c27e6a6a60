"""Whatever is typed as an expression or a field path."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmtkit.core.errors import FmtkitError
from fmtkit.core.model import fieldpath
from fmtkit.core.model.expression import Absent, Expression
from fmtkit.core.text import jsontext
from tests.fuzz.outcome import survives, trial, writes_or_refuses
from tests.fuzz.populations import tiny
from tools.emod.by_hand import compact

PERSON = jsontext.members(compact(tiny(6, "NON").population()[1][0][1][0]))
ATOMS = [
    *PERSON,
    *("suid.id", "infections[0].duration", "Properties[-1]", "Properties[0][0]", "person", "nope"),
    *("person['m_age']", "person[0]", "infections[--1]", "infections[1e3]", "true", "null", "()"),
    *("0", "-1", "9", "0.5", "1e308", "1e999", "1e-400", "(1e999-1e999)", "9" * 300, "9" * 5000),
    *("0x" + "f" * 5000, "''", "'a'", r"'\ud800'", r"'\x1b[2J'", r"'\0nonfinite:NaN'", "b''", "1j"),
]
OPERATORS = ["+", "-", "*", "/", "//", "%", "**", "<<", "<", "==", "in", "is", "and", "or", ","]
FORMS = [
    *(f"({{0}} {operator} {{1}})" for operator in OPERATORS),
    *(
        f"{name}({given})"
        for name in ("int", "round", "max", "len")
        for given in ("{0}", "{0},{1}")
    ),
    *(
        "-{0}",
        "(not {0})",
        "[{0}]",
        "({0})[{1}]",
        "({0}).id",
        "({0} if {1} else {0})",
        "f'{{{0}}}'",
    ),
]
STEPS = [
    *PERSON,
    *("nodes[0].people[0].", "node.", "nodes[1].", "simulation.", "header", "nodes", "rng", "id"),
    *(".", ".", ".", "[]", "[0]", "[-1]", f"[{'9' * 30}]", "[", "]", '["', '"]', '["a.b"]', "\\"),
    *("[٣]", "[²]", " ", "\x1b", "\udcff", "a." * 2000, "[]" * 2000, "duration", "random_bits"),
]
noise = st.text(st.characters() | st.sampled_from("()[]'\\\n\0\udcff#:=."), max_size=3)
formed = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=6,
)
expressions = formed | formed | st.lists(formed | noise, max_size=3).map("".join)
paths = st.lists(st.sampled_from(STEPS), max_size=4).map("".join) | noise
targets = st.sampled_from([*PERSON, "node.externalId", "simulation.rng", "infections[].duration"])
few = settings(max_examples=settings().max_examples // 2)


@given(expressions)
def test_any_expression_gives_a_value_or_an_error(text):
    with trial() as folder:
        (folder / "input").write_text(ascii(text))
        try:
            Expression(text)(PERSON)
        except (FmtkitError, Absent) as failure:
            assert len(str(failure)) < 500


@few
@given(target=targets, value=expressions, where=st.just("true") | expressions)
def test_any_edit_gets_an_answer_and_a_file_that_reads(target, value, where):
    with trial() as folder:
        (folder / "input").write_text(ascii((target, value, where)))
        source, result = tiny(6, "NON").save(folder / "a.dtk"), folder / "b.dtk"
        options = ["--set", f"{target}={value}", *["--where", where] * (target in PERSON)]
        if not writes_or_refuses("edit", source, *options, "-o", target=result).exit_code:
            assert survives("get", result, "").exit_code == 0


@few
@given(paths)
def test_any_field_path_gets_an_answer(path):
    with trial() as folder:
        (folder / "input").write_text(ascii(path))
        source = tiny(6, "NON").save(folder / "a.dtk")
        survives("get", "--", source, path)
        survives("diff", f"--ignore={path}", source, source)
        writes_or_refuses("convert", f"--fields={path}", source, target=folder / "b.csv")
        writes_or_refuses("edit", source, f"--set={path}=1", "-o", target=folder / "b.dtk")


@given(st.lists(st.text() | st.integers(-(10**17), 10**17), max_size=5))
def test_a_path_reads_as_the_steps_that_it_was_spelt_from(steps):
    assert fieldpath.parse(fieldpath.spell(steps)) == steps


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9", r"limit of 2\*\*1024"),
        ("'a' * 10**10", "arithmetic needs numbers"),
        ("[0] * 10**10", "arithmetic needs numbers"),
        ("int(1e300) * int(1e300)", "limit of 1,024 bits"),
        ("0x1" + "0" * 256, "limit of 1,024 bits"),
        ("infections[--1]", "is not a field's path"),
        ("1" + "+1" * 200, "limit of 100 levels"),
        ("-" * 50_000 + "1", "limit of 100 levels"),
        ("1" + " " * 100_000, "limit of 100,000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_costly_or_odd_expression_is_refused(text, cause):
    with pytest.raises(FmtkitError, match=cause):
        Expression(text)(PERSON)


def test_an_expression_may_list_ten_thousand_ids():
    assert Expression(f"suid.id + 999_999 in {list(range(10**6, 10**6 + 10_000))}")(PERSON) is True
