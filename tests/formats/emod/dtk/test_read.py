import pytest
from hypothesis import given
from hypothesis import strategies as st

import fmtkit
from tests.formats.emod.dtk import strategies
from tests.samples import BURN_IN, COMMON, EMOD, FIXTURES, TWO_RANKS
from tools.emod import by_hand

# Version, nodes, people and infected, as emod-api counts them.
OURS = {
    "state-00100.dtk": (6, 3, 120, 114),
    "emod/common/state-00010.dtk": (6, 3, 450, 112),
    "emod/generic/state-00010.dtk": (4, 3, 298, 64),
    "emod/genetics/state-00010.dtk": (6, 1, 12, 12),
    "emod/malaria/state-00010.dtk": (6, 2, 40, 40),
    "emod/malaria-no-habitats/state-00010.dtk": (6, 1, 8, 8),
    "emod/two-ranks/state-00010-000.dtk": (6, 2, 120, 30),
    "emod/two-ranks/state-00010-001.dtk": (6, 2, 120, 15),
    "emod/v5/state-00002.dtk": (5, 3, 180, 54),
    "emod/hiv/state-00036.dtk": (6, 10, 291, 25),
}
THEIRS = {
    "simple": (1, 0, 0, 0),
    "version1": (1, 4, 10_000, 4587),
    "version2": (2, 1, 1000, 178),
    "version3": (3, 1, 1023, 990),
    "version4": (4, 4, 10_000, 4587),
    "baseline": (3, 4, 1000),
    "snappy": (3, 4, 1000),
    "uncompressed": (3, 4, 1000),
    "state-00004-reduced": (6, 3, 14, 3),
}


def check_real_file(run, path, expected, tmp_path):
    (found,) = run("inspect", "--json", path).objects()
    counts = (found["version"], len(found["nodes"]), found["people"], found["infected"])
    assert counts[: len(expected)] == expected
    assert fmtkit.validate(path).ok
    with fmtkit.open(path) as state:
        fmtkit.save(state, tmp_path / "copy.dtk")
    assert (tmp_path / "copy.dtk").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("name", OURS)
def test_emods_files_count_validate_and_save_unchanged(run, name, tmp_path):
    check_real_file(run, FIXTURES / name, OURS[name], tmp_path)


@pytest.mark.parametrize("name", THEIRS)
def test_emod_apis_files_count_validate_and_save_unchanged(run, corpus, name, tmp_path):
    check_real_file(run, corpus / f"emod-api/{name}.dtk", THEIRS[name], tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*saved as it was read")
@pytest.mark.parametrize("codec", by_hand.PACK)
@pytest.mark.parametrize("version", range(1, 7))
@given(population=strategies.populations(), per_chunk=st.integers(1, 4))
def test_one_api_reads_every_version(tmp_path, version, codec, population, per_chunk):
    simulation, nodes = population
    path = by_hand.build(version, simulation, nodes, [codec], per_chunk).save(tmp_path / "a.dtk")
    with fmtkit.open(path) as state:
        assert state.simulation == simulation
        assert list(state.nodes) == [node for node, _ in nodes]
        assert list(state.people()) == [person for _, people in nodes for person in people]
        for index, (node, people) in enumerate(nodes):
            assert list(state.people(node["externalId"])) == people
            assert state.get(f"nodes[{index}].people") == people
        fmtkit.save(state, tmp_path / "b.dtk", force=True)
    assert (tmp_path / "b.dtk").read_bytes() == path.read_bytes()


def test_opening_decodes_no_chunk(tmp_path):
    file = by_hand.File.load(COMMON)
    file.chunks = [bytes(len(chunk)) for chunk in file.chunks]
    with fmtkit.open(file.save(tmp_path / "zeros.dtk")) as state:
        assert state.header == file.header
        with pytest.raises(fmtkit.FormatError, match="chunk 0"):
            _ = state.simulation


@pytest.mark.parametrize("named", [TWO_RANKS, EMOD / "two-ranks/state-00010.dtk"])
def test_a_set_is_one_population(named):
    with fmtkit.open(named) as state:
        assert sorted(node["externalId"] for node in state.nodes) == [101, 108, 115, 122]
        assert sum(person["m_is_infected"] for person in state.people()) == 45


def test_unrelated_files_are_not_one_population():
    with pytest.raises(fmtkit.FmtkitError, match="not the core files"):
        fmtkit.open([BURN_IN, COMMON])


def test_people_of_a_cut_file_are_refused_rather_than_short(tmp_path):
    (tmp_path / "cut.dtk").write_bytes(COMMON.read_bytes()[:-1])
    with pytest.raises(fmtkit.FormatError, match="ends 1 byte early"):
        list(fmtkit.open(tmp_path / "cut.dtk").people())


def test_nan_as_python_tools_write_it_can_be_read(tmp_path):
    people = [{"m_age": float("inf"), "note": "say NaN, please"}]
    path = by_hand.build(6, {}, [by_hand.node(1, people)]).save(tmp_path / "nan.dtk")
    assert list(fmtkit.open(path).people()) == people
