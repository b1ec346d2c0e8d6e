"""One trial, as the controller runs it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ite_ros.arrays import Floats
from ite_ros.control.reasons import Cause

# Seconds from the end of one move of a drive to the start of the next.
REST = 0.51
_CYCLES_TO_JUDGE, _CYCLES_TO_TRUST = 2, 3
# Beyond this many radians of tilt or of heading error, a trial does not end early as good.
_STEADY = 0.3


class EarlyEnd(NamedTuple):
    """The speeds, in m/s, at which a steered trial is plainly bad or plainly good, and may end."""

    bad: float = -math.inf
    good: float = math.inf


@dataclass
class TrialRun:
    """One trial and its progress. It is over once it has an `end` or a `failure`.

    Attributes:
        seconds: how long the behaviour plays. An arm in 3-D plays it until it has settled.
        holds: whether the robot keeps its last pose, however the trial ends.
        is_move: whether it is a move of a drive, which stops at once and needs only a short rest.
        is_steered: whether the gait holds its course, has the reflex, and must come to a stand.
        may_get_up: whether the robot may try to get up if it falls.
        early_end: the paces at which a steered trial need not go on.
        is_on_the_way: whether it follows the commanded velocity, and waits while that is zero.
        is_in_stride: whether it blends in from a gait that is playing, keeps the robot's line, and
            walks on when it is over. It is timed from when the robot has turned back to that line.
        stays: whether an arm in 3-D stays in the trial's pose until the next request. Unlike a
            trial that `holds`, a fault or the end of the lease sends the arm back to neutral.
        tipped: whether the reflex ended it.
        tilt: the most radians from upright, of a steered trial; 0 if no sensor gives the tilt.
        heading_error: the radians by which a steered trial ended off its course.
        pace: its speed in m/s. Under a velocity command, the speed scaled to a full forward stride.
            It is 0 if too few positions were known.
        angles: the joint angles of an arm in 3-D at the end, in radians, if they are measured.
    """

    parameters: Floats
    seconds: float
    holds: bool = False
    is_move: bool = False
    is_steered: bool = False
    may_get_up: bool = False
    early_end: EarlyEnd = EarlyEnd()
    is_on_the_way: bool = False
    is_in_stride: bool = False
    start: float | None = None
    end: float | None = None
    failure: Cause | None = None
    fell: bool = False
    tipped: bool = False
    tilt: float = 0.0
    heading_error: float = 0.0
    pace: float = 0.0
    angles: tuple[float, ...] = ()
    stays: bool = False

    @property
    def is_over(self) -> bool:
        return self.end is not None or self.failure is not None

    def is_decided(self, cycles: int, pace: float, tilt: float, heading_error: float) -> bool:
        """Whether the trial may end early, after `cycles` gait cycles with these results."""
        if self.is_on_the_way or pace < self.early_end.bad:
            return cycles >= _CYCLES_TO_JUDGE
        is_steady = max(tilt, heading_error) < _STEADY
        return cycles >= _CYCLES_TO_TRUST and is_steady and pace > self.early_end.good
