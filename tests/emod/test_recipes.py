"""Each edit in the manual and in `--help` has, in a real pick-up, the effect that it claims.

The commands are read from the text. One that no claim below matches fails.
"""

import re
import shlex
import shutil
from functools import cached_property

import pytest
from click.testing import CliRunner

from fmtkit.cli.main import main
from tests.emod.test_edit import assert_valid, people, pick_up  # noqa: F401
from tests.test_docs import PAGES, blocks
from tools.emod.scenario import Scenario

pytestmark = [pytest.mark.emod, pytest.mark.filterwarnings("ignore::fmtkit.FmtkitWarning")]

YEAR, DAYS = 365, 3
MALARIA = Scenario("recipes", "malaria", people=12, nodes=3, steps=50)
FERTILE = Scenario("recipes-births", "common", {"x_Birth": 100_000}, people=12, nodes=3)
TWO_CORES = Scenario("two-cores", "common", people=100, nodes=4, ranks=2)
GENETICS = Scenario("genetics", "genetics", people=12, nodes=1, steps=50)
EXAMPLES = [code for page in PAGES for _, code in blocks(page, "sh", "console")]
EXAMPLES += [command.help for command in (main, *main.commands.values())]
COMMANDS = [
    shlex.split(line, comments=True)
    for code in EXAMPLES
    for line in re.findall(r"^[ $]*fmtkit edit (.*)", code.replace("\\\n", " "), re.MULTILINE)
    if ".h5" not in line  # tests/formats/stride/test_edit.py runs those on Stride.
]
CLAIMS = {}


def options_of(command):
    """All but the source and the target."""
    at = command.index("-o") if "-o" in command else len(command)
    return command[1:at] + command[at + 2 :]


class Run:
    """A pick-up from some files."""

    def __init__(self, resume, scenario, paths, days):
        self.paths, self.chart = paths, resume(scenario, paths, days, save=True)
        self.saved = self.chart.pop("saved")

    @cached_property
    def people(self):
        """Those of the checkpoint that it saves, by id."""
        return {person["suid"]["id"]: person for person in people(self.saved)}

    def ids(self, test=lambda person: True):
        return {id for id, person in self.people.items() if test(person)}


def claim(pattern, scenario=MALARIA, days=DAYS, whole=False):
    """The effect of the recipes whose options match, given pick-ups without and with the edit."""
    return lambda check: CLAIMS.setdefault(pattern, (check, scenario, days, whole))


def is_infected(person):
    return bool(person["infections"])


def age(person):
    """At the time of the edit."""
    return person["m_age"] - DAYS


@claim("--zero-infections( --slim)?", days=30)
def no_infection_returns(before, after):
    assert all(before.chart["Infected"])
    assert not any(after.chart["Infected"] + after.chart["Infectious Vectors"])


@claim("set: --zero-infections", TWO_CORES)
def both_cores_are_cleared(before, after):
    assert before.ids(is_infected)
    assert not after.ids(is_infected)


@claim("--zero-infections --node 101 --node 108", days=20)
def one_node_stays_infected(before, after):
    nodes = [{run.people[id]["node"] for id in run.ids(is_infected)} for run in (before, after)]
    assert nodes == [{101, 108, 115}, {115}]


@claim(r"--zero-infections --mosquitoes --where m_age >= 5 \* 365", days=8)
def only_the_kept_cases_remain(before, after):
    young = [person for person in people(before.paths) if person["m_age"] < 5 * YEAR]
    assert set() < after.ids(is_infected) == {p["suid"]["id"] for p in young if is_infected(p)}
    assert any(before.chart["Daily EIR"])
    assert not any(after.chart["Daily EIR"])


@claim(r"--seed-infections --node 101 --where m_age < 20 \* 365")
def the_young_are_seeded(before, after):
    young = before.ids(lambda p: p["node"] == 101 and age(p) < 20 * YEAR)
    assert set() < after.ids(is_infected) - before.ids(is_infected) == young


def are_a_year_older(before, after, test):
    gains = {id: round(p["m_age"] - before.people[id]["m_age"]) for id, p in after.people.items()}
    assert gains == {id: YEAR * test(person) for id, person in before.people.items()}
    assert any(gains.values())


for where, chosen in {
    "": lambda p: True,
    "--where 'Risk:HIGH' in Properties ": lambda p: "Risk:HIGH" in p["Properties"],
    "--where m_age < 5 * 365 ": lambda p: age(p) < 5 * YEAR,
}.items():
    claim(re.escape(f"{where}--set m_age=m_age+365"))(
        lambda before, after, test=chosen: are_a_year_older(before, after, test)
    )


@claim("--where m_gender == 1 --property Risk:HIGH")
def women_are_at_risk(before, after):
    was, now = (run.ids(lambda p: p["Properties"] == ["Risk:HIGH"]) for run in (before, after))
    assert was < now == was | before.ids(lambda p: p["m_gender"] == 1)


@claim(r"--set node.x_birth=old\*2", FERTILE, days=20)
def births_double(before, after):
    was, now = (len(run.people) - len(people(run.paths)) for run in (before, after))
    assert was > 300
    assert now / was == pytest.approx(2, rel=0.15)


@claim(r"--set node.m_larval_habitats\S+m_max_larval_capacity=old\*10", days=50)
def mosquitoes_multiply(before, after):
    assert 4 < after.chart["Adult Vectors"][-1] / before.chart["Adult Vectors"][-1] < 15


