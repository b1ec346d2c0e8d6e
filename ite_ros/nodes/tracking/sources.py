"""The subscriptions to a walker's sensors, which turn messages into readings."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.errors import InputError
from ite_ros.estimation.readings import InferredReading, Reading
from ite_ros.monitoring.walk_tracker import INFERRED_SPEED
from ite_ros.msg import Inference
from ite_ros.nodes.common.base import SENSOR_DATA, BaseNode
from ite_ros.nodes.common.conversions import to_seconds
from ite_ros.nodes.common.settings import NO_POSITION, ODOM, POSE, TF
from ite_ros.nodes.common.transforms import Transforms
from ite_ros.nodes.tracking.recorder import FlightRecorder
from ite_ros.recording.messages import imu_reading, pose_reading, unpacked_imu_reading
from ite_ros.tasks import Walking
from ite_ros.tasks.tracking import make_tracker

# Where an IMU's filter and its driver publish by convention, the better one first.
_USUAL_IMU_TOPICS = "imu/data", "imu/data_raw"


class Sensors:
    """A walker's position and IMU, and the tracker that their readings are meant for."""

    def __init__(
        self,
        node: BaseNode[Any],
        task: Walking,
        recorder: FlightRecorder,
        on_reading: Callable[[Reading], None],
    ):
        source, self._on_reading = node.settings.position_source, on_reading
        if source == TF and not Transforms.is_installed:
            raise InputError(f"position_source:={TF} needs tf2_ros, which is not installed")
        transforms = Transforms(node, only_static=source != TF)
        self.position = PositionSource(node, recorder, transforms, task.robot.own_root, on_reading)
        self.imu = ImuSource(node, recorder, self._on_imu)
        self.tracker = make_tracker(
            task, node.settings, transforms.mount_of, self.position.name, source == NO_POSITION
        )

    def _on_imu(self, reading: Reading) -> None:
        if not self.tracker.estimator.imu:
            self.tracker.estimator.imu_name = self.imu.name
        self._on_reading(reading)


class PositionSource:
    """The source that `position_source` names.

    Attributes:
        name: what messages call it.
        frame: the frame that its poses are in.
    """

    def __init__(
        self,
        node: BaseNode[Any],
        recorder: FlightRecorder,
        transforms: Transforms,
        root: str,
        on_reading: Callable[[Reading], None],
    ):
        """`root` is the robot's link that TF is asked for."""
        settings, self._on_reading, self.frame = node.settings, on_reading, ""
        if settings.position_source == ODOM:
            topic = recorder.subscribe(Odometry, "odom", self._on_pose, SENSOR_DATA, "position")
            self.name = f"the odometry on {topic.topic_name}"
        elif settings.position_source == POSE:
            topic = recorder.subscribe(PoseStamped, "pose", self._on_pose, SENSOR_DATA, "position")
            self.name = f"the pose on {topic.topic_name}"
        elif settings.position_source == NO_POSITION:
            topic = node.streams.subscribe(
                Inference, "adaptation/inference", self._on_inference, 20
            )
            self.name, self.frame = f"{INFERRED_SPEED} on {topic.topic_name}", settings.odom_frame
        else:
            self._transforms, self._recorder, self._stamp = transforms, recorder, None
            self._frames = settings.odom_frame, settings.position_frame or root
            self.name = "the transform from {} to {}".format(*self._frames)
            node.create_timer(CONTROL_PERIOD / 2, self._ask_tf)

    def _on_pose(self, message: Any) -> None:
        self.frame = message.header.frame_id.lstrip("/")
        self._on_reading(pose_reading(message))

    def _on_inference(self, inference: Inference) -> None:
        numbers = inference.forward, inference.left, inference.deviation
        if all(map(math.isfinite, numbers)):
            self._on_reading(InferredReading(to_seconds(inference.end), *numbers))

    def _ask_tf(self) -> None:
        found = self._transforms.latest(*self._frames)
        if found and found.header.stamp != self._stamp:
            self._stamp = found.header.stamp
            self._recorder.keep_position(found)
            self._on_pose(found)


class ImuSource:
    """The subscriber to `imu`, or to a usual topic if `imu` is not remapped and has no publisher.

    Attributes:
        advice: in words, how to get an IMU, while none is heard.
    """

    def __init__(
        self, node: BaseNode[Any], recorder: FlightRecorder, on_reading: Callable[[Reading], None]
    ):
        self._node, self._on_reading, self.advice = node, on_reading, ""
        self._recorder = recorder
        self._subscribe("imu")
        is_remapped = self._subscription.topic_name != node.resolve_topic_name(
            "imu", only_expand=True
        )
        usual = () if is_remapped else map(node.resolve_topic_name, _USUAL_IMU_TOPICS)
        self._candidates, self._is_heard = [self._subscription.topic_name, *usual], False
        self._search = node.create_wall_timer(0.5, self._look_for_an_imu)

    @property
    def name(self) -> str:
        return f"the IMU on {self._subscription.topic_name}"

    def _subscribe(self, topic: str) -> None:
        self._subscription = self._recorder.subscribe(
            Imu, topic, self._on_imu, SENSOR_DATA, "imu", raw=True
        )

    def _look_for_an_imu(self) -> None:
        node = self._node
        if self._is_heard:
            self._search.cancel()
            return
        seen = [
            topic
            for topic, kinds in node.get_topic_names_and_types()
            if "sensor_msgs/msg/Imu" in kinds and node.count_publishers(topic)
        ]
        topic = next((each for each in self._candidates if each in seen), self._candidates[0])
        if topic != self._subscription.topic_name:
            node.streams.unsubscribe(self._subscription)
            self._subscribe(topic)
            node.get_logger().info(f"listening to {self.name}")
        others = sorted(
            set(seen) - {topic}, key=lambda each: (not each.startswith(node.get_namespace()), each)
        )
        self.advice = f"an IMU on {topic} would mend that"
        if others:
            self.advice = f"there is an IMU on {others[0]}, so pass imu_topic:={others[0]}"

    def _on_imu(self, data: bytes) -> None:
        self._is_heard = True
        self._on_reading(unpacked_imu_reading(data) or imu_reading(deserialize_message(data, Imu)))
