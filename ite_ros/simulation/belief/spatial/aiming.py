"""Inverse kinematics of damaged arms, by damped least squares from the poses of a map."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.robots.arm_chain import turned
from ite_ros.simulation.belief.spatial.arms import ArmModel, Arms

_STEPS = 16
# As shares of the arm's reach: the damping, and the longest step of the tip.
_DAMPING, _LONGEST_STEP = 0.02, 0.15
# A weak joint must lift its load with this share of what it has.
MOST_STRAIN = 0.95


def nearest_starts(
    model: ArmModel, arms: Arms, poses: Floats, target: Floats, count: int
) -> Integers:
    """Those (N, count) of commands (M, J) that put each of N arms' tips nearest to a target."""
    posed = model.posed(arms, model.angles(arms, poses, 0.0))
    is_too_heavy = (abs(model.strains(arms, posed)) + model.frictions(arms) > MOST_STRAIN).any(
        axis=-1
    )
    misses = np.linalg.norm(posed.tip - target, axis=-1) + model.chain.reach * is_too_heavy
    return np.argsort(misses, axis=1)[:, :count]


def aimed(model: ArmModel, arms: Arms, commands: Floats, target: Floats) -> Floats:
    """Commands (N, M, J), refined until N arms' tips are as near to a target as they get."""
    arm, reach = model.arm, model.chain.reach
    lowest = np.maximum(arm.lower, arm.neutral - abs(arm.gains))
    highest = np.minimum(arm.upper, arm.neutral + abs(arm.gains))
    strains: Floats = np.zeros(commands.shape)
    for _ in range(_STEPS):
        angles = model.angles(arms, commands, strains)
        posed = model.posed(arms, angles)
        strains, error, jacobian = model.strains(arms, posed), target - posed.tip, posed.jacobian
        distance = np.linalg.norm(error, axis=-1, keepdims=True)
        error /= np.maximum(distance / (_LONGEST_STEP * reach), 1)
        pull = turned(jacobian.swapaxes(-1, -2), error)
        is_at_top = (commands >= highest) | (angles >= arm.upper)
        is_at_bottom = (commands <= lowest) | (angles <= arm.lower)
        is_free = arms.obeys[:, None] * ~np.where(pull > 0, is_at_top, is_at_bottom)
        jacobian = jacobian * is_free[..., None, :]
        # The further off it is, the more damping, or an arm at full stretch would thrash.
        damping = (_DAMPING * reach) ** 2 + distance[..., None] * reach / 4
        square = jacobian @ jacobian.swapaxes(-1, -2) + damping * np.eye(3)
        step = jacobian.swapaxes(-1, -2) @ np.linalg.solve(square, error[..., None])
        commands = np.clip(commands + step[..., 0], lowest, highest)
    # A jam may come free, and a servo should not strain against one.
    jams = np.clip(model.part(arms, model.layout.goal), lowest, highest)
    return np.where(arms.obeys[:, None], commands, jams)
