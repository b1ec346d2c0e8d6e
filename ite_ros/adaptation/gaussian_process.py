"""Gaussian process regression (Rasmussen and Williams 2006, algorithm 2.1)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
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
    """A process with zero mean, given noisy `values` (N,) at `points` (N, D)."""

    def __init__(self, kernel: Kernel, noise_variance: float, points: Floats, values: Floats):
        self._kernel = kernel
        self._points = points
        identity = np.eye(len(points))
        factor = cholesky(kernel(points, points) + noise_variance * identity, lower=True)
        self._weights = cho_solve((factor, True), values)
        self._inverse_factor = solve_triangular(factor, identity, lower=True)

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The mean (M,) and standard deviation (M,) of the true value, without the noise.

        With K + noise I = L L^T: mean = k^T (L L^T)^-1 y, and variance = 1 - |L^-1 k|^2.
        """
        covariances = self._kernel(self._points, points)
        explained = self._inverse_factor @ covariances
        variance = 1 - np.einsum("nm,nm->m", explained, explained)
        return self._weights @ covariances, np.sqrt(np.maximum(variance, 0))
