"""The map's engine for an arm in 3-D: its kinematics, and the room on the way to each pose."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.arm import Arm, Reaches
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.arm_clearance import clearance_of


class ArmPoses:
    """The kinematic model of one arm. It keeps no state, so threads can share it."""

    def __init__(self, arm: Arm):
        self._arm, self._chain, self._clearance = arm, ArmChain(arm), clearance_of(arm)

    def run(self, parameters: Floats) -> Reaches:
        """The outcome of each pose in (N, P). It has collided if its way from neutral is unsafe."""
        arm = self._arm
        angles = np.clip(arm.controller.targets(parameters, np.zeros(1))[0].T, arm.lower, arm.upper)
        is_safe = self._clearance.margins(angles) >= 0
        is_safe[is_safe] = self._clearance.margins_on_the_way(arm.neutral, angles[is_safe]) >= 0
        return Reaches(self._chain.at(angles).tip, angles, ~is_safe)
