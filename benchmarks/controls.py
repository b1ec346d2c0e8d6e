"""The searches that Cully et al. (2015) set against M-BOA.

Each is a generator, which yields a behaviour and is sent its measurement.
"""

import numpy as np
from scipy.spatial import cKDTree

from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.kernels import Kernel

RANDOM_START, GRADIENT_TRIALS = 5, 15


def by_adapter(adapter):
    while True:
        adapter.tell((yield adapter.ask()))


def random_search(behaviours, rng):
    while True:
        yield behaviours[rng.integers(len(behaviours))]


def bayesian(behaviours, points, mean, settings, rng):
    """M-BOA's kernel and UCB over `points`, with a constant prior mean and a random start."""
    covariance = Covariance.of(Kernel(settings.kernel, settings.rho), points)
    process = GaussianProcess(covariance, settings.noise_variance, np.full((1, len(points)), mean))
    starts = list(rng.integers(len(points), size=RANDOM_START))
    while True:
        bounds = process.means[0] + settings.kappa * np.sqrt(process.variance)
        row = starts.pop() if starts else np.argmax(bounds)
        process.observe(row, (yield behaviours[row]))


def policy_gradient(dimensions, step, behaviour_at, rng):
    """Kohl and Stone (2004): nudge each axis down, not at all or up, and go where that pays."""
    point = rng.random(dimensions)
    while True:
        signs, scores = rng.integers(-1, 2, (GRADIENT_TRIALS, dimensions)), []
        for nudge in signs:
            scores.append((yield behaviour_at(np.clip(point + step * nudge, 0, 1))))
        down, still, up = (
            np.dot(scores, signs == sign) / np.maximum((signs == sign).sum(axis=0), 1)
            for sign in (-1, 0, 1)
        )
        direction = np.where((still > down) & (still > up), 0, up - down)
        point = np.clip(point + 2 * step * direction / (np.linalg.norm(direction) or 1), 0, 1)


def gradient_in_map(behaviour_map, rng):
    tree = cKDTree(behaviour_map.descriptors)
    return policy_gradient(tree.m, 0.25, lambda x: behaviour_map.parameters[tree.query(x)[1]], rng)
