import json
import sys

import numpy as np
import pytest

import fmtkit
from tests.promises.offered import SAMPLES

CHART = SAMPLES["channels"]
REPORTS = ("channels", "spatial-bin", "spatial-dat", "climate", "sfeirvd-result")


def test_the_errors_name_the_way_out(monkeypatch):
    with pytest.raises(fmtkit.FmtkitError, match=r"no report\. Use table"):
        fmtkit.open(SAMPLES["dtk"]).to_xarray()
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(fmtkit.FmtkitError, match="pip install xarray"):
        fmtkit.open(CHART).to_xarray()


@pytest.mark.slow
def test_a_chart_has_the_units_and_values_of_its_file():
    data = fmtkit.open(CHART).to_xarray()
    assert data.time.units == "day"
    for name, channel in json.loads(CHART.read_text())["Channels"].items():
        assert data[name].dims == ("time",)
        assert data[name].values.tolist() == channel["Data"]
        assert data[name].attrs.get("units", "") == channel["Units"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "table"),
    [
        *((name, None) for name in REPORTS),
        *(("malaria-summary", each) for each in ("time", "age", "density", "infectiousness")),
        ("emod-csv", None),
    ],
)
def test_each_row_of_the_table_is_found_by_its_keys(name, table):
    import xarray

    with fmtkit.open(SAMPLES[name]) as report:
        data, rows = report.to_xarray(), report.table(table).to_pandas()
    keys = {
        axis: xarray.DataArray(rows[axis].values, dims="n") for axis in data.dims if axis in rows
    }
    found = data.sel(keys)
    for column in rows.dropna(axis=1, how="all"):
        np.testing.assert_array_equal(found[column], rows[column])
