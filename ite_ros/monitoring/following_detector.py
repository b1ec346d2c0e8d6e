"""Telling when a gait no longer achieves the velocity that it is asked for."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from ite_ros.arrays import Floats

# The speeds that any sound gait reaches backwards, sideways and turning, as shares of its top
# forward speed.
_BACKWARDS, _SIDEWAYS, _ROUND = 0.45, 0.2, 0.35
# This share of a gait's speed in its trial is expected, until the gait has shown a higher speed.
_OF_A_TRIAL = 0.6
# A shortfall of less than this share of the best speed is noise.
_NOISE = 0.12
# A command that differs from the last by this share of its size is a new one.
_NEW = 0.5


class FollowingDetector:
    """A detector of drops: in most of the last `window` samples, too little was achieved.

    Too little is below `threshold` x the command. The command is first limited to the speed that
    the gait has shown, so an impossible command is no drop. A low sample just after a new command
    is ignored, since the gait changes its speed gradually.

    Attributes:
        top: the forward speed in m/s that the gait is known to reach.
        share: the achieved share of the last command, after that limit.
        leniency: a factor on the threshold, for the ground.
    """

    leniency = 1.0

    def __init__(self, threshold: float, window: int, radius: float, least_speed: float):
        """A radian counts as `radius` metres. Any gait should make `least_speed` m/s."""
        self._threshold, self._least_speed = threshold, least_speed
        self._weights = np.array([1, 1, radius])
        self._lows: deque[bool] = deque(maxlen=window)
        self._speeds: deque[float] = deque(maxlen=window)
        self._window, self.share = window, 1.0
        self.rearm()

    def rearm(self, expected: float | None = None) -> None:
        """Start again for a new gait, which made `expected` m/s in its trial."""
        self.top = max(_OF_A_TRIAL * (expected or 0), self._least_speed)
        self._speeds.clear()
        self.interrupt()

    def retune(self, threshold: float, window: int) -> None:
        """Change the limits, and keep the top speed."""
        self._threshold, self._window = threshold, window
        self._lows, self._speeds = deque(self._lows, window), deque(self._speeds, window)

    def interrupt(self) -> None:
        """Forget the recent samples, but not what the gait can do."""
        self._lows.clear()
        self._last_wanted: Floats | None = None

    def tell(self, asked: Sequence[float], achieved: Sequence[float]) -> bool:
        """Add a sample of two body velocities, and return whether performance has dropped."""
        wanted, made = self._weights * asked, self._weights * achieved
        tops = self.top * np.array([1 if wanted[0] > 0 else _BACKWARDS, _SIDEWAYS, _ROUND])
        size = float(np.linalg.norm(wanted))
        if not size:
            return False
        fair = size / max(float(np.linalg.norm(wanted / tops)), 1)
        along = float(made @ wanted) / size
        self.share = along / fair
        last, self._last_wanted = self._last_wanted, wanted
        is_low = self.share < self.leniency * self._threshold and fair - along > _NOISE * self.top
        if not (is_low and last is not None and np.linalg.norm(wanted - last) > _NEW * size):
            self._lows.append(is_low)
        self._speeds.append(float(made[0]))
        if len(self._speeds) == self._window:
            # Lower than the median, because the maximum of many noisy medians would overestimate
            # the speed.
            self.top = max(self.top, (min(self._speeds) + median(self._speeds)) / 2)
        return sum(self._lows) > self._window / 2
