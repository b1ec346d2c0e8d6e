"""The container of Deep-Grid MAP-Elites (Flageat and Cully 2020)."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.maps.archive import Archive, Batch


class DeepArchive(Archive):
    """An archive with `depth` behaviours in each cell.

    Every new behaviour gets a place. In a full cell it replaces a random one, so luck does not
    last. Parents are drawn in proportion to how much better they are than their cell's worst. A
    cell's performance is the mean of such a draw, and its elite is its best behaviour.
    """

    def performances(self, cells: Integers) -> Floats:
        values = self._by_cell[cells]
        weights = _weights(values)
        return (weights * np.where(weights > 0, values, 0)).sum(axis=-1) / weights.sum(axis=-1)

    def add(self, batch: Batch, valid: Booleans, rng: np.random.Generator) -> None:
        batch = batch.rows(valid)
        cells = self.grid.cells(batch.descriptors)
        order = np.argsort(cells, kind="stable")
        cells = cells[order]
        earlier_in_batch = np.arange(len(cells)) - np.searchsorted(cells, cells)
        free = (self._by_cell[cells] > -np.inf).sum(axis=1) + earlier_in_batch
        levels = np.where(free < self.depth, free, rng.integers(self.depth, size=len(cells)))
        # Of two that draw the same place, the later stays.
        places, last = np.unique((cells * self.depth + levels)[::-1], return_index=True)
        self._put(places, batch.rows(order[::-1][last]))

    def _choose_places(self, cells: Integers, rng: np.random.Generator) -> Integers:
        totals = _weights(self._by_cell[cells]).cumsum(axis=1)
        draws = rng.random((len(cells), 1)) * totals[:, -1:]
        return cells * self.depth + (totals > draws).argmax(axis=1)


def _weights(performances: Floats) -> Floats:
    """The weights for drawing a parent, along the last axis.

    An empty place has 0. If all performances are equal, so are the weights.
    """
    is_held = performances > -np.inf
    worst = np.where(is_held, performances, np.inf).min(axis=-1, keepdims=True)
    return np.maximum(performances - worst, 0) + 1e-12 * is_held
