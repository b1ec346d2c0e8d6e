"""The controller's status, as the other nodes see it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ite_ros.control.modes import FALLEN, RUNNING, STANDBY, TRIAL
from ite_ros.control.reasons import Reason


class ControllerStatus(NamedTuple):
    """The part of controller/state that the tracker and the monitor go by.

    Attributes:
        since: the seconds at which the mode began.
        reason: why the robot stands, if nobody told it to.
        parameters: of the behaviour that runs, or would.
        is_remembered: whether that behaviour is from before the controller started.
        is_leased: whether a client holds the lease, and so is about to change the behaviour.
    """

    mode: str
    since: float = 0.0
    reason: Reason | None = None
    parameters: tuple[float, ...] = ()
    expected_performance: float = 0.0
    is_remembered: bool = False
    follows_velocity: bool = False
    is_leased: bool = False

    @property
    def is_moving(self) -> bool:
        return self.mode in (RUNNING, TRIAL)

    @property
    def has_fallen(self) -> bool:
        return self.reason is Reason.FALLEN if self.mode == STANDBY else self.mode == FALLEN

    @property
    def walking_since(self) -> float:
        """Since when a gait plays at its own pace; infinite if none does, or it may be paused."""
        return self.since if self.mode == RUNNING and not self.follows_velocity else math.inf
