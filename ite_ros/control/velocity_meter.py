"""What a gait achieves of the velocity that it is asked for."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ite_ros.control.velocity import Velocity
from ite_ros.estimation.poses import PlanarPose, Travel

# A sample is dropped if the command varied so much that its mean is below this share of its size.
_STEADY = 0.8


class VelocitySample(NamedTuple):
    """The mean velocities between two times, in seconds."""

    start: float
    end: float
    asked: Velocity
    achieved: Velocity


class VelocityMeter:
    """A source of samples, each of `seconds`. A radian of turn counts as `radius` metres."""

    def __init__(self, seconds: float, radius: float):
        self._seconds, self._weights = seconds, np.array([1, 1, radius])
        self._last: PlanarPose | None = None

    def tell(self, pose: PlanarPose | None, asked: Velocity | None) -> VelocitySample | None:
        """Take in a control period, and give a sample if one is complete."""
        last = self._last
        if not pose or math.isnan(pose.x) or asked in (None, Velocity()):
            self._last = None
            return None
        if not last or pose.time < last.time:
            self._begin(pose)
            return None
        self._last, step = pose, Travel.between(last, pose)
        # In the frame of half way through the step.
        shift = complex(step.forward, step.sideways) * cmath.exp(-0.5j * step.turn)
        wanted = step.seconds * np.array(asked)
        self._sums += [wanted, [shift.real, shift.imag, step.turn]]
        self._size += float(np.linalg.norm(wanted * self._weights))
        if (seconds := pose.time - self._start) < self._seconds - 0.015:
            return None
        means = (Velocity(*each) for each in (self._sums / seconds).tolist())
        sample = VelocitySample(self._start, pose.time, *means)
        is_steady = np.linalg.norm(self._sums[0] * self._weights) >= _STEADY * self._size
        self._begin(pose)
        return sample if is_steady else None

    def _begin(self, pose: PlanarPose) -> None:
        self._last, self._start, self._sums, self._size = pose, pose.time, np.zeros((2, 3)), 0.0
