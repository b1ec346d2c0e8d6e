"""What the controller keeps across a restart, such as the behaviour and the emergency stop."""

from __future__ import annotations

from typing import Any

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.state_store import ControllerFile, state_path
from ite_ros.robots import Robot
from ite_ros.robots.fingerprints import fingerprints


class Memory:
    """The controller's state file, and the behaviour (P,) that controller/start plays.

    Attributes:
        reference: the behaviour (P,) before any adaptation.
    """

    def __init__(self, node: BaseNode[Any], robot: Robot, is_sturdy: bool):
        self.reference = robot.sturdy_gait if is_sturdy else robot.reference
        self.file = ControllerFile(state_path(node, robot))
        node.resources.callback(self.file.close)
        self.behaviour, self.expected_performance = self.reference, 0.0
        self.is_remembered = False
        self._fingerprint = fingerprints(robot)["controller"]
        state = self.file.state
        if state.controller == self._fingerprint and len(state.behaviour) == robot.parameter_count:
            node.get_logger().info("keeping the recovered behaviour; adaptation/forget drops it")
            self.behaviour, self.is_remembered = np.array(state.behaviour), True
        elif state.behaviour:
            node.get_logger().warning("ignoring a remembered behaviour: the robot file has changed")

    @property
    def crouches(self) -> bool:
        """Whether a robot on few legs is to rest low. An older file has only the behaviour."""
        return self.file.state.is_crouching or self.is_remembered

    def adopt(self, behaviour: Floats, expected_performance: float) -> None:
        self.behaviour, self.expected_performance = behaviour, expected_performance
        self.is_remembered = False
        is_reference = np.array_equal(behaviour, self.reference)
        self.file.update(
            controller=self._fingerprint,
            behaviour=() if is_reference else tuple(behaviour.tolist()),
            was_in_trials=False,
        )
