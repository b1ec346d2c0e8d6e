"""Noticing sensors that contradict each other, or a position that cannot have been measured."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

import numpy as np

from ite_ros.estimation.poses import PlanarPose, Travel
from ite_ros.quaternions import Vector, angle_between

_AXES = "roll", "pitch"


class Votes:
    """A tally of evidence, in which one agreement undoes one contradiction."""

    def __init__(self, needed: int):
        self._needed, self._count = needed, 0

    def tell(self, is_against: bool) -> bool:
        """Add a vote, and return whether there are enough against."""
        self._count = max(self._count + (1 if is_against else -1), -self._needed)
        return self._count >= self._needed


class TurnCheck:
    """A comparison of the IMU's turn with the odometry's, over whole gait cycles.

    Over less than a cycle, a wrong time stamp could make the gait's sway look reversed.

    Attributes:
        is_reversed: whether they turn in opposite directions.
        is_blind: whether the odometry misses the turns that the IMU sees.
    """

    _LEAST_TURN = 0.1

    def __init__(self, period: float):
        self.is_reversed = self.is_blind = False
        self._period, self._reversed, self._blind = period, Votes(2), Votes(3)
        self._start: tuple[PlanarPose, PlanarPose] | None = None

    def interrupt(self) -> None:
        self._start = None

    def tell(self, fix: PlanarPose, attitude: PlanarPose) -> None:
        """Take in the odometry's pose and the IMU's pose, both for the same time."""
        start = self._start = self._start or (fix, attitude)
        if fix.time - start[0].time < self._period - 0.02:
            return
        self._start = fix, attitude
        seen, felt = Travel.between(start[0], fix).turn, Travel.between(start[1], attitude).turn
        if min(abs(seen), abs(felt)) > self._LEAST_TURN:
            self.is_reversed |= self._reversed.tell(-2 < seen / felt < -0.5)
        if abs(felt) > 1.5 * self._LEAST_TURN:
            self.is_blind |= self._blind.tell(abs(seen / felt) < 0.2)


class TiltCheck:
    """A comparison of the IMU's roll and pitch with those of a pose in 3-D, by correlation."""

    _SAMPLES, _LEAST_SPREAD = 60, 0.015

    def __init__(self) -> None:
        self._rows: list[tuple[float, float, float, float]] = []
        self._votes = [Votes(2) for _ in _AXES]

    def tell(self, fix: PlanarPose, attitude: PlanarPose) -> str:
        """Take in the two poses of one time. Returns the axis that is reversed, if one is."""
        self._rows.append((fix.roll, fix.pitch, attitude.roll, attitude.pitch))
        if len(self._rows) < self._SAMPLES:
            return ""
        seen, felt = np.array(self._rows).T.reshape(2, 2, -1)
        self._rows.clear()
        for name, votes, first, second in zip(_AXES, self._votes, seen, felt, strict=True):
            is_telling = min(first.std(), second.std()) > self._LEAST_SPREAD
            if is_telling and votes.tell(np.corrcoef(first, second)[0, 1] < -0.7):
                return name
        return ""


class GyroscopeCheck:
    """A comparison of a gyroscope with its accelerometer, after a tilt between two rests."""

    _LEAST_TILT, _MOST_TILT, _MOST_YAW, _LONGEST = 0.15, 1.0, 0.3, 5.0

    def __init__(self) -> None:
        self._gravity: Vector | None = None
        self._turn, self._seconds = [0.0, 0.0, 0.0], 0.0

    def turn(self, seconds: float, rates: Vector, bias: Vector) -> None:
        self._seconds += seconds
        for axis in range(3):
            self._turn[axis] += seconds * (rates[axis] - bias[axis])

    def rest(self, gravity: Vector) -> str:
        """Take in the acceleration at rest. Returns the axis that is reversed, if one is."""
        before, felt, seconds = self._gravity, self._turn, self._seconds
        self._gravity, self._turn, self._seconds = gravity, [0.0, 0.0, 0.0], 0.0
        if not before or seconds > self._LONGEST or abs(felt[2]) > self._MOST_YAW:
            return ""
        if angle_between(before, gravity) > self._MOST_TILT:
            return ""
        seen = np.cross(gravity, before) / (math.hypot(*gravity) * math.hypot(*before))
        for name, by_gravity, by_rates in zip(_AXES, seen, felt, strict=False):
            if abs(by_gravity) > self._LEAST_TILT and -1.5 < by_rates / by_gravity < -0.6:
                return name
        return ""


class DeadReckoningCheck:
    """A test of whether a position is computed from commands or legs, and so cannot see slip.

    Attributes:
        sign: the first evidence that the position is computed, in words; empty while there is none.
    """

    # In m/s: the speed that counts as moving, and the least variation of the speed in a real walk.
    _MOVING, _SWAY = 0.03, 0.002

    def __init__(self, period: float):
        self.sign = ""
        self._seconds = 2 * period
        self._fixes: deque[PlanarPose] = deque()
        self._was_still = True

    def tell(self, fix: PlanarPose, is_still: bool, is_blind: bool, walking_since: float) -> None:
        """Take in a pose, whether the IMU is at rest, and whether the source misses its turns."""
        if self.sign or is_blind:
            self.sign = self.sign or "it misses turns that the IMU sees"
            return
        fixes = self._fixes
        fixes.append(fix)
        self._was_still &= is_still
        if len(fixes) < 7 or abs(fix.time - fixes[0].time) < self._seconds:
            return
        steps = [Travel.between(*pair) for pair in pairwise(fixes)]
        lengths = [math.hypot(*step[:2]) for step in steps]
        speeds = [math.hypot(*step[:2]) / max(step.seconds, 1e-6) for step in steps]
        # A source that adds up a fixed period has even steps, however its stamps jitter.
        sway = min(np.ptp(speeds), np.ptp(lengths) * len(steps) / self._seconds)
        is_moving = math.hypot(*Travel.between(fixes[0], fix)[:2]) > self._MOVING * self._seconds
        # At a low rate, all the poses may fall in the same phase of the gait.
        is_dense = fix.time - fixes[0].time < 1.2 * self._seconds
        if is_moving and is_dense and sway < self._SWAY:
            self.sign = "its speed has none of a gait's sway"
        elif is_moving and self._was_still:
            self.sign = "it moves while the IMU is at rest"
        elif walking_since <= fixes[0].time and not any(speeds):
            self.sign = "it stands still while the robot walks"
        fixes.clear()
        self._was_still = True
