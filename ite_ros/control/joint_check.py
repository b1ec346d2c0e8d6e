"""Noticing that the joints, all together, do not follow their targets."""

from __future__ import annotations

import math

import numpy as np

from ite_ros.arrays import Floats

# In radians: the least motion of a joint, the least motion of a target, and a large error.
_MOVED, _ASKED, _FAR = 0.02, 0.06, 0.15
# A joint that covers less of the way to its targets only creeps under its load.
_LEAST_SHARE = 0.1
# An arm's new pose may move only its damaged joints, so this many may fail to follow.
MOST_DEAD_IN_AN_ARM = 2


class JointCheck:
    """A check that some joint still obeys. Dead joints are damage, but all of them are a fault.

    The check fails if no joint has moved for `timeout` seconds, although two targets have moved
    away from their joints, or most joints are far from their targets. On a ramp, the dead joints
    may be the only ones that need to move, so more than a third of the targets must have moved. In
    every case, more than `most_dead` joints must be affected.
    """

    def __init__(self, timeout: float, most_dead: int = 0):
        self._timeout, self._most_dead = timeout or math.inf, most_dead
        self._at_last_motion: tuple[Floats, Floats] | None = None
        self._doubted_at = self._last_doubt = -math.inf
        self._farthest: Floats | float = 0.0
        self._was_ramping = False

    def fails(self, targets: Floats, angles: Floats, now: float, is_ramping: bool = False) -> bool:
        """Take in new joint states: (J,) radians, with NaN for a joint that gives none."""
        if self._at_last_motion is None or self._follows(targets, angles, self._at_last_motion[1]):
            self._at_last_motion = targets, angles
            self._last_doubt, self._farthest = -math.inf, 0.0
        errors = abs(targets - angles)
        asked = int(np.sum((abs(targets - self._at_last_motion[0]) > _ASKED) & (errors > _ASKED)))
        if (is_ramping or self._was_ramping) and asked <= len(targets) / 3:
            asked = 0
            if not is_ramping:
                self._at_last_motion = targets, self._at_last_motion[1]
        self._was_ramping = is_ramping
        far = int(np.sum(errors > _FAR))
        is_few = asked < min(2, len(targets)) or asked <= self._most_dead
        if is_few and far <= max(np.isfinite(angles).sum() / 2, self._most_dead):
            return False
        # A gait's targets pass through a stuck joint's angle, so a brief agreement does not reset
        # the timer.
        if now - self._last_doubt > self._timeout:
            self._doubted_at = now
        self._last_doubt = now
        return now - self._doubted_at > self._timeout

    def _follows(self, targets: Floats, angles: Floats, before: Floats) -> bool:
        self._farthest = np.maximum(self._farthest, abs(targets - before))
        return bool(
            (abs(angles - before) > np.maximum(_MOVED, _LEAST_SHARE * self._farthest)).any()
        )
