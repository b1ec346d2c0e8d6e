"""Finding the legs among a URDF's chains of joints."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError, unknown_name
from ite_ros.robots.feet import Ball, find_foot, lever_of, segment_points, segment_poses
from ite_ros.robots.legs import mimic_words
from ite_ros.robots.shapes import transformed
from ite_ros.robots.urdf import Joint, Urdf

LEAST_LEGS, MOST_LEGS, MOST_JOINTS = 4, 12, 6
# Shares: by which two legs of a pair may differ in length, and the least length of any leg.
_ALIKE, _SHORTEST = 0.2, 0.55
_NAME_FEET = (
    "if it has legs, name their last links with --feet; if it is an arm, its tip with --tip"
)
_NO_WALKER = "this is no legged robot that ite_ros can set up"


@dataclass(frozen=True, eq=False)
class Chain:
    """A leg as kinematics. Arrays are in metres and radians, with all of its joints at zero.

    Attributes:
        places: (J + 1, 3) of its joints and then its foot, in the root link's frame.
        axes: (J, 3) likewise.
    """

    joints: tuple[Joint, ...]
    foot: Ball
    places: Floats
    axes: Floats

    @classmethod
    def of(cls, urdf: Urdf, joints: Sequence[Joint], foot: Ball) -> Chain:
        own = {joint.name for joint in joints}
        rest = {j.name: resting_angle(j) for j in urdf.chain(foot.link) if j.name not in own}
        poses = urdf.link_poses(rest)
        places = [poses[joint.child][:3, 3] for joint in joints]
        places.append(transformed(poses[foot.link], foot.centre))
        axes = [poses[joint.child][:3, :3] @ joint.axis for joint in joints]
        return cls(tuple(joints), foot, np.array(places), np.array(axes))

    @cached_property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.places, axis=0), axis=1).sum())

    @cached_property
    def home(self) -> Floats:
        """The angles (J,) that the designer had in mind: mid-way between any limits."""
        return np.array([(j.lower + j.upper) / 2 if j.upper < np.inf else 0.0 for j in self.joints])

    def at(self, angles: Floats) -> tuple[Floats, Floats]:
        """The places (N, J + 1, 3) and axes (N, J, 3) at angles (N, J)."""
        places, axes = (np.tile(each, (len(angles), 1, 1)) for each in (self.places, self.axes))
        # From the foot inwards, so that each joint is still where it is at zero.
        for index in reversed(range(len(self.joints))):
            cross = np.cross(np.eye(3), self.axes[index])
            angle = angles[:, index, None, None]
            turn = np.eye(3) - np.sin(angle) * cross + (1 - np.cos(angle)) * (cross @ cross)
            origin = self.places[index]
            places[:, index + 1 :] = origin + (places[:, index + 1 :] - origin) @ turn
            axes[:, index + 1 :] = axes[:, index + 1 :] @ turn
        return places, axes


def jacobians_of(places: Floats, axes: Floats) -> Floats:
    """A foot's metres (N, 3, J) for a radian of each joint, from what `Chain.at` gives."""
    return np.cross(axes, places[:, -1:] - places[:, :-1]).swapaxes(1, 2)


def resting_angle(joint: Joint) -> float:
    """Zero; or mid-way between the limits, if it is outside them."""
    return 0.0 if joint.lower <= 0 <= joint.upper else (joint.lower + joint.upper) / 2


def links_of(urdf: Urdf, legs: Sequence[Chain]) -> set[str]:
    return {name for leg in legs for name in urdf.subtree(leg.joints[0].child)}


def find_legs(urdf: Urdf, feet: Sequence[str] = ()) -> list[Chain]:
    """The legs that end in the links `feet`; by default, the limbs that come in sets."""
    limbs = _named_limbs(urdf, feet) if feet else [x for x in limbs_of(urdf) if len(x) > 1]
    chains, footless = [], []
    for joints in limbs:
        if foot := find_foot(urdf, joints[-1]):
            chains.append(Chain.of(urdf, joints, foot))
        else:
            footless.append(joints[-1].child)
    if footless and (feet or len(chains) < LEAST_LEGS <= len(limbs)):
        raise InputError(
            f"cannot tell where the feet are: {', '.join(footless)} have no shape and no link "
            "beyond them; add a collision shape or a foot link to the URDF"
        )
    legs = chains if feet else _in_sets(chains)
    if not LEAST_LEGS <= len(legs) <= MOST_LEGS:
        raise InputError(
            f"{_NO_WALKER}: it takes {LEAST_LEGS} to {MOST_LEGS} legs of two or more joints and "
            f"no wheel, and {len(legs)} were found{'' if feet else f'; {_NAME_FEET}'}"
        )
    for leg in legs:
        _check_leg(urdf, leg)
    _check_no_linkage(legs)
    return legs


