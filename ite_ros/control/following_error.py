"""Noticing that the joints, all together, do not follow their targets."""

from __future__ import annotations

import math

import numpy as np

from ite_ros.arrays import Floats

# Radians: a joint has moved; a target has asked it to; a joint is far from its target.
_MOVED, _ASKED, _FAR = 0.02, 0.06, 0.15
# A joint that covers less of the way to its targets only creeps under its load.
_LEAST_SHARE = 0.1


class FollowingCheck:
    """A check that some joint still obeys. Dead joints are damage, but all of them are a fault.

    It fails once no joint has moved for `timeout` seconds, although two targets have, or although
    most joints are far from their targets.
    """

    def __init__(self, timeout: float):
        self._timeout = timeout or math.inf
        self._at_last_motion: tuple[Floats, Floats] | None = None
        self._doubted_at = math.inf
        self._farthest: Floats | float = 0.0

    def fails(self, targets: Floats, angles: Floats, now: float) -> bool:
        """Take in new joint states: (J,) radians, with NaN for a joint that gives none."""
        if self._at_last_motion is None or self._follows(targets, angles, self._at_last_motion[1]):
            self._at_last_motion, self._doubted_at, self._farthest = (
                (targets, angles),
                math.inf,
                0.0,
            )
        is_known = ~np.isnan(angles)
        asked = np.sum(abs(targets - self._at_last_motion[0])[is_known] > _ASKED)
        far = np.sum(abs(targets - angles) > _FAR)
        if asked >= min(2, len(targets)) or far > is_known.sum() / 2:
            self._doubted_at = min(self._doubted_at, now)
        return now - self._doubted_at > self._timeout

    def _follows(self, targets: Floats, angles: Floats, before: Floats) -> bool:
        self._farthest = np.maximum(self._farthest, abs(targets - before))
        return bool(
            (abs(angles - before) > np.maximum(_MOVED, _LEAST_SHARE * self._farthest)).any()
        )
