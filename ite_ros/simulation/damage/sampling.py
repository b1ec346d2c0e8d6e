"""The damages that a walker's prior is made from."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ite_ros.robots.geometry import total_mass
from ite_ros.robots.urdf import Joint
from ite_ros.robots.walker import Walker
from ite_ros.simulation.damage.kinds import Damage

# The kinds that strike together, and how many draws of each round they get.
Mix = Mapping[tuple[str, ...], int]
_MIX: Mix = {
    ("remove",): 6,
    ("remove", "remove"): 5,
    ("shorten",): 4,
    ("unpower",): 3,
    ("stuck",): 5,
    ("offset",): 4,
    ("slope",): 1,
    ("friction",): 1,
    ("any", "any"): 3,
}
KINDS = tuple(kinds[0] for kinds in _MIX if len(kinds) == 1)
Item = TypeVar("Item")


def random_damages(
    robot: Walker,
    count: int,
    rng: np.random.Generator,
    kinds: Collection[str] = KINDS,
    shares: Mix = _MIX,
) -> list[list[Damage]]:
    """Draw `count` random cases, each a list of damages.

    Each kind of damage affects every leg, or pair of legs, before it affects one again.
    """
    legs = [leg.name for leg in robot.legs]
    pairs = _in_turn(list(itertools.combinations(legs, 2)) or [legs], rng)
    parts = {kind: _in_turn(_parts(kind, robot), rng) for kind in kinds}
    mix = [each for each in shares if set(each) <= {*kinds, "any"}]
    draws = _in_turn([each for each in mix for _ in range(shares[each])], rng)

    def one(kind: str) -> Damage:
        if kind == "any":
            kind = str(rng.choice(list(kinds)))
            return _draw(kind, str(rng.choice(_parts(kind, robot))), robot, rng)
        return _draw(kind, next(parts[kind]), robot, rng)

    return [
        [Damage("remove", leg) for leg in next(pairs)]
        if draw == ("remove", "remove")
        else [one(kind) for kind in draw]
        for draw in itertools.islice(draws, count)
    ]


def _in_turn(items: Sequence[Item], rng: np.random.Generator) -> Iterator[Item]:
    while True:
        yield from (items[index] for index in rng.permutation(len(items)))


def _parts(kind: str, robot: Walker) -> list[str]:
    legs = [leg.name for leg in robot.legs]
    joints = [joint.name for leg in robot.legs for joint in leg.joints]
    by_kind = {"remove": legs, "shorten": legs, "unpower": legs + joints, "weak": legs + joints}
    return (by_kind | {"stuck": joints, "offset": joints}).get(kind, [""])


def _draw(kind: str, part: str, robot: Walker, rng: np.random.Generator) -> Damage:
    if kind in ("stuck", "offset"):
        low, high = _fault_range(kind, robot, robot.urdf.joints[part])
    else:
        ranges = {"shorten": (0.15, 0.7), "slope": (-15.0, 15.0), "friction": (0.25, 0.7)}
        mass = total_mass(robot)
        ranges |= {"weak": (0.03, 0.3), "payload": (0.15 * mass, 0.6 * mass)}
        low, high = ranges.get(kind, (0, 0))
    return Damage(kind, part, round(rng.uniform(low, high), 2))


def _fault_range(kind: str, robot: Walker, joint: Joint) -> tuple[float, float]:
    """The range, in radians, of a stuck angle or an offset: about as far as a stride goes."""
    if kind == "offset":
        return -0.8, 0.8
    neutral = robot.neutral[robot.joint_names.index(joint.name)]
    return max(joint.lower, neutral - 0.8), min(joint.upper, neutral + 0.8)
