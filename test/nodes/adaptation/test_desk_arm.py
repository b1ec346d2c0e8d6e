"""The example arm in 3-D, through the nodes."""

import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from ite_ros.action import Adapt
from ite_ros.adaptation import Trial
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.journal import Journal
from ite_ros.errors import InputError
from ite_ros.msg import AdaptationState, ControllerState
from ite_ros.nodes.adaptation.experience import Experience
from ite_ros.nodes.adaptation.markers import AdaptationView
from ite_ros.nodes.adaptation.settings import AdaptationNodeSettings
from ite_ros.nodes.adaptation.targets import Frames
from ite_ros.nodes.bringup.graph import GraphOptions, describe_graph
from ite_ros.nodes.common.base import LATCHED
from ite_ros.nodes.common.conversions import to_seconds, xyz
from ite_ros.nodes.common.markers import point
from ite_ros.nodes.common.transforms import Transforms
from ite_ros.robots.arm import Box
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.srv import SolvePose
from ite_ros.tasks import load_task

DESK_ARM = str(Path(__file__).parents[3] / "examples" / "desk_arm" / "desk_arm.yaml")


@pytest.fixture(scope="module")
def task():
    return load_task(DESK_ARM)


def stamped(position, frame=""):
    return PointStamped(header=Header(frame_id=frame), point=point(position))


def seconds(message):
    return to_seconds(message.header.stamp)


def test_a_slipped_joint_is_found_by_camera_on_emulated_servos(make_graph, task):
    target, other = (0.25, 0.1, 0.1), (0.22, -0.05, 0.15)
    graph = make_graph(
        robot=DESK_ARM, backend="servos", emulate="true", method="auto", target="0.25 0.1 0.1"
    )
    # Patient enough for a busy machine.
    patient = {"joint_state_timeout": 3.0, "following_timeout": 3.0}
    graph.specs["controller"].parameters.update(patient, ramp_speed=1.0)
    graph.specs["servo_driver"].parameters["command_timeout"] = 2.0
    graph.specs["performance_monitor"].parameters["window"] = 1
    for name in graph.specs:
        graph.add(name)
    tips = graph.listen(PointStamped, "sim_robot/true_tip")
    markers = graph.listen(MarkerArray, "adaptation/markers", LATCHED)
    graph.wait(lambda: graph.adaptation.stop_reason)
    assert graph.adaptation.stop_reason == "converged", graph.adaptation.message
    assert "mm from the target" in graph.adaptation.message
    reported = len(tips) - 1
    graph.wait(lambda: seconds(tips[-1]) > seconds(tips[reported]) + 1.0)
    assert max(math.dist(xyz(tip.point), target) for tip in tips[reported:]) < 0.01

    graph.damage("offset:elbow_flex:0.3")
    graph.wait(lambda: graph.adaptation.state == "adapting")
    graph.wait(lambda: graph.adaptation.stop_reason)
    state = graph.adaptation
    assert (state.stop_reason, state.suspects) == ("converged", ["elbow_flex"]), state.message
    assert "slipped" in state.belief
    assert {(len(trial.viewpoint), len(trial.angles)) for trial in state.trials} == {(3, 5)}

    answer = graph.call(SolvePose, "adaptation/solve_pose", position=stamped(other))
    true_tip = ArmChain(task.robot).at(np.add(answer.positions, [0, 0, 0.3, 0, 0])).tip
    assert answer.success
    assert math.dist(true_tip, other) < 0.01
    far = graph.call(SolvePose, "adaptation/solve_pose", position=stamped((0.9, 0, 0.2)))
    assert (far.success, "out of reach" in far.message) == (False, True)
    assert far.expected[0] > 0.3

    graph.wait(lambda: math.dist(xyz(tips[-1].point), target) < 0.01)
    places = {each.ns: each for each in markers[-1].markers}
    assert xyz(places["target"].pose.position) == target
    assert "belief" in places


def test_a_pose_that_was_not_the_last_trial_is_adopted_only_on_arrival(make_graph, task):
    graph = make_graph(
        robot=DESK_ARM, tip_topic="sim_robot/true_tip", method="auto", target="0.25 0.1 0.1"
    )
    for name in "map_server", "sim_robot", "controller", "blob_tracker", "adaptation":
        graph.add(name)
    targets = graph.listen(JointState, "joint_targets")
    graph.wait(lambda: graph.adaptation.stop_reason)
    runner, pose = graph.nodes["adaptation"]._runner, np.full(5, 0.55)

    async def adopt():
        await runner.acquire("a test")
        await runner.run(np.full(5, 0.45), "a trial")
        await runner.adopt(pose.tolist(), 0.0)
        return list(targets[-1].position)

    arm = task.robot
    at_adoption = graph.result_of(graph.executor.create_task(adopt))
    assert at_adoption == pytest.approx(arm.neutral + arm.gains * (2 * pose - 1))


