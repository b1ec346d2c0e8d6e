"""How MAP-Elites makes new candidates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.io.schema import check_ranges, setting


class Variation(Protocol):
    """Makes (N, P) parameters in [0, 1], from nothing or from parents."""

    def random(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats: ...

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats: ...


@dataclass(frozen=True, kw_only=True)
class LevelVariation:
    """Crossover and mutation of parameters that take evenly spaced levels.

    The defaults are the paper's for the hexapod, which only redraws parameters.
    """

    type: str = setting("Kind of variation.", "levels", choices=("levels",))
    levels: int = setting("Values that a parameter can take.", 21, between=(2, 1e9))
    redraw_rate: float = setting("Chance that a parameter is redrawn.", 0.05, between=(0, 1))
    step_rate: float = setting("Chance that it moves one or two levels.", 0.0, between=(0, 1))
    crossover_rate: float = setting(
        "Chance that a block comes from another parent, in half of the children.",
        0.0,
        between=(0, 1),
    )
    block_size: int = setting("Neighbouring parameters that cross together.", 1, between=(1, 1e6))

    def __post_init__(self) -> None:
        check_ranges(self)

    def random(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Parameters drawn uniformly from the levels."""
        return rng.integers(self.levels, size=shape) / (self.levels - 1)

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats:
        """One child for each row of `parents`, which must be in random order."""
        children, top = self._crossed(parents, rng), self.levels - 1
        values, chance = children.reshape(-1), rng.random(parents.size, dtype=np.float32)
        stepped = np.flatnonzero(chance >= 1 - self.step_rate)
        redrawn = np.flatnonzero(chance < self.redraw_rate)
        levels = np.round(values[stepped] * top) + rng.choice([-2, -1, 1, 2], len(stepped))
        values[stepped] = np.clip(levels, 0, top) / top
        values[redrawn] = self.random((len(redrawn),), rng)
        return children

    def _crossed(self, parents: Floats, rng: np.random.Generator) -> Floats:
        count, size = parents.shape
        blocks = rng.random((count, -(-size // self.block_size))) < self.crossover_rate
        blocks &= rng.random((count, 1)) < 0.5
        children = np.array(parents, order="C")
        for block, is_crossed in enumerate(blocks.T):
            rows = np.flatnonzero(is_crossed)
            columns = slice(block * self.block_size, (block + 1) * self.block_size)
            children[rows, columns] = parents[rows - 1, columns]
        return children


@dataclass(frozen=True, kw_only=True)
class PolynomialVariation:
    """Deb's polynomial mutation of continuous parameters.

    The defaults are the paper's for the arm.
    """

    type: str = setting("Kind of variation.", "polynomial", choices=("polynomial",))
    rate: float = setting("Chance that a parameter changes.", 0.125, between=(0, 1))
    eta: float = setting("The higher, the smaller the changes.", 10.0, between=(0, 1e6))

    def __post_init__(self) -> None:
        check_ranges(self)

    def random(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Parameters drawn uniformly."""
        return rng.random(shape)

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats:
        """One child for each row of `parents`.

        A parameter's change d in [-1, 1] has the density (eta + 1) (1 - |d|)^eta / 2.
        """
        children = parents.copy()
        changed = rng.random(parents.shape, dtype=np.float32) < self.rate
        draws = rng.uniform(-1, 1, changed.sum())
        changes = np.sign(draws) * (1 - np.abs(draws) ** (1 / (self.eta + 1)))
        children[changed] = np.clip(children[changed] + changes, 0, 1)
        return children


@dataclass(frozen=True, kw_only=True)
class GaussianVariation:
    """A variation that adds normal noise, and a step along the line to another parent.

    The noise is added to every parameter.
    """

    type: str = setting("Kind of variation.", "gaussian", choices=("gaussian",))
    sigma: float = setting("Standard deviation of the noise.", 0.02, between=(0, 10))
    line_sigma: float = setting("That of the step, as a share of the line.", 0.0, between=(0, 10))

    def __post_init__(self) -> None:
        check_ranges(self)

    def random(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Parameters drawn uniformly."""
        return rng.random(shape)

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats:
        """One child for each row of `parents`, which must be in random order."""
        children = rng.standard_normal(parents.shape)
        children *= self.sigma
        children += parents
        if self.line_sigma:
            steps = self.line_sigma * rng.standard_normal((len(parents), 1))
            children += steps * (np.roll(parents, 1, axis=0) - parents)
        return np.minimum(np.maximum(children, 0, out=children), 1, out=children)
