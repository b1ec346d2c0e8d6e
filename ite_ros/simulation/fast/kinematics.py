"""Where an arm's poses put its tip, and whether its links touch. No dynamics are needed."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.arm import Arm, Reaches
from ite_ros.simulation.fast import vectors as v
from ite_ros.simulation.fast.caching import cached
from ite_ros.simulation.fast.constants import frame_about
from ite_ros.simulation.fast.legs import turned
from ite_ros.simulation.fast.vectors import Record, Scalar, Vector

_TINY = 1e-18


@v.inlined
def squared_gap(p: Vector, along_p: Vector, q: Vector, along_q: Vector) -> Scalar:
    """The squared distance between two line segments.

    It is the least |p + s along_p - q - t along_q|^2 for s and t in [0, 1]. Take s for the two
    infinite lines, then the best t for that s, then the best s for that t, clipping each.
    """
    apart = v.subtract(p, q)
    a, b, c = v.dot(along_p, along_p), v.dot(along_p, along_q), v.dot(along_q, along_q)
    d, e = v.dot(along_p, apart), v.dot(along_q, apart)
    s = v.clip((b * e - c * d) / max(a * c - b * b, _TINY), 0.0, 1.0)
    t = v.clip((b * s + e) / max(c, _TINY), 0.0, 1.0)
    s = v.clip((b * t - d) / max(a, _TINY), 0.0, 1.0)
    gap = v.subtract(v.add(apart, v.scale(along_p, s)), v.scale(along_q, t))
    return v.dot(gap, gap)


@v.compiled
def _place_joints(frames: Record, angles: Record, points: Record) -> None:
    """Fill `points` (J + 1, 3) with each joint's origin and then the tip.

    `frames` (J + 1, 4, 4) places each in the frame before it; a joint turns about its own z.
    """
    rows = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    origin = 0.0, 0.0, 0.0
    for joint in range(len(frames)):
        origin = v.add(origin, v.apply(rows, v.vector(frames[joint, :, 3])))
        points[joint, 0], points[joint, 1], points[joint, 2] = origin
        if joint < len(angles):
            rotation = v.matrix(frames[joint])
            sine, cosine = np.sin(angles[joint]), np.cos(angles[joint])
            rows = (
                turned(v.apply_transposed(rotation, rows[0]), sine, cosine),
                turned(v.apply_transposed(rotation, rows[1]), sine, cosine),
                turned(v.apply_transposed(rotation, rows[2]), sine, cosine),
            )


@v.compiled
def _links_touch(points: Record, clearance: float) -> bool:
    """Whether two links that share no joint come within `clearance` metres."""
    for first in range(len(points) - 3):
        p = v.vector(points[first])
        along_p = v.subtract(v.vector(points[first + 1]), p)
        for second in range(first + 2, len(points) - 1):
            q = v.vector(points[second])
            along_q = v.subtract(v.vector(points[second + 1]), q)
            if squared_gap(p, along_p, q, along_q) < clearance * clearance:
                return True
    return False


def _reach(frames: Record, angles: Record, clearance: float, tips: Record, touch: Record) -> None:
    points = np.empty((len(frames), 3))
    for row in range(len(angles)):
        _place_joints(frames, angles[row], points)
        tips[row, 0], tips[row, 1] = points[-1, 0], points[-1, 1]
        touch[row] = clearance >= 0 and _links_touch(points, clearance)


_compiled_reach = cached(_reach, "arm")


class ArmKinematics:
    """The kinematic model of one arm. It keeps no state, so threads can share it."""

    def __init__(self, arm: Arm):
        self._arm = arm
        self._order = [arm.joint_names.index(joint.name) for joint in arm.chain]
        poses = arm.link_poses(np.zeros(len(arm.joints)))
        frames = [np.eye(4), *(poses[j.child] @ frame_about(j.axis) for j in arm.chain)]
        self._frames = np.linalg.inv(frames) @ np.array([*frames[1:], poses[arm.file.tip]])

    def run(self, parameters: Floats) -> Reaches:
        """The outcome of each pose in (N, P)."""
        return self.at(self._arm.controller.targets(parameters, np.zeros(1))[0].T)

    def at(self, angles: Floats, looks_for_touch: bool = True) -> Reaches:
        """The outcome of sending the joints to angles (N, J) in radians."""
        arm = self._arm
        angles = np.clip(angles, arm.lower, arm.upper)
        tips, touch = np.empty((len(angles), 2)), np.empty(len(angles), bool)
        in_chain_order = np.ascontiguousarray(angles[:, self._order])
        clearance = float(arm.file.clearance) if looks_for_touch else -1.0
        _compiled_reach(self._frames, in_chain_order, clearance, tips, touch)
        return Reaches(tips, angles, touch)
