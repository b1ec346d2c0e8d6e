"""Poses on the ground, the travel between them, and falls."""

from __future__ import annotations

import bisect
import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from ite_ros.errors import InputError

# M/s of a brisk walk for a robot of the paper's size.
BRISK_SPEED = 0.4
# Radians from upright beyond which a robot has fallen.
MAX_TILT = 1.0
# A robot that is at rest within this share of the maximum tilt is on its feet.
RESTING_SHARE = 0.9
# A robot is at rest if its tilt stays within _STILL radians for _SECONDS_TO_REST.
_STILL, _SECONDS_TO_REST = 0.05, 0.3
# Seconds by which two stamps of one moment may differ.
_ROUNDING = 1e-6


class MissingOdometryError(InputError):
    """The poses do not cover the time asked about."""


class PlanarPose(NamedTuple):
    """A pose on the ground at one time, in seconds, metres and radians.

    Its frame is fixed to the ground. A part that no sensor gives is NaN.
    """

    time: float
    x: float
    y: float
    heading: float
    tilt: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0

    @classmethod
    def of(cls, time: float, position: Sequence[float], quaternion: Sequence[float]) -> PlanarPose:
        """The planar pose of a position (x, y, z) and an orientation (x, y, z, w)."""
        x, y, z, w = quaternion
        if not all(map(math.isfinite, (*position, *quaternion))) or not any(quaternion):
            raise InputError("the pose has a NaN, an infinity or a zero quaternion")
        heading = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        tilt = 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))
        roll = math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
        sine = 2 * (w * y - x * z) / (w * w + x * x + y * y + z * z)
        pitch = math.asin(min(max(sine, -1), 1))
        return cls(time, position[0], position[1], heading, tilt, roll, pitch)


class FallDetector:
    """Whether a robot has fallen, by its tilt in radians.

    There is hysteresis. A fallen robot counts as upright again at half of `max_tilt`. It also does
    when it is at rest a little below `max_tilt`, like a robot that has lost two legs on one side.
    """

    def __init__(self, max_tilt: float = MAX_TILT):
        self.is_fallen = False
        self.max_tilt = max_tilt
        self._at_rest_since: PlanarPose | None = None

    def tell(self, pose: PlanarPose) -> bool:
        """Take in a pose, and return whether the robot is fallen."""
        rest = self._at_rest_since
        if not rest or abs(pose.tilt - rest.tilt) > _STILL or pose.time < rest.time:
            rest = self._at_rest_since = pose
        is_resting = pose.time - rest.time >= _SECONDS_TO_REST
        if pose.tilt > self.max_tilt:
            self.is_fallen = True
        elif pose.tilt <= self.max_tilt * (RESTING_SHARE if is_resting else 0.5):
            self.is_fallen = False
        return self.is_fallen


class Travel(NamedTuple):
    """The motion between two poses, in the frame of the first: metres, radians and seconds."""

    forward: float
    sideways: float
    turn: float
    seconds: float

    @classmethod
    def between(cls, start: PlanarPose, end: PlanarPose) -> Travel:
        shift = complex(end.x - start.x, end.y - start.y) * cmath.exp(-1j * start.heading)
        turn = math.remainder(end.heading - start.heading, math.tau)
        return cls(shift.real, shift.imag, turn, end.time - start.time)


class PoseHistory:
    """The poses of the last `span` seconds. A hole longer than `max_gap` counts as missing."""

    def __init__(self, span: float = 90.0, max_gap: float = 0.5):
        self._span, self.max_gap = span, max_gap
        self._poses: list[PlanarPose] = []

    @property
    def latest(self) -> PlanarPose | None:
        """The newest pose."""
        return self._poses[-1] if self._poses else None

    def clear(self) -> None:
        self._poses.clear()

    def add(self, pose: PlanarPose) -> None:
        """Add a pose. One slightly out of order is dropped. A rewind clears the history."""
        poses = self._poses
        if poses and pose.time <= poses[-1].time:
            if pose.time > poses[-1].time - self.max_gap:
                return
            poses.clear()
        poses.append(pose)
        if poses[0].time < pose.time - 1.1 * self._span:
            del poses[: self._index(pose.time - self._span)]

    def between(self, start: float, end: float) -> list[PlanarPose]:
        """The poses from one time to another."""
        return self._poses[self._index(start) : self._index(end + _ROUNDING)]

    def at(self, time: float) -> PlanarPose | None:
        """The pose at a time; None if the poses do not cover it."""
        poses, index = self._poses, self._index(time - _ROUNDING)
        if index == len(poses):
            return None
        if poses[index].time <= time + _ROUNDING:
            return poses[index]
        if not index or poses[index].time - poses[index - 1].time > self.max_gap:
            return None
        return interpolate(poses[index - 1], poses[index], time)

    def greatest_tilt(self, start: float, end: float) -> float:
        """The greatest tilt between two times, in radians; 0 if none is known."""
        return max((pose.tilt for pose in self.between(start, end) if pose.tilt > 0), default=0.0)

    def forward_speed(self, start: float, end: float) -> float:
        """The mean speed in m/s from `start` to `end`, along the heading at `start`."""
        return self.travel(start, end).forward / (end - start)

    def travel(self, start: float, end: float) -> Travel:
        """How the robot moved between two times."""
        if not end > start:
            raise InputError(f"the end, {end:.2f} s, must come after the start, {start:.2f} s")
        poses = self._poses
        if not poses:
            raise MissingOdometryError("no odometry has arrived")
        first, last = self._index(start + _ROUNDING) - 1, self._index(end - _ROUNDING)
        if first < 0 or last == len(poses):
            raise MissingOdometryError(
                f"odometry covers {poses[0].time:.2f} to {poses[-1].time:.2f} s, "
                f"not {start:.2f} to {end:.2f} s"
            )
        gap = max((poses[i + 1].time - poses[i].time for i in range(first, last)), default=0.0)
        ends = self.at(start), self.at(end)
        if gap > self.max_gap or not (ends[0] and ends[1]):
            raise MissingOdometryError(f"odometry was missing for {gap:.2f} s")
        return Travel.between(ends[0], ends[1])._replace(seconds=end - start)

    def _index(self, time: float) -> int:
        """The index of the first pose that is not before a time."""
        return bisect.bisect_left(self._poses, time, key=lambda pose: pose.time)


def interpolate(before: PlanarPose, after: PlanarPose, time: float) -> PlanarPose:
    """The pose at a time between those of two others. Angles go the short way round."""
    share = (time - before.time) / (after.time - before.time)
    angles = zip(before[3:], after[3:], strict=True)
    return PlanarPose(
        time,
        before.x + share * (after.x - before.x),
        before.y + share * (after.y - before.y),
        *(start + share * math.remainder(end - start, math.tau) for start, end in angles),
    )
