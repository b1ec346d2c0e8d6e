"""How long a robot must stand before it moves again."""

from __future__ import annotations

import math

from ite_ros.control.settings import MotionSettings
from ite_ros.control.trial_run import REST, TrialRun

# A trial in stride is not timed from its start, so it needs only this share of a rest.
_SHARE_IN_STRIDE = 0.5
# An arm in 3-D pauses at neutral only so that its servos, which lag, cut no corner there.
_SHARE_OF_AN_ARM = 0.2


class Rests:
    """The seconds of standing that a start needs, which depend on how the last motion ended.

    Attributes:
        full: the rest after any motion at all.
        was_paused: whether the last motion was a gait that had already paused.
    """

    def __init__(self, settings: MotionSettings, moves_straight: bool = False):
        """For a robot that `moves_straight`, a rest is counted from when its targets arrive."""
        self.full = max(settings.settle_time, settings.blend_time)
        if moves_straight:
            self.full = _SHARE_OF_AN_ARM * settings.settle_time
        self.was_paused = False
        self._settled_at = self._moved_until = -math.inf

    def note_end(self, trial: TrialRun, now: float) -> None:
        """Note a trial that has run its course."""
        if trial.is_steered:
            self._settled_at = now
        elif trial.is_move:
            self._moved_until = now

    def before_gait(self) -> float:
        """The rest before a gait, counted from when the robot began to stand."""
        return 0.0 if self.was_paused else self.full

    def before_trial(self, trial: TrialRun, standing_since: float, now: float) -> float:
        """The rest before a trial, counted from now."""
        if standing_since == self._settled_at:
            return 0.0
        if trial.is_in_stride:
            return max(_SHARE_IN_STRIDE * self.full - (now - standing_since), 0.0)
        if not (trial.is_steered or trial.is_move):
            return self.full
        is_next_move = not trial.is_steered and standing_since == self._moved_until
        return max((REST if is_next_move else self.full) - (now - standing_since), 0.0)
