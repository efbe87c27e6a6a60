import json
import shutil
import warnings
from collections import Counter
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmtkit
from fmtkit.core.errors import FmtkitError, FmtkitWarning
from fmtkit.formats.emod.dtk.write import write
from fmtkit.formats.sfeirvd.scenario import load_scenario
from tests.sim.strategies import scenarios

FIXTURES = Path(__file__).parents[3] / "fixtures"
COMMON = FIXTURES / "emod/common/state-00010.dtk"
RANKS = sorted((FIXTURES / "emod/two-ranks").glob("*.dtk"))
SOUTH = FIXTURES / "stride/multi_south.h5"
NO_RESUME = "real EMOD or Stride cannot resume a population that came from another model"
INPUTS = ("graph.txt", "param.txt", "init.txt", "vacc.txt")
GROUPS = {
    "household": "household_id",
    "school": "school_id",
    "work": "work_id",
    "community": "prim_comm_id",
}


def convert(source, target, **options):
    """Convert, see that the result has no finding, and return the list of losses."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FmtkitWarning)
        written = fmtkit.convert(source, target, allow_loss=True, **options)
    for path in written:
        assert not fmtkit.validate(path).findings
    return "\n".join(str(warning.message) for warning in caught)


def dtk_people(path):
    """Each person with their node's id, in the order of their own."""
    with fmtkit.open(path) as state:
        ids = [node["externalId"] for node in state.nodes]
        people = [person | {"node": id} for id in ids for person in state.people(id)]
    return sorted(people, key=lambda person: person["suid"]["id"])


def essence(people):
    return [(p["node"], p["m_age"], p["m_gender"], p["m_is_infected"]) for p in people]


def stride_tables(path, step=None):
    with h5py.File(path) as file:
        name = (
            max(n for n in file if n.startswith("Time")) if step is None else f"Timestep_{step:06}"
        )
        return file["person_time_independent"][:], file[name]["person_time_dependent"][:]


def ill(states):
    return np.isin(states["health_status"], (1, 2, 3, 4))


def scenario_in(folder):
    return load_scenario(*(folder / name for name in INPUTS))


def partition(pairs):
    groups = {}
    for person, group in pairs:
        groups.setdefault(group, []).append(person)
    return sorted(groups.values())


def by_hand(path, *nodes):
    """A file whose nodes have the ids 1, 2, ... and these people."""
    fields = [{"suid": {"id": n}, "externalId": n} for n in range(1, len(nodes) + 1)]
    texts = [[json.dumps(person).encode() for person in people] for people in nodes]
    write(path, {}, zip(fields, texts, strict=True))
    return path


def check_dtk_routes(source, folder):
    people = dtk_people(source)
    convert(source, folder / "there.h5")
    table, states = stride_tables(folder / "there.h5")
    assert table["sec_comm_id"].tolist() == [p["node"] for p in people]
    assert table["age"].tolist() == [p["m_age"] / 365 for p in people]
    assert [chr(code) for code in table["gender"]] == ["MF"[p["m_gender"]] for p in people]
    assert ill(states).tolist() == [p["m_is_infected"] for p in people]
    oldest = [int(max((i["duration"] for i in p["infections"]), default=0)) for p in people]
    assert states["disease_counter"].tolist() == oldest
    convert(folder / "there.h5", folder / "back.dtk")
    assert essence(dtk_people(folder / "back.dtk")) == essence(people)

    convert(source, folder / "from-dtk", to="sfeirvd")
    town, nodes = scenario_in(folder / "from-dtk"), sorted({p["node"] for p in people})
    assert town.graph.location.tolist() == [nodes.index(p["node"]) for p in people]
    bands = [sum(p["m_age"] >= 365 * years for years in (6, 19, 65)) for p in people]
    assert town.graph.age.tolist() == bands
    assert town.infectors.tolist() == [n for n, p in enumerate(people) if p["m_is_infected"]]


