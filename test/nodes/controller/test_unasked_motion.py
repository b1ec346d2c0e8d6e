"""Nothing moves unless somebody asked for it, and only one client is obeyed at a time."""

import dataclasses

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String

from ite_ros.action import Adapt, DriveTo

RAMP_STEP = 0.5 * 0.03 + 1e-9


def remap(graph, node, *remappings):
    spec = graph.specs[node]
    graph.specs[node] = dataclasses.replace(spec, remappings=[*remappings, *spec.remappings])


def wait_for_more(graph, messages, count):
    total = len(messages) + count
    graph.wait(lambda: len(messages) >= total)


def outlast_the_watchdog(graph):
    """The controller's state comes twice a second, and its peer_timeout here is 1.5 s."""
    wait_for_more(graph, graph.heard["controller/state"], 6)


def change(graph, node, *transitions):
    for label in transitions:
        graph.call(ChangeState, f"{node}/change_state", transition=Transition(label=label))


INTERRUPTIONS = {
    "cancel": lambda graph, goal: goal.cancel_goal_async(),
    "new target": lambda graph, goal: graph.send_target(0.4, -0.3),
    "adaptation": lambda graph, goal: change(graph, "adaptation", "deactivate"),
    "controller": lambda graph, goal: (
        change(graph, "controller", "deactivate", "activate"),
        goal.cancel_goal_async(),
    ),
}


@pytest.mark.parametrize("interrupt", INTERRUPTIONS.values(), ids=INTERRUPTIONS)
def test_an_arm_that_is_held_for_the_operator_stays_and_leaves_by_the_ramp(make_graph, interrupt):
    graph = make_graph(robot="arm", real_time_factor="10", operator="true", tracker="false")
    for name in graph.specs:
        graph.add(name)
    targets = graph.listen(JointState, "joint_targets", 1000)
    graph.wait_for_mode("standing")
    goal = graph.adapt(target=[0.3, 0.4])
    graph.wait(lambda: graph.adaptation.question == "go_on")
    graph.trigger("adaptation/resume")
    graph.wait(lambda: graph.adaptation.question == "measurement")
    del targets[:-1]

    interrupt(graph, goal)
    assert graph.outcome(goal).result.stop_reason == "cancelled"
    wait_for_more(graph, targets, 40)
    assert np.ptp([each.position for each in targets], axis=0).max() < 0.005
    assert max(map(abs, targets[-1].position)) > 0.1

    del targets[:-1]
    graph.trigger("controller/stand")
    graph.wait(lambda: max(map(abs, targets[-1].position)) < 0.03)
    assert abs(np.diff([each.position for each in targets], axis=0)).max() <= RAMP_STEP


def test_an_inactive_controller_of_ros2_control_gives_no_trial_and_no_jump(make_graph, hexapod):
    graph = make_graph(real_time_factor="10", autostart="false", remember="true")
    remap(graph, "sim_robot", ("joint_targets", "actuators"))
    graph.specs["controller"].parameters.update(command_type="forward_position", check_joints=False)
    actuators = graph.probe.create_publisher(JointState, "actuators", 10)
    applied, is_active = [[0.0] * 18], True

    def apply(command):
        applied.append(list(command.data) if is_active else applied[-1])
        actuators.publish(JointState(name=hexapod.joint_names, position=applied[-1]))

    graph.probe.create_subscription(
        Float64MultiArray, "forward_position_controller/commands", apply, 10
    )
    for name in graph.specs:
        graph.add(name)
    graph.follow_truth()
    graph.wait(lambda: graph.adaptation.state == "idle")
    graph.trigger("controller/start")
    graph.wait(lambda: max(map(abs, applied[-1])) > 0.3)

    is_active = False
    graph.pass_time(2)
    result = graph.outcome(graph.adapt(max_trials=1)).result
    assert (result.stop_reason, graph.journalled()) == ("error", [[]])
    assert "do not follow" in result.message
    assert list(graph.controller.parameters) == hexapod.reference.tolist()

    states = graph.listen(JointState, "joint_states")
    graph.pass_time(1)
    applied.clear()
    is_active = True
    graph.check_it_stays("standing")
    assert not applied
    del states[:-5]
    assert graph.trigger("controller/start").success
    graph.wait(lambda: applied and max(map(abs, applied[-1])) < 0.03)
    assert min(abs(np.subtract(applied[0], each.position)).max() for each in states) <= RAMP_STEP
    assert abs(np.diff(applied, axis=0)).max() <= RAMP_STEP
    graph.pass_time(2)
    assert graph.true_speed(2) > 0.15


