"""Regular cells over the space of descriptors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.arrays import Integers, finite_array
from ite_ros.errors import InputError

CELL_LIMIT = 2_000_000


class Grid:
    """`shape[d]` equal cells from `lower[d]` to `upper[d]` along each dimension d.

    A descriptor on or beyond a bound falls in the outermost cell.
    """

    def __init__(self, shape: Sequence[int], lower: ArrayLike = 0.0, upper: ArrayLike = 1.0):
        self.shape = tuple(int(cells) for cells in shape)
        if not self.shape or min(self.shape) < 1:
            raise InputError(f"a grid needs at least one cell in each dimension, not {self.shape}")
        self.size = math.prod(self.shape)
        if self.size > CELL_LIMIT:
            raise InputError(f"a grid of {self.size:,} cells is past the limit of {CELL_LIMIT:,}")
        self.lower, self.upper = (
            finite_array(
                np.full(len(self.shape), bound) if np.ndim(bound) == 0 else bound,
                "a grid's bounds",
                (len(self.shape),),
            )
            for bound in (lower, upper)
        )
        if (self.lower >= self.upper).any():
            raise InputError("a grid's lower bounds must be below its upper bounds")

    @classmethod
    def of_levels(cls, levels: int, dimensions: int) -> Grid:
        """Cells centred on `levels` even values from 0 to 1: five levels bin by round(4 d)."""
        half_cell = 0.5 / (levels - 1)
        return cls([levels] * dimensions, -half_cell, 1 + half_cell)

    def coordinates(self, descriptors: ArrayLike) -> Integers:
        """The cell along each dimension, (N, D), of descriptors (N, D)."""
        points = finite_array(descriptors, "descriptors", (None, len(self.shape)))
        cells = np.array(self.shape)
        scaled = (points - self.lower) * (cells / (self.upper - self.lower))
        return np.clip(scaled, 0, cells - 1).astype(np.intp)

    def cells(self, descriptors: ArrayLike) -> Integers:
        """The row-major cell number, (N,), of descriptors (N, D)."""
        return np.asarray(np.ravel_multi_index(tuple(self.coordinates(descriptors).T), self.shape))

    def to_json(self) -> dict[str, Any]:
        """The arguments that make this grid again."""
        return {"shape": [*self.shape], "lower": self.lower.tolist(), "upper": self.upper.tolist()}
