"""The body's orientation from a gyroscope and an accelerometer."""

from __future__ import annotations

import math

import numpy as np

from ite_ros.estimation.readings import ImuReading
from ite_ros.quaternions import (
    NO_TURN,
    UP,
    Quaternion,
    Vector,
    angle_between,
    inverse,
    levelling,
    normalised,
    of_turn,
    product,
    rotated,
    up_in,
)

GRAVITY = 9.81
# Seconds over which the acceleration is averaged. A shorter time lets more of a gait's sway
# through.
_AVERAGING = 0.8
# The share of the tilt error that is removed per second. With a higher gain the tilt reacts to each
# start and stop of the robot; with a lower gain it drifts with the gyroscope.
_GAIN = 1.5
# Radians of error that only a saturated gyroscope or a gap explains, and the gain for those.
_LARGE_ERROR, _QUICK_GAIN = 0.12, 4.0
# The gain, per second squared, with which a persistent tilt error changes the estimate of the
# gyroscope's bias.
_BIAS_GAIN = 0.2
# Without an accelerometer, a robot within these radians of upright is level on average.
_UPRIGHT = 0.4
BLOCK_SECONDS = 0.45
# Standard deviations within a block at rest, in rad/s and m/s^2; and the most that its mean
# acceleration changes.
_STILL_RATES, _STILL_ACCELERATION, _STILL_CHANGE = 0.03, 0.3, 0.12
# Rad/s. An MPU-6050 may be off by 20 degrees a second.
MOST_BIAS = 0.4


class Block:
    """The readings of about half a second, which have rates and accelerations.

    Attributes:
        rates, acceleration: their means.
        is_steady: whether the accelerometer says that the body was at rest.
        is_still: whether the gyroscope agrees.
    """

    def __init__(self, readings: list[ImuReading]):
        rates = np.array([each.rates for each in readings])
        accelerations = np.array([each.acceleration for each in readings])
        self.rates: Vector = tuple(rates.mean(axis=0).tolist())
        self.acceleration: Vector = tuple(accelerations.mean(axis=0).tolist())
        first, second = (half.mean(axis=0) for half in np.array_split(accelerations, 2))
        self.is_steady = bool(
            accelerations.std(axis=0).max() < _STILL_ACCELERATION
            and abs(first - second).max() < _STILL_CHANGE
        )
        is_quiet = rates.std(axis=0).max() < _STILL_RATES
        self.is_still = bool(self.is_steady and is_quiet and max(map(abs, self.rates)) < MOST_BIAS)


class AttitudeFilter:
    """A complementary filter, in the body's axes.

    The rates are integrated into the orientation. A walker accelerates little, so its acceleration
    in the world's axes averages to gravity, and the orientation is corrected until that mean points
    up. The gyroscope's bias is its mean at rest. During a walk, a persistent error adjusts the
    bias.

    Attributes:
        orientation: of the body. Its heading is arbitrary, and drifts.
        bias: rad/s.
    """

    def __init__(self) -> None:
        self.orientation: Quaternion = NO_TURN
        self.bias: Vector = (0.0, 0.0, 0.0)
        self._force: Vector | None = None
        self._rests = 0

    def set(self, orientation: Quaternion) -> None:
        """Reset the filter to a known orientation."""
        self.orientation, self._force = orientation, (0.0, 0.0, GRAVITY)

    def step(self, seconds: float, rates: Vector, acceleration: Vector | None) -> None:
        """Integrate mean rates in rad/s, and correct the tilt by an acceleration in m/s^2."""
        x, y, z = (seconds * (rate - bias) for rate, bias in zip(rates, self.bias, strict=True))
        self.orientation = normalised(product(self.orientation, of_turn(x, y, z)))
        if acceleration is None:
            is_upright = angle_between(up_in(self.orientation), UP) < _UPRIGHT
            acceleration = (0.0, 0.0, GRAVITY) if is_upright else None
        if acceleration is not None:
            self._draw_up(seconds, rotated(self.orientation, acceleration))

    def rest(self, block: Block) -> None:
        """Learn from a block in which the body was still."""
        self._rests += 1
        self.bias = _towards(self.bias, block.rates, max(1 / self._rests, 0.2))
        self.set_up(block.acceleration)

    def begin(self, block: Block) -> None:
        """Reset the tilt from the first block, which is far less noisy than the first sample."""
        self.bias = (0.0, 0.0, 0.0)
        self.set_up(block.acceleration)

    def set_up(self, up: Vector) -> None:
        """Reset the tilt from an up direction in the body's axes, and keep the heading."""
        turn = of_turn(*levelling(rotated(self.orientation, up)))
        self.set(product(turn, self.orientation))

    def _draw_up(self, seconds: float, force: Vector) -> None:
        if self._force is None:
            self.set_up(rotated(inverse(self.orientation), force))
            return
        # One outlier must not weigh as much as a second of good samples.
        scale = min(1.0, 3 * GRAVITY / (math.hypot(*force) + 1e-9))
        force = scale * force[0], scale * force[1], scale * force[2]
        self._force = _towards(self._force, force, min(seconds / _AVERAGING, 1.0))
        x, y, _ = error = levelling(self._force)
        is_large = math.hypot(x, y) > _LARGE_ERROR
        share = min(seconds * (_QUICK_GAIN if is_large else _GAIN), 1.0)
        correction = of_turn(share * x, share * y, 0.0)
        self.orientation = product(correction, self.orientation)
        self._force = rotated(correction, self._force)
        if not is_large:
            (a, b, c), (x, y, z) = self.bias, rotated(inverse(self.orientation), error)
            share = seconds * _BIAS_GAIN
            self.bias = a - share * x, b - share * y, c - share * z


def _towards(start: Vector, end: Vector, share: float) -> Vector:
    (a, b, c), (x, y, z) = start, end
    return a + share * (x - a), b + share * (y - b), c + share * (z - c)
