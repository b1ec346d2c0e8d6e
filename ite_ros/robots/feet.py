"""Finding the ball that stands for a foot, from the shapes of a leg's last segment."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.meshes import directions
from ite_ros.robots.shapes import points_of, transformed
from ite_ros.robots.urdf import Joint, Urdf

# A foot that is nearer than this many metres to its last joint's axis lies on that joint.
ON_THE_JOINT = 1e-3
# Radians by which a foot rolls to either side as it walks.
_ROLL = 0.5
_DIRECTIONS = directions(800)


class Ball(NamedTuple):
    """A foot: a link, and the metres of the centre (3,) in its frame and of the radius."""

    link: str
    centre: Floats
    radius: float


def lever_of(joint: Joint, points: Floats) -> Floats:
    """The metres from a joint's axis to points (..., 3) in its child's frame."""
    return np.linalg.norm(np.cross(joint.axis, points), axis=-1)


def segment_poses(urdf: Urdf, joint: Joint) -> dict[str, Floats]:
    """The pose (4, 4) of each link that is fixed to a joint's child, in that child's frame."""
    poses = urdf.link_poses({})
    return {n: np.linalg.solve(poses[joint.child], poses[n]) for n in urdf.rigid_part(joint.child)}


def segment_points(urdf: Urdf, joint: Joint) -> Floats:
    """The points (N, 3) of those links' collision shapes, in the same frame."""
    poses = segment_poses(urdf, joint)
    return points_of((shape, pose) for n, pose in poses.items() for shape in urdf.links[n].shapes)


def find_foot(urdf: Urdf, joint: Joint, down: Floats | None = None) -> Ball | None:
    """The far end of the segment that a joint turns; None if it has no shape and no further link.

    `down` (3,) is where the floor is, in the frame of the joint's child. By default it is straight
    beyond the far end.
    """
    poses, points = segment_poses(urdf, joint), segment_points(urdf, joint)
    if not len(points):
        link = max(poses, key=lambda name: float(lever_of(joint, poses[name][:3, 3])))
        lever = float(lever_of(joint, poses[link][:3, 3]))
        return Ball(link, np.zeros(3), 0.05 * lever) if lever > ON_THE_JOINT else None
    levers = lever_of(joint, points)
    for name, pose in poses.items():
        for shape in urdf.links[name].shapes:
            lever = float(lever_of(joint, transformed(pose, shape.origin[:3, 3])))
            if shape.kind == "sphere" and lever + shape.size[0] > 0.99 * levers.max():
                return Ball(name, shape.origin[:3, 3], shape.size[0])
    if down is None:
        end = points[levers > 0.95 * levers.max()].mean(axis=0)
        down = end - joint.axis * (end @ joint.axis)
    return Ball(joint.child, *_fit_ball(points[levers > 0.6 * levers.max()], down, levers.max()))


def _fit_ball(points: Floats, down: Floats, length: float) -> tuple[Floats, float]:
    """The ball that reaches as far as the points do, along `down` and the directions around it.

    Along a direction n a ball reaches centre . n + radius, which is linear in its four numbers.
    """
    down = down / (np.linalg.norm(down) or 1)
    around = np.vstack([down, _DIRECTIONS[_DIRECTIONS @ down > np.cos(_ROLL)]])
    reaches = (points @ around.T).max(axis=0)
    fit = np.linalg.lstsq(np.column_stack([around, np.ones(len(around))]), reaches, None)[0]
    radius = float(np.clip(fit[3], 0, 0.2 * length))
    centre = np.linalg.lstsq(around, reaches - radius, None)[0]
    return centre + down * (reaches[0] - radius - centre @ down), radius