@pytest.fixture
def impatient(make_graph):
    graph = make_graph(real_time_factor="5", autostart="false")
    graph.add("sim_robot")
    graph.add("odometry_tracker")
    graph.add("controller", peer_timeout=1.5)
    graph.follow_truth()
    graph.wait_for_mode("standing")
    beats = graph.listen(String, "heartbeat", 10)
    wait_for_more(graph, beats, 2)
    return graph


def test_a_tracker_that_hangs_while_the_robot_stands_bars_a_start_until_it_is_back(impatient):
    graph = impatient
    graph.executor.remove_node(graph.nodes["odometry_tracker"])
    outlast_the_watchdog(graph)
    for _ in range(2):
        answer = graph.trigger("controller/start")
        assert (answer.success, answer.message) == (False, "lost the node odometry_tracker")
    graph.executor.add_node(graph.nodes["odometry_tracker"])
    graph.wait(lambda: graph.trigger("controller/start").success)


def test_a_strangers_heartbeat_halts_nothing(impatient):
    graph = impatient
    graph.trigger("controller/start")
    for text in ("alive 3", "camera_driver"):
        graph.publish("heartbeat", String(data=text), subscribers=2)
    outlast_the_watchdog(graph)
    assert graph.controller.mode == "running"


def test_with_no_odometry_at_all_a_start_is_refused_and_nothing_moves(make_graph, tmp_path):
    path = tmp_path / "parameters.yaml"
    path.write_text("/**/odometry_tracker: {ros__parameters: {require_odometry: true}}")
    graph = make_graph(real_time_factor="5", params_file=str(path))
    remap(graph, "sim_robot", ("odom", "misspelt"))
    targets = graph.listen(JointState, "joint_targets", 1000)
    graph.add("sim_robot")
    graph.add("controller")
    wait_for_more(graph, targets, 50)
    assert not graph.trigger("controller/start").success
    graph.add("odometry_tracker")
    graph.wait(lambda: "there is no odometry on" in graph.trigger("controller/start").message)
    wait_for_more(graph, targets, 50)
    assert np.abs([each.position for each in targets]).max() < 0.02


@pytest.mark.parametrize(("skew", "words"), [(-40, "behind"), (40, "ahead of")])
def test_odometry_from_another_clock_stops_the_robot_and_is_named(make_graph, skew, words):
    graph = make_graph(real_time_factor="5")
    remap(graph, "odometry_tracker", ("odom", "skewed"))
    graph.specs["odometry_tracker"].parameters["timeout"] = 1.0
    relay = graph.probe.create_publisher(Odometry, "skewed", 50)

    def shift(odometry):
        odometry.header.stamp.sec += skew
        relay.publish(odometry)

    graph.probe.create_subscription(Odometry, "odom", shift, 50)
    for name in ("sim_robot", "controller", "odometry_tracker", "performance_monitor"):
        graph.add(name)
    graph.nodes["sim_robot"]._world.time = 100.0
    for node in ("odometry_tracker", "performance_monitor"):
        graph.wait(
            lambda node=node: node in graph.health and words in graph.health[node].message, 30
        )
    graph.wait_for_mode("standing")
    graph.wait(lambda: f"{words} the nodes' clock" in graph.trigger("controller/start").message)


def far_away():
    return PoseStamped(pose=Pose(position=Point(x=90.0)))


def test_the_radius_holds_across_the_moves_and_goals_of_a_drive(make_idle_graph):
    graph = make_idle_graph(drive="true", radius="1.2")
    for _ in range(5):
        goal = graph.send_goal(DriveTo, "drive_to", pose=far_away(), max_moves=2)
        if (result := graph.outcome(goal).result).stop_reason != "too_many_moves":
            break
    assert "left the radius" in result.message
    assert graph.truth.latest.x < 1.7


def test_of_two_goals_at_once_exactly_one_runs_to_its_end(make_idle_graph):
    graph = make_idle_graph(drive="true")
    goals = {
        "adapt": (Adapt, {"max_trials": 1}),
        "drive_to": (DriveTo, {"pose": far_away(), "max_moves": 2}),
    }
    clients = {name: graph.action_client(kind, name) for name, (kind, _) in goals.items()}
    graph.wait_for_health("navigator", "ready")
    for order in (list(goals), list(goals)[::-1]):
        sent = [clients[n].send_goal_async(goals[n][0].Goal(**goals[n][1])) for n in order]
        handles = [graph.result_of(each) for each in sent]
        reasons = [graph.outcome(each).result.stop_reason for each in handles if each.accepted]
        finished = [reason for reason in reasons if reason != "cancelled"]
        assert finished in (["max_trials"], ["converged"], ["too_many_moves"])
