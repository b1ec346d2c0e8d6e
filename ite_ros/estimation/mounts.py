"""Where the sensors sit on the body."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.quaternions import (
    NO_TURN,
    Quaternion,
    Vector,
    inverse,
    normalised,
    of_matrix,
    of_roll_pitch_yaw,
    product,
    rotated,
    up_in,
)


class Mount(NamedTuple):
    """The pose of a sensor's frame in the body's, in metres.

    Attributes:
        source: where the mount is stated, such as "the URDF"; empty if the sensor is only assumed
            to be aligned with the body.
    """

    orientation: Quaternion = NO_TURN
    position: Vector = (0.0, 0.0, 0.0)
    source: str = ""

    def then(self, other: Mount) -> Mount:
        """The mount of a frame that has the pose `other` in this frame."""
        (x, y, z), (a, b, c) = self.position, rotated(self.orientation, other.position)
        orientation = product(self.orientation, other.orientation)
        return Mount(orientation, (x + a, y + b, z + c), other.source)

    def body_pose(self, position: Vector, orientation: Quaternion) -> tuple[Vector, Quaternion]:
        """The body's pose, when this frame has the given one."""
        body = product(normalised(orientation), inverse(self.orientation))
        (x, y, z), (a, b, c) = position, rotated(body, self.position)
        return (x - a, y - b, z - c), body


def parse_imu_mount(text: str) -> Mount | None:
    """The mount in "ROLL PITCH YAW"; None if the text is empty."""
    if not text.strip():
        return None
    try:
        roll, pitch, yaw = angles = [float(x) for x in re.findall(r"[^\s,;\[\]()'\"]+", text)]
    except ValueError:
        raise InputError(f'imu_mount: expected "ROLL PITCH YAW" in radians, not {text!r}') from None
    if not all(abs(angle) <= math.tau + 0.01 for angle in angles):
        raise InputError(f"imu_mount: the angles must be radians, and not degrees, in {text!r}")
    return Mount(of_roll_pitch_yaw(roll, pitch, yaw), source="imu_mount")


def levelling_angles(up: Vector) -> tuple[float, float]:
    """The roll and pitch of a sensor on a level body, which has this up direction in its axes."""
    x, y, z = up
    return math.atan2(y, z), math.atan2(-x, math.hypot(y, z))


def angles_of(orientation: Quaternion) -> Vector:
    """The roll, pitch and yaw of a mount, as in a URDF's `rpy`."""
    roll, pitch = levelling_angles(up_in(orientation))
    x, y, _ = rotated(product(orientation, inverse(of_roll_pitch_yaw(roll, pitch, 0))), (1, 0, 0))
    return roll, pitch, math.atan2(y, x)


class Mounts:
    """The mounts of frames, by their names."""

    def __init__(
        self, links: Mapping[str, Floats], look_up: Callable[[str], Mount | None] = lambda _: None
    ):
        """`links` has the pose (4, 4) of each link that is fixed to the body. `look_up` asks TF."""
        self._look_up, self._found = look_up, {"": Mount()}
        for name, pose in links.items():
            mount = Mount(of_matrix(pose.tolist()), tuple(pose[:3, 3].tolist()))
            # A driver's default frame is often the root link's, however the sensor is mounted.
            self._found[name] = mount if mount == Mount() else mount._replace(source="the URDF")

    def knows(self, frame: str) -> bool:
        if frame not in self._found:
            # A frame may have a robot's prefix.
            mount = self._found.get(frame.rpartition("/")[2]) or self._look_up(frame.lstrip("/"))
            if mount:
                self._found[frame] = mount
        return frame in self._found

    def of(self, frame: str) -> Mount:
        """The mount of a frame. An unknown frame is assumed to be the body's."""
        return self._found[frame if self.knows(frame) else ""]
