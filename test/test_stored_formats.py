"""Files that a release wrote must open in every later one. Never rewrite these fixtures."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from ite_ros.adaptation import read_journal
from ite_ros.adaptation.checkpoint import Checkpoint
from ite_ros.adaptation.journal import Journal
from ite_ros.adaptation.pose_search import PoseOptimiser
from ite_ros.control.trace import MotionTrace
from ite_ros.experiments.study import Study
from ite_ros.experiments.survey import Survey
from ite_ros.hardware.wiring import load_wiring
from ite_ros.io.schema import parse_settings
from ite_ros.io.state_file import StateFile
from ite_ros.maps import load_map
from ite_ros.nodes.adaptation.experience import _Sources
from ite_ros.nodes.common.state_store import ControllerMemory
from ite_ros.robots import load_robot
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.simulation.belief.flaws import Flaws, ModelFit, fingerprint_of
from ite_ros.simulation.belief.making import make_belief
from ite_ros.tasks import Moves, load_task, task_of
from ite_ros.tasks.maps import load_map_for
from ite_ros.tasks.righting import Righting


def test_map_format_1(fixtures):
    behaviour_map = load_map(fixtures / "map_v1.npz")
    assert behaviour_map.digest() == "9a03c764ad890941"
    assert (behaviour_map.unit, behaviour_map.grid().shape) == ("m/s", (5,) * 6)


def test_robot_format_1_still_accepts_its_map(fixtures):
    robot = load_robot(fixtures / "robot_v1.yaml")
    assert robot.reference[:6].tolist() == [1, 0, 0.5, 0.25, 0.25, 0.5]
    assert robot.adaptation.rho == 0.4
    assert (
        load_map_for(task_of(robot), None, override="fail").metadata["robot"]["name"] == "hexapod"
    )


def test_stepping_robot_format_1_keeps_its_fingerprints_and_its_gait(fixtures):
    robot = load_robot(fixtures / "stepping_v1.yaml")
    assert fingerprints(robot) == {"body": "512caf4a28017e3a", "controller": "1f1f49708b01229b"}
    angles = robot.controller.targets(robot.reference[None], np.array([0.45]))[0, :3, 0]
    assert angles == pytest.approx([0.3005, 1.0041, -2.1115], abs=1e-4)


def test_quadruped_format_1_accepts_its_map_with_gaits_on_three_legs(fixtures):
    task = load_task(fixtures / "quadruped_v1.yaml")
    robot, behaviour_map = task.robot, load_map_for(task, None, override="fail")
    assert behaviour_map.digest() == "cce47d1b3bc98c2d"
    assert behaviour_map.replays.damages[1] == "remove:lf"
    names = behaviour_map.metadata["specialists"]
    gait = behaviour_map.parameters[names.index("remove lf") - len(names)]
    cycle = robot.controller.cycles(gait[None])[::10, :, 0]
    lowest = np.min([robot.foot_jacobians(angles)[0][:, 2] for angles in cycle], axis=0)
    assert lowest[0] > lowest[1:].max() + 0.02


def test_model_state_format_1_with_a_rotor_and_offsets(fixtures):
    fit = StateFile(ModelFit, fixtures / "model_state_of_quadruped_v1.json").state
    assert fit.robot == fingerprint_of(load_robot(fixtures / "quadruped_v1.yaml"))
    assert (Flaws(*fit.means).rotor, fit.offsets[4]) == pytest.approx((0.004379, 0.02802), 1e-3)
    assert len(fit.offsets) == 12


def test_arm_file_format_1_still_accepts_its_map(fixtures):
    arm = load_robot(fixtures / "arm_v1.yaml")
    assert (arm.parameter_count, arm.adaptation.good_enough) == (8, -0.05)
    assert load_map_for(task_of(arm), None, override="fail").metadata["robot"]["name"] == "arm"


def test_arm_in_3d_format_1_resumes_its_journal(fixtures, tmp_path):
    task = load_task(fixtures / "arm_in_3d_v1.yaml")
    arm, behaviour_map = task.robot, load_map_for(task, None, override="fail")
    assert (arm.table, list(arm.keep_out), arm.is_planar) == (0, ["mug"], False)
    state = StateFile(_Sources, fixtures / "experience_state_v1.json").state
    assert (state.map, state.numbers) == (behaviour_map.digest(), (1, 2))
    journal = Journal(Path(shutil.copy(fixtures / state.journals[0], tmp_path)), {})
    belief = make_belief(task, arm_calibration=state.calibration)
    search = PoseOptimiser(behaviour_map, belief, journal.first("target"), arm.adaptation)
    journal.resume(search)
    assert (len(search.trials[0].viewpoint), len(search.trials[0].angles)) == (3, 5)
    assert search.hint.parts == ("elbow_flex",)


def test_journal_format_1(fixtures):
    trials = read_journal(fixtures / "journal_v1.jsonl")
    assert [trial.number for trial in trials] == [1, 2]
    assert trials[1].measured == pytest.approx(0.0125)
    assert len(trials[1].parameters) == 36


def test_journal_format_1_with_traces_resumes(fixtures, walking, tmp_path):
    journal = Journal(Path(shutil.copy(fixtures / "journal_with_traces_v1.jsonl", tmp_path)), {})
    fit = parse_settings(ModelFit, journal.first("fit"))
    assert fit == StateFile(ModelFit, fixtures / "model_state_v1.json").state
    belief = make_belief(walking, fit)
    for traces in (
        line["traces"] for line in map(json.loads, journal.path.read_text().splitlines())
    ):
        for trace in traces:
            belief.observe(MotionTrace.from_json(trace))
    assert belief.hint().parts == ("lm",)
    assert [trial.number for trial in read_journal(journal.path)] == [1]


def test_journal_format_1_with_a_suspect_and_no_position_resumes(fixtures, walking, tmp_path):
    journal = Journal(Path(shutil.copy(fixtures / "journal_with_suspect_v1.jsonl", tmp_path)), {})
    belief = make_belief(walking, parse_settings(ModelFit, journal.first("fit")))
    belief.suspect(journal.first("suspect"))
    [trace] = map(MotionTrace.from_json, journal.first("traces"))
    belief.observe(trace)
    assert (trace.way, belief.hint().parts) == (0, ("rr",))


def test_journal_format_1_on_bumps_resumes(fixtures, walking, tmp_path):
    journal = Journal(Path(shutil.copy(fixtures / "journal_on_bumps_v1.jsonl", tmp_path)), {})
    belief, [leg] = make_belief(walking), journal.first("blamed")
    belief.suspect(leg, is_doubtful=False)
    belief.observe(MotionTrace.from_json(journal.first("traces")[0]))
    assert (belief.terrain.words, belief.hint().parts) == ("rough ground", ("rm",))


def test_robot_file_format_1_with_a_sturdy_gait_and_a_limit_of_falls(fixtures):
    robot = load_robot(fixtures / "robot_with_sturdy_gait_v1.yaml")
    assert (robot.sturdy_gait[:2].tolist(), robot.adaptation.max_falls) == ([0.81, 0.13], 8)
    released = load_robot(fixtures / "robot_v1.yaml")
    assert released.sturdy_gait.tolist() == released.reference.tolist()


def test_servo_file_format_1(fixtures, arm):
    wiring = load_wiring(arm, fixtures / "servos_v1.yaml")
    assert (wiring.port, wiring.baud, len(wiring.servos)) == ("/dev/ttyUSB0", 57600, 9)
    second, third = wiring.servos[1:3]
    assert (second.joint, second.to_servo(0.5), second.upper) == ("joint_1", -0.25, 1.0)
    assert (third.protocol, third.model.number) == (2, 311)


def test_servo_file_format_1_with_homing_offsets(fixtures, arm):
    servos = load_wiring(arm, fixtures / "servos_with_homing_v1.yaml").servos
    assert [servo.homing_offset for servo in servos[:3]] == [0, 0.25, 0]


def test_state_format_1(fixtures):
    controller = StateFile(ControllerMemory, fixtures / "controller_state_v1.json").state
    assert (controller.behaviour[1], controller.is_stopped) == (0.7, True)
    assert not controller.is_crouching
    checkpoint = StateFile(Checkpoint, fixtures / "adaptation_state_v1.json").state
    assert (checkpoint.map, checkpoint.max_trials) == ("9a03c764ad890941", 5)


def test_map_format_1_with_replays_and_with_moves(fixtures, hexapod):
    replays = load_map(fixtures / "map_with_replays_v1.npz").replays
    assert (replays.damages[0], replays.performances.sum()) == ("remove:lm", pytest.approx(4.21627))
    moves = Moves(hexapod).chooser(fixtures / "moves_v1.npz", "fail").moves
    assert moves.digest() == "375f616c694fe209"
    assert moves.replays.performances.sum() == pytest.approx(48.68319)


def test_map_format_1_with_righting_moves(fixtures, hexapod):
    first, *others = Righting(hexapod).moves(fixtures / "righting_v1.npz", "fail")
    assert (len(others), first.times[-1]) == (3, pytest.approx(1.708102))
    assert first.poses.sum() == pytest.approx(-100.18384)


def test_study_format_1(fixtures):
    study = Study(fixtures / "study_v1.yaml")
    assert [result.values for result in study.results] == [(0.06,), (0.21, 0.2), ()]
    assert (study.results[2].note, study.costs()[:2], study.repeats) == ("broke", [0, 30], [0.15])


def test_survey_format_1(fixtures, tmp_path):
    for name in ("survey_v1.yaml", "survey_v1.jsonl"):
        shutil.copy(fixtures / name, tmp_path)
    survey = Survey(tmp_path / "survey_v1.yaml", load_task(fixtures / "arm_v1.yaml"), None)
    assert [trial.outcome for trial in survey.trials] == [(0.3, 0.1), (), (0.2, -0.3)]
    assert survey.result().performances.tolist() == [0.2, 0.3]