def check_consistent(path):
    with fmtkit.open(path) as state:
        assert state.header["tool"].startswith("fmtkit")
        assert not state.header.get("emod_info")
        everyone = list(state.people())
        ids = sorted(person["suid"]["id"] for person in everyone)
        assert ids == list(range(1, len(ids) + 1))
        infections = [each["suid"]["id"] for person in everyone for each in person["infections"]]
        assert len(set(infections)) == len(infections)
        following = state.simulation["infectionSuidGenerator"]["next_suid"]["id"]
        assert following > max(infections, default=0)
        for node in state.nodes:
            people = list(state.people(node["externalId"]))
            assert node["m_IndividualHumanSuidGenerator"]["next_suid"]["id"] > ids[-1]
            assert [h["value"] for h in node["home_individual_ids"]] == [p["suid"] for p in people]
            assert all(p["home_node_id"] == node["suid"] for p in people)
            assert all(p["m_is_infected"] == bool(p["infections"]) for p in people)


def check_stride_routes(source, folder, step=None, **layout):
    table, states = stride_tables(source, step)
    convert(source, folder / "there.dtk", step=step, **layout)
    check_consistent(folder / "there.dtk")
    columns = table["sec_comm_id"], table["age"] * 365, table["gender"] == ord("F"), ill(states)
    assert essence(dtk_people(folder / "there.dtk")) == list(zip(*columns, strict=True))
    convert(folder / "there.dtk", folder / "back.h5")
    again, later = stride_tables(folder / "back.h5")
    for member in ("id", "age", "gender", "sec_comm_id", *GROUPS.values()):
        assert again[member].tolist() == table[member].tolist()
    statuses = [{3: 1, 4: 2}.get(status, status) for status in states["health_status"].tolist()]
    assert later["health_status"].tolist() == statuses
    assert (later["disease_counter"] == states["disease_counter"] * ill(states)).all()

    convert(source, folder / "from-stride", to="sfeirvd", step=step)
    town = scenario_in(folder / "from-stride")
    assert town.infectors.tolist() == np.flatnonzero(ill(states)).tolist()
    (lists,) = town.graph.memberships
    pairs = list(zip(lists.people().tolist(), lists.groups.tolist(), strict=True))
    matrix_of = np.minimum(town.graph.group_matrix, 4)
    for matrix, member in enumerate([*GROUPS.values(), "sec_comm_id"]):
        wanted = [(n, id) for n, id in enumerate(table[member].tolist()) if id or matrix == 4]
        assert partition(p for p in pairs if matrix_of[p[1]] == matrix) == partition(wanted)


@pytest.mark.parametrize(
    "name",
    ["generic/state-00010", "hiv/state-00036", "malaria/state-00010", "two-ranks/state-00010"],
)
def test_emods_people_keep_node_age_sex_and_infection(name, tmp_path):
    check_dtk_routes(FIXTURES / f"emod/{name}.dtk", tmp_path)


def test_a_version_1_file_converts(corpus, tmp_path):
    convert(corpus / "emod-api/version1.dtk", tmp_path / "old.h5")
    table, states = stride_tables(tmp_path / "old.h5")
    assert (len(table), ill(states).sum()) == (10_000, 4_587)


@pytest.mark.parametrize(("name", "step"), [("multi_south", 4), ("freq1", None), ("nonascii", 0)])
def test_strides_people_keep_their_groups_too(name, step, tmp_path):
    check_stride_routes(FIXTURES / f"stride/{name}.h5", tmp_path, step)


