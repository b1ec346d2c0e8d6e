"""The line that a walker was sent along, and its way back to that line."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from ite_ros.estimation.poses import PlanarPose

# The robot aims at a point on the line _LOOK_AHEAD of its radii ahead, at an angle of at most
# _STEEPEST radians. A nearer point brings it back sooner, but costs more progress.
_LOOK_AHEAD, _STEEPEST = 5.0, 0.45
# The time constant of a small turn, in seconds.
_EASING = 0.5
# The ideal robot stops turning when the real one lags by _MOST_LAG radians. The turn is complete
# within _TURNED radians.
_MOST_LAG, _TURNED = 0.6, 0.2


class Line(NamedTuple):
    """A point x + iy in metres, which is NaN without a position, and a heading in radians."""

    point: complex
    heading: float

    @classmethod
    def ahead_of(cls, pose: PlanarPose) -> Line:
        return cls(complex(pose.x, pose.y), pose.heading)

    def turned(self, angle: float, about: PlanarPose) -> Line:
        """The same line, after the frame has turned by an angle about a pose's place."""
        centre = complex(about.x, about.y)
        return Line(centre + (self.point - centre) * cmath.exp(1j * angle), self.heading + angle)


class WayBack:
    """The curve on which an ideal robot gets from a pose back to a line.

    Attributes:
        angle: radians from the line's heading to the ideal robot's.
        turn: the rad/s at which the ideal robot turns.
    """

    def __init__(self, line: Line, pose: PlanarPose, radius: float, quickest_turn: float):
        """`radius` is the robot's, in metres. `quickest_turn` is in rad/s."""
        self.angle, self.turn = math.remainder(pose.heading - line.heading, math.tau), 0.0
        offset = ((complex(pose.x, pose.y) - line.point) * cmath.exp(-1j * line.heading)).imag
        self._offset = offset if math.isfinite(offset) else 0.0
        self._radius, self._quickest_turn = radius, quickest_turn

    @property
    def has_turned(self) -> bool:
        """Whether what is left of the curve is nearly straight."""
        return abs(self._turn_left) < _TURNED

    @property
    def _turn_left(self) -> float:
        aim = math.atan(-self._offset / (_LOOK_AHEAD * self._radius))
        return min(max(aim, -_STEEPEST), _STEEPEST) - self.angle

    def advance(self, seconds: float, forward: float, heading_error: float) -> None:
        """Advance by `forward` metres, while the real robot is `heading_error` radians off."""
        self.angle += self.turn * seconds
        self._offset += forward * math.sin(self.angle)
        left = self._turn_left
        lag = max(-math.copysign(1, left) * heading_error, 0.0)
        most = self._quickest_turn * max(1 - (lag / _MOST_LAG) ** 2, 0.0)
        self.turn = min(max(left / max(_EASING, seconds), -most), most)
