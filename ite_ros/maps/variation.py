"""How MAP-Elites makes new candidates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.schema import check_ranges, setting


class Variation(Protocol):
    """Makes (N, P) parameters in [0, 1], from nothing or from parents."""

    def random(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats: ...

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats: ...


@dataclass(frozen=True)
class UniformMutation:
    """Redraws some parameters from evenly spaced levels. The defaults are the paper's."""

    rate: float = setting("Chance that one parameter is redrawn.", 0.05, between=(1e-6, 1))
    levels: int = setting("Values that a parameter can take.", 21, between=(2, 1e9))

    def __post_init__(self) -> None:
        check_ranges(self)

    def random(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Parameters drawn uniformly from the levels."""
        return rng.integers(self.levels, size=shape) / (self.levels - 1)

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats:
        """One child for each row of `parents`."""
        children = parents.copy()
        redrawn = rng.random(parents.shape, dtype=np.float32) < self.rate
        children[redrawn] = self.random((int(redrawn.sum()),), rng)
        return children
