"""Where a walker's feet and body are when it stands. Metres, in the root link's frame."""

from __future__ import annotations

import itertools

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.robot import Leg
from ite_ros.robots.urdf import Shape
from ite_ros.robots.walker import Walker

_STEPS_TO_SIT = 12


def own_sphere(robot: Walker, leg: Leg) -> Shape | None:
    """The foot link's collision sphere."""
    return next((s for s in robot.urdf.links[leg.foot].shapes if s.kind == "sphere"), None)


def foot_sphere(robot: Walker, leg: Leg) -> tuple[Floats, float]:
    """The centre (3,), in the foot link's frame, and the radius of what touches the ground."""
    if sphere := own_sphere(robot, leg):
        return sphere.origin[:3, 3], sphere.size[0]
    return np.zeros(3), robot.file.foot_radius or 0.0


def standing_height(robot: Walker) -> float:
    """The root link's height when the lowest foot's sphere rests on the floor."""
    poses = robot.link_poses()
    spheres = [(poses[leg.foot], *foot_sphere(robot, leg)) for leg in robot.legs]
    return max(float(radius - (pose @ [*centre, 1])[2]) for pose, centre, radius in spheres)


def top_foot_speed(robot: Walker) -> float:
    """The highest speed, in m/s, at which a joint at its speed limit can move a foot.

    No gait moves the body faster.
    """
    poses = robot.link_poses()
    return max(
        joint.velocity * float(np.linalg.norm((poses[leg.foot] - poses[joint.child])[:3, 3]))
        for leg in robot.legs
        for joint in leg.joints
    )


def body_box(robot: Walker) -> tuple[Floats, Floats]:
    """The centre (3,) and half sizes (3,) of a box around the body's collision shapes.

    A mesh counts as a point.
    """
    poses = robot.link_poses()
    corners = [
        (poses[name] @ shape.origin @ [*(signs * half_sizes_of(shape)), 1])[:3]
        for name in robot.body_links
        for shape in robot.urdf.links[name].shapes
        for signs in np.array(list(itertools.product((-1, 1), repeat=3)))
    ] or [np.zeros(3)]
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    return (low + high) / 2, (high - low) / 2


def half_sizes_of(shape: Shape) -> Floats:
    """The half sizes (3,) of a box around a shape, along its own axes."""
    if shape.kind == "box":
        return np.array(shape.size) / 2
    radius, length = (*shape.size, 0.0, 0.0)[:2]
    return np.array([radius, radius, length / 2 + (shape.kind != "cylinder") * radius])


def foot_jacobians(robot: Walker, angles: Floats | None = None) -> tuple[Floats, Floats]:
    """The feet's places (legs, 3), and their metres for each radian of a joint (legs, 3, J)."""
    poses = robot.link_poses(angles)
    feet = np.array(
        [(poses[leg.foot] @ [*foot_sphere(robot, leg)[0], 1])[:3] for leg in robot.legs]
    )
    jacobians = np.zeros((len(feet), 3, len(robot.joints)))
    for leg, foot, jacobian in zip(robot.legs, feet, jacobians, strict=True):
        for joint in leg.joints:
            pose = poses[joint.child]
            column = robot.joint_names.index(joint.name)
            jacobian[:, column] = np.cross(pose[:3, :3] @ joint.axis, foot - pose[:3, 3])
    return feet, jacobians


def leg_words(robot: Walker) -> dict[str, str]:
    """What a person calls each leg, such as "the left middle leg"; failing that, its name."""
    feet, _ = foot_jacobians(robot)
    places = {1: [""], 2: ["front ", "rear "], 3: ["front ", "middle ", "rear "]}
    words = {leg.name: f"the leg {leg.name}" for leg in robot.legs}
    for side, sign in (("left", 1), ("right", -1)):
        own = [index for index in np.argsort(-feet[:, 0]) if sign * feet[index, 1] > 1e-3]
        for index, place in zip(own, places.get(len(own), []), strict=False):
            words[robot.legs[index].name] = f"the {side} {place}leg"
    return words


def sitting_pose(robot: Walker) -> Floats:
    """The angles (J,) that lift the feet straight up, until the body would rest on the floor.

    A leg that cannot lift its foot so far, within its joints' limits, lifts it as far as it can.
    """
    angles, (wanted, _) = robot.neutral, foot_jacobians(robot)
    centre, half_sizes = body_box(robot)
    clearance = standing_height(robot) + centre[2] - half_sizes[2]
    # In small steps, so that each leg stays bent the way that it is.
    for _ in range(_STEPS_TO_SIT):
        wanted = wanted + np.array([0, 0, clearance / _STEPS_TO_SIT])
        feet, jacobians = foot_jacobians(robot, angles)
        jacobian = jacobians.reshape(-1, len(angles))
        damping = 0.01 * np.square(jacobian).max() * np.eye(len(angles))
        step = np.linalg.solve(
            jacobian.T @ jacobian + damping, jacobian.T @ (wanted - feet).ravel()
        )
        angles = np.clip(angles + np.clip(step, -0.3, 0.3), robot.lower, robot.upper)
    return angles
