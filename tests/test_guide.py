"""The guide shows real output, and its notebook runs. `test_docs.py` runs its other examples."""

import json
import shutil

import pytest

from tests.samples import FIXTURES, ROOT
from tests.test_docs import blocks, carry_out, needs_bash

GUIDE = ROOT / "docs/guide"
NOTEBOOK = GUIDE / "tour.ipynb"


@pytest.mark.slow
@needs_bash
@pytest.mark.parametrize("name", ["editing.md", "newer-emod.md"])
def test_a_page_shows_real_output(name, tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    ((_, block),) = blocks(GUIDE / name, "console")
    command, shown = block.split("\n", 1)
    assert carry_out("sh", f"{command[2:]} 2>&1", tmp_path).stdout == shown


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads(NOTEBOOK.read_bytes())["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@pytest.mark.slow
def test_the_notebook_shows_tables_and_pictures():
    import nbclient
    import nbformat

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=str(GUIDE), timeout=120)

    def shown(call, kind):
        (cell,) = [cell for cell in notebook.cells if call in cell.source]
        (content,) = [each.data[kind] for each in cell.outputs if kind in each.get("data", ())]
        return content

    assert "SimpleBednet" in shown("fmtkit.inspect(", "text/html")
    assert "pickup.ignored-seed" in shown("fmtkit.validate(", "text/html")
    assert "m_is_infected" in shown("fmtkit.diff(", "text/html")
    assert shown("fmtkit.plot(", "image/png")
    assert shown("to_xarray(", "image/png")
