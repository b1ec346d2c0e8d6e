"""The body velocity that a running gait is asked for, and the most that it could do."""

from __future__ import annotations

import math

from geometry_msgs.msg import Twist, Vector3

from ite_ros.control.sequencer import RUNNING
from ite_ros.control.steering import Velocity
from ite_ros.control.supervisor import Supervisor
from ite_ros.nodes.common.base import LATCHED, BaseNode
from ite_ros.nodes.controller.settings import ControllerSettings


class VelocityCommands:
    """The subscriber to controller/velocity, and the publisher of controller/top_velocity.

    A command steers a running gait, and starts none. One that is not renewed counts as zero.
    """

    def __init__(self, node: BaseNode[ControllerSettings], supervisor: Supervisor):
        self._node, self._supervisor = node, supervisor
        self._velocity: Velocity | None = None
        self._heard_at = -math.inf
        node.create_subscription(Twist, "controller/velocity", self._on_velocity, 1)
        self._top = node.create_publisher(Twist, "controller/top_velocity", LATCHED)
        node.create_wall_timer(0.5, self._publish_top)

    @property
    def velocity(self) -> Velocity | None:
        """What the gait is to do now; None if nobody commands it."""
        return self._velocity if self._velocity is None or self._is_fresh() else Velocity()

    def forget_if_stale(self) -> None:
        if not self._is_fresh():
            self._velocity = None

    def _publish_top(self) -> None:
        sequencer, top = self._supervisor.sequencer, Velocity()
        if sequencer and sequencer.steering and sequencer.mode == RUNNING:
            top = sequencer.steering.top_velocity
        linear = Vector3(x=top.forward, y=top.sideways)
        self._top.publish(Twist(linear=linear, angular=Vector3(z=top.turn)))

    def _is_fresh(self) -> bool:
        return abs(self._node.now() - self._heard_at) <= self._node.settings.velocity_timeout

    def _on_velocity(self, twist: Twist) -> None:
        self._velocity = Velocity(twist.linear.x, twist.linear.y, twist.angular.z)
        self._heard_at = self._node.now()
        if not all(map(math.isfinite, self._velocity)):
            self._velocity = Velocity()
            self._node.get_logger().error(
                "a velocity with a NaN or an infinity counts as zero", throttle_duration_sec=5.0
            )
