import copy
import functools
import json
import math
import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ite_ros.checking import check
from ite_ros.checking.hearing import CLOCK, Hearing, Topic
from ite_ros.checking.walk import find_walk, targets_of
from ite_ros.cli.main import main
from ite_ros.estimation.mounts import angles_of, parse_imu_mount
from ite_ros.estimation.poses import PlanarPose
from ite_ros.nodes.bringup.graph import GraphOptions, describe_graph
from ite_ros.recording import messages
from ite_ros.simulation.sensor_kits import IMU, LASER, MOCAP
from tools import wiring_faults as faults
from tools.wired_robots import DRIVER, SOUND, START, walk

SECONDS = 7.0
NEED_THE_MODEL = "gyroscope's z reversed", "a hip reversed", "IMU backwards"
LEFT_TO_THE_BENCHMARK = "IMU turned", "IMU's y reversed"
ONCE = {name: functools.cache(getattr(check, name)) for name in ("why_no_belief", "load_map_for")}


@pytest.fixture(scope="module")
def sound(walking):
    hearings = {kit: walk(walking, SOUND[kit], seconds=SECONDS) for kit in (MOCAP, LASER)}
    # The last kit is the one before without its odometry.
    hearings[IMU] = faults.copied(hearings[LASER])
    hearings[IMU].topics.remove(faults.odometry_of(hearings[IMU]))
    return hearings


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    """Work out only once what no fault changes."""
    for name, once in ONCE.items():
        monkeypatch.setattr(check, name, once)


@pytest.fixture
def no_model(monkeypatch):
    """Trying the model takes ten times as long as the rest."""
    monkeypatch.setattr(check, "walker_model", lambda _: None)
    monkeypatch.setattr(check, "check_model", lambda *_: None)


@pytest.fixture
def standing(sound):
    """The first half second of a robot's hearing, before it walks."""

    def cut(kit):
        hearing = faults.copied(sound[kit])
        hearing.end = START + 0.5
        for topic in hearing.topics:
            faults.kept(lambda _, topic=topic: topic, lambda _, time: time < 0.5)(hearing)
        return hearing

    return cut


def result_of(task, hearing, slowness=1.0, **request):
    report = check.check_robot(task, hearing, check.Request(**request), slowness)
    assert report.verdict in report.to_text()
    return json.loads(json.dumps(report.to_json(), allow_nan=False))


def launched(result):
    """The nodes that the launch files make of the printed command."""
    words = shlex.split(result["launch"])
    assert words[:3] == ["ros2", "launch", "ite_ros"]
    options = GraphOptions(**dict(word.split(":=", 1) for word in words[4:]))
    return {spec.name: spec for spec in describe_graph(options)}


@pytest.mark.parametrize(
    "name", [name for name in faults.FAULTS if name not in NEED_THE_MODEL + LEFT_TO_THE_BENCHMARK]
)
def test_a_fault_is_named(walking, sound, no_model, name):
    fault = faults.FAULTS[name]
    result = result_of(walking, fault.hearing(walking, sound[fault.kit]))
    assert fault.is_named(result, walking.robot), result["problems"] + result["warnings"]


@pytest.mark.parametrize("name", NEED_THE_MODEL)
def test_the_model_finds_a_sign_that_no_sensor_contradicts(walking, sound, name):
    fault = faults.FAULTS[name]
    result = result_of(walking, fault.hearing(walking, sound[fault.kit], seconds=SECONDS))
    assert fault.is_named(result, walking.robot), result["problems"] + result["warnings"]


def test_a_sound_robot_is_described_and_launched_as_it_is_wired(walking, sound):
    result = result_of(walking, sound[LASER])
    assert (result["can_work"], result["problems"], result["warnings"]) == (True, [], [])
    assert result["imu"]["rate"] == pytest.approx(100, rel=0.02)
    assert result["position"]["rate"] == pytest.approx(6, rel=0.02)
    assert result["position"]["latency"] == pytest.approx(0.19, abs=0.02)
    assert result["joint_states"] is None
    assert result["model"]["explained"] > 0.6
    nodes = launched(result)
    assert {("imu", "/mpu6050/imu"), ("odom", "/odom_rf2o")} < {
        *nodes["odometry_tracker"].remappings
    }
    controller = nodes["controller"].parameters
    assert (controller["command_topic"], controller["open_loop"]) == (SOUND[LASER].commands, True)
    assert controller["command_joints"].split(",") == sorted(walking.robot.joint_names)