def limbs_of(urdf: Urdf) -> list[tuple[Joint, ...]]:
    """The longest chain of moving joints from each place where one leaves the trunk."""
    below: dict[Joint | None, list[Joint]] = {None: []}
    for link in urdf.subtree(urdf.root)[1:]:
        *above, joint = urdf.chain(link)
        if joint.kind != "fixed":
            below[joint] = []
            below[next((j for j in reversed(above) if j.kind != "fixed"), None)].append(joint)
    # From the tips inwards. A joint that carries two limbs belongs to the trunk.
    longest: dict[Joint, tuple[Joint, ...]] = {}
    limbs = []
    for parent, children in reversed(below.items()):
        own = [longest[child] for child in children if child in longest]
        if parent and len(own) == len(children) and sum(len(limb) > 1 for limb in own) < 2:
            longest[parent] = parent, *max(own, key=len, default=())
        else:
            limbs += own
    return limbs


def _named_limbs(urdf: Urdf, feet: Sequence[str]) -> list[tuple[Joint, ...]]:
    for name in feet:
        if name not in urdf.links:
            raise unknown_name("URDF link", name, urdf.links)
    chains = [[joint for joint in urdf.chain(name) if joint.kind != "fixed"] for name in feet]
    uses = Counter(joint for chain in chains for joint in chain)
    limbs = [tuple(joint for joint in chain if uses[joint] == 1) for chain in chains]
    for name, limb in zip(feet, limbs, strict=True):
        if len(limb) < 2:
            raise InputError(f"--feet: fewer than two joints move {name} alone")
    return limbs


def _in_sets(chains: list[Chain]) -> list[Chain]:
    """Without a head, a tail or an arm, which have no like, and without short feelers."""

    def is_like(one: Chain, other: Chain) -> bool:
        is_as_long = abs(one.length - other.length) < _ALIKE * max(one.length, other.length)
        return one is not other and len(one.joints) == len(other.joints) and is_as_long

    paired = [one for one in chains if any(is_like(one, other) for other in chains)]
    typical = np.median([chain.length for chain in paired]) if paired else 0
    return [chain for chain in paired if chain.length > _SHORTEST * typical]


def _check_leg(urdf: Urdf, leg: Chain) -> None:
    for joint in leg.joints:
        if joint.mimics:
            raise InputError(mimic_words(joint))
        if joint.kind == "prismatic":
            raise InputError(
                f"the joint {joint.name} slides, and ite_ros only turns joints; if it can stay "
                'at 0, give it type="fixed"'
            )
    last = leg.joints[-1]
    if len(leg.joints) > MOST_JOINTS:
        raise InputError(f"{_NO_WALKER}: over {MOST_JOINTS} joints lead to {last.child}")
    points = segment_points(urdf, last)
    if len(points):
        foot = transformed(segment_poses(urdf, last)[leg.foot.link], leg.foot.centre)
        along = np.cross(np.cross(last.axis, foot), last.axis)
        reaches = points @ along / (np.linalg.norm(along) or 1)
        if -reaches.min() > 0.8 * lever_of(last, points).max() or not along.any():
            raise InputError(f"{_NO_WALKER}: {last.child} is centred on its joint, as a wheel is")


def _check_no_linkage(legs: list[Chain]) -> None:
    for one, other in itertools.combinations(legs, 2):
        apart = one.places[0] - other.places[0]
        is_coaxial = (
            np.linalg.norm(np.cross(one.axes[0], [other.axes[0], apart / one.length])) < 0.1
        )
        if is_coaxial and np.linalg.norm(apart) < 0.25 * one.length and len(legs) >= 2 * LEAST_LEGS:
            raise InputError(
                f"{one.joints[0].name} and {other.joints[0].name} turn side by side on one axis, "
                "as in a closed linkage, which a URDF cannot describe"
            )
