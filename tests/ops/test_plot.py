import json
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import fmtkit
from fmtkit.ops.plot import draw, panels
from tests.samples import BURN_IN, EMOD, FIXTURES

INSETS = [EMOD / name / "InsetChart.json" for name in ("common", "malaria")]


def axes_of(paths, channels=()):
    found, _ = panels.gather([fmtkit.open(path).__wrapped__ for path in paths], channels)
    return draw.figure(found).axes


def test_runs_are_overlaid_and_named_by_what_tells_them_apart():
    (axes,) = axes_of(INSETS, ["infected"])
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["common", "malaria"]
    for line, path in zip(axes.lines, INSETS, strict=True):
        assert (
            list(line.get_ydata()) == json.loads(path.read_text())["Channels"]["Infected"]["Data"]
        )


def test_a_run_keeps_its_colour_and_name_where_it_is_alone():
    both, alone = axes_of(INSETS, ["Infected", "Daily EIR"])
    assert alone.lines[0].get_color() == both.lines[1].get_color() != both.lines[0].get_color()
    assert [text.get_text() for text in alone.get_legend().get_texts()] == ["malaria"]


def test_a_share_and_counts_from_two_reports_get_separate_axes():
    share, counts = axes_of([INSETS[0], EMOD / "common/PropertyReport.json"], ["Infected"])
    assert (len(share.lines), len(counts.lines)) == (1, 2)


def test_a_population_is_a_pyramid_with_prevalence():
    pyramid, prevalence = axes_of([BURN_IN])
    assert sum(abs(bar.get_width()) for bar in pyramid.patches) == 120
    assert sum(int(label.get_text().split()[0]) for label in prevalence.texts) == 114


def test_many_nodes_become_a_heat_map_of_block_means(tmp_path):
    values = np.arange(3 * 1600, dtype="<f4").reshape(3, 1600)
    path = tmp_path / "SpatialReport_Cases.bin"
    path.write_bytes(np.array([1600, 3, *range(1, 1601)], "<u4").tobytes() + values.tobytes())
    drawn = axes_of([path])[0].images[0].get_array()
    assert np.array_equal(drawn.T, values.reshape(3, 800, 2).mean(axis=2))


@pytest.mark.parametrize(
    "source", ["stride/freq1.h5", "sfeirvd/real_output", "emod/common/PropertyReport.json"]
)
@pytest.mark.slow
def test_the_command_writes_a_picture(run, tmp_path, source):
    assert run("plot", FIXTURES / source, "-o", tmp_path / "a.PNG").exit_code == 0
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([INSETS[0], "--channel", "Infectd"], "Did you mean Infected"),
        ([FIXTURES / "sfeirvd/town2000/param.txt"], "nothing to draw"),
    ],
)
def test_what_cannot_be_drawn_is_refused(run, tmp_path, arguments, advice):
    result = run("plot", *arguments, "-o", tmp_path / "a.png")
    assert result.exit_code == 2
    assert advice in result.stderr
    assert not list(tmp_path.iterdir())


def test_without_the_extra_it_says_how_to_install_it(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in run("plot", BURN_IN, "-o", tmp_path / "a.png").stderr


def test_names_are_text_and_wild_values_are_gaps(run, tmp_path):
    formula, data = r"$\nonsense{$", [1e308, -1e308, 2]
    names = [f"{formula}:{formula}", f"{formula}:\x1b\u75c5\u4eba" + "x" * 900]
    header = {"Start_Time": 0, "Simulation_Timestep": 1, "Timesteps": 3, "Channels": 2}
    channels = {name: {"Units": formula, "Data": data} for name in names}
    path = tmp_path / "PropertyReport.json"
    path.write_text(json.dumps({"Header": header, "Channels": channels}))
    with matplotlib.rc_context({"svg.fonttype": "none", "text.usetex": True}):
        result = run("plot", path, "-o", tmp_path / "a.svg")
    texts = list(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert texts.count(formula) == 3  # The title, the unit and one entry of the legend.
    assert result.stderr.count("warning") == result.stderr.count("the font lacks") == 1
    (panel,), _ = panels.gather([fmtkit.open(path).__wrapped__], ())
    np.testing.assert_equal(panel.curves[0].values, [np.nan, np.nan, 2])
