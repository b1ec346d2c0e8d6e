"""Files that a release wrote must open in every later one. Never rewrite these fixtures."""

import pytest

from ite_ros.adaptation import read_journal
from ite_ros.maps import load_map
from ite_ros.robots import load_robot
from ite_ros.robots.robot_maps import load_map_for


def test_map_format_1(fixtures):
    behaviour_map = load_map(fixtures / "map_v1.npz")
    assert behaviour_map.digest() == "9a03c764ad890941"
    assert (behaviour_map.unit, behaviour_map.grid().shape) == ("m/s", (5,) * 6)


def test_robot_format_1_still_accepts_its_map(fixtures):
    robot = load_robot(fixtures / "robot_v1.yaml")
    assert robot.reference[:6].tolist() == [1, 0, 0.5, 0.25, 0.25, 0.5]
    assert robot.adaptation.rho == 0.4
    assert load_map_for(robot, None, override="fail").metadata["robot"]["name"] == "hexapod"


def test_arm_file_format_1_still_accepts_its_map(fixtures):
    arm = load_robot(fixtures / "arm_v1.yaml")
    assert (arm.parameter_count, arm.adaptation.good_enough) == (8, -0.05)
    assert load_map_for(arm, None, override="fail").metadata["robot"]["name"] == "arm"


def test_journal_format_1(fixtures):
    trials = read_journal(fixtures / "journal_v1.jsonl")
    assert [trial.number for trial in trials] == [1, 2]
    assert trials[1].measured == pytest.approx(0.0125)
    assert len(trials[1].parameters) == 36
