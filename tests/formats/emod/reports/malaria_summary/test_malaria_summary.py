import json

import numpy as np
import pytest

import fmtkit
from fmtkit.formats.emod.reports.malaria_summary import schema
from tests.formats.emod.reports.malaria_summary.strategies import IMMUNITY, OUTPUT, SUMMARY, flat
from tests.ops.test_plot import axes_of
from tests.samples import FIXTURES, codes

BY_AGE, BY_DENSITY = "DataByTimeAndAgeBins", "DataByTimeAndPfPRBinsAndAgeBins"
PFPR, PEOPLE = "PfPR by Age Bin", "Average Population by Age Bin"
CLINICAL = "Annual Clinical Incidence by Age Bin"
TABLES = {
    "time": ("DataByTime", []),
    "age": (BY_AGE, ["age_from", "age_to"]),
    "density": (BY_DENSITY, ["age_from", "age_to", "density_to"]),
    "infectiousness": (
        "DataByTimeAndInfectiousnessBinsAndPfPRBinsAndAgeBins",
        ["age_from", "age_to", "density_to", "infectiousness_to"],
    ),
}
AXES = {
    "time": "Time Of Report",
    "infectiousness_to": "Infectiousness Bins",
    "density_to": "Parasitemia Bins",
    "age_to": "Age Bins",
}


@pytest.fixture
def report():
    return json.loads(SUMMARY.read_text())


@pytest.fixture
def saved(tmp_path):
    def save(content, name="MalariaSummaryReport.json", encoding="utf-8"):
        (tmp_path / name).write_text(json.dumps(content), encoding)
        return tmp_path / name

    return save


def rows_of(path, table=None, **options):
    with fmtkit.open(path) as document:
        return document.table(table, **options).to_pylist()


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("form", [dict, flat])
def test_every_cell_equals_a_plain_read(table, form, report, saved, monkeypatch):
    monkeypatch.setattr("fmtkit.formats.emod.reports.malaria_summary.tables._BATCH_ROWS", 2)
    (group, keys), plain = TABLES[table], flat(report)
    names = [name for name in report[group] if name != "Time Of Report"]
    rows = rows_of(saved(form(report), encoding="utf-16"), table)
    assert list(rows[0]) == ["time", *keys, *names]
    cells = [tuple(plain[AXES[key]].index(row[key]) for key in AXES if key in row) for row in rows]
    assert sorted(cells) == list(np.ndindex(np.shape(plain[names[0]])))
    for row, cell in zip(rows, cells, strict=True):
        assert [row[name] for name in names] == [np.array(plain[name])[cell] for name in names]
        assert row.get("age_from") == {5: 0, 15: 5, 125: 15}.get(row.get("age_to"))


def test_incidence_adds_up_to_the_inset_chart():
    chart = json.loads((OUTPUT / "InsetChart.json").read_text())
    cases, rows = chart["Channels"]["New Clinical Cases"]["Data"], rows_of(SUMMARY)
    for start, end in ((10, 40), (40, 70), (70, 90)):
        yearly = sum(row[CLINICAL] * row[PEOPLE] for row in rows if row["time"] == end)
        assert yearly * (end - start) / 365 == pytest.approx(sum(cases[start - 10 : end - 10]))


def test_inspect_weighs_intervals_by_people_and_days(run, report):
    (found,) = run("inspect", "--json", SUMMARY).objects()
    weights = np.array(report[BY_AGE][PEOPLE]) * [[30], [30], [20]]
    expected = np.average(report[BY_AGE][PFPR], 0, weights)
    assert [each["prevalence"] for each in found["age_bins"]] == pytest.approx(expected)
    assert (found["start"], found["end"], found["time_unit"]) == (40, 90, "day")


def test_a_report_without_days_is_numbered_and_says_so():
    with pytest.warns(fmtkit.FmtkitWarning, match="holds no days"):
        rows = rows_of(IMMUNITY)
    assert [row["time"] for row in rows] == [0, 0, 1, 1, 2, 2]
    for name, values in list(json.loads(IMMUNITY.read_text()).items())[1:]:
        assert [row[name] for row in rows] == np.ravel(values).tolist()


def test_gametocytes_keep_their_own_edges(report, saved):
    report["Metadata"]["Gametocytemia Bins"] = [0, 5, 500, 5000]
    names = ["PfPR by Parasitemia and Age Bin", "PfPR by Gametocytemia and Age Bin"]
    rows = rows_of(saved(report), "density", fields=names)[1:3]
    parasites, gametocytes = (report[BY_DENSITY][name][0][1][0] for name in names)
    assert [list(row.values())[3:] for row in rows] == [
        [5, None, gametocytes],
        [50, parasites, None],
    ]


def test_an_old_report_with_sensitive_bins_and_an_axis_without_edges(saved):
    old = {
        "Age Bins": [1000],
        "Parasitemia Bins": [50, 3.4e38],
        "Parasitemia Bins Sensitive": [10, 3.4e38],
        "Infectiousness by Detection and Age Bin": [[[0.7], [0.8]]],
        "PfPR by Parasitemia and Age Bin": [[[0.1], [0.2]]],
        "PfPR Sensitive by Parasitemia and Age Bin": [[[0.3], [0.4]]],
    }
    assert fmtkit.validate(saved(old), strict=True)
    with pytest.warns(fmtkit.FmtkitWarning) as caught:
        rows = [list(row.values())[3:] for row in rows_of(saved(old), "density")]
    assert rows == [[10, None, 0.3], [50, 0.1, None], [3.4e38, 0.2, 0.4]]
    assert "by Detection" in str(caught[-1].message)
    assert fmtkit.validate(saved({"Age Bins": [1000], "Parasitemia Bins": [50]}), strict=True)


