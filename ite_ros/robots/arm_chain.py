"""The kinematics and statics of a serial arm, for many poses at once. It needs no numba."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats, finite_array
from ite_ros.robots.arm import Arm
from ite_ros.robots.geometry import GRAVITY

# Each round follows the sag a little further. Sags are small, so few are needed.
_ROUNDS_TO_SETTLE = 3


class ArmCalibration(NamedTuple):
    """How an intact arm differs from its URDF.

    Attributes:
        zeros: (J,) radians by which each joint is further than its servo believes.
        sag: radians by which a servo gives way at its full torque.
        tip_offset: (3,) metres from the tip link's origin to the point that is seen, in that link.
    """

    zeros: Floats
    sag: float
    tip_offset: Floats

    @classmethod
    def of(cls, numbers: Sequence[float], joints: int) -> ArmCalibration:
        """From the numbers of the parameter `arm_calibration`."""
        values = finite_array(numbers, "arm_calibration", (joints + 4,))
        return cls(values[:joints], float(values[joints]), values[-3:])

    @property
    def numbers(self) -> list[float]:
        return [*self.zeros.tolist(), self.sag, *self.tip_offset.tolist()]


class Posed(NamedTuple):
    """An arm in poses of any leading shape. Metres, in the root link's frame.

    A point p of segment j, as it lies with all joints at zero, is at rotations[j] p + shifts[j].

    Attributes:
        rotations, shifts: (..., J, 3, 3) and (..., J, 3).
        origins, axes: (..., J, 3) of the joints.
        tip: (..., 3).
    """

    rotations: Floats
    shifts: Floats
    origins: Floats
    axes: Floats
    tip: Floats

    @property
    def jacobian(self) -> Floats:
        """The tip's metres (..., 3, J) for a radian of each joint."""
        return np.cross(self.axes, self.tip[..., None, :] - self.origins).swapaxes(-1, -2)


class ArmChain:
    """The joints from the root to the tip, which the robot file lists in that order.

    Segment j is all that joint j turns and no later one does. Other joints, such as a gripper's,
    stay at zero. It keeps no state, so threads can share it.

    Attributes:
        segment_of: the segment of each link that moves; the others are the base.
        zero_poses: each link's (4, 4) pose with all joints at zero.
        efforts: (J,) N m.
        reach: metres along the joints to the tip.
    """

    def __init__(self, arm: Arm):
        poses = self.zero_poses = arm.link_poses(np.zeros(len(arm.joints)))
        self._origins = np.array([poses[joint.child][:3, 3] for joint in arm.joints])
        self._axes = np.array([poses[joint.child][:3, :3] @ joint.axis for joint in arm.joints])
        self._tip, self._limits = poses[arm.file.tip], (arm.lower, arm.upper)
        self._gravity = np.array(arm.file.gravity or (0, 0, -GRAVITY))
        self.efforts = np.array([joint.effort for joint in arm.joints])
        points = np.vstack([self._origins, self._tip[:3, 3]])
        self.reach = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
        self.segment_of = {
            name: index
            for index, joint in enumerate(arm.joints)
            for name in arm.urdf.subtree(joint.child)
        }
        self._masses, self._moments = np.zeros(len(arm.joints)), np.zeros((len(arm.joints), 3))
        for name, index in self.segment_of.items():
            link = arm.urdf.links[name]
            self._masses[index] += link.mass
            self._moments[index] += link.mass * (poses[name] @ [*link.centre, 1])[:3]

    def at(
        self, angles: Floats, tip_offset: Floats | None = None, bends: Floats | None = None
    ) -> Posed:
        """The arm at true angles (..., J) in radians.

        `tip_offset` (..., 3) is as in ArmCalibration. `bends` (..., J, 3) are rotation vectors by
        which the arm is bent just before each joint, in the axes that it has at zero.
        """
        turns = rotations_of(angles[..., None] * self._axes)
        if bends is not None:
            turns = rotations_of(bends) @ turns
        rotations, origins = np.empty(turns.shape), np.empty(turns.shape[:-1])
        rotations[..., 0, :, :], origins[..., 0, :] = turns[..., 0, :, :], self._origins[0]
        for index, step in enumerate(np.diff(self._origins, axis=0)):
            before = rotations[..., index, :, :]
            origins[..., index + 1, :] = origins[..., index, :] + before @ step
            rotations[..., index + 1, :, :] = before @ turns[..., index + 1, :, :]
        shifts = origins - turned(rotations, self._origins)
        tip = self._tip[:3, 3] + (0 if tip_offset is None else tip_offset @ self._tip[:3, :3].T)
        tip = turned(rotations[..., -1, :, :], tip) + shifts[..., -1, :]
        return Posed(rotations, shifts, origins, turned(rotations, self._axes), tip)

    def tip_axes(self, posed: Posed) -> Floats:
        """The tip link's axes (..., 3, 3), as columns."""
        return posed.rotations[..., -1, :, :] @ self._tip[:3, :3]

    def loads(self, posed: Posed) -> Floats:
        """Gravity's torque (..., J) on each joint, as a share of its servo's effort."""
        own = turned(posed.rotations, self._moments) + self._masses[:, None] * posed.shifts
        borne = np.cumsum(own[..., ::-1, :], axis=-2)[..., ::-1, :]
        levers = borne - np.cumsum(self._masses[::-1])[::-1, None] * posed.origins
        return (np.cross(levers, self._gravity) * posed.axes).sum(axis=-1) / self.efforts

    def settled(self, goals: Floats, sags: Floats | float) -> Floats:
        """The true angles (..., J) at which servos come to rest, given those without any load.

        `sags` are the radians by which each gives way at the whole effort of a sound servo.
        """
        angles = np.clip(goals, *self._limits)
        for _ in range(_ROUNDS_TO_SETTLE):
            angles = np.clip(goals + sags * self.loads(self.at(angles)), *self._limits)
        return angles


def rotations_of(vectors: Floats) -> Floats:
    """The matrices (..., 3, 3) of rotation vectors (..., 3), by Rodrigues' formula."""
    angles = np.maximum(np.sqrt(np.square(vectors).sum(axis=-1)), 1e-12)
    axes, sines, cosines = vectors / angles[..., None], np.sin(angles), np.cos(angles)
    matrices = axes[..., :, None] * ((1 - cosines)[..., None] * axes)[..., None, :]
    for row, column, other in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        matrices[..., row, row] += cosines
        matrices[..., row, column] -= sines * axes[..., other]
        matrices[..., column, row] += sines * axes[..., other]
    return matrices


def turned(rotations: Floats, points: Floats) -> Floats:
    """Points (..., 3) after rotations (..., 3, 3)."""
    return np.einsum("...ab,...b->...a", rotations, points)
