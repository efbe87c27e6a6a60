"""Results at a prompt and in a notebook."""

import json
import shutil
from html.parser import HTMLParser

import pytest

import fmtkit
from fmtkit.core.findings import Finding, Report
from tests.promises.offered import SAMPLES
from tests.samples import COMMON, EMOD, GENERIC, TWO_RANKS

MARKUP = "<script>$x$\x1b[2J"


class Cell(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_every_open_file_shows_even_once_closed(name):
    with fmtkit.open(SAMPLES[name]) as document:
        assert "table" in Cell(document).tags and "damaged" not in repr(document)
    assert SAMPLES[name].name in repr(document) and SAMPLES[name].name in Cell(document).text


def test_an_open_checkpoint_shows_without_its_people_being_read(tmp_path):
    with fmtkit.open(path := shutil.copy(EMOD / "malaria/state-00010.dtk", tmp_path)) as state:
        people = sum(1 for _ in state.people())
        with open(path, "r+b") as file:
            file.seek(-200_000, 2)
            file.write(bytes(200_000))
        assert f"{people} people in 2 nodes" in Cell(state).text


def test_text_from_a_file_stays_text(tmp_path):
    chart = json.loads(SAMPLES["channels"].read_text())
    chart["Channels"] = {MARKUP: chart["Channels"]["Infected"]}
    chart["Header"] |= {"Channels": 1, MARKUP: MARKUP}
    (path := tmp_path / "InsetChart.json").write_text(json.dumps(chart))
    report = Report(MARKUP, None, False, (Finding("a.b", "error", MARKUP, MARKUP),))
    changes = fmtkit.diff(path, SAMPLES["channels"])
    for result in (fmtkit.open(path), fmtkit.inspect(path), changes, report):
        cell = Cell(result)
        assert "script" not in cell.tags and "<script>$x$" in cell.text
        assert "\x1b" not in cell.text + repr(result) + str(result)


def test_a_long_report_keeps_its_errors_and_says_what_it_leaves_out():
    findings = (*[Finding("a.b", "note", "", "fine")] * 999, Finding("a.c", "error", "", "broken"))
    cell = Cell(Report("runs", None, False, findings))
    assert "broken" in cell.text and "and 800 more rows" in cell.text


@pytest.mark.slow
def test_results_print_as_the_commands_do(run):
    assert f"{fmtkit.diff(*TWO_RANKS)!r}\n" == run("diff", *TWO_RANKS).stdout
    assert (
        "Changed 298 people" in Cell(fmtkit.edit(GENERIC, set={"m_age": 9000}, dry_run=True)).text
    )
    assert "ok" in Cell(fmtkit.repair(COMMON, dry_run=True)).text


@pytest.mark.slow
def test_in_a_real_kernel():
    import nbclient
    from nbformat.v4 import new_code_cell, new_notebook

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *rest):
            sent.append(message["content"].get("data", {}).get("text/html", ""))
            return super().process_message(message, *rest)

    sent, path = [], repr(str(GENERIC))
    sources = [
        "import fmtkit, fmtkit.ops.progress as bar; bar._PATIENCE = 0",
        *(f"fmtkit.{name}({path})" for name in ("open", "inspect", "plot")),
        f"fmtkit.validate({str(EMOD / 'common')!r}, jobs=2)",
    ]
    notebook = Client(new_notebook(cells=list(map(new_code_cell, sources)))).execute()
    kinds = [set(cell.outputs[-1].data) - {"text/plain"} for cell in notebook.cells[1:]]
    assert kinds == [{"text/html"}, {"text/html"}, {"image/png"}, {"text/html"}]
    assert any("<progress" in html and "Validating" in html for html in sent)
    assert "<progress" not in json.dumps(notebook)
