"""The velocity that cmd_vel asks for, for as long as it keeps asking."""

from __future__ import annotations

import math
import time

from geometry_msgs.msg import Twist, TwistStamped

from ite_ros.driving.following import Velocity
from ite_ros.nodes.common.base import SENSOR_DATA, BaseNode
from ite_ros.nodes.common.conversions import to_seconds
from ite_ros.nodes.navigation.settings import NavigatorSettings

# In m/s and rad/s. Less is a joystick at rest, and more is garbage.
_LEAST, _MOST = 0.005, 1e6


class VelocityCommands:
    """The subscriber to cmd_vel.

    After `disarm`, commands count again only once they have been zero, or have paused.
    Otherwise a stream that was never stopped would set the robot off as soon as a stop is reset.
    """

    def __init__(self, node: BaseNode[NavigatorSettings]):
        self._problem = self._mismatch = ""
        self._node = node
        self._velocity: Velocity | None = None
        self._heard_at = -math.inf
        self._is_armed = True
        kind = TwistStamped if node.settings.stamped_cmd_vel else Twist
        self._subscription = node.create_subscription(
            kind, "cmd_vel", self._on_command, SENSOR_DATA
        )
        node.create_wall_timer(1.0, self._check_publishers)

    @property
    def is_streaming(self) -> bool:
        return time.monotonic() - self._heard_at <= self._node.settings.cmd_vel_timeout

    @property
    def problem(self) -> str:
        """Why the commands that are coming do not count, if they do not."""
        return self._problem if self.is_streaming else self._mismatch

    @property
    def current(self) -> Velocity | None:
        """None asks the robot to stand."""
        return self._velocity if self._is_armed and self.is_streaming else None

    def disarm(self, reason: str) -> None:
        self._is_armed = False
        self._problem = f"{reason}; cmd_vel must be zero before it counts again"

    def _check_publishers(self) -> None:
        """DDS drops a message of another type without a word."""
        publishers = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        kinds = {publisher.topic_type.rpartition("/")[2] for publisher in publishers}
        others = kinds - {self._subscription.msg_type.__name__}
        self._mismatch = f"cmd_vel is a {min(others)}; see stamped_cmd_vel" if others else ""

    def _on_command(self, message: Twist | TwistStamped) -> None:
        twist, stamp = message, 0.0
        if isinstance(message, TwistStamped):
            twist, stamp = message.twist, to_seconds(message.header.stamp)
        velocity = Velocity(twist.linear.x, twist.linear.y, twist.angular.z)
        is_zero = all(abs(part) < _LEAST for part in velocity)
        self._is_armed |= is_zero or not self.is_streaming
        self._velocity, self._heard_at = None, time.monotonic()
        if not all(abs(part) < _MOST for part in velocity):
            self._problem = "cmd_vel has a NaN or an impossible number, so the robot stands"
        elif stamp and abs(self._node.now() - stamp) > self._node.settings.cmd_vel_timeout:
            self._problem = (
                "cmd_vel's time stamp is further off than its timeout, so the robot stands"
            )
        elif self._is_armed:
            self._velocity, self._problem = None if is_zero else velocity, ""
        self._node.wake()