def test_real_joint_states_are_told_from_an_echo(walking, sound, no_model):
    result = result_of(walking, sound[MOCAP])
    assert (result["problems"], result["warnings"]) == ([], [])
    assert result["joint_states"]["source"] == "measured"
    echo = faults.FAULTS["joint states an echo"].hearing(walking, sound[MOCAP])
    assert result_of(walking, echo)["joint_states"]["source"] == "echo"


def test_the_legs_alone_tell_which_way_the_robot_goes(walking, sound):
    legs = find_walk(targets_of(faults.commands_of(sound[MOCAP]), walking.robot), walking.robot)
    poses = [
        PlanarPose.of(*each[:3])
        for each in faults.odometry_of(sound[MOCAP]).values
        if legs.start <= each.time <= legs.end
    ]
    shift, turn = legs.between(legs.start, legs.end)
    way = math.hypot(poses[-1].x - poses[0].x, poses[-1].y - poses[0].y)
    assert shift.real == pytest.approx(way, rel=0.35)
    assert turn == pytest.approx(poses[-1].heading - poses[0].heading, rel=0.5)


def test_a_standing_robot_passes_but_its_signs_are_not_vouched_for(walking, standing):
    result = result_of(walking, standing(MOCAP))
    assert (result["problems"], result["warnings"], result["model"]) == ([], [], None)
    assert result["joint_states"]["source"] == "unknown"
    assert any("no walk was heard" in words for words in result["notes"])


def test_the_launch_allows_for_the_mount_and_infers_a_missing_position(walking, standing):
    faults.mounted(math.pi, 0, 0)(hearing := standing(IMU))
    tracker = launched(result_of(walking, hearing))["odometry_tracker"].parameters
    assert (tracker["imu_mount"], tracker["position_source"]) == ("3.14 0 0", "none")
    stated = result_of(walking, hearing, imu_mount=parse_imu_mount("3.14 0 0"))
    assert (stated["problems"], stated["warnings"]) == ([], [])
    wrong = result_of(walking, hearing, imu_mount=parse_imu_mount("0 0 0"))
    assert "upside down, against its mount" in wrong["problems"][0]


def test_a_ros2_control_controller_is_fed_only_if_it_can_move_the_joints(walking, standing):
    hearing = standing(MOCAP)
    hearing.topics.remove(faults.commands_of(hearing))
    hearing.topics.append(Topic("/legs/commands", messages.NUMBERS, [], ["/legs"]))
    hearing.controller_joints["/legs"] = walking.robot.joint_names[::-1]
    controller = launched(result_of(walking, hearing))["controller"].parameters
    assert controller["command_type"] == "forward_position"
    assert controller["command_controller"] == "/legs"
    hearing.controller_states["/legs"], hearing.controller_interfaces["/legs"] = (
        "inactive",
        "effort",
    )
    effort, inactive = result_of(walking, hearing)["problems"]
    assert "takes the joints' effort" in effort
    assert "is inactive" in inactive


def test_bare_servos_are_told_that_they_need_no_subscriber(walking, standing):
    hearing = standing(MOCAP)
    hearing.topics.remove(faults.commands_of(hearing))
    [problem] = result_of(walking, hearing)["problems"]
    assert problem.startswith("nobody subscribes to joint commands. This is expected for Dynamixel")
    assert "backend:=servos" in problem


def test_a_robot_in_a_namespace_and_on_simulated_time(walking, standing):
    hearing = standing(MOCAP)
    for topic_of in faults.imu_of, faults.odometry_of:
        faults.restamped(topic_of, lambda time: time - START + 50)(hearing)
    times = np.linspace(0, 0.5, 51)
    clock = Topic("/clock", CLOCK, ["/gazebo"], arrivals=[*(START + times)], values=[*(50 + times)])
    for topic in hearing.topics:
        topic.name = f"/one{topic.name}"
    hearing.topics.append(clock)
    result = result_of(walking, hearing, namespace="/one")
    assert (result["problems"], result["warnings"]) == ([], [])
    controller = launched(result)["controller"]
    assert (controller.namespace, controller.parameters["use_sim_time"]) == ("/one", True)