@settings(max_examples=max(6, settings().max_examples // 4))
@given(scenarios(most_regions=1), st.integers(1, 3), st.integers(2, 6))
def test_the_simulators_files_keep_the_same(sim, tmp_path_factory, drawn, cores, version):
    folder = tmp_path_factory.mktemp("routes")
    saving = ("--checkpoint-frequency", 0, "--dtk-steps", 3, "--cores", min(cores, drawn.locations))
    sim("run", "--config", drawn.write(folder / "in"), "--days", 3, *saving, "-o", folder / "out")
    check_dtk_routes(folder / "out/state-00003.dtk", folder)
    check_stride_routes(folder / "out/checkpoint.h5", folder, version=version)
    own, converted = (stride_tables(folder / name)[1] for name in ("out/checkpoint.h5", "there.h5"))
    # A .dtk does not say whether the vaccine was leaky, which Stride has as susceptible.
    assert (own["health_status"] % 6 == converted["health_status"] % 6).all()
    sim(
        "run", *(folder / "from-stride" / name for name in INPUTS), "--days", 2, "-o", folder / "on"
    )


@pytest.mark.parametrize("grouped", [False, True])
def test_an_epidemic_takes_off_at_a_plausible_pace(grouped, sim, tmp_path):
    sim("generate", tmp_path / "in", "--people", 3000)
    start = ("--days", 1, "--dtk-steps", 0, "--checkpoint-frequency", 1, "-o", tmp_path / "first")
    sim("run", "--config", tmp_path / "in/config.xml", *start)
    source = tmp_path / "first" / ("checkpoint.h5" if grouped else "state-00000.dtk")
    convert(source, tmp_path / "town", to="sfeirvd")
    inputs = [tmp_path / "town" / name for name in INPUTS]
    sim("run", *inputs, "--seed", 1, "--reports", "-o", tmp_path / "run")
    chart = json.loads((tmp_path / "run/InsetChart.json").read_text())
    new = chart["Channels"]["New Infections"]["Data"]
    # The final size at R0 = 2.5 is 89%. Small groups and short days move it a little.
    assert 0.7 < sum(new) / 3000 < 0.97
    assert 10 < np.argmax(new) < 60


def test_the_list_is_of_this_file_and_comes_before_any_output(run, tmp_path):
    refused = run("convert", FIXTURES / "emod/malaria/state-00010.dtk", tmp_path / "new/x.h5")
    assert refused.exit_code == 2
    assert not list(tmp_path.iterdir())
    for words in ("--allow-loss", "mosquitoes", "80 infections beyond", "2 places", NO_RESUME):
        assert words in refused.stderr
    allowed = run("convert", COMMON, tmp_path / "x.h5", "--allow-loss")
    assert allowed.exit_code == 0
    assert "mosquito" not in allowed.stderr
    for words in ("87 people infected, to", "25 people infected with", NO_RESUME):
        assert words in allowed.stderr


def test_strides_visitors_journeys_and_steps_are_counted(tmp_path):
    with h5py.File(SOUTH) as file:
        visitors = len(file["Timestep_000004/travellers"])
    away = stride_tables(SOUTH, 4)[1]["on_vacation"].sum()
    losses = convert(SOUTH, tmp_path / "x.dtk", step=4)
    for words in (f" {visitors} visitors", f"journeys of {away} people", "8 steps, all but step 4"):
        assert words in losses


def test_odd_people_and_nodes_are_listed(tmp_path):
    people = [
        {"m_age": 1, "m_gender": 1, "m_mc_weight": 2.5, "infections": [{}]},
        {"m_age": 2, "m_is_infected": False, "infections": [{}], "health": "infectious"},
        {"m_age": 3, "m_gender": 0, "susceptibility": {"mod_acquire": 0.1}},
    ]
    losses = convert(by_hand(tmp_path / "odd.dtk", people, []), tmp_path / "x.h5")
    for words in (
        "m_mc_weight of 1 person",
        "1 node without",
        "male, for 1 person",
        "1 person whose",
    ):
        assert words in losses
    assert stride_tables(tmp_path / "x.h5")[1]["health_status"].tolist() == [2, 0, 5]
    assert "1 file not given" in convert(RANKS[0], tmp_path / "half.h5")


def test_a_population_without_infections_gets_no_infectors(tmp_path):
    source = by_hand(tmp_path / "well.dtk", [{"m_age": 1}])
    assert "nobody is infected" in convert(source, tmp_path / "town", to="sfeirvd")
    assert len(scenario_in(tmp_path / "town").infectors) == 0


@pytest.mark.parametrize(
    ("graph", "init"),
    [("x", "x_init"), ("graph", "init"), ("vaccine_a", "init_a"), ("init", "init_init")],
)
def test_a_named_graph_has_its_infectors_beside_it(graph, init, tmp_path):
    assert "param.txt" not in convert(COMMON, tmp_path / f"{graph}.txt")
    found = {path.stem: fmtkit.open(path).format for path in tmp_path.iterdir()}
    assert found == {graph: "sfeirvd-graph", init: "sfeirvd-init"}
    (tmp_path / f"{graph}.txt").unlink()
    with pytest.raises(FmtkitError, match="exists"):
        convert(COMMON, tmp_path / f"{graph}.txt")
    assert not (tmp_path / f"{graph}.txt").exists()


def test_the_layout_options_reach_the_dtk(tmp_path):
    convert(SOUTH, tmp_path, to="dtk", codec="snappy", people_per_chunk=50)
    header = fmtkit.open(tmp_path / "state-00008.dtk").header
    assert set(header["human_compressions"]) == {"SNA"}
    assert Counter(int(n, 16) for n in header["human_num_humans"]) == {50: 3, 1: 1, 33: 1, 16: 1}
    with pytest.raises(FmtkitError, match="only version 6"):
        convert(SOUTH, tmp_path / "x.dtk", version=4, people_per_chunk=50)


def test_several_sources_never_replace_a_checkpoint(tmp_path):
    files = [shutil.copy(path, tmp_path / f"a-00{n}.dtk") for n, path in enumerate(RANKS)]
    convert(files, tmp_path / "out.h5")
    before = (tmp_path / "out.h5").read_bytes()
    with pytest.raises(FmtkitError, match="not even --force"):
        convert(files, tmp_path / "out.h5", force=True)
    assert (tmp_path / "out.h5").read_bytes() == before
    convert(RANKS, tmp_path / "folder", to="stride")
    assert len(stride_tables(tmp_path / "folder/state-00010.h5")[0]) == 240


@pytest.mark.parametrize(
    ("source", "step", "words"),
    [
        (FIXTURES / "stride/multi_replay_t3_south.h5", None, "person_time_independent"),
        (SOUTH, 99, "step 99 was not saved"),
        ([SOUTH, FIXTURES / "stride/freq1.h5"], None, "one source"),
        ([COMMON, RANKS[0]], None, "node 101 is already in"),
        ([COMMON, FIXTURES / "state-00100.dtk"], None, "of the steps 10, 100"),
    ],
)
def test_sources_that_are_not_one_population_are_refused(source, step, words, tmp_path):
    with pytest.raises(FmtkitError, match=words):
        convert(source, tmp_path / "x.txt", step=step)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("people", [[], [{}], [{"m_age": -1}], [{"m_age": float("nan")}]])
def test_a_dtk_without_people_or_ages_is_refused(people, tmp_path):
    with pytest.raises(FmtkitError, match="no m_age" if people else "no people"):
        convert(by_hand(tmp_path / "bad.dtk", people), tmp_path / "x.h5")


@pytest.mark.parametrize(
    ("dataset", "member", "value"),
    [
        ("person_time_independent", "age", np.inf),
        ("Timestep_000008/person_time_dependent", "health_status", 9),
    ],
)
def test_a_stride_value_that_means_nothing_is_refused(dataset, member, value, tmp_path):
    source = shutil.copyfile(SOUTH, tmp_path / "bad.h5")
    with h5py.File(source, "r+") as file:
        rows = file[dataset][:]
        rows[member][7] = value
        file[dataset][:] = rows
    with pytest.raises(FmtkitError, match=rf"\[7\].{member}"):
        convert(source, tmp_path / "x.dtk")


def test_the_simulator_says_why_it_cannot_extend_a_converted_file(sim, tmp_path):
    for source, name in ((COMMON, "x.h5"), (SOUTH, "x.dtk")):
        convert(source, tmp_path / name)
        result = sim("extend", tmp_path / name, "--days", 1, "-o", tmp_path / "out", fails=True)
        assert "convert it to an SFEIRVD graph" in result.stderr
