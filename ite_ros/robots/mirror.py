"""Mirror images of gaits.

On a symmetric robot, a gait's mirror image is as good as the gait, and belongs to another cell.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError, unknown_name
from ite_ros.maps.variation import Variation

_SHARE_MIRRORED = 0.3


class MirroredVariation:
    """A variation that mirrors some parent gaits before another variation changes them.

    The gaits must be periodic. What is found for one side of the robot then need not be found again
    for the other.
    """

    def __init__(self, variation: Variation, signals: Sequence[str], pairs: Mapping[str, str]):
        """Wrap `variation`. `pairs` names each signal's partner on the other side.

        A partner has a minus sign if it moves the other way.
        """
        self._variation = variation
        self._partners, self._is_negated = np.arange(len(signals)), np.zeros(len(signals), bool)
        named = [name for pair in pairs.items() for name in {pair[0], pair[1].removeprefix("-")}]
        for name in named:
            if name not in signals:
                raise unknown_name("signal", name, signals)
            if named.count(name) > 1:
                raise InputError(f"{name} is in two pairs")
        for name, partner in pairs.items():
            both = [signals.index(name), signals.index(partner.removeprefix("-"))]
            self._partners[both], self._is_negated[both] = both[::-1], partner.startswith("-")

    def mirrored(self, gaits: Floats) -> Floats:
        """The mirror images (N, P) of gaits (N, P).

        A negated square wave of duty d has duty 1 - d, and comes d later.
        """
        signals = gaits.reshape(len(gaits), len(self._partners), 3).take(self._partners, axis=1)
        _, phase, duty = signals[:, self._is_negated].transpose(2, 0, 1)
        signals[:, self._is_negated, 1] = np.round((phase - duty).round(9) % 1, 9)
        signals[:, self._is_negated, 2] = np.round(1 - duty, 9)
        return signals.reshape(gaits.shape)

    def random(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        return self._variation.random(shape, rng)

    def vary(self, parents: Floats, rng: np.random.Generator) -> Floats:
        parents, chosen = parents.copy(), np.flatnonzero(rng.random(len(parents)) < _SHARE_MIRRORED)
        parents[chosen] = self.mirrored(parents[chosen])
        return self._variation.vary(parents, rng)
