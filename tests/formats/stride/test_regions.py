import shutil

import h5py
import pytest

from tests.formats.stride import by_hand as h
from tests.samples import codes

CODE = "stride.visitor-at-home"


def call_everyone_home(path):
    with h5py.File(path, "r+") as file:
        states = file[h.STATES][:]
        assert states["on_vacation"].any()
        states["on_vacation"] = 0
        file[h.STATES][:] = states


@pytest.fixture
def regions(sim, tmp_path):
    """Runs two regions with a seed, and gives the output folder."""
    sim("generate", tmp_path / "town", "--people", 200)
    inputs = " ".join(f'{name}="town/{name}.txt"' for name in ("graph", "param", "init", "vacc"))
    (tmp_path / "two.xml").write_text(
        '<run><num_days>4</num_days><outputs><checkpointing frequency="4"/></outputs><regions>'
        f'<region name="North" {inputs}/><region name="South" {inputs}/></regions><travel>'
        '<trip from="North" to="South" people="9" days="5" first_day="1" every="7"/></travel></run>'
    )

    def run(seed):
        sim("run", "--config", tmp_path / "two.xml", "--seed", seed, "-o", tmp_path / str(seed))
        return tmp_path / str(seed)

    return run


def test_runs_are_told_apart_by_their_folders(regions):
    one, two = regions(1), regions(2)
    assert codes([one, two]) == []
    assert codes([one / "checkpoint_South.h5", two / "checkpoint_North.h5"], "error") == [CODE]
    call_everyone_home(two / "checkpoint_North.h5")
    assert codes([one, two]) == [CODE]
    assert codes(two / "checkpoint_South.h5") == []


def test_strides_own_regions(corpus, tmp_path):
    north = shutil.copyfile(corpus / "stride/multi_north.h5", tmp_path / "north.h5")
    assert codes([north, h.SOUTH, h.REPLAYED], "error") == []
    call_everyone_home(north)
    assert codes([north, h.SOUTH], "error").count(CODE) == 1
