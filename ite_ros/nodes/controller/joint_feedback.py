"""The pose that the controller starts from, and whether the joints are still heard of."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from rclpy.qos import qos_profile_sensor_data
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState

from ite_ros.arrays import Floats
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.settings import ControllerSettings
from ite_ros.robots import Robot
from ite_ros.robots.robot import CONTROL_PERIOD

# Seconds for the last joints to be heard of, where some may be dead.
_STRAGGLER_SECONDS = 1.0


class JointFeedback:
    """Time is counted in calls of `tick`, one a control period, so that a stall is no silence."""

    def __init__(self, node: BaseNode[Any], robot: Robot, settings: ControllerSettings):
        self._node = node
        self._robot = robot
        self._settings = settings
        self._subscription: Subscription | None = None
        self.listen_anew()

    def listen_anew(self) -> None:
        """Forget the pose, which may change while the controller is not in command."""
        self._angles: dict[str, float] = {}
        self._silence = self._listened = 0.0
        self._subscription = self._subscription or self._node.create_subscription(
            JointState, "joint_states", self._on_states, qos_profile_sensor_data
        )

    def tick(self) -> None:
        self._silence += CONTROL_PERIOD
        self._listened += CONTROL_PERIOD * bool(self._angles)

    @property
    def is_lost(self) -> bool:
        return 0 < self._settings.joint_state_timeout < self._silence

    @property
    def awaited(self) -> str:
        """In words, what `take_pose` lacks."""
        missing = [name for name in self._robot.joint_names if name not in self._angles]
        which = f" of {', '.join(missing)}" if self._angles and missing else ""
        return f"joint states{which} on {self._node.resolve_topic_name('joint_states')}"

    def take_pose(self) -> Floats | None:
        """(J,) radians, once they are known. A dead joint is taken to be at neutral."""
        if self.is_lost:
            self.listen_anew()
        may_do_without = self._settings.allow_missing_joints and self._listened > _STRAGGLER_SECONDS
        if len(self._angles) < len(self._robot.joints) and not may_do_without:
            return None
        if not self._settings.joint_state_timeout:
            # Gaits are open loop, so further joint states would only cost time.
            self._node.destroy_subscription(self._subscription)
            self._subscription = None
        neutral = zip(self._robot.joint_names, self._robot.neutral, strict=True)
        return np.array([self._angles.get(name, angle) for name, angle in neutral])

    def _on_states(self, states: JointState) -> None:
        for name, angle in zip(states.name, states.position, strict=False):
            if math.isfinite(angle) and name in self._robot.joint_names:
                self._angles[name], self._silence = angle, 0.0
