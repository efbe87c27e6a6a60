"""EMOD keeps changed genomes, reports their letters, and lets a few cases be kept."""

import csv
from collections import Counter

import pytest

import fmtkit
from fmtkit.formats.emod.dtk.content.genome_hashes import genome_hash
from fmtkit.ops.reshard import reshard
from tools.emod.by_hand import File
from tools.emod.scenario import Scenario

pytestmark = pytest.mark.emod

ONE = Scenario("genetics", "genetics", people=12, nodes=1, steps=50)
TWO = Scenario("genetics-two-cores", "genetics", people=12, steps=50, ranks=2)
FIRST, SECOND = "TTGGCCAA" * 3, "GATTACAC" * 3
INNER = "infections[].infection_strain.m_Genome.m_pInner"


class Marked(Scenario):
    """With a drug-resistance locus amid the barcode's, and antigens in the genome."""

    def inputs(self, wheel):
        files = super().inputs(wheel)
        files["config.json"]["parameters"]["Parasite_Genetics"] |= {
            "Drug_Resistant_Genome_Locations": [1200000],
            "Var_Gene_Randomness_Type": "FIXED_MSP",
            "MSP_Genome_Location": 200000,
            "Neighborhood_Size_MSP": 4,
        }
        for event in files["campaign.json"]["Events"]:
            event["Event_Coordinator_Config"]["Intervention_Config"]["Drug_Resistant_String"] = "T"
        return files


MARKED = Marked("genetics-marked", "genetics", people=12, nodes=1, steps=50)


def genomes_in(value):
    if isinstance(value, dict) and "m_NucleotideSequence" in value:
        yield value
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from genomes_in(each)


def genomes(paths):
    return [each for path in paths for each in genomes_in(File.load(path).population()[1])]


def infections(paths):
    with fmtkit.open(paths) as state:
        rows = state.table("infections", fields=["suid.id", "genome"]).to_pylist()
    return {(row["person"], row["suid.id"]): row["genome"] for row in rows}


@pytest.fixture
def edit(tmp_path):
    def run(states, lines=None, name="new", **options):
        if lines:
            (tmp_path / "genomes.txt").write_text("\n".join(lines))
            options["genomes"] = tmp_path / "genomes.txt"
        target = tmp_path / (name if len(states) > 1 else f"{name}.dtk")
        paths = fmtkit.edit(states, target, **options).paths
        assert fmtkit.validate(paths, strict=True).ok
        return paths

    return run


@pytest.fixture
def resumed(pickup):
    """The checkpoint that a pick-up saves, and its first day's infections by barcode."""

    def run(scenario, states, barcodes=(), steps=1):
        def report(files):
            files["campaign.json"]["Events"] = []
            one = {"class": "ReportNodeDemographicsMalariaGenetics", "Barcodes": list(barcodes)}
            files["reports.json"] = {"Use_Defaults": 1, "Reports": [one]}

        saving = {"Serialized_Population_Writing_Type": "TIMESTEP"}
        saving |= {"Serialization_Time_Steps": [steps], "Custom_Reports_Filename": "reports.json"}
        done = pickup(scenario, report, states=states, steps=steps, **saving)
        assert done.failure is None, done.failure[:2000]
        output, counts = done.folder / "output", Counter()
        with (output / "ReportNodeDemographicsMalariaGenetics.csv").open() as file:
            for row in csv.DictReader(file, skipinitialspace=True):
                counts.update({each: int(row[each]) for each in barcodes})
        return sorted(output.glob("*.dtk")), counts

    return run


@pytest.mark.parametrize("scenario", [ONE, TWO], ids=lambda each: each.name)
def test_drawn_genomes_are_kept_and_reported(scenario, edit, resumed):
    states = edit(scenario.checkpoint(), [f"{FIRST} 3", SECOND], seed=1)
    saved, reported = resumed(scenario, states, [FIRST, SECOND])
    before, after = infections(states), infections(saved)
    assert {before[key] == after[key] for key in before.keys() & after.keys()} == {True}
    assert reported[FIRST] > reported[SECOND] > 0
    assert reported == Counter(each for each in after.values() if each in (FIRST, SECOND))


@pytest.mark.parametrize("scenario", [ONE, TWO, MARKED], ids=lambda each: each.name)
def test_hashes_are_those_that_emod_writes(scenario):
    written = genomes(scenario.checkpoint())
    ours = [genome_hash(each["m_NucleotideSequence"], each["m_AlleleRoots"]) for each in written]
    assert ours == [each["m_HashCode"] for each in written] != []


def test_mosquitoes_pass_on_only_the_new_genome(edit, resumed):
    saved, _ = resumed(ONE, edit(ONE.checkpoint(), [FIRST]), steps=12)
    assert infections(saved).keys() - infections(ONE.checkpoint()).keys()
    assert {tuple(each["m_NucleotideSequence"]) for each in genomes(saved)} == {
        (3, 3, 2, 2, 1, 1, 0, 0) * 3
    }


def test_draws_do_not_depend_on_the_cores(edit, tmp_path):
    def drawn(states, name, seed):
        paths = edit(states, [FIRST, SECOND], name, seed=seed)
        return sorted(each["m_HashCode"] for each in genomes(paths))

    reshard(TWO.checkpoint(), tmp_path / "joined", cores=1)
    joined = sorted((tmp_path / "joined").glob("*.dtk"))
    assert drawn(TWO.checkpoint(), "a", 1) == drawn(joined, "b", 1) != drawn(joined, "c", 2)


def test_a_barcode_among_other_loci_is_reported(edit, resumed):
    whole = FIRST[:2] + "C" + FIRST[2:]
    saved, reported = resumed(MARKED, edit(MARKED.checkpoint(), [whole]), [FIRST])
    assert Counter(infections(saved).values()) == {whole: reported[FIRST]}


def mutate(holder):
    for each in genomes_in(holder):
        each["m_NucleotideSequence"][0] = 2
    return holder


def test_a_genome_that_is_set_is_kept(edit, resumed):
    states = edit(TWO.checkpoint(), set={f"{INNER}.m_NucleotideSequence[0]": 2})
    before, after = infections(states), infections(resumed(TWO, states)[0])
    assert {after[key][0] for key in before.keys() & after.keys()} == {"G"}


def test_genomes_changed_by_functions_are_kept(edit, resumed):
    saved, _ = resumed(TWO, edit(TWO.checkpoint(), person=mutate, node=mutate))
    assert {each["m_NucleotideSequence"][0] for each in genomes(saved)} == {2}


@pytest.mark.filterwarnings("ignore:.*mosquitoes keep")
@pytest.mark.parametrize("scenario", [ONE, TWO], ids=lambda each: each.name)
def test_a_few_cases_stay_few_only_if_mosquitoes_are_cleared(scenario, edit, pickup):
    def prevalence(name, **options):
        states = edit(scenario.checkpoint(), name=name, zero_infections=True, **options)
        return pickup(scenario, states=states, steps=10).channels["Infected"]

    few = prevalence("few", where="suid.id > 3", mosquitoes=True)
    assert 0 < few[-1] <= few[0] <= 0.25
    assert prevalence("default", where="suid.id > 3")[-1] > 0.5
    assert prevalence("people", mosquitoes=False)[-1] > 0.5
