"""The container in which MAP-Elites keeps the best behaviour of each cell."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.maps.grid import Grid


class EliteArchive:
    """One elite a cell. Rows of empty cells have a performance of minus infinity."""

    def __init__(self, grid: Grid, parameter_count: int):
        self.grid = grid
        self.parameters = np.zeros((grid.size, parameter_count))
        self.descriptors = np.zeros((grid.size, len(grid.shape)))
        self.performances = np.full(grid.size, -np.inf)

    def filled(self) -> Integers:
        """The numbers of the cells that hold an elite."""
        return np.flatnonzero(self.performances > -np.inf)

    def add(self, parameters: Floats, performances: Floats, descriptors: Floats) -> None:
        """Add a batch, with the result of adding its rows one by one: a tie keeps the older."""
        cells = self.grid.cells(descriptors)
        better = np.flatnonzero(performances > self.performances[cells])
        best_first = better[np.argsort(-performances[better], kind="stable")]
        won_cells, first = np.unique(cells[best_first], return_index=True)
        winners = best_first[first]
        self.parameters[won_cells] = parameters[winners]
        self.descriptors[won_cells] = descriptors[winners]
        self.performances[won_cells] = performances[winners]