def test_a_target_is_brought_into_the_root_frame_or_refused_with_the_cause(task, monkeypatch):
    monkeypatch.setattr("ite_ros.nodes.common.transforms.tf2_ros", None)
    frames = Frames(Mock(), task)
    assert frames.of_point(stamped((0.2, 0, 0.1), f"/{task.robot.urdf.root}")) == (0.2, 0, 0.1)
    for goal, words in [
        (Adapt.Goal(target=[0.2, 0.1], target_frame="table"), "needs x, y and z"),
        (Adapt.Goal(target=[0.2, 0.1, 0.0], target_frame="table"), "in the frame 'table'"),
        (Adapt.Goal(target=[1e200, 0.0, 0.0], target_frame="table"), "in metres"),
        (Adapt.Goal(target=[0.2, math.nan, 0.0], target_frame="table"), "finite"),
    ]:
        with pytest.raises(InputError, match=words):
            frames.of_goal(goal)


@pytest.mark.skipif(not Transforms.is_installed, reason="tf2_ros is not installed")
def test_a_target_in_a_frame_that_tf_knows(make_graph, task):
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    graph = make_graph(robot=DESK_ARM, method="auto", tip_topic="sim_robot/true_tip")
    graph.add("map_server")
    graph.add("adaptation")
    shelf = TransformStamped(header=Header(frame_id=task.robot.urdf.root), child_frame_id="shelf")
    shelf.transform.translation.x, shelf.transform.translation.z = 0.25, 0.1
    shelf.transform.rotation.z = shelf.transform.rotation.w = math.sqrt(0.5)
    graph.publish("tf_static", TFMessage(transforms=[shelf]), LATCHED)

    def solve():
        position = stamped((0.1, 0, 0), "shelf")
        return graph.call(SolvePose, "adaptation/solve_pose", position=position).expected

    assert list(graph.wait(solve)) == pytest.approx((0.25, 0.1, 0.1), abs=0.005)


def test_rviz_gets_the_table_the_boxes_the_target_and_the_nearest_point(task, monkeypatch):
    box = Box(np.array([0.2, -0.2, 0.05]), np.array([0.03, 0.04, 0.05]))
    monkeypatch.setattr(task.robot, "keep_out", {"mug": box})
    view = AdaptationView(node := Mock(), task)
    (publisher := node.create_publisher()).get_subscription_count.return_value = 0
    view.target, view.nearest = (0.2, 0.1, 0.3), (0.2, 0.0, 0.3)
    view.show_state(AdaptationState(), ControllerState())
    shown = {each.ns: each for each in publisher.publish.call_args.args[0].markers}
    assert xyz(shown["keep out"].pose.position) == (0.2, -0.2, 0.05)
    assert xyz(shown["keep out"].scale) == (0.06, 0.08, 0.1)
    assert xyz(shown["nearest"].pose.position) == view.nearest
    assert (shown["target"].pose.position.z, shown["work area"].pose.position.z) == (0.3, 0)


def test_what_the_trials_showed_outlasts_a_restart_but_no_new_calibration(task, tmp_path):
    def restart(**changes):
        stack.close()
        settings = AdaptationNodeSettings(state_directory=str(tmp_path), remember=True, **changes)
        node = SimpleNamespace(
            settings=settings, resources=stack, get_namespace=lambda: "/", get_logger=Mock()
        )
        return Experience(node, task.robot)

    old = Trial(1, 7, (0.4,) * 5, 0.0, -0.05, (0.2, 0.1, 0.1), "", (1.0, 0.0, 0.5), (0.1,) * 5)
    trials = old, replace(old, measured=-0.002)
    hint = Hint("elbow_flex has probably slipped", ("elbow_flex",), {})
    with ExitStack() as stack:
        experience = restart()
        for count, trial in enumerate(trials, start=1):
            (journal := Journal.create(tmp_path, {})).append(trial, None)
            search = SimpleNamespace(experience=trials[:count], hint=hint)
            experience.keep(search, "map", "belief", journal.path)
        experience = restart()
        assert experience.of("map") == experience.of("map", "belief") == trials
        assert experience.hint == hint
        assert experience.of("another map") == experience.of("map", "outcome") == ()
        assert restart(arm_calibration=(0.01,) * 9).of("map") == ()
        journal.path.rename(away := tmp_path / "away")
        assert restart().of("map") == ()
        away.rename(journal.path)
        restart().forget()
        assert restart().of("map") == ()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "0.2 0.1"}, 'expected "X Y Z"'),
        ({"target": "0.2 0.1 nan"}, 'expected "X Y Z"'),
        ({"target": "[0.2, 0.1, -0.1]"}, "below the table"),
        ({"target": "0.2 0.1 0.1", "robot": "hexapod"}, "target needs an arm"),
        ({"survey": "survey.yaml"}, "cannot tell the tip's depth"),
        ({"marker_id": "3"}, "shows only a ball"),
        ({"marker_id": "3", "robot": "hexapod"}, "marker_id needs an arm"),
    ],
)
def test_bad_launch_arguments_are_refused_before_anything_moves(options, words):
    with pytest.raises(InputError, match=words):
        describe_graph(GraphOptions(**{"robot": DESK_ARM} | options))
