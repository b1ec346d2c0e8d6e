"""The budget of one incident: a damage, and all the searches that follow from it."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from ite_ros.adaptation.settings import MOST_FALLS
from ite_ros.adaptation.stop_reasons import NO_RECOVERY, RESTORED
from ite_ros.control.modes import FALLEN

# This many adopted gaits may fall or trigger the reflex. After one more, no further gait is tried.
MOST_RELAPSES = 2
# An incident may always use this many trials. A lower `max_trials` shortens each search, and leaves
# the rest for a relapse.
LEAST_TRIALS = 20
# After an adopted gait has lasted this many seconds, a mishap or a drop begins a new incident.
_LASTED_A_MISHAP, _LASTED_A_DROP = 120.0, 20.0


@dataclass
class Incident:
    """The trials and relapses of one incident. Times are in seconds.

    Attributes:
        trials: of its searches so far.
        went_on_at: when the last search adopted a gait; minus infinity if the incident is over.
    """

    began_at: float
    trials: int = 0
    relapses: int = 0
    went_on_at: float = -math.inf

    def at_alarm(self, time: float, is_mishap: bool) -> Incident:
        """The incident to which the monitor's next alarm belongs: this one, or a new one."""
        lasting = _LASTED_A_MISHAP if is_mishap else _LASTED_A_DROP
        if time < self.began_at or time > self.went_on_at + lasting:
            return Incident(time)
        return Incident(self.began_at, self.trials, self.relapses + is_mishap)

    def note_end(self, stop_reason: str, time: float) -> None:
        """Note how a search ended. A robot that is back at its reference gait is sound again."""
        is_over = stop_reason == NO_RECOVERY or (stop_reason == RESTORED and not self.relapses)
        self.went_on_at = -math.inf if is_over else time

    def why_spent(self, falls: int, max_falls: int) -> str:
        """In words, why the robot must risk no further gait; empty if it may."""
        if falls >= max_falls:
            return f"its falls have reached the limit of {max_falls}"
        if self.relapses > MOST_RELAPSES:
            return "one recovered gait after another proved unsafe"
        return ""


class Falls:
    """When a robot fell, by its controller's mode. A tumble while it gets up is the same fall."""

    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=MOST_FALLS)
        self._is_down = False

    def tell(self, mode: str, since: float) -> None:
        if mode == FALLEN and not self._is_down:
            self._times.append(since)
        self._is_down = mode == FALLEN

    def since(self, time: float) -> int:
        return sum(each >= time for each in self._times)
