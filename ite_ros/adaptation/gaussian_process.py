"""Gaussian process regression, by a Cholesky factor that grows with each observation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ite_ros.arrays import Floats

# The covariances (N, M) between points (N, D) and (M, D), with k(x, x) = 1.
Kernel = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Matern52:
    """k = (1 + s + s^2 / 3) exp(-s), where s = sqrt(5) |x - y| / length."""

    length: float

    def __call__(self, first: Floats, second: Floats) -> Floats:
        scale = np.sqrt(5) / self.length
        s: Floats = cdist(first * scale, second * scale)
        return (1 + s * (1 + s / 3)) * np.exp(-s)


class GaussianProcess:
    """The belief about a function's values at N fixed `points` (N, D).

    With K + noise I = L L^T over the observed points, it keeps V = L^-1 K(observed, all). An
    observation adds one row to the Cholesky factor L, and so one to V, in O(observations x N).

    Attributes:
        mean: (N,), at first the prior mean.
        variance: (N,) of the true values, without the noise of a measurement.
    """

    def __init__(self, kernel: Kernel, noise_variance: float, points: Floats, prior_mean: Floats):
        self.mean = prior_mean
        self.variance: Floats = np.ones(len(points))
        self._kernel = kernel
        self._noise_variance = noise_variance
        self._points = points
        self._rows: Floats = np.empty((0, len(points)))

    def observe(self, index: int, value: float) -> None:
        """Take in a noisy measurement y at point i.

        L's new row is (V[:, i], d), with d^2 = variance[i] + noise. V's new row is
        v = (k(x_i, all) - V[:, i]^T V) / d. Then mean += v (y - mean[i]) / d and variance -= v^2.
        """
        diagonal = np.sqrt(self.variance[index] + self._noise_variance)
        covariances = self._kernel(self._points[index : index + 1], self._points)[0]
        row = (covariances - np.einsum("t,tn->n", self._rows[:, index], self._rows)) / diagonal
        self.mean = self.mean + row * (value - self.mean[index]) / diagonal
        self.variance = np.maximum(self.variance - row**2, 0)
        self._rows = np.vstack([self._rows, row])
