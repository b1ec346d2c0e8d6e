"""The measurement noise of the paper's simulated experiments."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats


def noise_factor(rng: np.random.Generator) -> float:
    """A random factor by which one measured distance is multiplied: a draw from N(0.95, 0.1)."""
    return float(rng.normal(0.95, 0.1))


class NoisyOdometer:
    """An odometer that drifts: each second's travel is scaled by a new noise factor."""

    def __init__(self, seed: int):
        self._rng = np.random.default_rng(seed)
        self._second = -1
        self._factor = 1.0
        self._true: Floats = np.zeros(2)
        self._measured: Floats = np.zeros(2)

    def read(self, time: float, true_position: Floats) -> Floats:
        """The measured (x, y) in metres, given the true one at `time` seconds."""
        if int(time) != self._second:
            self._second, self._factor = int(time), noise_factor(self._rng)
        self._measured = self._measured + self._factor * (true_position - self._true)
        self._true = true_position
        return self._measured
