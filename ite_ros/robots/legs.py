"""The legs of a walker, from the feet that its file names."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.robots.feet import ON_THE_JOINT, Ball, find_foot, lever_of, segment_poses
from ite_ros.robots.robot import Leg, Robot
from ite_ros.robots.robot_file import FootEntry, SteppingSection, WalkerFile
from ite_ros.robots.shapes import transformed
from ite_ros.robots.urdf import Joint, Urdf


def read_legs(robot: Robot, file: WalkerFile) -> tuple[Leg, ...]:
    """The legs, in the file's order. A joint that several share is the body's if it is held."""
    if not file.feet:
        raise InputError("name at least one foot")
    links = {name: f if isinstance(f, str) else f.link for name, f in file.feet.items()}
    chains = {name: robot.joints_above(link) for name, link in links.items()}
    uses = Counter(joint for chain in chains.values() for joint in chain)
    holds_still = isinstance(file.controller, SteppingSection) or robot.gains.any()
    legs = []
    for name, chain in chains.items():
        own = tuple(j for j in chain if uses[j] == 1 or file.joints[j.name].gain or not holds_still)
        with naming(name):
            if not own:
                raise InputError(f"none of the joints under 'joints' moves {links[name]} alone")
            foot = _foot(robot.urdf, file.feet[name], own[-1], file.foot_radius)
        legs.append(Leg(name, own, *foot))
    return tuple(legs)


def check_can_walk(robot: Robot) -> None:
    """Raise an error for a leg that no simulator could move as the real one moves."""
    for leg in robot.legs:
        for joint in robot.urdf.chain(leg.foot):
            if joint.mimics and joint.name not in robot.joint_names:
                raise InputError(f"{robot.name}: {mimic_words(joint)}")


def mimic_words(joint: Joint) -> str:
    return (
        f"the joint {joint.name} has a <mimic> of {joint.mimics}, and a leg's joints cannot be "
        "coupled; if it has a servo of its own, take the <mimic> out"
    )


def last_lever(urdf: Urdf, leg: Leg) -> float:
    """The metres from the axis of a leg's last joint to its foot."""
    poses, joint = urdf.link_poses({}), leg.joints[-1]
    foot = transformed(np.linalg.solve(poses[joint.child], poses[leg.foot]), leg.centre)
    return float(lever_of(joint, foot))


def _foot(urdf: Urdf, entry: str | FootEntry, last: Joint, radius: float | None) -> Ball:
    if isinstance(entry, FootEntry):
        if len(entry.point) != 3:
            raise InputError("point: give x, y and z")
        return Ball(entry.link, np.array(entry.point, float), entry.radius)
    poses = segment_poses(urdf, last)
    spheres = [shape for shape in urdf.links[entry].shapes if shape.kind == "sphere"]
    named = Ball(entry, np.zeros(3), radius or 0.0)
    if spheres:
        named = Ball(entry, spheres[0].origin[:3, 3], spheres[0].size[0])
    if entry not in poses:
        return named
    is_on_joint = lever_of(last, transformed(poses[entry], named.centre)) <= ON_THE_JOINT
    is_told = (spheres or radius is not None) and not is_on_joint
    if is_told or not (found := find_foot(urdf, last)):
        return named
    centre = transformed(np.linalg.solve(poses[entry], poses[found.link]), found.centre)
    return Ball(entry, centre, found.radius)
