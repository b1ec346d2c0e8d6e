"""One trial, as the controller runs it."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.arrays import Floats
from ite_ros.control.reasons import Cause


@dataclass
class TrialRun:
    """One trial and its progress. It is over once it has an `end` or a `failure`.

    Attributes:
        seconds: how long the behaviour plays.
        holds: whether the robot keeps its last pose, however the trial ends.
        is_move: whether it is a move of a drive, which stops at once and needs only a short rest.
        is_steered: whether the gait holds its course, has the reflex, and must come to a stand.
        may_get_up: whether the robot may try to get up if it falls.
        tipped: whether the reflex ended it.
        tilt: the most radians from upright, of a steered trial.
        heading_error: the radians by which that ended off its course.
    """

    parameters: Floats
    seconds: float
    holds: bool = False
    is_move: bool = False
    is_steered: bool = False
    may_get_up: bool = False
    start: float | None = None
    end: float | None = None
    failure: Cause | None = None
    fell: bool = False
    tipped: bool = False
    tilt: float = 0.0
    heading_error: float = 0.0

    @property
    def is_over(self) -> bool:
        return self.end is not None or self.failure is not None