def test_two_robots_are_not_taken_for_one(walking, standing):
    hearing = standing(MOCAP)
    hearing.topics.append(other := copy.copy(faults.commands_of(hearing)))
    other.name = "/two/joint_targets"
    assert "pass --namespace" in result_of(walking, hearing)["problems"][0]


def test_an_arm_needs_only_its_joints(reaching):
    states = Topic("/joint_states", messages.JOINT_STATE, [DRIVER])
    for time in np.arange(0, 1, 0.05):
        states.add(time, messages.JointPositions(reaching.robot.joint_names, [(0, [0.0] * 8)]))
    targets = Topic("/arm/joint_commands", messages.JOINT_STATE, [], [DRIVER])
    result = result_of(reaching, Hearing(0, 1, [states, targets]), robot="arm")
    assert result["can_work"]
    assert result["launch"] == (
        "ros2 launch ite_ros arm.launch.py backend:=external robot:=arm "
        "remappings:=joint_targets:=/arm/joint_commands"
    )


def test_silence_is_a_problem(walking):
    result = result_of(walking, Hearing(0, 10))
    assert (result["can_work"], result["launch"]) == (False, None)
    assert "ROS_DOMAIN_ID" in result["problems"][0]


@pytest.mark.parametrize(("slowness", "counts"), [(8, (0, 0)), (14, (0, 1)), (30, (1, 0))])
def test_a_pi_4_is_quick_enough(walking, standing, slowness, counts):
    result = result_of(walking, standing(MOCAP), slowness)
    assert (len(result["problems"]), len(result["warnings"])) == counts


@given(st.tuples(*[st.floats(-3.1, 3.1)] * 3))
def test_the_angles_of_a_mount_give_it_back(angles):
    mount = Rotation.from_euler("xyz", angles)
    again = Rotation.from_euler("xyz", angles_of(tuple(mount.as_quat())))
    assert (mount.inv() * again).magnitude() < 1e-6


@pytest.mark.parametrize(
    "flags", ["--seconds 500", "--namespace 'a b'", "--imu-mount '1 2'", "--robot nothing.yaml"]
)
def test_bad_input_is_refused_before_listening(flags, capsys):
    assert main(["check", *shlex.split(flags)]) == 2
    assert capsys.readouterr().err.startswith("error: ")


def test_joint_states_that_are_only_advertised_are_done_without(walking, sound, no_model):
    hearing = faults.copied(sound[MOCAP])
    faults.kept(faults.states_of, lambda *_: False)(hearing)
    result = result_of(walking, hearing)
    assert result["can_work"]
    assert any("/joint_states is silent" in words for words in result["warnings"])
    assert launched(result)["controller"].parameters["open_loop"]


def test_it_says_why_the_model_is_not_tried(walking, sound, no_model):
    hearing = faults.copied(sound[MOCAP])
    faults.angles(faults.states_of, np.degrees)(hearing)
    notes = result_of(walking, hearing)["notes"]
    assert "the model is not tried, since that needs sound joint states" in notes


@pytest.mark.parametrize(("frame", "source"), [("odom", "none"), ("other_odom", "tf")])
def test_the_transform_that_sim_robot_sends_for_rviz_is_no_position(
    walking, sound, no_model, frame, source
):
    hearing, poses = faults.copied(sound[IMU]), faults.odometry_of(sound[MOCAP])
    heard = {"arrivals": poses.arrivals, "values": poses.values}
    hearing.topics += [
        Topic("/sim_robot/ground_truth", messages.ODOMETRY, ["/sim_robot"], frame="odom", **heard),
        Topic("/tf", messages.TRANSFORMS, frame=frame, **heard),
    ]
    assert f"position_source:={source}" in result_of(walking, hearing)["launch"]


def test_a_fast_computer_is_not_called_slow(walking, standing, no_model):
    report = check.check_robot(walking, standing(IMU), check.Request(), 0.6)
    assert "needs 0.6 s for work that takes a server 1 s" in report.to_text()
