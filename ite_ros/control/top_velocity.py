"""The most that a steered gait can do, as far as it has been seen."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats

# Speed is far from proportional to a short stride, so only this share of the longest counts.
_LONG_ENOUGH = 0.8


class TopVelocity:
    """An estimate for each axis and direction. Arrays (3,) are forward, sideways and turn.

    Args:
        guess: m/s, m/s and rad/s, until an axis has been driven hard.
        longest: the strides that give those.
    """

    def __init__(self, guess: Floats, longest: Floats):
        self._longest = longest
        self._positive, self._negative = guess.copy(), guess.copy()

    @property
    def value(self) -> Floats:
        """Forward is for going forward. The others hold for both sides."""
        return np.array([self._positive[0], *np.minimum(self._positive, self._negative)[1:]])

    def tell(self, asked: Floats, made: Floats, strides: Floats, weight: float) -> None:
        """Take in the velocity asked for, and the last cycle's mean velocity and strides."""
        shares = np.sign(asked) * strides / self._longest
        for axis in np.flatnonzero(shares >= _LONG_ENOUGH):
            tops = self._positive if asked[axis] > 0 else self._negative
            seen = max(np.sign(asked[axis]) * made[axis] / min(shares[axis], 1.0), 0.0)
            tops[axis] += weight * (seen - tops[axis])
