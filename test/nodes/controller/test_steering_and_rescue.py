"""Steering, the reflex and getting up, through the nodes."""

import dataclasses
import math

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState

from ite_ros.action import DriveTo
from ite_ros.nodes.common.base import LATCHED, SENSOR_DATA
from tools.mishaps import Hand

pytest.importorskip("mujoco")


@pytest.fixture
def start(make_graph):
    """Starts some nodes. Each of `relays` changes the messages of a topic on their way."""

    def start(names=("sim_robot", "controller", "odometry_tracker"), relays=None, **options):
        graph = make_graph(simulator="mujoco", real_time_factor="10", **options)
        spec = graph.specs["sim_robot"]
        spec.parameters.update(imu=True, auto_right=False)
        for (topic, kind), change in (relays or {}).items():
            remappings = [(topic, f"true_{topic}"), *spec.remappings]
            spec = graph.specs["sim_robot"] = dataclasses.replace(spec, remappings=remappings)
            relay(graph, topic, kind, change)
        for name in names or graph.specs:
            graph.add(name)
        graph.follow_truth()
        graph.wait_for_mode("running")
        graph.pass_time(2)
        return graph

    return start


def relay(graph, topic, kind, change):
    publisher = graph.probe.create_publisher(kind, topic, 10)

    def pass_on(message):
        if changed := change(message):
            publisher.publish(changed)

    graph.probe.create_subscription(kind, f"true_{topic}", pass_on, SENSOR_DATA)


def turn_over(graph):
    world = graph.nodes["sim_robot"]._world
    world.lay(*world.pose()[1:3], [1, 0, 0, 0])


def test_a_start_holds_its_heading_and_a_velocity_steers_until_it_stops_coming(start):
    graph = start()
    graph.damage("stuck:rm_coxa:0")
    graph.pass_time(10)
    assert graph.truth.latest.x > 1.5
    assert abs(graph.truth.latest.y) < 0.15
    top = graph.listen(Twist, "controller/top_velocity", LATCHED)
    assert 0.1 < graph.wait(lambda: top)[-1].linear.x < 0.3

    asked = Twist(linear=Vector3(x=-0.08), angular=Vector3(z=0.2))
    publisher = graph.probe.create_publisher(Twist, "controller/velocity", 1)
    sender = graph.probe.create_subscription(
        JointState, "joint_targets", lambda _: publisher.publish(asked), 1
    )
    graph.wait(lambda: graph.controller.follows_velocity)
    begun = graph.pass_time(8)
    ways = [graph.truth.travel(time, time + 0.1) for time in begun + np.arange(5, 7.95, 0.1)]
    assert np.mean(ways, axis=0)[[0, 2]] / 0.1 == pytest.approx([-0.08, 0.2], abs=0.03)

    graph.probe.destroy_subscription(sender)
    graph.check_it_stays("running")
    graph.trigger("controller/start")
    assert graph.true_speed(4) > 0.1


def with_nan(message):
    pose = message.pose.pose if isinstance(message, Odometry) else message
    pose.orientation.z = math.nan
    return message


def a_second_late(message):
    message.header.stamp.sec -= 1
    return message


@pytest.mark.parametrize("source", [("imu", Imu), ("odom", Odometry)], ids=["imu", "odom"])
@pytest.mark.parametrize("fault", [lambda _: None, a_second_late, with_nan])
def test_a_lost_late_or_nan_orientation_stops_the_robot_and_never_steers_it(start, source, fault):
    faults = []
    graph = start(relays={source: lambda each: faults[0](each) if faults else each})
    targets = graph.listen(JointState, "joint_targets", 1000)
    faults.append(fault)
    graph.check_it_stays("standing")
    assert graph.controller.reason_code == "orientation_lost"
    assert source[0] in graph.controller.message
    assert np.isfinite([each.position for each in targets]).all()
    assert abs(graph.truth.latest.heading) < 0.15
    assert not graph.trigger("controller/start").success

    faults.clear()
    graph.check_it_stays("standing")
    assert graph.trigger("controller/start").success


