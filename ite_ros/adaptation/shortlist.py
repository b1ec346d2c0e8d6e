"""Finding the few gaits of a map that are worth simulating carefully."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.maps import Replays

_PROBES, _CANDIDATES, _FINALISTS = 80, 112, 24


class Shortlist:
    """A search that estimates the scores of all gaits from the simulated scores of a few.

    It simulates the best gaits of some replays as probes. A ridge regression finds the mix of
    replays that best matches the probes' scores. The best gaits of that mix are simulated too.
    """

    def __init__(self, replays: Replays, for_rough_ground: Integers):
        """The replays are of a flat floor, and say little of the rows `for_rough_ground`."""
        self._for_rough_ground = for_rough_ground
        # The codes rank as the performances do, in an eighth of the memory.
        winners = (replays.codes * ~replays.fell).argmax(axis=1)
        self._probes = np.array(list(dict.fromkeys(winners))[:_PROBES])
        self._anomalies, self._average = replays.anomalies, replays.average

    def find(
        self, score: Callable[[Integers], Floats], is_uneven: bool = False
    ) -> tuple[Integers, Floats]:
        """The map rows of the best gaits, and an estimate (N,) for all. `score` runs some rows."""
        probes, scores = self._probes, score(self._probes)
        seen = self._anomalies[:, probes].astype(float)
        # einsum, since the threads of BLAS would take the cores from the controller.
        gram = np.einsum("kp,kq->pq", seen, seen)
        gram += (gram.diagonal().mean() or 1.0) * np.eye(len(probes))
        mix = np.einsum("kp,p->k", seen, np.linalg.solve(gram, scores - self._average[probes]))
        estimate = self._average + np.einsum("k,kn->n", mix.astype(np.float32), self._anomalies)
        rows = probes
        bred = self._for_rough_ground[: None if is_uneven else 0]
        if len(others := np.setdiff1d([*np.argsort(-estimate)[:_CANDIDATES], *bred], probes)):
            rows, scores = np.concatenate([probes, others]), np.concatenate([scores, score(others)])
        estimate[rows] = scores
        return rows[np.argsort(-scores)[:_FINALISTS]], estimate.astype(float)
