"""What damage does to a robot's servos, in any simulator."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.robot import Robot
from ite_ros.simulation.damage.kinds import Damage


class ServoFaults:
    """The servos that are unpowered, weak, jammed or offset. Arrays are (J,).

    A jam is a servo that holds one angle at its full torque, whatever it is told.
    """

    def __init__(self, robot: Robot, damages: Sequence[Damage], strength: float = 1.0):
        """`strength` scales the torque of every servo."""
        self._robot = robot
        self._shares = np.full(len(robot.joints), strength)
        self._offsets = np.zeros(len(robot.joints))
        self._stuck_at = np.full(len(robot.joints), np.nan)
        for damage in damages:
            names = robot.joints_of_legs.get(damage.part, [damage.part])
            struck = np.isin(robot.joint_names, names)
            if damage.kind in ("unpower", "weak"):
                self._shares[struck] *= damage.amount
            elif damage.kind == "offset":
                self._offsets[struck] += damage.amount
            elif damage.kind == "stuck":
                self._stuck_at[struck], self._shares[struck] = damage.amount, 1.0
        self._obeys = np.isnan(self._stuck_at)

    def goals(self, targets: Floats) -> Floats:
        """The angles in radians that the servos turn to when they are sent these targets."""
        goals = np.where(self._obeys, targets + self._offsets, self._stuck_at)
        return np.clip(goals, self._robot.lower, self._robot.upper)

    def shares(self, limp: Booleans) -> Floats:
        """The share of its torque that each servo has, when some are switched off."""
        return np.where(limp & self._obeys, 0.0, self._shares)