def test_it_gets_up_though_its_odometry_jumps_and_goes_on_with_the_same_search(start):
    def lose_track_in_a_roll(odometry):
        pose = odometry.pose.pose
        pose.position.x += 3.0 * (pose.orientation.x**2 + pose.orientation.y**2 > 0.5)
        return odometry

    graph = start(None, {("odom", Odometry): lose_track_in_a_roll})
    graph.damage("remove:rm")
    assert graph.outcome(graph.adapt(max_trials=2)).result.stop_reason != "error"
    graph.wait_for_mode("running")
    graph.pass_time(2)
    first, [earlier] = list(graph.controller.parameters), graph.journalled()

    turn_over(graph)
    graph.wait(lambda: "got_up" in [state.reason_code for state in graph.heard["controller/state"]])
    graph.wait_for_mode("running")
    [trials] = graph.journalled()
    assert trials[: len(earlier)] == earlier
    assert trials[len(earlier)].mishap == "relapsed"
    assert list(graph.controller.parameters) != first
    # It first turns back to its line.
    graph.pass_time(8)
    assert graph.true_speed(5) > 0.15


def test_a_robot_that_has_used_up_its_falls_lies_down_until_it_is_asked(start, tmp_path, walking):
    graph = start(names=(), robot=with_one_fall(tmp_path, walking.robot))
    graph.wait_for_health("performance_monitor", "armed")
    turn_over(graph)
    graph.wait_for_health("adaptation", "lies down: its falls have reached the limit of 1")
    assert graph.adaptation.stop_reason == "no_recovery"
    assert not graph.adaptation.trials

    world, sitting = graph.nodes["sim_robot"]._world, walking.legs().sitting
    graph.wait(lambda: np.allclose(world.targets, sitting, atol=1e-6))
    assert graph.controller.reason_code == "no_recovery"
    assert graph.trigger("controller/start").success
    graph.wait(lambda: graph.true_speed(2) > 0.1)


def test_a_lift_ends_a_drive(make_idle_graph):
    graph = make_idle_graph({"sim_robot": {"auto_right": False}}, simulator="mujoco", drive="true")
    goal = graph.send_goal(DriveTo, "drive_to", pose=PoseStamped(pose=Pose(position=Point(x=90.0))))
    graph.wait_for_mode("running")
    Hand(graph.nodes["sim_robot"]._world, seed=0).lift(0.4, 1.2)
    assert "picked the robot up" in graph.outcome(goal).result.message
    assert (graph.controller.mode, graph.controller.reason_code) == ("standing", "picked_up")


def with_one_fall(folder, robot):
    text = robot.path.read_text().replace("../", f"{robot.path.parents[1]}/")
    (folder / "frail.yaml").write_text(text.replace("max_falls: 8", "max_falls: 1"))
    return str(folder / "frail.yaml")


@pytest.mark.parametrize("service", ["emergency_stop", "controller/stand"])
def test_a_stop_outranks_getting_up(start, service):
    graph = start()
    states = graph.listen(JointState, "joint_states")
    turn_over(graph)
    graph.wait(lambda: graph.controller.reason_code == "getting_up")
    graph.trigger(service)
    graph.pass_time(0.5)
    states.clear()
    graph.pass_time(1.5)
    assert graph.controller.reason_code != "getting_up"
    assert abs(np.array([each.velocity for each in states])).max() < 1
    assert graph.truth.latest.tilt > 1


@pytest.mark.parametrize(
    ("options", "is_on"),
    [
        ({}, True),
        ({"operator": "true"}, False),
        ({"backend": "dynamixel", "emulate": "true"}, False),
        ({"backend": "external"}, False),
        ({"backend": "external", "righting": "true"}, True),
    ],
)
def test_a_real_robot_gets_up_only_if_its_user_says_so(make_graph, options, is_on):
    assert make_graph(**options).specs["controller"].parameters["righting"] == is_on
