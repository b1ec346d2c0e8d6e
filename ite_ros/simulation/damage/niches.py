"""The families of damage for which a stepping robot's specialists are bred."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ite_ros.robots.geometry import has_few_legs
from ite_ros.robots.robot import Leg
from ite_ros.robots.walker import Walker
from ite_ros.simulation.damage.kinds import Damage

_SHORTENED = {"a little": (0.15, 0.4), "much": (0.4, 0.7)}
# Radians from the neutral angle.
_STUCK = {"below": (-0.75, -0.25), "near": (-0.25, 0.25), "above": (0.25, 0.75)}


class Niche(NamedTuple):
    """Damages that one gait should cope with.

    Attributes:
        part: the leg or the joint; empty for the intact robot.
        degree: how much, in words.
    """

    kind: str
    part: str
    degree: str
    cases: list[tuple[Damage, ...]]

    @property
    def name(self) -> str:
        return " ".join(filter(None, self[:3]))


def niches_of(robot: Walker, cases: int) -> list[Niche]:
    """No damage, and every damage to one leg, each with `cases` cases."""
    of_legs = [list(_niches_of_leg(robot, leg, cases)) for leg in robot.legs]
    # The legs take turns, so that a short list leaves none out.
    in_turn = (niche for row in zip_longest(*of_legs) for niche in row if niche)
    return [Niche("intact", "", "", [()] * cases), *in_turn]


def mirrored_niche(robot: Walker, niche: Niche) -> str:
    """The name of the same niche on the other side; empty if there is none."""
    if not robot.mirror:
        return ""
    poses = robot.link_poses()
    for leg, row in zip(robot.legs, robot.mirror.partners, strict=True):
        if (other := robot.legs[row]) is leg:
            continue
        if niche.part == leg.name:
            return niche._replace(part=other.name).name
        for joint, partner in zip(leg.joints, other.joints, strict=False):
            if niche.part == joint.name:
                own, theirs = (poses[j.child][:3, :3] @ j.axis for j in (joint, partner))
                # In a mirror an axis keeps its y, and its x and z change sign.
                swap = (
                    {"below": "above", "above": "below"} if own * [-1, 1, -1] @ theirs < 0 else {}
                )
                return niche._replace(
                    part=partner.name, degree=swap.get(niche.degree, niche.degree)
                ).name
    return ""


def _niches_of_leg(robot: Walker, leg: Leg, cases: int) -> Iterator[Niche]:
    def niche(kind: str, part: str, degree: str = "", low: float = 0, high: float = 0) -> Niche:
        amounts = np.linspace(low, high, cases).round(2).tolist()
        return Niche(kind, part, degree, [(Damage(kind, part, amount),) for amount in amounts])

    yield niche("remove", leg.name)
    for degree, shares in _SHORTENED.items():
        yield niche("shorten", leg.name, degree, *shares)
    # With more legs, a limp one is as good as lost.
    if has_few_legs(robot):
        # A limp joint may also swing over, and leave a leg that weighs but bears nothing.
        yield from (niche("unpower", part) for part in (leg.name, *(j.name for j in leg.joints)))
    for joint in leg.joints:
        neutral = robot.neutral[robot.joint_names.index(joint.name)]
        for degree, ends in _STUCK.items():
            yield niche(
                "stuck", joint.name, degree, *np.clip(neutral + ends, joint.lower, joint.upper)
            )
