"""Mirror images of gaits.

On a symmetric robot, a gait's mirror image is as good as the gait, and belongs to another cell.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.control.stepping import SHIFT_Y, SIDESTEP
from ite_ros.errors import InputError, unknown_name
from ite_ros.maps.variation import Variation

_SHARE_MIRRORED = 0.3


class Mirror(NamedTuple):
    """What turns gaits into their mirror images. A gait has a block of parameters for each part.

    Attributes:
        partners: (parts,) the block that each one takes over.
        turn_over: changes the blocks (N, parts, size) in place, once they are exchanged.
    """

    partners: Integers
    turn_over: Callable[[Floats], None]

    @classmethod
    def of_signals(cls, signals: Sequence[str], pairs: Mapping[str, str]) -> Mirror:
        """For periodic gaits. A signal's partner has a minus sign if it moves the other way."""
        plain = {name: partner.removeprefix("-") for name, partner in pairs.items()}
        negated = [n for name in pairs if pairs[name] != plain[name] for n in (name, plain[name])]
        rows = np.isin(signals, negated)

        def negate(blocks: Floats) -> None:
            # A negated square wave of duty d has duty 1 - d, and comes d later.
            _, phase, duty = blocks[:, rows].transpose(2, 0, 1)
            blocks[:, rows, 1] = np.round((phase - duty).round(9) % 1, 9)
            blocks[:, rows, 2] = np.round(1 - duty, 9)

        return cls(_partners("signal", signals, plain), negate)

    @classmethod
    def of_legs(cls, legs: Sequence[str], pairs: Mapping[str, str]) -> Mirror:
        """For stepping gaits."""

        def negate_sideways(blocks: Floats) -> None:
            blocks[..., [SIDESTEP, SHIFT_Y]] = np.round(1 - blocks[..., [SIDESTEP, SHIFT_Y]], 9)

        return cls(_partners("leg", legs, pairs), negate_sideways)

    def __call__(self, gaits: Floats) -> Floats:
        """The mirror images (N, P) of gaits (N, P)."""
        size = gaits.shape[1] // len(self.partners)
        blocks = gaits.reshape(len(gaits), len(self.partners), size).take(self.partners, axis=1)
        self.turn_over(blocks)
        return blocks.reshape(gaits.shape)


def _partners(kind: str, parts: Sequence[str], pairs: Mapping[str, str]) -> Integers:
    named = [name for pair in pairs.items() for name in set(pair)]
    for name in named:
        if name not in parts:
            raise unknown_name(kind, name, parts)
        if named.count(name) > 1:
            raise InputError(f"{name} is in two pairs")
    both_ways = {**pairs, **{partner: name for name, partner in pairs.items()}}
    return np.array([parts.index(both_ways.get(name, name)) for name in parts])


class MirroredVariation:
    """A variation that mirrors some parent gaits before another variation changes them.

    What is found for one side of the robot then need not be found again for the other.
    """

    def __init__(self, variation: Variation, mirror: Mirror):
        self._variation, self.mirrored = variation, mirror

    def random(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        return self._variation.random(shape, rng)

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats:
        parents, chosen = parents.copy(), np.flatnonzero(rng.random(len(parents)) < _SHARE_MIRRORED)
        parents[chosen] = self.mirrored(parents[chosen])
        return self._variation.vary(parents, rng)
