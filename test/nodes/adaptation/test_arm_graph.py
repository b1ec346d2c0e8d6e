import array
import math

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import Image

from ite_ros.nodes.common.base import ERROR, LATCHED, SENSOR_DATA
from ite_ros.nodes.common.conversions import image_message, to_stamp
from ite_ros.srv import MeasurePerformance


def miss(tips, x, y):
    return math.hypot(tips[-1].point.x - x, tips[-1].point.y - y) if tips else math.inf


def test_from_target_to_pixels_to_recovery_with_every_node_in_its_own_process(make_graph):
    graph = make_graph(robot="arm", real_time_factor="10", method="auto")
    for name in graph.specs:
        graph.spawn(name)
    tips = graph.listen(PointStamped, "sim_robot/true_tip")
    graph.wait(lambda: graph.adaptation.message == "waiting for a target")
    graph.wait_for_health("blob_tracker", "tracking")
    graph.wait_for_mode("standing")

    graph.send_target(0.9, 0.0)
    graph.wait(lambda: "is out of reach" in graph.log("adaptation"))
    graph.send_target(0.45, 0.2, frame="map")
    graph.wait(lambda: "must be in 'base_link'" in graph.log("adaptation"))
    graph.send_target(0.45, 0.2, frame="base_link")
    graph.wait_for_mode("running")
    graph.wait(lambda: miss(tips, 0.45, 0.2) < 0.01 and len(graph.adaptation.trials) == 1)
    graph.wait_for_health("performance_monitor", "armed")

    graph.damage("stuck:joint_4:0.785")
    graph.wait_for_mode("trial")
    graph.wait(lambda: len(graph.adaptation.trials) > 1 and graph.adaptation.stop_reason, 300)
    assert graph.adaptation.stop_reason == "converged"
    assert graph.adaptation.trials[0].measured < -0.05
    graph.wait_for_mode("running")
    graph.wait(lambda: miss(tips, 0.45, 0.2) < 0.055)


def test_targets_in_goals_and_a_newer_one_taking_over(make_graph):
    graph = make_graph(robot="arm", real_time_factor="5")
    for name in graph.specs:
        graph.add(name)
    tips = graph.listen(PointStamped, "sim_robot/true_tip")
    graph.wait(lambda: graph.adaptation.message == "waiting for a target")
    for target, message in [([], "needs a target"), ([0.1], "shape"), ([0.0, 2.0], "out of reach")]:
        assert message in graph.outcome(graph.adapt(target=target)).result.message

    goal = graph.adapt(target=[0.3, 0.4])
    graph.wait_for_mode("trial")
    graph.send_target(0.4, -0.3)
    assert graph.outcome(goal).result.stop_reason == "cancelled"
    graph.wait_for_mode("running")
    graph.wait(lambda: miss(tips, 0.4, -0.3) < 0.01 and graph.adaptation.stop_reason)

    assert graph.outcome(graph.adapt(target=[2.0, 0.0])).result.stop_reason == "error"
    graph.heard["controller/state"].clear()
    graph.wait(lambda: len(graph.heard["controller/state"]) > 1)
    assert graph.controller.mode == "running"


def test_images_that_stop_end_a_trial_with_no_score(make_graph):
    graph = make_graph(robot="arm", real_time_factor="10")
    graph.specs["blob_tracker"].parameters["timeout"] = 0.3
    for name in graph.specs:
        graph.add(name)
    graph.wait(lambda: graph.adaptation.message == "waiting for a target")
    goal = graph.adapt(target=[0.3, 0.4])
    graph.wait_for_mode("trial")
    tracker = graph.nodes["blob_tracker"]
    [images] = [each for each in tracker.subscriptions if each.msg_type is Image]
    tracker.destroy_subscription(images)
    result = graph.outcome(goal).result
    assert (result.stop_reason, graph.journalled()) == ("error", [[]])
    assert "image" in result.message
    graph.wait_for_mode("standing")


@pytest.fixture
def camera(make_graph):
    """A tracker with a homography of 5 mm a pixel, and a way to show it one best-effort image."""
    graph = make_graph(robot="arm")
    homography = [0.005, 0.0, 0.0, 0.0, 0.005, 0.0, 0.0, 0.0, 1.0]
    graph.add("blob_tracker", homography=homography, reliable=False, use_sim_time=False)
    images = graph.probe.create_publisher(Image, "camera/image_raw", SENSOR_DATA)
    target = graph.probe.create_publisher(PointStamped, "adaptation/target", LATCHED)
    target.publish(PointStamped())
    graph.wait(lambda: images.get_subscription_count() and target.get_subscription_count())

    def show(pixels, time, cut=0):
        image = image_message(pixels)
        image.header.stamp = to_stamp(time)
        image.data = array.array("B", image.data[cut:])
        timer = graph.probe.create_timer(0.05, lambda: images.publish(image))
        answer = graph.call(MeasurePerformance, "measure_performance", end=to_stamp(time))
        timer.cancel()
        return answer

    return graph, show


def test_the_tracker_tells_seen_from_unseen_from_blind(camera):
    graph, show = camera
    positions = graph.listen(PointStamped, "blob_tracker/position")
    debug_images = graph.listen(Image, "blob_tracker/debug_image", 5)
    pixels = np.full((120, 160, 3), 200, np.uint8)

    blind = graph.call(MeasurePerformance, "measure_performance", end=to_stamp(5))
    assert not blind.success
    graph.end_start_up("blob_tracker")
    assert graph.wait_for_health("blob_tracker", "no images on").level == ERROR

    broken = show(pixels, 10, cut=100)
    assert not broken.success
    assert "the image has 57500 bytes, but 120 rows of 480 need 57600" in broken.message

    unseen = show(pixels, 20)
    assert (unseen.success, unseen.performance, positions) == (True, -1, [])

    pixels[74:87, 54:67] = (220, 10, 10)
    assert show(pixels, 30).performance == pytest.approx(-0.5)
    graph.wait(lambda: positions and debug_images)
    assert (positions[-1].point.x, positions[-1].point.y) == pytest.approx((0.3, 0.4))
