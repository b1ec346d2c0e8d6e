"""The body velocity that a running gait is asked for, and the most that it could do."""

from __future__ import annotations

import math
import time

from geometry_msgs.msg import Twist

from ite_ros.control.modes import RUNNING, STANDBY
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.steering import Steering
from ite_ros.control.supervisor import Supervisor
from ite_ros.control.velocity import Velocity
from ite_ros.control.velocity_conflict import VelocityConflict
from ite_ros.control.velocity_meter import VelocityMeter
from ite_ros.estimation.poses import PlanarPose
from ite_ros.msg import Following
from ite_ros.nodes.common.base import LATCHED, BaseNode
from ite_ros.nodes.common.conversions import from_twist, to_stamp, to_twist
from ite_ros.nodes.common.publishers import disagreement
from ite_ros.nodes.controller.settings import ControllerSettings
from ite_ros.tasks import Walking

_TOPIC = "controller/velocity"


class VelocityCommands:
    """The subscriber to controller/velocity, and the publishers of what the gait achieves.

    A command steers a running gait, and starts none. One that is not renewed counts as zero.
    Two publishers that contradict each other halt the robot, and bar motion while they do.
    """

    def __init__(self, node: BaseNode[ControllerSettings], supervisor: Supervisor, task: Walking):
        self._node, self._supervisor = node, supervisor
        self._velocity: Velocity | None = None
        self._heard_at = -math.inf
        self._conflict = VelocityConflict()
        # A queue of one would hide the first of two publishers that send at the same moment.
        self._topic = node.streams.subscribe(Twist, _TOPIC, self._on_velocity, 20).topic_name
        self._top = node.create_publisher(Twist, "controller/top_velocity", LATCHED)
        self._meter = VelocityMeter(task.sample_period, task.strides.radius)
        self._samples = node.create_publisher(Following, "controller/following", 10)
        node.create_wall_timer(0.5, self._publish_top)
        node.create_wall_timer(0.5, self._clear_past_conflict)

    @property
    def velocity(self) -> Velocity | None:
        """What the gait is to do now; None if nobody commands it."""
        if self._velocity is None and not self._supervisor.is_commanded:
            return None
        return self._velocity if self._velocity and self._is_fresh() else Velocity()

    def measure(self, body: PlanarPose | None) -> None:
        """Compare the robot's motion with the command. Call it every control period."""
        asked = self._steering.velocity if self._steering else None
        if self._supervisor.mode == STANDBY:
            asked = self.velocity
        if sample := self._meter.tell(body, asked):
            start, end = to_stamp(sample.start), to_stamp(sample.end)
            asked, achieved = to_twist(sample.asked), to_twist(sample.achieved)
            self._samples.publish(Following(start=start, end=end, asked=asked, achieved=achieved))

    @property
    def _steering(self) -> Steering | None:
        sequencer = self._supervisor.sequencer
        return sequencer.steering if sequencer and sequencer.mode == RUNNING else None

    def forget_if_stale(self) -> None:
        if not self._is_fresh():
            self._velocity = None

    def _publish_top(self) -> None:
        self._top.publish(to_twist(self._steering.top_velocity if self._steering else Velocity()))

    def _is_fresh(self) -> bool:
        return abs(self._node.now() - self._heard_at) <= self._node.settings.velocity_timeout

    def _on_velocity(self, twist: Twist) -> None:
        self._velocity = Velocity(*from_twist(twist))
        self._heard_at = self._node.now()
        if not all(map(math.isfinite, self._velocity)):
            self._velocity = Velocity()
            self._node.get_logger().error(
                "a velocity with a NaN or an infinity counts as zero", throttle_duration_sec=5.0
            )
        now, publishers = time.monotonic(), self._node.count_publishers(self._topic)
        self._conflict.tell(self._velocity, now, publishers, self._node.settings.velocity_timeout)
        if self._conflict.is_found(now) and _TOPIC not in self._supervisor.interlocks:
            words = disagreement(self._node, self._topic, self._conflict.description)
            cause = Cause(Reason.PUBLISHERS_DISAGREE, words)
            self._supervisor.latch(_TOPIC, cause, bars_motion=True)

    def _clear_past_conflict(self) -> None:
        if not self._conflict.is_found(time.monotonic()):
            self._supervisor.clear(_TOPIC)
