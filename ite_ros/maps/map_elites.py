"""MAP-Elites (Mouret and Clune 2015), in batches."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.arrays import Floats, Integers, finite_array
from ite_ros.errors import InputError
from ite_ros.maps.archive import EliteArchive
from ite_ros.maps.behaviour_map import BehaviourMap
from ite_ros.maps.grid import Grid
from ite_ros.maps.variation import LevelVariation, Variation

_TOURNAMENT_SIZE = 4


class MapElites:
    """Fills each cell of a grid with the best behaviour found for it.

    The first batch is random. Each later one varies elites that are picked uniformly, as in the
    paper, except that `tournament_share` of them are the best of four such picks. That fills cells
    more slowly, and finds good behaviours much sooner.
    The same seed and batch sizes give the same map.
    """

    def __init__(
        self,
        grid: Grid,
        parameter_count: int,
        *,
        variation: Variation | None = None,
        tournament_share: float = 0.0,
        seed: int = 0,
    ):
        if not 0 <= tournament_share <= 1:
            raise InputError(f"tournament_share must be between 0 and 1, not {tournament_share}")
        self.evaluations = 0
        self._tournament_share = tournament_share
        self._archive = EliteArchive(grid, parameter_count)
        self._parameter_count = parameter_count
        self._variation = variation or LevelVariation()
        self._seed = seed
        self._rng = np.random.default_rng(seed)
        self._asked: Floats | None = None

    def ask(self, count: int) -> Floats:
        """The next candidates to evaluate, (count, P) in [0, 1]."""
        if self._asked is not None:
            raise RuntimeError("tell() the results of the last batch before the next ask()")
        if count < 1:
            raise InputError(f"a batch needs at least one candidate, not {count}")
        filled = self._archive.filled()
        if len(filled):
            parents = self._archive.parameters[self._select(filled, count)]
            self._asked = self._variation.vary(parents, self._rng)
        else:
            self._asked = self._variation.random((count, self._parameter_count), self._rng)
        return self._asked.copy()

    def tell(
        self, performances: ArrayLike, descriptors: ArrayLike, *, valid: ArrayLike | None = None
    ) -> None:
        """Report the batch's performances (count,) and descriptors (count, D).

        Candidates for which `valid` (count,) is false stay out of the map. Bad values raise
        InputError and change nothing, so the batch can be told again.
        """
        if self._asked is None:
            raise RuntimeError("ask() for a batch before tell()")
        count = len(self._asked)
        kept = slice(None) if valid is None else finite_array(valid, "valid", (count,)) != 0
        self._archive.add(
            self._asked[kept],
            finite_array(performances, "performances", (count,))[kept],
            finite_array(descriptors, "descriptors", (count, None))[kept],
        )
        self.evaluations += count
        self._asked = None

    def performances(self) -> Floats:
        """The performance of each elite so far; much cheaper than `result`."""
        return self._archive.performances[self._archive.filled()]

    def result(self) -> BehaviourMap:
        """A copy of the elites found so far."""
        archive, filled = self._archive, self._archive.filled()
        return BehaviourMap(
            archive.parameters[filled],
            archive.descriptors[filled],
            archive.performances[filled],
            {"grid": archive.grid.to_json(), "seed": self._seed, "evaluations": self.evaluations},
        )

    def _select(self, filled: Integers, count: int) -> Integers:
        picks = self._rng.choice(filled, (count, _TOURNAMENT_SIZE))
        winners = self._archive.performances[picks].argmax(axis=1)
        in_tournament = self._rng.random(count) < self._tournament_share
        return picks[np.arange(count), winners * in_tournament]
