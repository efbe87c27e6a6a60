"""Saved settings, without EMOD. What it does with each is in tests/emod."""

import json
import shutil

import pytest

import fmtkit
from tests.samples import COMMON, PICKUP


@pytest.fixture
def ignored(tmp_path):
    def messages(state=COMMON, **changes):
        shutil.copy(PICKUP.with_name("demographics.json"), tmp_path)
        config = json.loads(PICKUP.read_text())
        config["parameters"].update(changes)
        (tmp_path / "config.json").write_text(json.dumps(config))
        findings = fmtkit.validate(state, config=tmp_path / "config.json").findings
        return [each.message for each in findings if each.code == "pickup.ignored-setting"]

    return messages


def test_a_message_has_both_values_and_the_edit(ignored):
    assert ignored(x_Birth=2.5) == [
        "x_Birth is 2.5, but EMOD takes it from the checkpoint, which has 1. "
        f"To change it: fmtkit edit {COMMON} -o new.dtk --set node.x_birth=2.5"
    ]


@pytest.mark.parametrize("value", [1.00000001, True, "many", None, [2], 10**400])
def test_an_equal_or_unusable_value_is_no_difference(ignored, value):
    assert ignored(x_Birth=value, Birth_Rate_Time_Dependence=value) == []


def test_a_setting_that_is_switched_off_is_not_compared(ignored):
    (message,) = ignored(Enable_Birth=0, x_Birth=5)
    assert message.startswith("Enable_Birth is 0")
    assert message.endswith("--set node.vital_birth=false")


def test_one_node_that_differs_is_enough(ignored, tmp_path):
    fmtkit.edit(COMMON, tmp_path / "one node.dtk", set={"nodes[1].x_birth": 3})
    (message,) = ignored(tmp_path / "one node.dtk", x_Birth=1)
    assert "which has 3. " in message
    assert "one node.dtk' -o" in message
