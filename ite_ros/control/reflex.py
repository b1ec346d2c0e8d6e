"""Noticing that a robot is about to tip over."""

from __future__ import annotations

import math
from collections import deque

from ite_ros.estimation.poses import PlanarPose

LOOK_AHEAD = 0.1
# Seconds over which the rate of tilt is taken. Fewer would let a sensor's noise through.
_RATE_SECONDS = 0.055
# Radians that any robot may tilt beyond the tilt at which it rests.
BEYOND_REST = 0.3
# Radians more for a limp on few legs, in which the lame corner dips and comes up again.
_FOR_A_LIMP = 0.2


class TipDetector:
    """A test of whether the tilt will pass a limit within a tenth of a second.

    While the tilt is unknown (NaN), the robot is never tipping.

    Attributes:
        greatest_tilt: radians, since `arm`; 0 if no tilt has been known.
        allowance: radians that are added to the limit, for uneven ground.
        is_limping: whether the gait is one for a damaged robot on few legs.
    """

    def __init__(self, limit: float):
        """`limit` is in radians from upright; with 0, the robot is never tipping."""
        self.greatest_tilt = self._rest = self.allowance = 0.0
        self._limit, self.is_limping = limit, False
        self._poses: deque[PlanarPose] = deque()

    def retune(self, limit: float) -> None:
        self._limit = limit

    def arm(self) -> None:
        """Take the present tilt as that of the robot at rest. A damaged robot may not be level."""
        # A tilt that becomes known only in mid-gait is no rest, so the strictest limit holds.
        self.greatest_tilt = self._rest = self._poses[-1].tilt if self._poses else 0.0

    def tell(self, pose: PlanarPose) -> None:
        if math.isnan(pose.tilt):
            self._poses.clear()
            return
        if self._poses and pose.time < self._poses[-1].time:
            self._poses.clear()
        if not self._poses or pose.time > self._poses[-1].time:
            self._poses.append(pose)
            self.greatest_tilt = max(self.greatest_tilt, pose.tilt)
        while len(self._poses) > 1 and self._poses[1].time <= pose.time - _RATE_SECONDS:
            self._poses.popleft()

    @property
    def is_tipping(self) -> bool:
        if not self._limit or len(self._poses) < 2:
            return False
        first, last = self._poses[0], self._poses[-1]
        rate = (last.tilt - first.tilt) / max(last.time - first.time, _RATE_SECONDS)
        limit = max(self._limit + self.allowance, self._rest + BEYOND_REST)
        return last.tilt + LOOK_AHEAD * rate > limit + _FOR_A_LIMP * self.is_limping
