from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import Point, PointStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from ite_ros.control.player import RAMP_SPEED
from ite_ros.errors import InputError
from ite_ros.nodes.common.base import LATCHED
from ite_ros.nodes.common.conversions import named, to_seconds
from ite_ros.nodes.tracking.calibrator import Calibrator
from ite_ros.robots import load_robot
from ite_ros.srv import MeasurePerformance

DESK_ARM = str(Path(__file__).parents[3] / "examples" / "desk_arm" / "desk_arm.yaml")


def point(graph, place, frame=""):
    header = Header(stamp=graph.probe.get_clock().now().to_msg(), frame_id=frame)
    return PointStamped(header=header, point=Point(**named(place)))


def test_any_point_of_the_tip_serves_and_silence_is_a_hidden_tip(make_graph):
    graph = make_graph(robot=DESK_ARM, backend="external")
    graph.add("blob_tracker", tip_topic="mocap/tip", window_time=0.2)
    graph.publish("adaptation/target", point(graph, (0.2, 0.1, 0.1)), LATCHED)
    graph.publish("mocap/tip", point(graph, (0, 0, 0), "nowhere"))
    graph.wait(lambda: "frame 'nowhere'" in graph.nodes["blob_tracker"].health().message)

    graph.publish("mocap/tip", seen := point(graph, (0.2, 0.1, 0.13)))
    answer = graph.call(MeasurePerformance, "measure_performance", end=seen.header.stamp)
    assert answer.performance == pytest.approx(-0.03)
    assert (list(answer.outcome), list(answer.viewpoint)) == ([0.2, 0.1, 0.13], [])

    graph.wait(lambda: graph.nodes["blob_tracker"].health().message == "the tip is not seen")
    now = graph.probe.get_clock().now().to_msg()
    answer = graph.call(MeasurePerformance, "measure_performance", end=now)
    assert (answer.success, answer.performance, list(answer.outcome)) == (True, -1, [])


def test_a_calibration_reads_an_uncalibrated_tracker_and_ends_at_a_stand(make_graph):
    graph = make_graph(robot=DESK_ARM, real_time_factor="10")
    graph.add("sim_robot")
    graph.add("controller")
    graph.add("blob_tracker", camera_orientation=[0.0] * 4)
    graph.nodes["calibrator"] = calibrator = Calibrator.create(namespace=graph.namespace)
    graph.executor.add_node(calibrator)
    arm, said = load_robot(DESK_ARM), []

    async def calibrate():
        with pytest.raises(InputError) as error:
            await calibrator.calibrate(arm, np.full((30, 5), 0.42), said.append, lambda: False)
        return str(error.value)

    targets = graph.listen(JointState, "joint_targets")
    work = graph.executor.create_task(calibrate)
    graph.wait(lambda: said or work.done())
    assert said[0].startswith("pose 1: at pixel")
    graph.wait(lambda: graph.controller.mode == "trial" and graph.controller.owner)
    assert "not calibrated" in graph.nodes["blob_tracker"].health().message
    graph.trigger("controller/stand")
    assert "told to stand" in graph.result_of(work)
    graph.wait(lambda: not graph.controller.owner)
    assert len(said) < 4
    times = np.array([to_seconds(each.header.stamp) for each in targets])
    ways = np.abs(np.diff([each.position for each in targets], axis=0)).max(axis=1)
    assert ways.sum() > 0.4
    assert (ways <= RAMP_SPEED * np.diff(times) + 1e-6).all()
