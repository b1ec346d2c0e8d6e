"""The damaged walkers that a belief weighs."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.geometry import has_few_legs
from ite_ros.robots.walker import Walker
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.sampling import Mix, random_damages
from ite_ros.simulation.fast.constants import Constants
from ite_ros.simulation.fast.damaging import damaged
from ite_ros.simulation.fast.lanes import Robots
from ite_ros.simulation.fast.records import STEP

_MIX: Mix = {
    (): 3,
    ("remove",): 6,
    ("remove", "remove"): 7,
    ("shorten",): 4,
    ("unpower",): 5,
    ("weak",): 4,
    ("stuck",): 7,
    ("offset",): 5,
    ("payload",): 1,
    ("any", "any"): 5,
}
# On few legs, no gait survives the loss of two legs, and a limp joint has many possible places.
_MIX_ON_FEW_LEGS: Mix = {
    **_MIX,
    ("remove",): 4,
    ("remove", "remove"): 0,
    ("unpower",): 15,
    ("stuck",): 9,
}
KINDS = tuple(kinds[0] for kinds in _MIX if len(kinds) == 1)
# Radians. A smaller offset is no damage: every particle's joints are a little off.
_LEAST_OFFSET, _JOINT_ERROR = 0.2, 0.025
# Radians by which a limp joint has strayed when a walk begins.
_LIMP_SPREAD = 0.6
_STRENGTHS = 0.75, 1.25


def draw_damages(
    robot: Walker, count: int, rng: np.random.Generator, kinds: Collection[str] = KINDS
) -> list[tuple[Damage, ...]]:
    """The damages of each particle. Some particles have none."""
    mix = _MIX_ON_FEW_LEGS if has_few_legs(robot) else _MIX
    return [
        tuple(each for each in case if each.kind != "offset" or abs(each.amount) >= _LEAST_OFFSET)
        for case in random_damages(robot, count, rng, kinds, mix)
    ]


def damaged_robots(intact: Constants, robot: Walker, cases: Sequence[tuple[Damage, ...]]) -> Robots:
    """One robot for each case, as its URDF has it. Its friction is NaN, unless a case gives it."""
    constants = list(map(functools.cache(functools.partial(damaged, intact, robot)), cases))
    body, legs, joints = (np.stack([each[part] for each in constants]) for part in range(3))
    conditions = np.ones((len(cases), 3))
    conditions[:, 0] = [
        next((each.amount for each in case if each.kind == "friction"), np.nan) for case in cases
    ]
    return Robots(body[:, 0], legs, joints, conditions)


def with_flaws(robots: Robots, flaws: Floats, radius: float) -> Robots:
    """Those N robots, with Flaws (N, 8). `radius` is that of the feet, in metres."""
    body, conditions = robots.body.copy(), robots.conditions.copy()
    friction, conditions[:, 1], body["sag"], lag, body["delay"] = flaws.T[:5]
    conditions[:, 0] = np.where(np.isnan(conditions[:, 0]), friction, conditions[:, 0])
    body["rotor"] = flaws[:, 7]
    body["servo_gain"] = 1 - np.exp(-STEP / lag)
    shift, mass = radius * flaws[:, 5:7], body["body_mass"][:, None]
    body["second_moment"][:, :2] += 2 * shift * body["first_moment"][:, :2] + mass * shift**2
    body["first_moment"][:, :2] += mass * shift
    return robots._replace(body=body, conditions=conditions)


def disturbed(robots: Robots, rng: np.random.Generator, variety: int = 0) -> Robots:
    """Those robots, with what no fit can tell: joints that are off, and another strength.

    With a `variety`, the draws repeat after so many robots.
    """
    joints, conditions = robots.joints.copy(), robots.conditions.copy()
    count = variety or len(conditions)
    errors = np.resize(rng.standard_normal((count, joints.shape[1])), joints.shape)
    joints["bias"] += errors * np.where(joints["is_limp"], _LIMP_SPREAD, _JOINT_ERROR)
    conditions[:, 2] = np.resize(rng.uniform(*_STRENGTHS, count), len(conditions))
    return robots._replace(joints=joints, conditions=conditions)


def with_offsets(robots: Robots, offsets: Floats) -> Robots:
    """Those N robots, with joints that are off by radians (N, J) or (J,). Fewer are ignored."""
    if offsets.shape[-1] <= robots.joints["signal"].max():
        return robots
    joints = robots.joints.copy()
    joints["bias"] += offsets[..., joints["signal"][0]]
    return robots._replace(joints=joints)
