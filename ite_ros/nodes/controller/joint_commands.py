"""Where the controller's targets go: to `joint_targets`, and to another stack's controller."""

from __future__ import annotations

import time
from typing import Any

from builtin_interfaces.msg import Duration, Time
from rcl_interfaces.srv import GetParameters
from rclpy.task import Future
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.conversions import to_sequence
from ite_ros.nodes.controller.settings import (
    FORWARD_POSITION,
    NO_ROS2_CONTROL,
    TRAJECTORY_TOPIC,
    ControllerSettings,
)

# Wall seconds for another publisher to be discovered, after the subscriber has been.
_DISCOVERY_SECONDS = 0.5


class JointCommands:
    """The publishers of targets. A forward controller is first asked for its joints' order."""

    def __init__(self, node: BaseNode[Any], names: list[str], settings: ControllerSettings):
        self._node = node
        self._names, order = names, settings.command_order(names)
        self._targets = node.create_publisher(JointState, "joint_targets", 10)
        self._message = JointState(name=names)
        self._kind, self._was_heard, self._recorders = settings.command_type, False, 0
        if self._kind == NO_ROS2_CONTROL:
            return
        self._peer = settings.command_peer
        if self._kind == FORWARD_POSITION:
            self._commands = node.create_publisher(Float64MultiArray, f"{self._peer}/commands", 1)
        elif self._kind == TRAJECTORY_TOPIC:
            self._commands = node.create_publisher(JointTrajectory, settings.command_topic, 1)
        else:
            topic = f"{self._peer}/joint_trajectory"
            self._commands = node.create_publisher(JointTrajectory, topic, 1)
        self._their_names = None if settings.asks_for_joints else order
        self._alone_since: float | None = None
        if settings.asks_for_joints:
            self._parameters = node.create_client(GetParameters, f"{self._peer}/get_parameters")
            self._asked = Future()
            node.create_wall_timer(1.0, self._ask_for_joints)

    @property
    def awaited(self) -> str:
        """In words, what is lacking before targets can be sent; empty if nothing is."""
        if self._kind == NO_ROS2_CONTROL:
            # Targets that nobody hears yet would look like joints that do not follow.
            self._was_heard = self._was_heard or self._has_a_driver()
            return "" if self._was_heard else f"a subscriber on {self._targets.topic_name}"
        if not self._commands.get_subscription_count():
            self._alone_since = None
            return f"a subscriber on {self._commands.topic_name}"
        if self._kind == TRAJECTORY_TOPIC:
            return self._awaited_of_topic()
        if not self._their_names:
            return f"the parameter 'joints' of {self._peer} (check_joints: false does without)"
        if sorted(self._their_names) != sorted(self._names):
            odd = sorted(set(self._their_names) ^ set(self._names))
            return f"{self._peer} to have this robot's joints; they differ in {', '.join(odd)}"
        return ""

    @property
    def rival(self) -> str:
        """A warning if another node publishes on our command topic; otherwise empty."""
        if self._kind != TRAJECTORY_TOPIC or not self._has_a_rival():
            return ""
        return f"another node publishes on {self._commands.topic_name}, and may move the joints"

    def send(self, angles: Floats, stamp: Time) -> None:
        """(J,) radians, in the robot's order."""
        self._message.position, self._message.header.stamp = to_sequence(angles), stamp
        self._targets.publish(self._message)
        if self._kind == NO_ROS2_CONTROL:
            return
        assert self._their_names
        positions = to_sequence(angles[[self._names.index(name) for name in self._their_names]])
        if self._kind == FORWARD_POSITION:
            self._commands.publish(Float64MultiArray(data=positions))
        else:
            # With no stamp it starts at once, and with no velocity it ends at rest.
            soon = Duration(nanosec=round(CONTROL_PERIOD * 1e9))
            point = JointTrajectoryPoint(positions=positions, time_from_start=soon)
            self._commands.publish(JointTrajectory(joint_names=self._their_names, points=[point]))

    def _awaited_of_topic(self) -> str:
        """Wait for any other publisher to exit. Two gaits on one topic would jerk the joints."""
        topic, now = self._commands.topic_name, time.monotonic()
        if self._has_a_rival():
            self._alone_since = None
            return f"the other publisher of {topic} to exit"
        self._alone_since = self._alone_since or now
        return f"the discovery of {topic}" if now - self._alone_since < _DISCOVERY_SECONDS else ""

    def _has_a_rival(self) -> bool:
        return bool(self._node.count_publishers(self._commands.topic_name) > 1)

    def _has_a_driver(self) -> bool:
        """Whether anybody but the flight recorder hears `joint_targets`."""
        if (count := self._targets.get_subscription_count()) != self._recorders:
            ends = self._node.get_subscriptions_info_by_topic(self._targets.topic_name)
            self._recorders = sum(end.node_name == "odometry_tracker" for end in ends)
        return bool(count > self._recorders)

    def _ask_for_joints(self) -> None:
        """Ask for the joints' order. This repeats, since the controller may be reloaded."""
        self._parameters.remove_pending_request(self._asked)
        if not self._parameters.service_is_ready():
            self._their_names = None
            return
        self._asked = self._parameters.call_async(GetParameters.Request(names=["joints"]))
        self._asked.add_done_callback(self._on_joints)

    def _on_joints(self, answer: Future) -> None:
        values = answer.result().values
        self._their_names = list(values[0].string_array_value) if values else None
