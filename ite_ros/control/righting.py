"""The moves with which a fallen robot tries to get up."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ite_ros.arrays import Floats

MOST_TRIES = 4
# Seconds in the neutral pose: after the fall, and after each move.
FIRST_PAUSE, PAUSE = 0.7, 0.4
# The longest further wait, in seconds, for the body to be at rest before a move. A longer wait
# helps a robot that rocks for long. It also lengthens the time in which a robot that somebody lays
# on its back may begin to roll.
LONGEST_WAIT = 7.0
# Seconds to reach the landing pose once the robot is upright. If it takes longer, the robot may
# roll on; if it is quicker, the legs jerk.
SECONDS_TO_LAND = 0.3


@dataclass(frozen=True, eq=False)
class RightingMove:
    """Poses (K, J) in radians at K times in seconds. A map's begin and end at neutral.

    Attributes:
        landing: the pose (J,) to go to as soon as the robot is upright; None for the first pose.
    """

    times: Floats
    poses: Floats
    landing: Floats | None = None

    def __call__(self, seconds: float) -> Floats:
        return self.at(np.array([seconds]))[0]

    def at(self, times: Floats) -> Floats:
        """The angles (T, J) at times (T,)."""
        places = np.interp(times, self.times, np.arange(len(self.times)))
        before = np.minimum(places.astype(int), len(self.times) - 2)
        steps = self.poses[before + 1] - self.poses[before]
        return self.poses[before] + (places - before)[:, None] * steps


class GettingUp:
    """A motion that plays one move after another, until the robot is upright.

    A move begins only on a body at rest, which a body in somebody's hands never is.

    Attributes:
        is_over: whether it is upright, or is fallen and has no tries left or does not come to rest.
        was_turned_by_hand: whether it is upright, but not by a move, and does not come to rest.
            It has then not got up, and stays in neutral until somebody ends this motion.
    """

    def __init__(
        self,
        moves: Sequence[RightingMove],
        is_fallen: Callable[[], bool],
        is_at_rest: Callable[[], bool],
    ):
        self.is_over = self.was_turned_by_hand = False
        self._untried = [moves[index % len(moves)] for index in range(MOST_TRIES)]
        self._is_fallen, self._is_at_rest = is_fallen, is_at_rest
        self._landing = moves[0].poses[0] if moves[0].landing is None else moves[0].landing
        self._move, self._move_began, self._next_due = moves[0], -np.inf, FIRST_PAUSE
        self._is_rolling = self._has_stood_up = False

    def __call__(self, seconds: float) -> Floats:
        if self._is_rolling and not self._is_fallen():
            poses = np.array([self._move(seconds - self._move_began), self._landing])
            self._play(RightingMove(np.array([0.0, SECONDS_TO_LAND]), poses), seconds, PAUSE / 2)
            self._is_rolling, self._has_stood_up = False, True
        if seconds >= self._next_due and not self.is_over:
            self._decide(seconds)
        return self._move(seconds - self._move_began)

    def _decide(self, seconds: float) -> None:
        """End, begin the next move, or go on waiting for rest."""
        is_fallen = self._is_fallen()
        has_stood_up = self._has_stood_up and not is_fallen
        self._is_rolling = self._has_stood_up = False
        if has_stood_up or (is_fallen and not self._untried):
            self.is_over = True
        elif seconds >= self._next_due + LONGEST_WAIT:
            self.is_over, self.was_turned_by_hand = is_fallen, not is_fallen
        elif self._is_at_rest() and is_fallen:
            self._play(self._untried.pop(0), seconds, PAUSE)
            self._is_rolling = True
        else:
            self.is_over = self._is_at_rest()

    def _play(self, move: RightingMove, seconds: float, pause: float) -> None:
        self._move, self._move_began = move, seconds
        self._next_due = seconds + move.times[-1] + pause
