import math

import pytest
from nav_msgs.msg import Odometry, Path

from ite_ros.msg import Performance
from ite_ros.nodes.common.base import ERROR, SENSOR_DATA
from ite_ros.nodes.common.conversions import to_stamp
from ite_ros.srv import MeasurePerformance


@pytest.fixture
def graph(make_graph):
    graph = make_graph(backend="external", odom_topic="camera/odometry")
    graph.add("odometry_tracker", timeout=1.0)
    return graph


def drive_north(graph, speed, seconds=8, link="", heading=math.pi / 2):
    """Best-effort odometry from a source with its own frame, rate and clock."""
    samples = graph.listen(Performance, "performance", 50)
    publisher = graph.probe.create_publisher(Odometry, "camera/odometry", SENSOR_DATA)
    graph.wait(publisher.get_subscription_count)
    for tick in range(seconds * 10):
        odometry = Odometry(child_frame_id=link)
        odometry.header.stamp = to_stamp(1000 + tick / 10)
        odometry.pose.pose.position.x, odometry.pose.pose.position.y = 40.0, speed * tick / 10
        odometry.pose.pose.orientation.z = math.sin(heading / 2)
        odometry.pose.pose.orientation.w = math.cos(heading / 2)
        publisher.publish(odometry)
    graph.wait(lambda: len(samples) >= seconds - 1)
    return samples


def measure(graph, start, end):
    request = {"start": to_stamp(start), "end": to_stamp(end)}
    return graph.call(MeasurePerformance, "measure_performance", **request)


@pytest.mark.parametrize(("speed", "score"), [(0.3, 0.3), (0.5, 0.5), (-0.1, 0), (1.5, 0)])
def test_any_odometry_is_scored_and_the_implausible_is_zeroed(graph, speed, score):
    paths = graph.listen(Path, "path", 10)
    samples = drive_north(graph, speed)
    assert [sample.value for sample in samples] == pytest.approx([speed] * 7)
    answer = measure(graph, 1001.05, 1006.05)
    assert (answer.success, answer.performance) == (True, pytest.approx(score))
    graph.wait(lambda: paths and len(paths[-1].poses) == 7)


@pytest.mark.parametrize(("link", "heading"), [("r1/base_link", 0), ("ite_ros_body", math.pi / 2)])
def test_odometry_of_a_root_that_faces_sideways_is_turned(
    make_graph, edited_hexapod, link, heading
):
    robot = edited_hexapod(text=("feet:", "forward: [0, 1, 0]\nfeet:"))
    graph = make_graph(backend="external", odom_topic="camera/odometry")
    graph.add("odometry_tracker", timeout=1.0, robot=str(robot))
    samples = drive_north(graph, 0.3, link=link, heading=heading)
    assert [sample.value for sample in samples] == pytest.approx([0.3] * 7)


def test_missing_odometry_is_an_error_and_never_zero(graph):
    graph.end_start_up("odometry_tracker")
    assert graph.wait_for_health("odometry_tracker", "no odometry on").level == ERROR
    never = measure(graph, 1001, 1006)
    drive_north(graph, 0.3, seconds=4)
    for answer in (never, measure(graph, 1001, 1006)):
        assert not answer.success
        assert math.isnan(answer.performance)


@pytest.fixture
def walking(make_graph):
    def start(**monitor_parameters):
        graph = make_graph(real_time_factor="10")
        for name in ("sim_robot", "controller", "odometry_tracker"):
            graph.add(name)
        graph.add("performance_monitor", **monitor_parameters)
        graph.follow_truth()
        graph.wait_for_health("performance_monitor", "armed")
        return graph

    return start


def test_the_monitor_is_quiet_while_the_robot_stands(walking):
    graph = walking(auto_adapt=False)
    graph.trigger("controller/stand")
    graph.pass_time(6)
    graph.wait_for_health("performance_monitor", "quiet")
    graph.trigger("controller/start")
    graph.pass_time(6)
    values = graph.wait_for_health("performance_monitor", "armed").values
    assert {value.key: value.value for value in values}["drops"] == "0"

    graph.damage("remove:rm")
    graph.wait_for_health("performance_monitor", "dropped")
    assert graph.controller.mode == "running"


def test_a_drop_with_no_adaptation_node_stops_the_robot(walking):
    graph = walking()
    graph.damage("remove:rm")
    graph.wait_for_mode("standing")
    assert graph.truth.latest.x > 1


def test_a_robot_that_is_no_longer_measured_is_stopped(walking):
    graph = walking(timeout=0.5)
    graph.remove("odometry_tracker")
    graph.wait_for_mode("standing")
    assert graph.wait_for_health("performance_monitor", "samples have stopped").level == ERROR
