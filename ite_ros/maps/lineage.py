"""The record of which behaviour descends from which."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats, Integers

NO_PARENT = -1
_SLACK = 200_000


class Lineage(NamedTuple):
    """N behaviours in order of birth. A birth is the number of the behaviour's first evaluation.

    Attributes:
        births: (N,).
        parents: (N,) the parent's birth, or -1 for a random behaviour.
        performances: (N,) as first evaluated.
        descriptors: (N, D) likewise.
    """

    births: Integers
    parents: Integers
    performances: Floats
    descriptors: Floats


class FamilyTree:
    """The ancestry of a search's behaviours.

    Branches that have died out are dropped, so it grows far more slowly than the search.
    """

    def __init__(self, dimensions: int):
        no_one = np.zeros(0, np.int64)
        self.replace(Lineage(no_one, no_one, np.zeros(0), np.zeros((0, dimensions))))

    def replace(self, lineage: Lineage) -> None:
        self._parts = [lineage]
        self._size = self._pruned_size = len(lineage.births)

    def add(self, newborn: Lineage) -> None:
        self._parts.append(newborn)
        self._size += len(newborn.births)

    @property
    def is_overgrown(self) -> bool:
        return self._size > 2 * self._pruned_size + _SLACK

    def ancestry(self, births: Integers) -> Lineage:
        """The lineage of the behaviours with these births, and of all their ancestors."""
        everyone = Lineage(*map(np.concatenate, zip(*self._parts, strict=True)))
        is_kept = np.zeros(len(everyone.births), bool)
        while len(births):
            rows = np.searchsorted(everyone.births, np.unique(births))
            rows = rows[~is_kept[rows]]
            is_kept[rows] = True
            births = everyone.parents[rows]
            births = births[births != NO_PARENT]
        return Lineage._make(field[is_kept] for field in everyone)
