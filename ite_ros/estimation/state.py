"""The estimator's result."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

from ite_ros.estimation.poses import PlanarPose
from ite_ros.quaternions import Vector


class Knowledge(IntEnum):
    """How a part of the state is known. An inferred part is from older readings, or a model."""

    UNKNOWN = 0
    INFERRED = 1
    MEASURED = 2


class Ages(NamedTuple):
    """The mean seconds from a measurement to its use. Older data need lower feedback gains."""

    position: float = 0.0
    heading: float = 0.0


class BodyState(NamedTuple):
    """A walker's body at one time, in SI units. What is unknown is NaN.

    Attributes:
        rates: about the body's own axes, from the IMU.
        velocity: forward and to the left, over the last gait cycle.
        settled: the past poses that have become final since the last state. They lag by the latency
            of the position. Empty if the position is inferred.
        due: the earliest time at which the next reading of some sensor is due.
        when_overdue: the message to give if that reading does not come.
        fault: why the sensors cannot be trusted even if they are on time; empty if they can.
        frame_turn: the total radians by which the position's frame has turned while the robot was
            down and a planar source could not track it.
        is_carried: whether somebody has picked the robot up, and has not put it down.
        is_at_rest: whether it is known to be still, without even the tremor of a hand.
    """

    pose: PlanarPose
    position: Knowledge = Knowledge.UNKNOWN
    heading: Knowledge = Knowledge.UNKNOWN
    tilt: Knowledge = Knowledge.UNKNOWN
    rates: Vector = (math.nan, math.nan, math.nan)
    velocity: tuple[float, float] = (math.nan, math.nan)
    ages: Ages = Ages()
    settled: tuple[PlanarPose, ...] = ()
    due: float = math.inf
    when_overdue: str = ""
    fault: str = ""
    frame_turn: float = 0.0
    is_carried: bool = False
    is_at_rest: bool = False

    def loss(self, now: float, timeout: float) -> str:
        """Why the state must not be used, if a sensor may be `timeout` seconds overdue."""
        return self.fault or (self.when_overdue if now - self.due > timeout else "")
