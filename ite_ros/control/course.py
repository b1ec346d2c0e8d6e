"""How far a robot is from an ideal robot that follows its command exactly."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.estimation.poses import PlanarPose

# Seconds. A pose that is older than this is too old to stand for the present.
FRESH = 0.1


def has_position(pose: PlanarPose) -> bool:
    return math.isfinite(pose.x) and math.isfinite(pose.y)


class Cycle(NamedTuple):
    """The last gait cycle. Arrays (3,) are along the course, across it, and of the heading.

    Attributes:
        error: the mean, in metres, metres and radians.
        drift: by how much the error grew.
        velocity: the mean, in m/s, m/s and rad/s.
        strides: the mean of those that were played.
    """

    error: Floats
    drift: Floats
    velocity: Floats
    strides: Floats


class _Sample(NamedTuple):
    """One pose's time, and sums up to then: of the error, the way made and the strides (3, 3)."""

    time: float
    sums: Floats


class Course:
    """The error from the path of an ideal robot, which starts at a pose of the real robot.

    Errors are averaged over a gait cycle of `period` seconds, so the gait's own sway cancels.

    Attributes:
        last: the newest pose.
        has_position: whether its poses have one. If not, only the heading has an error or a way
            made: the other two axes stay 0, and must not be learnt from.
    """

    def __init__(self, start: PlanarPose, period: float):
        self.last, self._heading, self._period = start, start.heading, period
        self.has_position = has_position(start)
        self._samples = deque(_Sample(start.time - t, np.zeros((3, 3))) for t in (period, 0))
        self._counted_from: Floats = np.zeros((3, 3))

    @property
    def made(self) -> Floats:
        """The motion since the start (3,): metres, metres and radians."""
        return self._samples[-1].sums[1] - self._counted_from[1]

    @property
    def strides(self) -> Floats:
        """The integral (3,) of the strides since the start, in seconds."""
        return self._samples[-1].sums[2] - self._counted_from[2]

    def count_anew(self) -> None:
        """Let `made` and `strides` start from here."""
        self._counted_from = self._samples[-1].sums

    def add(self, pose: PlanarPose, velocity: Floats, stride: Floats) -> Cycle:
        """Take in a newer pose, with the ideal velocity (3,) and the stride (3,) that led to it.

        If the forward velocity is NaN, the ideal robot goes at the real one's speed.
        """
        last, self.last = self.last, pose
        seconds = pose.time - last.time
        made = np.array([0, 0, math.remainder(pose.heading - last.heading, math.tau)])
        asked = seconds * velocity
        if self.has_position:
            # Over a long step of a curve, the chord is not along the heading at its start.
            chord = self._heading + asked[2] / 2 * max(1 - FRESH / seconds, 0)
            shift = complex(pose.x - last.x, pose.y - last.y) * cmath.exp(-1j * chord)
            made[:2] = shift.real, shift.imag
        else:
            asked[:2] = 0
        if math.isnan(asked[0]):
            asked[0] = made[0]
        self._heading += asked[2]
        sums = self._samples[-1].sums + np.array([made - asked, made, seconds * stride])
        self._samples.append(_Sample(pose.time, sums))
        while self._samples[1].time <= pose.time - self._period:
            self._samples.popleft()
        return self._last_cycle()

    def forgive(self, errors: Floats, slack: Floats) -> Floats:
        """Move the ideal robot so that the errors (3,) are within the slack, and return those."""
        excess = errors - np.clip(errors, -slack, slack)
        self._heading += excess[2]
        for sample in self._samples:
            sample.sums[0] -= excess
        return errors - excess

    def _last_cycle(self) -> Cycle:
        times, sums = (np.array(each) for each in zip(*self._samples, strict=True))
        share = (times[-1] - self._period - times[0]) / (times[1] - times[0])
        times[0], sums[0] = times[-1] - self._period, sums[0] + share * (sums[1] - sums[0])
        mean = (times[1:] - times[:-1]) @ (sums[1:, 0] + sums[:-1, 0]) / (2 * self._period)
        drift, made, strides = sums[-1] - sums[0]
        return Cycle(mean, drift, made / self._period, strides / self._period)
