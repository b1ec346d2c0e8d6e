"""Where two joints in a row fold an arm so far that the segments on either side of them touch."""

from __future__ import annotations

import math

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.robots.arm import Arm

_CELLS = 72
_STEP = math.tau / _CELLS
# Cells by which the touching may begin before the first cell in which it is seen.
_UNSEEN = 1.45


def fold_poses(arm: Arm, first: int) -> Floats:
    """Poses (N, J) on a grid over the ranges of the joint `first` and the next. Others are 0."""
    lower, upper = (ends[first : first + 2] / _STEP for ends in arm.one_turn)
    axes = [np.arange(round(a), round(b) + 1) for a, b in zip(lower, upper, strict=True)]
    poses = np.zeros((len(axes[0]) * len(axes[1]), len(arm.joints)))
    poses[:, first : first + 2] = _STEP * np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    return poses


class Fold:
    """A table of the radians from two joints' angles to the nearest that make segments touch.

    Such segments pass close to each other by design, so their distance would tell little.
    """

    def __init__(self, first: int, touching: Floats):
        """`touching` (N, J) are those of the `fold_poses` in which the segments touch."""
        self._first = first
        cells: Booleans = np.zeros((_CELLS, _CELLS), bool)
        cells[self._cells(touching)] = True
        # Angles wrap around.
        tiled, middle = np.pad(cells, _CELLS // 2, "wrap"), slice(_CELLS // 2, -_CELLS // 2)
        outside, inside = (scipy.ndimage.distance_transform_edt(x) for x in (~tiled, tiled))
        self._radians = _STEP * ((outside - inside)[middle, middle] - _UNSEEN)

    def radians(self, angles: Floats) -> Floats:
        """How far (N,) poses (N, J) are from touching; negative if they may touch."""
        return self._radians[self._cells(angles)]

    def _cells(self, angles: Floats) -> tuple[Integers, ...]:
        own = angles[:, self._first : self._first + 2]
        return tuple(np.rint(own.T / _STEP).astype(np.intp) % _CELLS)
