"""Where a robot's feet and body are when it stands. Metres, in the root link's frame."""

from __future__ import annotations

import itertools

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.robot import Leg, Robot
from ite_ros.robots.urdf import Shape


def foot_sphere(robot: Robot, leg: Leg) -> tuple[Floats, float]:
    """The centre (3,), in the foot link's frame, and radius of what touches the ground.

    A foot link with no collision sphere counts as a point at its origin.
    """
    for shape in robot.urdf.links[leg.foot].shapes:
        if shape.kind == "sphere":
            return shape.origin[:3, 3], shape.size[0]
    return np.zeros(3), 0.0


def standing_height(robot: Robot) -> float:
    """The root link's height when the lowest foot rests on the floor."""
    poses = robot.neutral_poses()
    spheres = [(poses[leg.foot], *foot_sphere(robot, leg)) for leg in robot.legs]
    return max(float(radius - (pose @ [*centre, 1])[2]) for pose, centre, radius in spheres)


def body_box(robot: Robot) -> tuple[Floats, Floats]:
    """The centre (3,) and half sizes (3,) of a box around the body's collision shapes."""
    poses = robot.neutral_poses()
    corners = [
        (poses[name] @ shape.origin @ [*(signs * _half_sizes(shape)), 1])[:3]
        for name in robot.body_links
        for shape in robot.urdf.links[name].shapes
        for signs in np.array(list(itertools.product((-1, 1), repeat=3)))
    ] or [np.zeros(3)]
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    return (low + high) / 2, (high - low) / 2


def _half_sizes(shape: Shape) -> Floats:
    if shape.kind == "box":
        return np.array(shape.size) / 2
    radius, length = (*shape.size, 0.0, 0.0)[:2]
    return np.array([radius, radius, length / 2 + (shape.kind != "cylinder") * radius])
