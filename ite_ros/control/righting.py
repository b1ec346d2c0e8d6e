"""The moves with which a fallen robot tries to get up."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ite_ros.arrays import Floats

MOST_TRIES = 4
# Seconds in the neutral pose: after the fall, and after each move.
FIRST_PAUSE, PAUSE = 0.7, 0.4


@dataclass(frozen=True, eq=False)
class RightingMove:
    """Poses (K, J) in radians at K times in seconds. The first and the last are neutral."""

    times: Floats
    poses: Floats

    def __call__(self, seconds: float) -> Floats:
        return self.at(np.array([seconds]))[0]

    def at(self, times: Floats) -> Floats:
        """The angles (T, J) at times (T,)."""
        places = np.interp(times, self.times, np.arange(len(self.times)))
        before = np.minimum(places.astype(int), len(self.times) - 2)
        steps = self.poses[before + 1] - self.poses[before]
        return self.poses[before] + (places - before)[:, None] * steps


class GettingUp:
    """A motion that plays one move after another, until the robot is upright after one.

    Attributes:
        is_over: whether it is upright, or has no tries left.
    """

    def __init__(self, moves: Sequence[RightingMove], is_fallen: Callable[[], bool]):
        self.is_over = False
        self._untried = [moves[index % len(moves)] for index in range(MOST_TRIES)]
        self._is_fallen = is_fallen
        self._move, self._move_began, self._next_due = moves[0], -np.inf, FIRST_PAUSE

    def __call__(self, seconds: float) -> Floats:
        if seconds >= self._next_due and not self.is_over:
            if self._untried and self._is_fallen():
                self._move, self._move_began = self._untried.pop(0), seconds
                self._next_due = seconds + self._move.times[-1] + PAUSE
            else:
                self.is_over = True
        return self._move(seconds - self._move_began)
