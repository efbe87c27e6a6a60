"""`validate --config` as a command. What EMOD does with each rule's case is in tests/emod."""

import json
import shutil

import pytest

import fmtkit
from fmtkit.cli.main import main
from fmtkit.core import limits
from fmtkit.formats.emod.dtk.check import file
from tests.conftest import invoke
from tests.samples import COMMON, PICKUP, TWO_RANKS, codes

SETTINGS = json.loads(PICKUP.read_text())["parameters"]
SETTINGS |= {"Serialized_Population_Path": str(COMMON.parent), "Run_Number": 1}
ON_A_CLUSTER = {"Serialized_Population_Path": "/mnt/cluster/burn-in"}
CAMPAIGN = {"Enable_Interventions": 1, "Campaign_Filename": "campaign.json"}


@pytest.fixture
def run(tmp_path):
    def write(name="run", inputs="", **settings):
        (tmp_path / name / inputs).mkdir(parents=True)
        shutil.copy(PICKUP.with_name("demographics.json"), tmp_path / name / inputs)
        path = tmp_path / name / "config.json"
        path.write_text(json.dumps({"parameters": SETTINGS | settings}, indent=1))
        return path

    return write


def test_a_shared_checkpoint_is_read_once(run, tmp_path, monkeypatch):
    for n in range(3):
        run(f"run{n}", Serialized_Population_Path=f"{COMMON.parent}{'/../common' * n}")
    scans, scan = [], file.scan
    monkeypatch.setattr(file, "scan", lambda *a, **k: scans.append(1) or scan(*a, **k))
    result = invoke(main, "validate", "--strict", "--json", "--config", tmp_path / "*/config.json")
    assert [each["format"] for each in result.objects()] == ["config"] * 3 + ["dtk"]
    assert (result.exit_code, len(scans)) == (0, 1)


def test_a_named_checkpoint_stands_in(run):
    config = run(**ON_A_CLUSTER, Run_Number=2)
    assert codes(None, config=config) == ["pickup.missing-file"]
    assert codes(COMMON, config=config) == ["pickup.ignored-seed"]


def test_stand_ins_are_tried_set_by_set(run, tmp_path):
    config = run(**ON_A_CLUSTER)
    renamed = [shutil.copy(p, tmp_path / f"{n}.dtk") for p, n in zip(TWO_RANKS, "ab", strict=True)]
    assert "pickup.missing-core" in codes(TWO_RANKS[0], config=config)
    found = codes([COMMON, *renamed], config=config)
    assert "pickup.stand-ins" in found
    assert not [code for code in found if code.endswith("-core")]


def test_inputs_are_found_on_the_input_path(run, tmp_path):
    assert fmtkit.validate(config=run("a", "Assets"), strict=True)
    config = run("b", "inputs")
    assert codes(None, config=config) == ["pickup.missing-file"]
    assert fmtkit.validate(config=config, input_path=f"{tmp_path};{config.parent / 'inputs'}")


def test_groups_and_no_wrapper_are_read(run):
    config = run()
    rest = {key: value for key, value in SETTINGS.items() if key != "Run_Number"}
    config.write_text(json.dumps({"SEED": {"Run_Number": 2}, "REST": {"INNER": rest}}))
    assert codes(None, config=config) == ["pickup.ignored-seed", "config.no-wrapper"]


@pytest.mark.parametrize(("day", "warned"), [(40, 2), (41, 0)])
def test_replicates_have_the_same_inputs(run, day, warned):
    configs = [run(f"run{n}", Run_Number=n, **CAMPAIGN) for n in (1, 2)]
    for config, start in zip(configs, (40, day), strict=True):
        campaign = {"Events": [{"Start_Day": start}]}
        config.with_name("campaign.json").write_text(json.dumps(campaign))
    assert codes(None, config=configs).count("pickup.same-replicates") == warned


def test_a_malformed_input_has_its_file_and_line_only_if_it_is_read(run):
    used, unused = run("a", **CAMPAIGN), run("b", Campaign_Filename="campaign.json")
    for config in (used, unused):
        config.with_name("campaign.json").write_text('{"Events": [\n\n{"Start_Day": 3,}]}')
    (finding,) = fmtkit.validate(config=used).findings
    assert finding.code == "campaign.syntax"
    assert "campaign.json, line 3" in finding.where
    assert fmtkit.validate(config=unused, strict=True)


def test_a_damaged_checkpoint_fails_its_pickup(run, tmp_path):
    (cut := tmp_path / "cut.dtk").write_bytes(COMMON.read_bytes()[:-10])
    assert codes(cut, config=run()) == ["pickup.bad-checkpoint", "dtk.truncated"]


def test_a_configuration_has_limits(run):
    config = run()
    config.write_text('{"a":' * (limits.NESTING + 1) + "1" + "}" * (limits.NESTING + 1))
    assert codes(None, config=config) == ["file.limit"]
    with config.open("w") as sparse:
        sparse.truncate(limits.INPUT_BYTES + 1)
    assert codes(None, config=config) == ["file.limit"]


@pytest.mark.parametrize(
    "arguments", [[], ["--config", "nowhere.json"], [COMMON, "--input-path", COMMON.parent]]
)
def test_nothing_to_check_is_no_pass(arguments):
    assert invoke(main, "validate", *arguments).exit_code == 2
