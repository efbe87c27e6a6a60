"""Python does all that the commands do."""

import inspect
import json

import click
import pytest

import fmtkit
from fmtkit.cli.main import main
from fmtkit.core.model import fieldpath
from tests.promises.offered import SAMPLES
from tests.samples import COMMON, EMOD, FIXTURES, GENERIC, ROOT, TWO_RANKS

CHART = EMOD / "common/InsetChart.json"
# A result holds what these print.
PRINTING = {"--json", "--github"}
RELEASED_AS = {"--node": "nodes", "--property": "properties"}


@pytest.mark.parametrize("name", main.commands)
def test_each_flag_has_a_keyword(name):
    with fmtkit.open(GENERIC) as state:
        is_method = name in ("get", "fields")
        functions = [fmtkit.open, getattr(state, name)] if is_method else [getattr(fmtkit, name)]
    keywords = {key for each in functions for key in inspect.signature(each).parameters}
    keywords |= {"output"} if "dst" in keywords else set()
    options = [each for each in main.commands[name].params if isinstance(each, click.Option)]
    flags = {max(each.opts, key=len) for each in options} - PRINTING
    assert {RELEASED_AS.get(flag, flag[2:].replace("-", "_")) for flag in flags} <= keywords


@pytest.mark.slow
@pytest.mark.parametrize("flag", [None, "header", "chunks"])
@pytest.mark.parametrize("name", SAMPLES)
def test_a_summary_is_what_the_command_prints(run, name, flag):
    flags = [f"--{flag}"] if flag else []
    summary = fmtkit.inspect(SAMPLES[name], **({flag: True} if flag else {}))
    assert [summary.data] == run("inspect", "--json", *flags, SAMPLES[name]).objects()
    assert f"{summary}\n" == run("inspect", *flags, SAMPLES[name]).stdout


def test_several_inputs_give_a_summary_each(run):
    printed = run("inspect", "--json", *TWO_RANKS).objects()
    apart = fmtkit.inspect(TWO_RANKS, merge=False)
    assert apart.data == [each.data for each in apart] == [apart[0].data, apart[1].data] == printed
    (merged,) = run("inspect", "--json", "--merge", *TWO_RANKS).objects()
    assert fmtkit.inspect(TWO_RANKS).data == merged


def test_an_unreadable_file_raises_alone_and_warns_among_others():
    with pytest.raises(fmtkit.FormatError, match="not a file that fmtkit knows"):
        fmtkit.inspect(ROOT / "README.md")
    with pytest.warns(fmtkit.FmtkitWarning, match="README.md"):
        found = fmtkit.inspect([ROOT / "README.md", GENERIC])
    assert [len(each["errors"]) for each in found.data] == [1, 0]
    assert "not a file that fmtkit knows" in found._repr_html_()


@pytest.mark.slow
def test_plot_gives_a_figure_and_saves_only_if_asked(tmp_path, monkeypatch):
    from matplotlib.figure import Figure

    monkeypatch.chdir(tmp_path)
    figure = fmtkit.plot(CHART, channel="Infected")
    assert isinstance(figure, Figure) and not list(tmp_path.iterdir())
    stored = json.loads(CHART.read_text())["Channels"]["Infected"]["Data"]
    assert list(figure.axes[0].lines[0].get_ydata()) == stored
    assert fmtkit.plot(CHART, "a.svg", channel=["Infected"]).axes
    assert "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.slow
def test_reshard_and_extract_say_what_they_wrote(tmp_path):
    shards = fmtkit.reshard(GENERIC, tmp_path / "three", cores=3, jobs=1)
    assert sorted(shard.nodes for shard in shards) == [[101], [108], [115]]
    with pytest.raises(fmtkit.FmtkitError, match="at least 1"):
        fmtkit.reshard(GENERIC, tmp_path / "none", cores=0)
    paths = fmtkit.extract(FIXTURES / "stride/freq1.h5", tmp_path / "texts")
    by_stride = (FIXTURES / "stride/extracted").iterdir()
    assert {p.name: p.read_bytes() for p in paths} == {p.name: p.read_bytes() for p in by_stride}


@pytest.mark.slow
def test_inspect_writes_the_page(tmp_path):
    assert fmtkit.inspect(CHART, html=tmp_path / "a.html").data == fmtkit.inspect(CHART).data
    assert "Infected" in (tmp_path / "a.html").read_text("utf-8")
    with pytest.raises(fmtkit.FmtkitError, match="force"):
        fmtkit.inspect(CHART, html=tmp_path / "a.html")


def test_validate_writes_junit(tmp_path):
    fmtkit.validate(ROOT / "README.md", junit=tmp_path / "a.xml")
    assert 'failures="1"' in (tmp_path / "a.xml").read_text()


def test_get_all_gives_one_flat_list(run):
    with fmtkit.open(COMMON) as state:
        ages = [person["m_age"] for person in state.people()]
        assert state.get("nodes[].people[].m_age", all=True) == ages
        assert state.get("nodes[].people[].m_age") == ages[0]
    assert json.loads(run("get", GENERIC, "nodes[].externalId", "--all").stdout) == [101, 108, 115]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("a[].x", [1, None, 3]),
        ("a[].b[]", [4, 5]),
        ("a[].b[1]", [5, None, None]),
        ("a[0].x", [1]),
        ('["k[]"][]', [6]),
        ("none[].x", []),
        ("a[].xx", r"a\[0\] has no field 'xx'"),
        ("a[].x[]", "is not a list"),
        ("b[].x", "the file has no field 'b'"),
    ],
)
def test_items_that_lack_a_field(path, expected):
    tree = {"a": [{"x": 1, "b": [4, 5]}, {"b": []}, {"x": 3}], "none": [], "k[]": [6]}
    if isinstance(expected, str):
        with pytest.raises(fmtkit.FmtkitError, match=expected):
            fieldpath.follow_every(tree, path)
    else:
        assert fieldpath.follow_every(tree, path) == expected
