"""Choosing the neutral pose of an arm in 3-D, through which every trial passes."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.arm_clearance import clearance_of

# Radians by which a damaged joint may be off.
SLIP = 0.8
# Shares of the arm's reach: a margin, and a height of the tip, beyond which more is no better.
_AMPLE, _RAISED = 0.05, 0.5
# Random poses to start from, slips of two joints at once, and the radians of a step of the search.
_STARTS, _DOUBLE_SLIPS, _STEPS = 100, 24, (-0.6, -0.3, -0.1, 0.1, 0.3, 0.6)
_MOST_ROUNDS = 60


def slipped_margins(arm: Arm, poses: Floats) -> Floats:
    """The least margin (N,) of poses (N, J), in metres, with any one joint off by up to SLIP."""
    slips = np.kron(np.array([[0], [-1], [-0.5], [0.5], [1]]), SLIP * np.eye(len(arm.joints)))
    return _margins(arm, poses, np.unique(slips, axis=0)).min(axis=1)


def find_neutral(arm: Arm) -> Floats:
    """A raised pose (J,) that stays clear under a slip, and is near the middle of each range.

    The search changes one joint at a time, in steps that keep the angles round.
    """
    rng, count, chain = np.random.default_rng(0), len(arm.joints), ArmChain(arm)
    low, high = arm.one_turn
    middle = np.clip(np.round((low + high) / 2, 1), low, high)
    doubles = rng.choice([-SLIP, SLIP], (_DOUBLE_SLIPS, count))
    doubles *= rng.random(doubles.shape).argsort(axis=1) < 2

    def best_of(poses: Floats) -> Floats:
        posed = chain.at(poses)
        own = clearance_of(arm).margins(poses)
        scores = np.minimum(slipped_margins(arm, poses) / (_AMPLE * chain.reach), 1)
        scores += (_margins(arm, poses, doubles) >= 0).mean(axis=1) - 100 * (own < 0)
        # Near a limit, a joint has no travel left to make up for a slip.
        aside = abs(poses - middle) / ((high - low) / 2)
        scores -= (aside + np.square(aside)).mean(axis=1)
        if arm.table is not None:
            scores += np.minimum((posed.tip[:, 2] - arm.table) / (_RAISED * chain.reach), 1)
        return poses[scores.argmax()]

    starts = np.clip(rng.uniform(low, high, (_STARTS, count)).round(1), low, high)
    pose, steps = (
        best_of(np.vstack([middle, starts])),
        np.kron(np.array(_STEPS)[:, None], np.eye(count)),
    )
    for _ in range(_MOST_ROUNDS):
        others = np.clip(np.round(pose + steps, 1), low, high)
        if np.array_equal(better := best_of(np.vstack([pose, others])), pose):
            break
        pose = better
    return pose


def _margins(arm: Arm, poses: Floats, slips: Floats) -> Floats:
    """The margins (N, K) of poses (N, J) under slips (K, J)."""
    angles = np.clip(poses[:, None] + slips, arm.lower, arm.upper)
    return clearance_of(arm).margins(angles.reshape(-1, len(arm.joints))).reshape(len(poses), -1)
