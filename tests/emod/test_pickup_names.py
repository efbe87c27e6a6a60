"""Species, habitats, genes, loci, drugs, insecticides and events, against the real EMOD."""

import json
from functools import partial

import pytest

from tools.emod import scenario as catalogue
from tools.emod.scenarios import campaigns as c
from tools.sweep import names

pytestmark = pytest.mark.emod

STOPS, SAME, DIFFERS = "stops", "same", "differs"
ANYTHING = "reads or writes out of bounds, so what EMOD does is chance"
ROWS = [
    ("species", "species added", SAME, "warning pickup.species"),
    ("species", "species last removed", STOPS, "error pickup.species"),
    ("species", "species first renamed", STOPS, "error pickup.species"),
    ("species", "species reversed", DIFFERS, "error pickup.species"),
    ("species", "habitat added", SAME, "warning pickup.ignored-habitat"),
    ("species", "habitat first renamed", SAME, "warning pickup.ignored-habitat"),
    ("species", "habitat reversed", SAME, None),
    ("species", "x_Temporary_Larval_Habitat halved", SAME, "warning pickup.ignored-habitat"),
    ("species", "Max_Larval_Capacity halved", SAME, "warning pickup.ignored-habitat"),
    ("species", "spline halved", SAME, "warning pickup.ignored-habitat"),
    ("species", "spline years", SAME, "warning pickup.ignored-habitat"),
    ("species", "multiplier 0.1", SAME, "warning pickup.ignored-habitat"),
    ("species-masked", "species added", SAME, "warning pickup.species"),
    ("species-masked", "species first renamed", SAME, None),
    ("species-masked", "habitat added", DIFFERS, None),
    ("species-masked", "habitat last removed", STOPS, "error pickup.habitat"),
    ("species-masked", "Max_Larval_Capacity halved", DIFFERS, None),
    ("species-masked", "multiplier 0.1", SAME, "error pickup.habitat-multiplier"),
    ("genes", "gene added", SAME, None),
    ("genes", "gene first removed", DIFFERS, "warning pickup.gene"),
    ("genes", "allele added", SAME, None),
    ("genes", "allele only one left", STOPS, "error pickup.allele"),
    ("genes", "allele last removed", ANYTHING, "error pickup.allele"),
    ("genes", "microsporidia added", SAME, None),
    ("genes", "microsporidia last removed", STOPS, "error pickup.allele"),
    ("medicine", "drug reversed", SAME, None),
    ("medicine", "drug first removed", STOPS, "error pickup.drug"),
    ("medicine", "drug last removed", STOPS, "error pickup.drug"),
    ("medicine", "insecticide reversed", SAME, None),
    ("medicine", "insecticide last removed", SAME, None),
    ("medicine", "insecticide first renamed", STOPS, "error pickup.insecticide"),
    ("events", "event reversed", SAME, None),
    ("events", "event last removed", SAME, None),
    ("events", "event first removed", STOPS, "error pickup.event"),
    ("events", "node event last removed", SAME, None),
    ("events", "coordinator event last removed", SAME, None),
    ("loci", "barcode locus added", ANYTHING, "error pickup.loci"),
    ("loci", "drug locus added", ANYTHING, "error pickup.loci"),
    ("loci", "HRP locus added", ANYTHING, "error pickup.loci"),
    ("loci", "barcode locus last removed", SAME, "error pickup.loci"),
]
USUAL = {}


def without_campaign(change, files):
    """So that only the checkpoint can name what the change removes."""
    files["campaign.json"]["Events"] = []
    if change:
        change(files)


def alarms(run):
    return {f"{f.severity} {f.code}" for f in run.report.findings if f.severity != "note"}


@pytest.mark.parametrize(("burn_in", "name", "outcome", "alarm"), ROWS, ids=lambda x: str(x)[:32])
def test_the_verdict_is_what_emod_does(pickup, burn_in, name, outcome, alarm):
    scenario, _ = names.SCENARIOS[burn_in]
    changes = {each.name: each.apply for each in names.changes(scenario.inputs(scenario.wheel))}
    run = pickup(scenario, partial(without_campaign, changes[name]))
    assert alarms(run) == ({alarm} if alarm else set()), run.report
    if outcome == STOPS:
        assert run.failure
    elif outcome != ANYTHING:
        if burn_in not in USUAL:
            usual = pickup(scenario, partial(without_campaign, None))
            assert not alarms(usual), usual.report
            USUAL[burn_in] = usual.channels
        assert (run.channels == USUAL[burn_in]) == (outcome == SAME)


