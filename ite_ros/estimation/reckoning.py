"""A position by dead reckoning, from an inferred velocity and the IMU's heading."""

from __future__ import annotations

import cmath
import math

from ite_ros.estimation.poses import PlanarPose
from ite_ros.estimation.position import DOWN, LONGEST_INTERVAL
from ite_ros.estimation.readings import InferredReading

# Rad/s by which a cheap gyroscope's heading may drift: while the robot walks, and while it rolls.
_DRIFT, _DRIFT_WHILE_DOWN = 0.003, 0.05


class Reckoning:
    """The sum of inferred velocities. Its frame has the IMU's heading, and starts at the robot.

    The errors of the model and of the gyroscope are correlated over time, so the standard
    deviations are summed, and not the variances.

    Attributes:
        pose: the latest; None before the first reading.
        reading: the latest.
        turn_rate: the mean rad/s up to that pose.
        deviation, heading_deviation: of the pose's x and y in metres, and its heading in radians.
    """

    def __init__(self) -> None:
        self.pose: PlanarPose | None = None
        self.reading = InferredReading(-math.inf)
        self.turn_rate = self.deviation = self.heading_deviation = 0.0

    def tell(self, reading: InferredReading, attitude: PlanarPose) -> PlanarPose:
        """The pose at a reading's time, given the body's orientation then."""
        last = self.pose or attitude._replace(time=reading.time, x=0.0, y=0.0)
        seconds = min(max(reading.time - last.time, 0.0), LONGEST_INTERVAL)
        turn = math.remainder(attitude.heading - last.heading, math.tau)
        shift = seconds * complex(reading.forward, reading.left)
        place = complex(last.x, last.y) + shift * cmath.exp(1j * (last.heading + turn / 2))
        self.heading_deviation += seconds * (_DRIFT_WHILE_DOWN if attitude.tilt > DOWN else _DRIFT)
        self.deviation += seconds * reading.deviation + abs(shift) * self.heading_deviation
        self.reading, self.turn_rate = reading, turn / seconds if seconds else 0.0
        self.pose = attitude._replace(time=reading.time, x=place.real, y=place.imag)
        return self.pose
