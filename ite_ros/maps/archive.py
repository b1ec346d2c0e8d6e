"""Where MAP-Elites keeps what it has found. The basic archive keeps the best of each cell."""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.maps.cells import Cells

State = dict[str, NDArray[Any]]


class Batch(NamedTuple):
    """N behaviours with their results.

    `births` (N,) has the number of each one's first evaluation. `parameters` is (N, P),
    `performances` (N,) and `descriptors` (N, D).
    """

    births: Integers
    parameters: Floats
    performances: Floats
    descriptors: Floats

    def rows(self, which: Integers | Booleans | slice) -> Batch:
        return Batch._make(field[which] for field in self)


class Archive:
    """An archive with one elite in each cell. It is also the base class of the other archives.

    The arrays have a row for each of `depth` places in each cell, with a performance of minus
    infinity while the place is empty.
    """

    # The attributes that a checkpoint must hold, beside the behaviours.
    saved: ClassVar[tuple[str, ...]] = ()

    def __init__(self, grid: Cells, parameter_count: int, depth: int = 1):
        self.grid, self.depth = grid, depth
        places = grid.size * depth
        self.held = Batch(
            np.zeros(places, np.int64),
            np.zeros((places, parameter_count)),
            np.full(places, -np.inf),
            np.zeros((places, len(grid.lower))),
        )
        # A view, with a row for each cell.
        self._by_cell = self.held.performances.reshape(grid.size, depth)
        self._filled: Integers | None = None

    def filled(self) -> Integers:
        """The numbers of the cells that hold a behaviour."""
        if self._filled is None:
            self._filled = np.flatnonzero(self._by_cell.max(axis=1) > -np.inf)
        return self._filled

    def performances(self, cells: Integers) -> Floats:
        """The expected performance of each of some filled cells, in the shape of `cells`."""
        return self.held.performances[self._best_places(cells)]

    def elites(self) -> Batch:
        """A copy of one behaviour for each filled cell."""
        best = self.held.rows(self._best_places(self.filled()))
        return best._replace(performances=self.performances(self.filled()))

    def parents(self, cells: Integers, rng: np.random.Generator) -> tuple[Integers, Floats]:
        """The birth (N,) and parameters (N, P) of a behaviour from each of N filled cells."""
        places = self._choose_places(cells, rng)
        return self.held.births[places], self.held.parameters.take(places, axis=0)

    def repeats(self, most: int) -> Floats:
        """The parameters to evaluate again before any new ones. Asking changes nothing."""
        return self.held.parameters[:0]

    def add(self, batch: Batch, valid: Booleans, rng: np.random.Generator) -> None:
        """Add a batch, whose first rows are the repeats.

        The result is the same as adding it row by row: in a tie, the older behaviour stays.
        """
        cells = self.grid.cells(batch.descriptors)
        better = np.flatnonzero((batch.performances > self.held.performances[cells]) & valid)
        winners = best_of_each(cells, batch.performances, better)
        self._put(cells[winners], batch.rows(winners))

    def births(self) -> Integers:
        """The births of all behaviours that may still become parents."""
        return self.held.births[self.held.performances > -np.inf]

    def state(self) -> State:
        """The archive's whole state, as arrays."""
        places = np.flatnonzero(self.held.performances > -np.inf)
        own = {name: getattr(self, name) for name in self.saved}
        return {"places": places, **self.held.rows(places)._asdict(), **own}

    def restore(self, state: State) -> None:
        """Fill an empty archive from `state`."""
        self._put(state["places"], Batch(*(state[name] for name in Batch._fields)))
        for name in self.saved:
            setattr(self, name, state[name])

    def _best_places(self, cells: Integers) -> Integers:
        return (
            cells * self.depth + self._by_cell[cells].argmax(axis=-1) if self.depth > 1 else cells
        )

    def _choose_places(self, cells: Integers, rng: np.random.Generator) -> Integers:
        return self._best_places(cells)

    def _put(self, places: Integers, batch: Batch) -> None:
        opens_a_cell = self._by_cell[places // self.depth, 0] == -np.inf
        if opens_a_cell.any():
            self._filled = None
        for column, values in zip(self.held, batch, strict=True):
            column[places] = values


def best_of_each(cells: Integers, performances: Floats, rows: Integers) -> Integers:
    """The row of the best behaviour in each cell, among `rows`. In a tie, the first wins."""
    best_first = rows[np.argsort(-performances[rows], kind="stable")]
    return best_first[np.unique(cells[best_first], return_index=True)[1]]
