"""The weights of particles."""

from __future__ import annotations

import numpy as np
from scipy.special import softmax

from ite_ros.arrays import Floats, Integers


def tempered_weights(log_likelihoods: Floats, least_count: float) -> Floats:
    """Weights (N,), flattened if need be until their effective count is `least_count`."""
    low, high = 0.0, 1.0
    if _effective_count(weights := softmax(log_likelihoods)) >= least_count:
        return weights
    for _ in range(20):
        power = (low + high) / 2
        is_flat = _effective_count(softmax(power * log_likelihoods)) >= least_count
        low, high = (power, high) if is_flat else (low, power)
    return softmax(low * log_likelihoods)


def resample(weights: Floats, count: int) -> Integers:
    """Draw `count` particles in proportion to their weights, by systematic resampling."""
    places = (np.arange(count) + 0.5) / count
    return np.minimum(np.searchsorted(np.cumsum(weights), places), len(weights) - 1)


def shares_of(weights: Floats) -> Floats:
    """Weights (..., N), scaled to a sum of 1 unless they are all 0."""
    return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)


def _effective_count(weights: Floats) -> float:
    return float(1 / np.sum(weights**2))
