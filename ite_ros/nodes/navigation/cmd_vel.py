"""The velocity that cmd_vel asks for, for as long as it keeps asking."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.qos import qos_profile_sensor_data

from ite_ros.control.velocity import Velocity
from ite_ros.control.velocity_gate import VelocityGate, is_zero
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.conversions import from_twist, to_seconds
from ite_ros.nodes.common.publishers import disagreement
from ite_ros.nodes.navigation.settings import NavigatorSettings

# In m/s and rad/s. More is garbage.
_MOST = 1e6
# A warning is given after _LATE_COMMANDS commands in a row, each late by up to _SLOWEST seconds.
_LATE_COMMANDS, _SLOWEST = 2, 2.5


class CmdVel:
    """The subscriber to cmd_vel.

    After `disarm`, or a conflict between publishers, `VelocityGate` says when commands count again.

    Attributes:
        on_first: called when a command asks a standing robot to move.
    """

    def __init__(self, node: BaseNode[NavigatorSettings]):
        self._problem = self._mismatch = self._conflict = self._disarmed_for = ""
        self._node = node
        self._velocity: Velocity | None = None
        self._heard_at = -math.inf
        self._gate = VelocityGate()
        self._late_commands = 0
        self.on_first: Callable[[], object] = lambda: None
        kind = TwistStamped if node.settings.stamped_cmd_vel else Twist
        self._subscription = node.create_subscription(
            kind, "cmd_vel", self._on_command, qos_profile_sensor_data
        )
        node.create_wall_timer(1.0, self._check_publishers)

    @property
    def is_streaming(self) -> bool:
        return time.monotonic() - self._heard_at <= self._node.settings.cmd_vel_timeout

    @property
    def problem(self) -> str:
        """Why the commands that are coming do not count, if they do not."""
        is_slow = self._late_commands >= _LATE_COMMANDS
        if is_slow and time.monotonic() - self._heard_at < self._longest_gap:
            timeout = self._node.settings.cmd_vel_timeout
            return self._problem or (
                f"cmd_vel comes too seldom, so the robot stops between commands; send it more "
                f"often than every {timeout:g} s, or raise cmd_vel_timeout"
            )
        return self._problem if self.is_streaming else self._mismatch

    @property
    def _longest_gap(self) -> float:
        """The seconds of silence after which a command is a new one, and not a late one."""
        return self._node.settings.cmd_vel_timeout + _SLOWEST

    @property
    def current(self) -> Velocity | None:
        """None asks the robot to stand."""
        return self._velocity if self._gate.is_open and self.is_streaming else None

    def disarm(self, reason: str) -> None:
        self._gate.close()
        self._disarmed_for = reason
        self._explain_closed_gate()

    def rearm(self) -> None:
        self._gate.open(time.monotonic())

    def _explain_closed_gate(self) -> None:
        reason = self._conflict or self._disarmed_for
        self._problem = f"{reason}; cmd_vel must be zero, or pause, before it counts again"
        if self._gate.is_shared(time.monotonic()):
            timeout = self._node.settings.cmd_vel_timeout
            self._problem += f" (from all of its publishers, for {timeout:g} s)"

    def _tell_gate(self, velocity: Velocity) -> None:
        node, topic, now = self._node, self._subscription.topic_name, time.monotonic()
        self._gate.tell(velocity, now, node.count_publishers(topic), node.settings.cmd_vel_timeout)
        if self._gate.is_open:
            self._conflict = ""
            return
        if self._gate.conflict.is_found(now):
            self._conflict = disagreement(node, topic, self._gate.conflict.description)
        self._explain_closed_gate()

    def _check_publishers(self) -> None:
        """DDS drops a message of another type without a word."""
        publishers = self._node.get_publishers_info_by_topic(self._subscription.topic_name)
        self._gate.note_publishers(len(publishers), time.monotonic())
        kinds = {publisher.topic_type.rpartition("/")[2] for publisher in publishers}
        others = kinds - {self._subscription.msg_type.__name__}
        self._mismatch = f"cmd_vel is a {min(others)}; see stamped_cmd_vel" if others else ""

    def _on_command(self, message: Twist | TwistStamped) -> None:
        twist, stamp = message, 0.0
        if isinstance(message, TwistStamped):
            twist, stamp = message.twist, to_seconds(message.header.stamp)
        velocity = Velocity(*from_twist(twist))
        is_late = not self.is_streaming and time.monotonic() - self._heard_at < self._longest_gap
        is_repeated = is_late and self._velocity and not is_zero(velocity)
        self._late_commands = self._late_commands + 1 if is_repeated else 0
        was_asked = self.current
        self._tell_gate(velocity)
        self._velocity, self._heard_at = None, time.monotonic()
        if not all(abs(part) < _MOST for part in velocity):
            self._problem = "cmd_vel has a NaN or an impossible number, so the robot stands"
        elif stamp and abs(self._node.now() - stamp) > self._node.settings.cmd_vel_timeout:
            self._problem = (
                "cmd_vel's time stamp is further off than its timeout, so the robot stands"
            )
        elif self._gate.is_open:
            self._velocity, self._problem = None if is_zero(velocity) else velocity, ""
        if self.current and not was_asked:
            self.on_first()
        self._node.wake()
