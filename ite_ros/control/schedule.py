"""When a node's ticks begin, and when in each tick the targets are sent."""

from __future__ import annotations

import math

from ite_ros.control.player import CONTROL_PERIOD

# The slot moves later by _LATER seconds after a tick that missed it, and earlier by _EARLIER
# seconds after any other tick. So it settles where one tick in 400 misses it.
_LATER, _EARLIER = 1e-3, 2.5e-6
# Seconds: the latest slot, and the unevenness that is not worth a sleep.
_LATEST, _EVEN_ENOUGH = 0.02, 0.003


class Schedule:
    """Ticks that are due `lead` seconds before each multiple of the control period.

    Targets are sent in a slot, a fixed delay after the tick is due, by which nearly every tick is
    ready. All times are seconds on the computer's monotonic clock, which the nodes share.
    """

    def __init__(self, lead: float = 0.0):
        self._lead, self._due_at, self._slot = lead, -math.inf, 0.0

    def rest(self, now: float) -> float:
        """The time until the next tick; negative if it is overdue but can make its slot."""
        overdue = math.fmod(now + self._lead, CONTROL_PERIOD)
        is_missed = now - overdue > self._due_at + CONTROL_PERIOD / 2
        rest = -overdue if is_missed and overdue < self._slot else CONTROL_PERIOD - overdue
        self._due_at = now + rest
        return rest

    def spare(self, now: float) -> float:
        """The time that a tick should wait for its slot, if it is ready to send now."""
        spare = self._due_at + self._slot - now
        self._slot = min(self._slot + (_LATER if spare < 0 else -_EARLIER), _LATEST)
        return max(spare - _EVEN_ENOUGH, 0.0)
