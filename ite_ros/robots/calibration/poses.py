"""The poses in which an arm shows its tip to a camera whose place is not known yet."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.arm_clearance import clearance_of

# The number of poses in which the tip must be seen, and the most poses that are tried.
WANTED_POSES, MOST_POSES = 14, 36
_DRAWS, _CANDIDATES = 3000, 250
# The standard deviation of a parameter about the neutral pose's 0.5.
_SPREAD = 0.22
# The arm is not calibrated yet, so a pose must be safe with these radians of zeros and of sag.
_ZERO_ERROR, _SAG = 0.05, 0.3
# The URDF does not know the cap, so the tip stays this share of the reach above the table.
_ROOM_FOR_THE_CAP = 0.15


def working_poses(arm: Arm) -> tuple[Floats, Floats]:
    """Random poses about the neutral one: parameters (N, P), and tips (N, 3) in the work area.

    Unlike a map's poses, which are the most even ones, they turn every joint.
    """
    draws = np.random.default_rng(0).normal(0.5, _SPREAD, (_DRAWS, arm.parameter_count))
    angles = commanded_angles(arm, draws)
    tips = ArmChain(arm).at(angles).tip
    is_allowed = (np.abs(draws - 0.5) <= 0.5) & (angles >= arm.lower) & (angles <= arm.upper)
    kept = is_allowed.all(axis=1) & arm.in_work_area(tips)
    return draws[kept], tips[kept]


def commanded_angles(arm: Arm, parameters: Floats) -> Floats:
    """The radians (N, J) of poses (N, P)."""
    return arm.neutral + arm.gains * (2 * parameters - 1)


def calibration_poses(arm: Arm) -> Floats:
    """Safe poses (N, P), each as unlike those before it as can be. So is the way from neutral."""
    chain, clearance, rng = ArmChain(arm), clearance_of(arm), np.random.default_rng(0)
    poses, tips = working_poses(arm)
    goals = commanded_angles(arm, poses)
    lowest = -np.inf if arm.table is None else arm.table + _ROOM_FOR_THE_CAP * chain.reach
    rows = np.flatnonzero((clearance.margins(goals) >= 0) & (tips[:, 2] > lowest))[:_CANDIDATES]
    # The errors pull each joint with its load, then against it, and then at random.
    downhill = np.sign(chain.loads(chain.at(goals)))
    cases = [(downhill, _SAG), (-downhill, 0.0)]
    cases += [(rng.choice([-1.0, 1.0], goals.shape), sag) for sag in (0.0, _SAG)]
    for signs, sag in cases:
        zeros = _ZERO_ERROR * signs[rows]
        starts, ends = (chain.settled(each + zeros, sag) for each in (arm.neutral, goals[rows]))
        # The neutral pose cannot be avoided, however tight it is.
        least = np.minimum(clearance.margins(starts), 0) - 1e-6
        rows = rows[clearance.margins_on_the_way(starts, ends) >= least]
    if len(rows) < WANTED_POSES:
        raise InputError(
            f"{arm.name} has too few safe poses for a calibration; "
            "check work_area, the joints' gains and the neutral pose in its robot file"
        )
    features = np.hstack([poses[rows], tips[rows] / chain.reach])
    distances, order = np.full(len(rows), np.inf), []
    for _ in range(min(MOST_POSES, len(rows))):
        order.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(features - features[order[-1]], axis=1))
    return poses[rows[order]]
