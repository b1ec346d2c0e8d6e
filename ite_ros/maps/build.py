"""MAP-Elites in one call, for a simulator of the user's own."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from ite_ros.arrays import Floats
from ite_ros.maps.behaviour_map import BehaviourMap
from ite_ros.maps.map_elites import MapElites

# Gives performances, descriptors and validity for a batch, and reports rows as they finish.
BatchEvaluator = Callable[[Floats, Callable[[int], object]], tuple[ArrayLike, ArrayLike, ArrayLike]]


def batch_size_for(evaluations: int) -> int:
    """Large enough to keep the cores busy, and small enough to leave a hundred generations."""
    return int(np.clip(evaluations // 6400, 1, 64)) * 64


def evolve(search: MapElites, evaluate: BatchEvaluator, evaluations: int) -> None:
    """Drive a search up to a number of evaluations, with progress on stderr."""
    batch_size = batch_size_for(evaluations)
    with tqdm(
        total=evaluations, initial=search.evaluations, unit="", unit_scale=True, mininterval=1
    ) as progress:
        while search.evaluations < evaluations:
            candidates = search.ask(min(batch_size, evaluations - search.evaluations))
            performances, descriptors, valid = evaluate(candidates, progress.update)
            search.tell(performances, descriptors, valid=valid)
            if len(found := search.performances()):
                summary = f"{len(found)} elites, mean {found.mean():.3f}, best {found.max():.3f}"
                progress.set_postfix_str(summary, refresh=False)


def build_map(
    search: MapElites, simulate: Callable[[Floats], tuple[float, ArrayLike]], evaluations: int
) -> BehaviourMap:
    """Run a search with a function from parameters (P,) to a performance and a descriptor (D,)."""

    def evaluate(
        candidates: Floats, on_progress: Callable[[int], object]
    ) -> tuple[ArrayLike, ArrayLike, ArrayLike]:
        results = []
        for parameters in candidates:
            results.append(simulate(parameters))
            on_progress(1)
        performances, descriptors = zip(*results, strict=True)
        return performances, descriptors, np.ones(len(results))

    evolve(search, evaluate, evaluations)
    return search.result()
