"""Keeping a walker's body level on uneven ground, by its IMU."""

from __future__ import annotations

import math

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.estimation.poses import PlanarPose

# The share of the tilt that the feet make up for. More makes a robot with late targets rock.
GAIN = 0.5
# Seconds: the time constant of the filter, and how far the tilt is carried on at its rate.
LAG, LEAD = 0.1, 0.05
# The gain and the lag of a robot that balances. Its targets come too late to catch a stumble, and
# quick feedback makes it rock, so this only trims a lean that lasts for a few steps. A higher
# gain follows the error of the tilt's estimate, which hard footfalls cause.
_BALANCING = 0.35, 0.8
# The sine of the greatest tilt that counts. Beyond it, a leg would be at the end of its reach.
MOST_TILT = 0.4
# Seconds in which the gain goes from nothing to all of it, or back.
_FADE = 1.0


def gain_and_lag(balances: bool) -> tuple[float, float]:
    return _BALANCING if balances else (GAIN, LAG)


class Levelling:
    """Feedback that draws in the legs on the high side of the body, and stretches the others.

    With u the x and y of the up direction in the body's frame, a foot at r rises by

        GAIN r . f,   LAG df / dt = u + LEAD du / dt - f

    A robot that balances also moves its feet towards the low side, and does so on any ground.

    Attributes:
        is_wanted: whether the ground calls for it. On a level floor it would only add noise.
    """

    def __init__(self, joints_for_tilt: Floats, balances: bool = False):
        """The arguments are as `Strides` has them."""
        self._balances, (self._gain, self._lag) = balances, gain_and_lag(balances)
        self.is_wanted, self._joints_for_tilt = False, joints_for_tilt
        self._share, self._filtered = 0.0, np.zeros(2)
        self._last: tuple[float, Floats] | None = None

    @property
    def offsets(self) -> Floats:
        """The radians (J,) to add to a gait's targets."""
        return self._share * self._gain * self._joints_for_tilt @ self._filtered

    def tell(self, pose: PlanarPose) -> None:
        """Take in a pose. While the tilt is unknown, the offsets fade."""
        parts = -math.sin(pose.pitch), math.cos(pose.pitch) * math.sin(pose.roll)
        up = np.array([0.0 if math.isnan(each) else each for each in parts])
        time, before = self._last or (pose.time, up)
        if (seconds := pose.time - time) > 0:
            ahead = up + LEAD * (up - before) / max(seconds, LEAD / 2)
            ahead = ahead.clip(-MOST_TILT, MOST_TILT)
            self._filtered += seconds / (self._lag + seconds) * (ahead - self._filtered)
            change = seconds / _FADE if self.is_wanted or self._balances else -seconds / _FADE
            self._share = min(max(self._share + change, 0.0), 1.0)
        self._last = pose.time, up