class Thinned(catalogue.Scenario):
    def inputs(self, wheel):
        files = super().inputs(wheel)
        names.multiply([names.factor(0.1), names.factor(0.5, "WATER_VEGETATION", "gambiae")], files)
        return files


def test_mask_16_drops_the_multiplier_of_the_burn_in(pickup):
    scenario = Thinned("thinned", "malaria", {"x_Temporary_Larval_Habitat": 1}, people=5, nodes=1)
    kept, masked = (pickup(scenario, steps=40, Serialization_Mask_Node_Read=n) for n in (0, 16))
    assert not alarms(kept), kept.report
    assert alarms(masked) == {"error pickup.habitat-multiplier"}
    assert "0.05 for WATER_VEGETATION of gambiae" in str(masked.report)
    assert masked.channels["Adult Vectors"][-1] > 3 * kept.channels["Adult Vectors"][-1]


def test_every_field_that_holds_an_event_is_seen(pickup):
    """Each event in these interventions gets a name of its own, and all are then removed."""
    held = [
        *c.BY_EVENT,
        *c.ASSORTED,
        c.used_bednet(
            c.BOX, [c.STEADY], Discard_Event="HappyBirthday", Using_Event="HappyBirthday"
        ),
        c.delayed(c.delayed(c.EVENT)),
    ]
    first, *parts = json.dumps(held).split("HappyBirthday")
    events = [f"Event{n}" for n in range(len(parts))]
    held = json.loads(first + "".join(map(str.__add__, events, parts)))
    settings = {"Custom_Individual_Events": events}
    scenario = catalogue.Scenario("held-events", "malaria", settings, held, people=40, nodes=1)
    run = pickup(scenario, partial(without_campaign, None), Custom_Individual_Events=[])
    assert "Unknown event" in run.failure
    assert all(f'"{event}"' in str(run.report) for event in events), run.report


@pytest.mark.parametrize("value", [None, 3, "x", [3], [{"Name": []}], {"a": 1}], ids=repr)
def test_lists_of_the_wrong_shape_give_a_report(pickup, value):
    def spoil(files):
        species = names.at(files, names.SPECIES, 0)
        species.update(Genes=value, Habitats=value, Microsporidia=value)
        names.multiply(value, files)

    scenario, _ = names.SCENARIOS["medicine"]
    run = pickup(scenario, spoil, Malaria_Drug_Params=value, Insecticides=value)
    assert {"pickup.drug", "pickup.insecticide"} <= run.codes("error")


def only_low_risk(files):
    without_campaign(None, files)
    (risk,) = files["demographics.json"]["Defaults"]["IndividualProperties"]
    risk.update(Values=["LOW"], Initial_Distribution=[1])


class NobodyAtRisk(catalogue.Scenario):
    def inputs(self, wheel):
        files = super().inputs(wheel)
        files["demographics.json"]["Defaults"]["IndividualProperties"][0].update(
            Initial_Distribution=[1, 0]
        )
        return files


@pytest.mark.parametrize(
    "held",
    [
        c.delayed(c.CHANGER),
        c.vaccine(c.BOX, Disqualifying_Properties=["Risk:HIGH"]),
        c.delayed(c.vaccine(c.BOX, New_Property_Value="Risk:HIGH")),
    ],
    ids=["target", "disqualifying", "status"],
)
def test_a_property_value_that_only_an_intervention_holds(pickup, held):
    scenario = NobodyAtRisk("held-property", "common", {}, [held], nodes=1)
    assert not alarms(pickup(scenario, partial(without_campaign, None)))
    run = pickup(scenario, only_low_risk)
    assert "Could not find the value(HIGH)" in run.failure
    assert alarms(run) == {"error pickup.property"}


def test_the_release_of_an_added_species_stops(pickup):
    def add(files):
        species = names.at(files, names.SPECIES)
        species.append(species[0] | {"Name": "new"})
        release = c.make("MosquitoRelease", Released_Species="new", Released_Genome=[["X", "X"]])
        day = names.at(files, "Start_Time") + 2
        files["campaign.json"]["Events"] = [catalogue.event(release, day, {})]

    run = pickup(names.SCENARIOS["species"][0], add)
    assert "other than an existing VectorPopulation" in run.failure
    assert run.codes("error") == {"pickup.species"}
