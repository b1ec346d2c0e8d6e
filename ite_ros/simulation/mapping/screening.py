"""What can be told without a trial about a behaviour that no map has vouched for."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.robots import Robot
from ite_ros.robots.arm import Arm


def safety_check(robot: Robot) -> Callable[[Floats], Booleans]:
    """For behaviours (N, P): an arm's links must keep their clearance. Any gait passes."""
    if not isinstance(robot, Arm):
        return lambda behaviours: np.ones(len(behaviours), bool)
    # Importing numba takes a second that no other command should pay.
    from ite_ros.simulation.fast.kinematics import ArmKinematics

    kinematics = ArmKinematics(robot)
    return lambda behaviours: ~kinematics.run(behaviours).collided
