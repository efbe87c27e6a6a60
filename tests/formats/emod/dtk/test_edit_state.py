"""State that an edit must move too, or warn of: generators, the second age, and leftovers."""

import json
import warnings

import pytest

import fmtkit
from tests.formats.emod.dtk.test_edit import V5, people_of
from tests.formats.emod.dtk.test_slim import des
from tests.samples import COMMON, EMOD, GENERIC, TWO_RANKS, codes
from tools.emod.by_hand import File

MALARIA = EMOD / "malaria/state-00010.dtk"


def said(source, target=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fmtkit.edit(source, target, dry_run=target is None, **options)
    return [str(each.message) for each in caught]


def ages(path):
    return [(each["m_age"], each["susceptibility"]["age"]) for each in people_of(path)]


def test_each_core_and_number_has_its_own_stream(tmp_path):
    seeds = []
    for number in (0, 1, 2, 1):
        done = fmtkit.edit(TWO_RANKS, f"{tmp_path}/{len(seeds)}/", reseed=number)
        assert str(done) == "Reseeded 2 generators."
        for rng in (json.loads(File.load(path).texts[0])["rng"] for path in done.paths):
            assert (rng["index"], rng["bGauss"]) == (rng["cache_count"], False)
            seeds.append(rng["iSeq"])
    assert len(set(seeds)) == 6
    assert seeds[6:] == seeds[2:4]


def test_reseed_refuses_what_it_cannot_do(tmp_path):
    odd = File.load(COMMON).change(0, lambda sim: sim["rng"].update({"__class__": "NEW"}))
    with pytest.raises(fmtkit.FmtkitError, match=r"cannot seed.*NEW"):
        said(odd.save(tmp_path / "odd.dtk"), reseed=1)
    with pytest.raises(fmtkit.FmtkitError, match="from 0 to"):
        said(COMMON, reseed=-1)


@pytest.mark.parametrize("source", [V5, COMMON], ids=["kept", "not-kept"])
@pytest.mark.parametrize(
    "options",
    [
        {"set": {"m_age": 9000}},
        {"set": {"m_age": 9000}, "copies": 1},
        {"person": lambda person: person.update(m_age=9000)},
    ],
)
def test_the_second_age_is_decided_for_the_file(tmp_path, source, options):
    """Everyone is made newborn first, so that no person tells the builds apart."""
    said(source, tmp_path / "a.dtk", set={"m_age": 0})
    assert set(ages(tmp_path / "a.dtk")) == {(0, 0)}
    said(tmp_path / "a.dtk", tmp_path / "b.dtk", **options)
    assert set(ages(tmp_path / "b.dtk")) - {(0, 0)} == {(9000, 9000 if source == V5 else 0)}
    assert codes(tmp_path / "b.dtk") == []


def test_a_gap_that_emod_made_is_kept(tmp_path):
    def without_aging(node):
        for person in node["individualHumans"]:
            person["susceptibility"]["age"] = person["m_age"] + 400

    file = File.load(V5)
    for index in range(1, len(file.texts)):
        file.change(index, without_aging)
    said(file.save(tmp_path / "a.dtk"), tmp_path / "b.dtk", set={"m_age": 9000})
    assert {(first, round(second)) for first, second in ages(tmp_path / "b.dtk")} == {(9000, 9400)}


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        (MALARIA, {"set": {"m_age": 0}, "copies": 1}, "red cells"),
        (MALARIA, {"person": lambda person: person.update(m_age=9000)}, "red cells"),
        (MALARIA, {"set": {"m_age": "m_age + 9"}, "where": "m_age > 8000"}, None),
        (MALARIA, {"set": {"infections": [], "m_is_infected": False}}, "gametocytes"),
        (MALARIA, {"zero_infections": True, "person": lambda person: None}, None),
        (MALARIA, {"set": {"node.m_vectorpopulations[].indoorbites": 1}}, "anew"),
        (COMMON, {"set": {"m_age": 0}}, "keep their immunity"),
        (COMMON, {"set": {"m_age": "m_age + 365"}}, None),
        (COMMON, {"set": {"is_pregnant": True, "pregnancy_timer": 9}}, "in men"),
        (COMMON, {"set": {"susceptibility.age": 3}}, "does not keep it"),
        (COMMON, {"person": lambda person: person.update(infectiousness=9)}, "anew"),
        (
            COMMON,
            {"set": {"simulation.campaignFilename": "'a'"}, "slim": True},
            "configuration",
        ),
        (COMMON, {"set": {"node.x_birth": 2}}, None),
        (V5, {"set": {"susceptibility.age": 3}}, "uses both"),
        (EMOD / "hiv/state-00036.dtk", {"reseed": 1}, "can resume an HIV"),
    ],
)
def test_warnings(source, options, expected):
    assert [expected in each for each in said(source, **options)] == [True] * bool(expected)


@pytest.mark.parametrize(("source", "rounded"), [(COMMON, False), (GENERIC, True)])
def test_slim_tells_of_reduced_precision(tmp_path, source, rounded):
    file = File.load(source).change(0, lambda sim: sim.update(rng=des(source)))
    path = file.save(tmp_path / "a.dtk")
    assert ["not exact" in each for each in said(path, slim=True)] == [True] * rounded
    assert said(path, slim=True, reseed=1) == []


def test_vector_mortality_reaches_each_species(tmp_path):
    said(MALARIA, tmp_path / "a.dtk", set={"node.vector_mortality": False})
    nodes = File.load(tmp_path / "a.dtk").population()[1]
    species = [each for node, _ in nodes for each in node["m_vectorpopulations"]]
    assert {each["m_VectorMortality"] for each in species} == {False}