def test_a_field_of_another_table_names_that_table():
    with pytest.raises(fmtkit.FmtkitError, match="--table time"):
        rows_of(SUMMARY, fields=["Annual EIR"])


@pytest.mark.parametrize(
    ("group", "name", "value", "code", "severity"),
    [
        (BY_AGE, PFPR, [[0, 0, 0]] * 2, "shape", "error"),
        (BY_AGE, PFPR, [[0, 0]] * 3, "shape", "error"),
        (BY_AGE, PFPR, [[0, 0, 0], [0], [0, 0, 0]], "values", "error"),
        (BY_AGE, PFPR, [[0, "1", 0]] * 3, "values", "error"),
        (BY_AGE, PFPR, [[0, True, 0]] * 3, "values", "error"),
        (BY_AGE, "Annual EIR", [[0, 0, 0]] * 3, "structure", "error"),
        ("Metadata", "Age Bins", None, "structure", "error"),
        ("Metadata", "Age Bins", [5, 125, 15], "order", "warning"),
        ("DataByTime", "Time Of Report", [40, 40, 90], "order", "warning"),
        (BY_AGE, PFPR, [[0, None, 0]] * 3, "not-finite", "warning"),
        (BY_AGE, PFPR, [], "left-out", "note"),
    ],
)
def test_each_rule(group, name, value, code, severity, report, saved):
    report[group][name] = value
    (finding,) = fmtkit.validate(saved(report)).findings
    assert (finding.code, finding.severity) == (f"malaria-summary.{code}", severity)
    assert finding.where.startswith(f"{group}.{name}")


def test_faults_of_the_text(tmp_path):
    path, text = tmp_path / SUMMARY.name, SUMMARY.read_text()
    spoilt = {
        "truncated": text[:999],
        "json": text.replace(":", "=", 1),
        "repeated": text.replace('"PfPR_2to10"', '"Annual EIR"'),
    }
    for code, content in spoilt.items():
        path.write_text(content)
        assert codes(path) == [f"malaria-summary.{code}"]


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_CHANNELS", "MOST_BINS"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(schema, limit, 3)
    assert codes(SUMMARY) == ["file.limit"]


def test_diff_goes_by_day_and_bin_whatever_the_form(report, saved):
    assert fmtkit.diff(SUMMARY, saved(flat(report))).same
    report[BY_AGE][PFPR][2][1] -= 0.25
    for group, _ in TABLES.values():
        report[group] = {name: values[1:] for name, values in report[group].items()}
    lost, changed = fmtkit.diff(SUMMARY, saved(report)).differences
    assert (lost.count, lost.examples[0].where) == (1, "day 40")
    assert (changed.count, changed.examples[0].where) == (1, "day 90, age up to 15")
    assert fmtkit.diff(SUMMARY, saved(report), atol=0.3).count == 1


def test_prevalence_and_incidence_are_drawn_over_time_and_by_age(report, saved):
    report[BY_AGE][PEOPLE][0][0] = 0
    over_time, by_age, incidence, _ = axes_of([saved(report)])
    assert legend_of(over_time) == ["Age 0-5", "Age 5-15", "Age 15-125"]
    assert np.isnan(over_time.lines[0].get_ydata()[0])
    assert list(incidence.lines[2].get_ydata()) == [row[2] for row in report[BY_AGE][CLINICAL]]
    assert [tick.get_text() for tick in by_age.get_xticklabels()] == ["0-5", "5-15", "15-125"]


def test_runs_share_a_chart_with_all_ages_pooled(report, saved):
    over_time, _ = axes_of([saved(report, name) for name in "ab"], [PFPR.lower()])
    assert legend_of(over_time) == ["a", "b"]
    expected = np.average(report[BY_AGE][PFPR], 1, report[BY_AGE][PEOPLE])
    assert over_time.lines[1].get_ydata() == pytest.approx(expected)


def test_channels_are_picked_from_charts_and_series_alike():
    paths = [SUMMARY, OUTPUT / "InsetChart.json"]
    titles = [axes.get_title("left") for axes in axes_of(paths, ["Annual EIR", "Infected"])]
    assert titles == ["Infected", "Annual EIR"]
    with pytest.raises(fmtkit.FmtkitError, match="Did you mean Annual EIR"):
        axes_of(paths, ["Anual EIR"])


def test_the_bins_of_a_binned_report_are_told_apart():
    (axes,) = axes_of([FIXTURES / "runs/hiv/output/BinnedReport.json"], ["Population"])
    assert len({line.get_color() for line in axes.lines}) == len(legend_of(axes)) == 21
    assert legend_of(axes)[:2] == ["Age:<5", "Age:5-9"]


def test_groups_of_nobody_share_one_entry_of_the_legend():
    path = FIXTURES / "runs/hiv/output/PropertyReport.json"
    channels = json.loads(path.read_text())["Channels"]
    held = [any(each["Data"]) for name, each in channels.items() if name.startswith("Infected:")]
    legend = legend_of(*axes_of([path], ["Infected"]))
    assert len(set(legend)) == sum(held) + 1
    assert legend[-1] == f"{held.count(False)} groups at 0"
