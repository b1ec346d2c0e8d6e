"""The model's constants, worked out from a robot's URDF in its neutral pose."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots.geometry import body_box, foot_sphere, own_sphere, standing_height
from ite_ros.robots.urdf import Joint
from ite_ros.robots.walker import Leg, Walker
from ite_ros.simulation.fast.records import BODY, JOINT, LEG
from ite_ros.simulation.world import GRAVITY

# A leg that stands straight could bear any load; this many times the robot's weight will do.
_MOST_WEIGHTS_ON_A_FOOT = 10


class Constants(NamedTuple):
    """Arrays of BODY (1,), LEG (legs,) and JOINT (joints,), the last in the order of the legs."""

    body: NDArray[Any]
    legs: NDArray[Any]
    joints: NDArray[Any]


def constants_of(robot: Walker) -> Constants:
    """The constants, or an error that says why the model does not fit this robot."""
    _check_fit(robot)
    poses = robot.link_poses()
    constants = Constants(
        np.zeros(1, BODY), np.zeros(len(robot.legs), LEG), np.zeros(len(robot.joints), JOINT)
    )
    _fill_body(constants.body[0], robot, poses)
    first_joint = 0
    for record, leg in zip(constants.legs, robot.legs, strict=True):
        end_joint = first_joint + len(leg.joints)
        record["first_joint"], record["end_joint"] = first_joint, end_joint
        frame: Floats = np.eye(4)
        for joint_record, joint in zip(constants.joints[first_joint:], leg.joints, strict=False):
            frame = _fill_joint(joint_record, robot, joint, poses, frame)
        _fill_foot(record, robot, leg, poses, frame)
        first_joint = end_joint
    return constants


def _check_fit(robot: Walker) -> None:
    leg_joints = [joint.name for leg in robot.legs for joint in leg.joints]
    for joint in robot.urdf.joints.values():
        if joint.kind != "fixed" and leg_joints.count(joint.name) != 1:
            raise InputError(f"the joint {joint.name} is not a servo of exactly one leg")
    reach = np.abs(robot.neutral) + np.abs(robot.gains)
    if np.minimum(reach, np.maximum(-robot.lower, robot.upper)).max() > np.pi:
        raise InputError("a joint turns more than pi radians from zero")
    for leg in robot.legs:
        if not own_sphere(robot, leg) and robot.file.foot_radius is None:
            raise InputError(f"{leg.foot} has no collision sphere, and no foot_radius is given")


def _mass_and_centre(
    robot: Walker, links: list[str], poses: dict[str, Floats]
) -> tuple[float, Floats]:
    masses = np.array([robot.urdf.links[name].mass for name in links])
    centres = np.array([poses[name] @ [*robot.urdf.links[name].centre, 1] for name in links])
    return masses.sum(), np.average(centres, axis=0, weights=masses + 1e-12)


def _own_inertia(robot: Walker, links: list[str], poses: dict[str, Floats]) -> Floats:
    """The diagonal of the inertia of rigidly joined links about their common centre."""
    _, centre = _mass_and_centre(robot, links, poses)
    diagonal = np.zeros(3)
    for link in (robot.urdf.links[name] for name in links):
        rotation = poses[link.name][:3, :3]
        away = (poses[link.name] @ [*link.centre, 1] - centre)[:3]
        diagonal += np.diag(rotation @ link.inertia @ rotation.T)
        diagonal += link.mass * (away @ away - away**2)
    return diagonal


def _fill_body(record: Any, robot: Walker, poses: dict[str, Floats]) -> None:
    mass, centre = _mass_and_centre(robot, robot.body_links, poses)
    parts = [robot.body_links, *(robot.links_moved_by(joint) for joint in robot.joints)]
    record["total_mass"] = sum(link.mass for link in robot.urdf.links.values())
    record["first_moment"] = mass * centre[:3]
    record["second_moment"] = mass * centre[:3] ** 2
    record["own_inertia"] = sum(_own_inertia(robot, links, poses) for links in parts)
    record["box_centre"], record["box_half_sizes"] = body_box(robot)
    record["standing_height"] = standing_height(robot)


def frame_about(axis: Floats) -> Floats:
    """A (4, 4) rotation whose z axis is `axis`."""
    side = np.cross(np.eye(3)[np.argmin(np.abs(axis))], axis)
    side /= np.linalg.norm(side)
    frame = np.eye(4)
    frame[:3, :3] = np.column_stack([side, np.cross(axis, side), axis])
    return frame


def _fill_joint(
    record: Any, robot: Walker, joint: Joint, poses: dict[str, Floats], frame_before: Floats
) -> Floats:
    """Describe a joint, and return its frame (4, 4) when the robot stands."""
    about_axis = frame_about(joint.axis)
    at_zero = np.linalg.inv(frame_before) @ poses[joint.parent] @ joint.origin @ about_axis
    frame = poses[joint.child] @ about_axis
    mass, centre = _mass_and_centre(robot, robot.links_moved_by(joint), poses)
    target = robot.joint_names.index(joint.name)
    record["target"], record["neutral"] = target, robot.neutral[target]
    record["rotation"], record["offset"] = at_zero[:3, :3], at_zero[:3, 3]
    record["mass"], record["centre"] = mass, np.linalg.solve(frame, centre)[:3]
    record["lower"], record["upper"] = np.clip([joint.lower, joint.upper], -np.pi, np.pi)
    record["speed_limit"] = joint.velocity
    return frame


def _fill_foot(
    record: Any, robot: Walker, leg: Leg, poses: dict[str, Floats], last_frame: Floats
) -> None:
    """The force limits are those of the strongest pose: neutral, or either end of a stride."""
    local_centre, radius = foot_sphere(robot, leg)
    foot = poses[leg.foot] @ [*local_centre, 1]
    record["foot"], record["foot_radius"] = np.linalg.solve(last_frame, foot)[:3], radius
    strides = [robot.neutral + signal * robot.gains for signal in (-1, 0, 1)]
    limits = np.max([_force_limits(robot, leg, angles) for angles in strides], axis=0)
    record["normal_force_limit"], record["tangential_force_limit"] = limits


def _force_limits(robot: Walker, leg: Leg, angles: Floats) -> tuple[float, float]:
    """The vertical and horizontal forces at the foot that bring some servo to its effort limit.

    A force f loads joint j with the torque f . (axis_j x arm_j).
    """
    poses = robot.link_poses(angles)
    foot = (poses[leg.foot] @ [*foot_sphere(robot, leg)[0], 1])[:3]
    loads = np.array(
        [
            np.cross(poses[j.child][:3, :3] @ j.axis, foot - poses[j.child][:3, 3]) / j.effort
            for j in leg.joints
        ]
    )
    weight = GRAVITY * sum(link.mass for link in robot.urdf.links.values())
    least_load = 1 / (_MOST_WEIGHTS_ON_A_FOOT * weight)
    vertical, horizontal = np.abs(loads[:, 2]).max(), np.hypot(*loads[:, :2].T).max()
    return 1 / max(vertical, least_load), 1 / max(horizontal, least_load)
