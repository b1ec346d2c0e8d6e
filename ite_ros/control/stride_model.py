"""What a whole stride of a gait achieves, learnt while it walks."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.course import Course, Cycle
from ite_ros.control.strides import Stride, StridingGait
from ite_ros.control.top_velocity import TopVelocity

# The time constant of the learning. Fewer cycles follow a change sooner, and let in more noise.
_CYCLES_TO_LEARN = 2.0
# Feet slip in a sidestep or a turn, so at first these shares of the ideal are promised.
_PROMISED = np.array([1.0, 0.4, 0.6])


def ideal_speed(gait: StridingGait) -> float:
    """The m/s of a whole stride, if no foot slips and each is down for half of the time."""
    return 2 * gait.length / gait.strides.period


class StrideModel:
    """The model `velocity = sense * per_stride * stride`. Arrays (3,) are forward, sideways, turn.

    Attributes:
        per_stride: m/s, m/s and rad/s. It stays within a factor of 3 of the first guess.
        sense: -1 for a gait that turns out to go backwards, whose strides all work the other way.
        top: the most that the `longest` strides achieve.
    """

    def __init__(self, gait: StridingGait, expected_speed: float, longest: Stride):
        self._period, self._radius = gait.strides.period, gait.strides.radius
        speed = expected_speed if expected_speed > 0 else ideal_speed(gait)
        speed = max(speed, 0.1 * self._radius / self._period)
        self._guess = speed * np.array([1, 1, 1 / self._radius])
        self.per_stride = self._guess.copy()
        strides = np.array([1.0, *longest[1:]])
        self.top = TopVelocity(_PROMISED * self._guess * strides, strides)
        self.sense, self._is_sense_known = 1.0, False

    def learn(self, asked: Floats, cycle: Cycle, trims: Floats, cycles: float) -> None:
        """Refine the axes on which a velocity is `asked` for, `cycles` after the last time."""
        weight, strides = min(cycles / _CYCLES_TO_LEARN, 1), cycle.strides
        self.top.tell(asked, cycle.velocity, strides, weight)
        surprise = cycle.velocity + trims - self.per_stride * strides
        weights = (asked != 0) * strides / (strides**2 + 0.05) * weight
        self.per_stride = np.clip(
            self.per_stride + weights * surprise, self._guess / 3, 3 * self._guess
        )

    def find_sense(self, course: Course) -> bool:
        """Decide once, after 1.5 strides, which way the gait goes. True if it goes backwards."""
        can_tell = course.has_position and abs(course.strides[0]) > 1.5 * self._period
        if self._is_sense_known or not can_tell:
            return False
        self._is_sense_known = True
        if course.made[0] / course.strides[0] < -self._guess[0] / 3:
            self.sense, self.per_stride = -1.0, self._guess.copy()
        return self.sense < 0

    def pace(self, course: Course) -> float:
        """The m/s of a whole stride forward: the least-squares factor from strides to way made."""
        ideal = _PROMISED * course.strides
        return float((course.made * [1, 1, self._radius]) @ ideal / max(ideal @ ideal, 1e-9))
