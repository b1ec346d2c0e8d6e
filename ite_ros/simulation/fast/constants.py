"""The model's constants, worked out from a robot's URDF in its neutral pose."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ite_ros.arrays import Floats
from ite_ros.control.gaits import PeriodicGait
from ite_ros.errors import InputError
from ite_ros.robots.geometry import body_box, foot_sphere, own_sphere, standing_height
from ite_ros.robots.robot import Leg
from ite_ros.robots.urdf import Joint
from ite_ros.robots.walker import Walker
from ite_ros.simulation.bullet.servos import RESPONSE_TIME
from ite_ros.simulation.fast.legs import Limb, Segment
from ite_ros.simulation.fast.records import BODY, JOINT, LEG, STEP
from ite_ros.simulation.world import GRAVITY, TIME_STEP

# A leg that stands straight could bear any load; this many times the robot's weight will do.
_MOST_WEIGHTS_ON_A_FOOT = 10


class Constants(NamedTuple):
    """The constants of one robot: arrays of BODY (1,), LEG (legs,) and JOINT (joints,).

    Legs and joints are in the order of the legs.
    """

    body: NDArray[Any]
    legs: NDArray[Any]
    joints: NDArray[Any]
    limbs: tuple[Limb, ...]


def constants_of(robot: Walker, by_angles: bool = False) -> Constants:
    """The constants, or an error that says why the model does not fit this robot.

    The servos follow a periodic gait's signals. `by_angles`, or for any other gait, each follows an
    angle of its own.
    """
    _check_fit(robot)
    poses = robot.link_poses()
    body, legs = np.zeros(1, BODY), np.zeros(len(robot.legs), LEG)
    _fill_body(body[0], robot, poses)
    limbs, servos = [], list[tuple[float, ...]]()
    for record, leg in zip(legs, robot.legs, strict=True):
        record["first_joint"], record["end_joint"] = len(servos), len(servos) + len(leg.joints)
        _fill_foot(record, robot, leg)
        servos += [_servo(robot, joint, by_angles) for joint in leg.joints]
        limbs.append(_limb(robot, leg, poses))
    return Constants(body, legs, np.array(servos, JOINT), tuple(limbs))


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


def mass_and_centre(
    robot: Walker, links: list[str], poses: dict[str, Floats]
) -> tuple[float, Floats]:
    masses = np.array([robot.urdf.links[name].mass for name in links])
    centres = np.array([poses[name] @ [*robot.urdf.links[name].centre, 1] for name in links])
    return masses.sum(), np.average(centres, axis=0, weights=masses + 1e-12)


def own_inertia(robot: Walker, links: list[str], poses: dict[str, Floats]) -> Floats:
    """The diagonal of the inertia of rigidly joined links about their common centre."""
    _, centre = mass_and_centre(robot, links, poses)
    diagonal = np.zeros(3)
    for link in (robot.urdf.links[name] for name in links):
        rotation = poses[link.name][:3, :3]
        away = (poses[link.name] @ [*link.centre, 1] - centre)[:3]
        diagonal += np.diag(rotation @ link.inertia @ rotation.T)
        diagonal += link.mass * (away @ away - away**2)
    return diagonal


def _fill_body(record: Any, robot: Walker, poses: dict[str, Floats]) -> None:
    mass, centre = mass_and_centre(robot, robot.body_links, poses)
    parts = [robot.body_links, *(robot.links_moved_by(joint) for joint in robot.joints)]
    record["body_mass"] = mass
    record["leg_mass"] = sum(link.mass for link in robot.urdf.links.values()) - mass
    record["first_moment"] = mass * centre[:3]
    record["second_moment"] = mass * centre[:3] ** 2
    record["own_inertia"] = sum(own_inertia(robot, links, poses) for links in parts)
    record["box_centre"], record["box_half_sizes"] = body_box(robot)
    record["standing_height"] = standing_height(robot)
    record["gravity"] = 0, 0, -GRAVITY
    # As much in one step as PyBullet's servo does in three of its own.
    record["servo_gain"] = 1 - (1 - TIME_STEP / RESPONSE_TIME) ** (STEP / TIME_STEP)


def frame_about(axis: Floats) -> Floats:
    """A (4, 4) rotation whose z axis is `axis`."""
    side = np.cross(np.eye(3)[np.argmin(np.abs(axis))], axis)
    side /= np.linalg.norm(side)
    frame = np.eye(4)
    frame[:3, :3] = np.column_stack([side, np.cross(axis, side), axis])
    return frame


def _servo(robot: Walker, joint: Joint, by_angles: bool) -> tuple[float, ...]:
    """A JOINT record."""
    index, gait = robot.joint_names.index(joint.name), robot.controller
    neutral, (lower, upper) = (
        robot.neutral[index],
        np.clip([joint.lower, joint.upper], -np.pi, np.pi),
    )
    gain, bias, signal = 1.0, 0.0, index
    if isinstance(gait, PeriodicGait) and not by_angles:
        gain, bias, signal = gait.gains[index], neutral, gait.signal_of_joint[index]
    return gain, bias, neutral, lower, upper, joint.velocity, 0.0, signal


def _limb(robot: Walker, leg: Leg, poses: dict[str, Floats]) -> Limb:
    frame: Floats = np.eye(4)
    segments = []
    for joint in leg.joints:
        about_axis = frame_about(joint.axis)
        at_zero = np.linalg.inv(frame) @ poses[joint.parent] @ joint.origin @ about_axis
        frame = poses[joint.child] @ about_axis
        mass, centre = mass_and_centre(robot, robot.links_moved_by(joint), poses)
        fields = at_zero[:3, :3], at_zero[:3, 3], np.linalg.solve(frame, centre)[:3], mass
        segments.append(Segment(*map(_literal, [*fields, joint.velocity * STEP])))
    foot = poses[leg.foot] @ [*foot_sphere(robot, leg)[0], 1]
    return Limb(tuple(segments), _literal(np.linalg.solve(frame, foot)[:3]))


def _literal(values: Any) -> Any:
    """Nested tuples of float32, rounded so that what should be 0 or 1 is exactly that."""
    return tuple(map(_literal, values)) if np.ndim(values) else np.float32(round(float(values), 6))


def _fill_foot(record: Any, robot: Walker, leg: Leg) -> None:
    """Fill in a LEG record's foot radius, force limits and compliances.

    The limits are those of the strongest pose: neutral, or either end of a stride.
    """
    record["foot_radius"] = foot_sphere(robot, leg)[1]
    strides = [robot.neutral + signal * robot.gains for signal in (-1, 0, 1)]
    limits = np.max([_force_limits(robot, leg, angles) for angles in strides], axis=0)
    record["normal_force_limit"], record["tangential_force_limit"] = limits
    efforts = np.array([joint.effort for joint in leg.joints])
    x, y, z = efforts @ joint_loads(robot, leg) ** 2
    record["normal_compliance"], record["tangential_compliance"] = z, (x + y) / 2


def joint_loads(robot: Walker, leg: Leg, angles: Floats | None = None) -> Floats:
    """The load (joints, 3) on a leg's servos for a unit force at the foot, by default at neutral.

    A force f takes the share f . (axis x arm) / effort of a servo's torque.
    """
    poses = robot.link_poses(angles)
    foot = (poses[leg.foot] @ [*foot_sphere(robot, leg)[0], 1])[:3]
    return np.array(
        [
            np.cross(poses[j.child][:3, :3] @ j.axis, foot - poses[j.child][:3, 3]) / j.effort
            for j in leg.joints
        ]
    )


def _force_limits(robot: Walker, leg: Leg, angles: Floats) -> tuple[float, float]:
    """The vertical and horizontal forces at the foot that bring some servo to its effort limit."""
    loads = joint_loads(robot, leg, angles)
    weight = GRAVITY * sum(link.mass for link in robot.urdf.links.values())
    least_load = 1 / (_MOST_WEIGHTS_ON_A_FOOT * weight)
    vertical, horizontal = np.abs(loads[:, 2]).max(), np.hypot(*loads[:, :2].T).max()
    return 1 / max(vertical, least_load), 1 / max(horizontal, least_load)
