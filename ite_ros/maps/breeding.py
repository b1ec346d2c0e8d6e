"""Short evolutions from a map's best elites, towards one noisy objective."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.maps.variation import Variation

FOUNDERS, PARENTS = 512, 32
_GENERATIONS, _CHILDREN, _REPEATS = 20, 512, 4
EVALUATIONS = FOUNDERS + _GENERATIONS * _CHILDREN + PARENTS * _REPEATS
# The standard deviations of the first and the last generation of `refine`.
_SPREADS, _MOMENTUM = (0.25, 0.06), 0.3


def breed(
    founders: Floats,
    evaluate: Callable[[Floats], Floats],
    variation: Variation,
    rng: np.random.Generator,
) -> Floats:
    """Evolve about FOUNDERS behaviours, and return the best (PARENTS, P), best first.

    Parents are scored again with their children, so a lucky score counts only once.
    """
    parents = _best(founders, evaluate(founders))
    for _ in range(_GENERATIONS):
        picks = rng.integers(PARENTS, size=_CHILDREN - PARENTS)
        family = np.concatenate([parents, variation.vary(parents[picks], rng)])
        parents = _best(family, evaluate(family))
    return _best(parents, np.mean([evaluate(parents) for _ in range(_REPEATS)], axis=0))


def refine(
    start: Floats,
    evaluate: Callable[[Floats], Floats],
    generations: int,
    population: int,
    wraps: Booleans,
    rng: np.random.Generator,
) -> Floats:
    """The mean (P,) of an evolution strategy from `start`. Parameters that `wraps` are phases.

    A mean lies where its neighbours are good too, so it seldom rests on an accident of a model.
    """
    weights = np.maximum(np.log(population / 2 + 0.5) - np.log(np.arange(population) + 1), 0)
    weights, mean, momentum = weights / weights.sum(), start, np.zeros(len(start))

    def within(behaviours: Floats) -> Floats:
        return np.where(wraps, behaviours % 1, np.clip(behaviours, 0, 1))

    for spread in np.geomspace(*_SPREADS, generations):
        steps = (
            spread * rng.standard_normal((population // 2, len(start))) * np.where(wraps, 0.5, 1)
        )
        steps = np.concatenate([steps, -steps])
        ranked = steps[np.argsort(-evaluate(within(mean + steps)), kind="stable")]
        momentum = _MOMENTUM * momentum + weights @ ranked
        mean = within(mean + momentum)
    return mean


def _best(behaviours: Floats, scores: Floats) -> Floats:
    """The best PARENTS behaviours. They all differ, if there are enough different ones."""
    ranked = behaviours[np.argsort(-scores)]
    firsts = np.sort(np.unique(ranked, axis=0, return_index=True)[1])
    return ranked[np.resize(firsts, PARENTS)]