@claim(r"--set susceptibility.m_PfEMP1_major_antibodies\S+capacity=old/2", days=1)
def antibodies_are_halved(before, after):
    """Those that an infection is boosting grow back at once."""
    was, now = (
        {
            (id, antibody["m_antibody_variant"]): antibody["m_antibody_capacity"]
            for id, person in run.people.items()
            for antibody in person["susceptibility"]["m_PfEMP1_major_antibodies"]
            if antibody["m_duration_not_active_serialization"] > 1
        }
        for run in (before, after)
    )
    ratios = [now[key] / was[key] for key in was.keys() & now.keys() if was[key]]
    assert len(ratios) > 20
    assert ratios == pytest.approx([0.5] * len(ratios), abs=0.02)


@claim(r"--remove --where m_age > 60 \* 365", TWO_CORES)
def the_old_are_gone(before, after):
    assert before.ids() > after.ids() == before.ids(lambda p: age(p) <= 60 * YEAR)


@claim("--remove --sample 0.33 --seed 1", TWO_CORES)
def each_node_is_thinned(before, after):
    assert len(after.people) / len(before.people) == pytest.approx(0.67, abs=0.07)
    for node in {person["node"] for person in before.people.values()}:
        assert 50 < sum(person["node"] == node for person in after.people.values()) < 85


@claim(r"--copies 2 --where m_age < 5 \* 365")
def children_are_tripled(before, after):
    was, now = (len(run.ids(lambda p: age(p) < 5 * YEAR)) for run in (before, after))
    assert 0 < now == 3 * was == len(after.people) - len(before.people) + was


@claim(r"--reseed \d+")
def the_run_is_another(before, after):
    assert after.ids() == before.ids()
    assert after.chart["Adult Vectors"] != before.chart["Adult Vectors"]


@claim("--dry-run .*")
def nothing_changes(before, after):
    assert after.paths[0].read_bytes() == before.paths[0].read_bytes()
    assert after.chart == before.chart


@claim("(--in-place )?--slim", whole=True)
def smaller_and_the_same(before, after):
    assert after.paths[0].stat().st_size < before.paths[0].stat().st_size / 20
    assert (after.chart, after.people) == (before.chart, before.people)


def genomes(run):
    strains = [each["infection_strain"] for p in run.people.values() for each in p["infections"]]
    return {tuple(each["m_Genome"]["m_pInner"]["m_NucleotideSequence"]) for each in strains}


@claim("--genomes genomes.txt --seed 1", GENETICS, days=1)
def the_listed_genomes_circulate(before, after):
    letters = {"".join("ACGT"[each] for each in genome[:24]) for genome in genomes(after)}
    assert letters == set(re.findall("[ACGT]{24}", genome_list()))


@claim(r"--set infections\S+m_NucleotideSequence\[0\]=3", GENETICS, days=1)
def the_mutation_holds(before, after):
    was, now = ([genome[0] == 3 for genome in genomes(run)] for run in (before, after))
    assert sum(now) > sum(was)


def genome_list():
    (text,) = re.findall(r"printf '(.*)' > genomes.txt", "".join(EXAMPLES))
    return text.replace("\\n", "\n")


def carry_out(options, paths, folder):
    """The files that the options make of some, by the command itself."""
    sources = [shutil.copy(path, folder.parent / f"{folder.name}-{path.name}") for path in paths]
    here = {"--in-place", "--dry-run"} & set(options)
    target = [] if here else ["-o", f"{folder}/"]
    result = CliRunner().invoke(main, ["edit", *map(str, sources), *target, *options])
    assert result.exit_code == 0, result.output
    return sources if here else sorted(folder.iterdir())


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_a_recipe_has_its_effect(command, pick_up, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    options = options_of(command)
    said = "set: " * ("two-ranks" in command[0]) + " ".join(options)
    claims = [each for pattern, each in CLAIMS.items() if re.fullmatch(pattern, said)]
    assert len(claims) == 1, f"give {said!r} one claim"
    check, scenario, days, whole = claims[0]
    paths = scenario.checkpoint(whole=whole)
    for earlier in COMMANDS:
        if earlier[1:3] == ["-o", command[0]]:
            paths = carry_out(options_of(earlier), paths, tmp_path / "earlier")
    if "--genomes" in options:
        (tmp_path / "genomes.txt").write_text(genome_list())
    edited = carry_out(options, paths, tmp_path / "edited")
    assert_valid(edited)
    check(*(Run(pick_up, scenario, each, days) for each in (paths, edited)))


def test_the_recipes_in_python(pick_up, tmp_path, monkeypatch):  # noqa: F811
    (code,) = [c for page in PAGES for _, c in blocks(page, "python") if "fmtkit.edit(" in c]
    monkeypatch.chdir(tmp_path)
    shutil.copy(MALARIA.checkpoint()[0], "burn-in.dtk")
    exec(code, {})
    before, changed, flags = (
        Run(pick_up, MALARIA, [tmp_path / f"{name}.dtk"], DAYS)
        for name in ("burn-in", "changed", "flags")
    )
    assert changed.ids() == before.ids(lambda p: p["node"] == 115 or age(p) <= 60 * YEAR)
    for id, person in before.people.items():
        assert round(flags.people[id]["m_age"] - person["m_age"]) == 1
        assert flags.people[id]["Properties"] == ["Risk:LOW"]
        if id in changed.people:
            gain = round(changed.people[id]["m_age"] - person["m_age"])
            assert gain == YEAR * (person["node"] != 115)
