"""Making new righting moves, with joints that often change together."""

from __future__ import annotations

import itertools

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.walker import Walker
from ite_ros.tasks.righting import POSES

_MIRROR = np.array([1, -1, 1])
# Half of the range of a joint is 1. Most good poses have many joints at their limits.
_LEVELS, _ODDS = (-1, -0.5, 0, 0.5, 1), (0.3, 0.1, 0.2, 0.1, 0.3)
_STEP = 0.3
# The share of random moves in which the legs of one side keep their first pose.
_ONE_SIDED = 0.4


class MoveVariation:
    """The source of random and mutated moves, as parameters (P,).

    A robot rolls when the legs of a side move alike, and somersaults when each leg mirrors its
    partner. So a change goes to one joint, to such a pair, or to a whole side.
    """

    def __init__(self, robot: Walker, rng: np.random.Generator):
        self._rng, self._robot = rng, robot
        poses, (feet, _) = robot.link_poses(), robot.foot_jacobians()
        self._feet = feet - feet.mean(axis=0)
        self._axes = {j.name: poses[j.child][:3, :3] @ j.axis for j in robot.joints}
        self._pairs, self._sides = self._groups(by_side=False), self._groups(by_side=True)
        legs = itertools.compress(robot.legs, self._feet[:, 1] > 0)
        self._is_left = np.isin(robot.joint_names, [j.name for leg in legs for j in leg.joints])
        self._singles = np.eye(len(robot.joints))

    def random(self) -> Floats:
        groups = self._pairs if self._rng.random() < 0.5 else self._sides
        angles = self._rng.choice(_LEVELS, (POSES, len(groups)), p=_ODDS) @ groups
        if self._rng.random() < _ONE_SIDED:
            idle = self._is_left == self._rng.integers(2)
            angles[:, idle] = angles[0, idle]
        return _joined(self._rng.uniform(-1, 1, POSES), angles)

    def vary(self, parameters: Floats) -> Floats:
        rng, rows = self._rng, 2 * parameters.reshape(POSES, -1) - 1
        stays, angles = rows[:, 0], rows[:, 1:]
        for _ in range(rng.integers(1, 4)):
            groups = (self._singles, self._pairs, self._pairs, self._sides)[rng.integers(4)]
            group, pose, draw = rng.choice(groups), rng.integers(POSES), rng.random()
            poses = pose if rng.random() < 0.7 else slice(None)
            if draw < 0.35:
                angles[poses] = np.where(group, group * rng.choice(_LEVELS, p=_ODDS), angles[poses])
            elif draw < 0.85:
                angles[poses] += group * rng.normal(0, _STEP)
            elif draw < 0.93:
                stays[pose] = rng.uniform(-1, 1)
            else:
                angles[pose] = angles[rng.integers(POSES)]
        return _joined(stays, angles)

    def mirrored(self, parameters: Floats) -> Floats:
        """The same move with left and right exchanged."""
        rows, pairs = 2 * parameters.reshape(POSES, -1) - 1, self._pairs
        shared = rows[:, 1:] @ pairs.T / np.square(pairs).sum(axis=1) @ pairs
        return _joined(rows[:, 0], 2 * shared - rows[:, 1:])

    def _groups(self, by_side: bool) -> Floats:
        """Joints that turn together, (groups, J), with the signs that make them turn alike."""
        groups: dict[tuple[int, int], Floats] = {}
        first_axes: dict[tuple[int, int], Floats] = {}
        for index, (leg, foot) in enumerate(zip(self._robot.legs, self._feet, strict=True)):
            partner = int(np.argmin(np.linalg.norm(self._feet - foot * _MIRROR, axis=1)))
            for depth, joint in enumerate(leg.joints):
                key = int(foot[1] > 0) if by_side else min(index, partner), depth
                axis = self._axes[joint.name]
                first_axes[key] = first = first_axes.get(key, axis)
                if not by_side and partner < index:
                    first = -first * _MIRROR
                groups[key] = group = groups.get(key, np.zeros(len(self._axes)))
                group[self._robot.joint_names.index(joint.name)] = 1 if first @ axis > -0.5 else -1
        return np.array(list(groups.values()))


def _joined(stays: Floats, angles: Floats) -> Floats:
    return (np.clip(np.column_stack([stays, angles]), -1, 1).ravel() + 1) / 2
