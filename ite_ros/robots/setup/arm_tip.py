"""Telling an arm from a walker, and finding its tip."""

from __future__ import annotations

import re

import numpy as np

from ite_ros.errors import InputError
from ite_ros.robots.setup.chains import LEAST_LEGS, limbs_of
from ite_ros.robots.urdf import Joint, Urdf

_GRIPPER_JOINT = re.compile(r"^(?!.*(roll|rot|wrist|yaw|pitch)).*(grip|jaw|finger|claw)", re.I)
# The link that carries a gripper is often named after it, so "grip" tells nothing here.
_GRIPPER_LINK = re.compile(r"^(?!.*(fixed|base|palm)).*(jaw|finger|claw)", re.I)
# Names of a tip, the likeliest first.
_TIP_NAMES = (
    r"(^|[\W_])(cap|marker|tip)($|[\W_])",
    r"tcp|tool|grasp|effector|gripper_frame|(^|[\W_])eef?($|[\W_])",
    r"^(?!.*(cam|optical|sensor))",
)
# The most joints in a row that a finger has.
_FINGER_JOINTS = 2


def is_arm(urdf: Urdf) -> bool:
    """Whether just one chain of joints leaves the root, and does not branch into legs."""
    limbs = [limb for limb in limbs_of(urdf) if len(limb) > 1]
    return len(_main_branches(urdf, urdf.root)) == 1 and len(limbs) < LEAST_LEGS


def find_tip(urdf: Urdf) -> str:
    """The link at the end of an arm that no joint of its gripper moves."""
    last = urdf.root
    while len(branches := _main_branches(urdf, last)) == 1 and not _grips(urdf, branches[0]):
        last = branches[0].child
    if len(long := [j.name for j in branches if _depth(urdf, j) > _FINGER_JOINTS]) > 1:
        raise InputError(
            f"its joints branch at {last}, into {' and '.join(long)}; name the link at the end of "
            "one arm with --tip"
        )
    poses, links = urdf.link_poses({}), urdf.rigid_part(last)
    named = ([name for name in links if re.search(each, name, re.I)] for each in _TIP_NAMES)
    # Of links in one place, the last is the furthest down the tree.
    return max(
        reversed(next(filter(None, named), links)),
        key=lambda name: round(float(np.linalg.norm((poses[name] - poses[last])[:3, 3])), 6),
    )


def _branches(urdf: Urdf, link: str) -> list[Joint]:
    """The moving joints that hang from a link, or from what is fixed to it."""
    part = set(urdf.rigid_part(link))
    return [j for j in urdf.joints.values() if j.kind != "fixed" and j.parent in part]


def _main_branches(urdf: Urdf, link: str) -> list[Joint]:
    """Those, less the ones that only turn a camera or the like beside a longer chain."""
    branches = _branches(urdf, link)
    return [joint for joint in branches if _depth(urdf, joint) > 1] or branches


def _depth(urdf: Urdf, joint: Joint) -> int:
    """The most moving joints in a row from this one on, less those that mimic another."""
    depths = {joint.parent: 0}
    above = {each.child: each for each in urdf.joints.values()}
    for name in urdf.subtree(joint.child):
        own = above[name]
        depths[name] = depths[own.parent] + (own.kind != "fixed" and not own.mimics)
    return max(depths.values())


def _grips(urdf: Urdf, joint: Joint) -> bool:
    is_named = _GRIPPER_JOINT.search(joint.name) or _GRIPPER_LINK.search(joint.child)
    depth = _depth(urdf, joint)
    # A last joint that slides is a finger if it is short, and else a part of the arm.
    is_short_slide = joint.kind == "prismatic" and joint.upper - joint.lower < 0.15 * urdf.span
    return depth <= _FINGER_JOINTS if is_named else depth == 0 or (depth == 1 and is_short_slide)
