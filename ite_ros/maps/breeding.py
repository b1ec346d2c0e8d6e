"""A short evolution from a map's best elites, towards one noisy objective."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.maps.variation import Variation

FOUNDERS, PARENTS = 512, 32
_GENERATIONS, _CHILDREN, _REPEATS = 20, 512, 4
EVALUATIONS = FOUNDERS + _GENERATIONS * _CHILDREN + PARENTS * _REPEATS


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


def _best(behaviours: Floats, scores: Floats) -> Floats:
    """The best PARENTS behaviours. They all differ, if there are enough different ones."""
    ranked = behaviours[np.argsort(-scores)]
    firsts = np.sort(np.unique(ranked, axis=0, return_index=True)[1])
    return ranked[np.resize(firsts, PARENTS)]
