"""How far the body has just risen, beyond what walking explains. Metres and seconds."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from ite_ros.quaternions import UP, Vector

# The time constant, in seconds, with which the integrated speed and height decay. A longer one
# notices slower lifts, but lets through more of the accelerometer's error.
_MEMORY = 2.0
# A jolt is the difference between the acceleration and its mean over _SMOOTHING seconds. A jolt of
# _JOLT m/s^2 adds 1/s to the rate of decay. With a higher _JOLT, footfalls add up to a lift; with a
# lower one, a lift is missed while the legs move.
_SMOOTHING, _JOLT = 0.03, 0.85
# The accelerometer's bias turns with the body. So this many m/s^2 are subtracted for each radian of
# tilt since the last rest.
_DOUBT = 0.3
# The lag of the estimated bias, in seconds squared. A shorter lag follows a drifting bias sooner,
# but mistakes more of a lift for drift.
_DRIFT_LAG = 25.0
# Seconds between two samples beyond which the motion is unknown.
_GAP = 0.12

# A measured rise must happen within _LIFT_SECONDS. It is counted from the highest position of the
# _BASE_SECONDS before. A longer _LIFT_SECONDS notices slower lifts, and a longer _BASE_SECONDS
# ignores rising from a longer crouch.
_LIFT_SECONDS, _BASE_SECONDS = 1.2, 2.4
# The steepest gradient that is attributed to the ground. A higher one misses a lift at a slant.
_GRADIENT = 0.3
# The source has jumped if the height changes by more than _HEIGHT_JUMP metres plus a motion at
# _QUICKEST_LIFT m/s.
_HEIGHT_JUMP, _QUICKEST_LIFT = 0.03, 2.0
_SPACING = 0.025


class FeltRise:
    """The body's smooth rise, integrated from an accelerometer.

    Footfalls saturate a cheap accelerometer, so a plain integral is off by 1 m/s within a second.
    A lift has no jolts, so each jolt makes the integrals forget:

        v' = a - k v,   h' = v - k h,   k = 1 / memory + (jolt / _JOLT)^2

    Attributes:
        metres: h, which is 0 until the body has once been at rest.
    """

    def __init__(self) -> None:
        self.metres = self._speed = self._drift = self._smooth = 0.0
        self._gravity, self._up, self._time = math.inf, UP, -math.inf

    def rest(self, gravity: float, up: Vector) -> None:
        """Note the acceleration at rest in m/s^2, and the up direction in the body's axes."""
        self._gravity, self._up = gravity, up
        self.metres = self._speed = self._drift = 0.0

    def tell(self, time: float, acceleration: Vector, up: Vector) -> None:
        """Take in m/s^2, and the up direction, both in the body's axes."""
        seconds, self._time = time - self._time, time
        upward = acceleration[0] * up[0] + acceleration[1] * up[1] + acceleration[2] * up[2]
        if not 0 < seconds < _GAP or math.isinf(self._gravity):
            self.metres, self._speed, self._smooth = 0.0, 0.0, upward
            return
        jolt = upward - self._smooth
        self._smooth -= jolt * math.expm1(-seconds / _SMOOTHING)
        kept = math.exp(-seconds * (1 / _MEMORY + (jolt / _JOLT) ** 2))
        offset = self._gravity + self._drift + _DOUBT * math.dist(up, self._up)
        self._speed = kept * (self._speed + seconds * (upward - offset))
        self.metres = max(kept * (self.metres + seconds * self._speed), 0.0)
        # Saturation looks like a downward drift, so only an upward drift is estimated.
        self._drift = max(self._drift + seconds * self._speed / _DRIFT_LAG, 0.0)


class MeasuredRise:
    """The rise of a position above its recent highest, less what a slope would give.

    Attributes:
        metres: at the latest position. A planar source never rises.
    """

    def __init__(self) -> None:
        self.metres = 0.0
        self._last: deque[Vector] = deque(maxlen=3)
        self._heights: deque[tuple[float, float]] = deque()
        # Each is a time, a place x + iy, and the greatest height of the seconds before.
        self._bases: deque[tuple[float, complex, float]] = deque()

    def tell(self, time: float, position: Vector) -> None:
        heights, bases = self._heights, self._bases
        self._last.append(position)
        if len(self._last) < 3 or (heights and 0 <= time - heights[-1][0] < _SPACING):
            return
        # The median removes an outlier.
        x, y, z = map(median, zip(*self._last, strict=True))
        if heights:
            seconds, step = time - heights[-1][0], abs(z - heights[-1][1])
            if seconds < 0 or step > _HEIGHT_JUMP + _QUICKEST_LIFT * seconds:
                heights.clear()
                bases.clear()
        heights.append((time, z))
        while heights[0][0] < time - _BASE_SECONDS:
            heights.popleft()
        bases.append((time, place := complex(x, y), max(height for _, height in heights)))
        while bases[0][0] < time - _LIFT_SECONDS:
            bases.popleft()
        self.metres = max(z - base - _GRADIENT * abs(place - at) for _, at, base in bases)
