"""How far a walker gets along its old course after a damage, with every stop and roll counted."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.estimation.poses import PoseHistory, Travel

WAY_SECONDS = 30.0
# A gait cycle is a stall if its speed is below _STALLED x the speed of the last _LAST_SECONDS.
_STALLED, _LAST_SECONDS = 0.5, 5.0
# M/s in those seconds, below which the robot has not walked on at all.
_CREEPING = 0.02


class Progress(NamedTuple):
    """The WAY_SECONDS from a damage.

    Attributes:
        way: m/s along the old course.
        stalled: seconds until it walks on for good; None if it does not.
        heading_error: radians from the old course at the end.
    """

    way: float
    stalled: float | None
    heading_error: float


def mean_heading(poses: PoseHistory, end: float, period: float) -> float:
    """The radians over the gait cycle of `period` seconds up to a time, in which sway cancels."""
    headings = np.array([pose.heading for pose in poses.between(end - period, end)])
    return float(np.angle(np.exp(1j * headings).sum()))


def travel_along(course: float, poses: PoseHistory, start: float, end: float) -> Travel:
    """How the robot moved between two times: along a heading, and to the left of that."""
    way, first = poses.travel(start, end), poses.at(start)
    assert first
    shift = complex(way.forward, way.sideways) * cmath.exp(1j * (first.heading - course))
    return way._replace(forward=shift.real, sideways=shift.imag)


def progress_of(poses: PoseHistory, start: float, period: float) -> Progress:
    """The progress from a time, by the true poses, for gait cycles of `period` seconds."""
    course, end = mean_heading(poses, start, period), start + WAY_SECONDS
    times, x, y = np.array(poses.between(start, end))[:, :3].T
    places = np.interp(np.arange(start, end, CONTROL_PERIOD), times, x + 1j * y)
    along = (places * np.exp(-1j * course)).real
    cycle, last = (round(seconds / CONTROL_PERIOD) for seconds in (period, _LAST_SECONDS))
    speeds = (along[cycle:] - along[:-cycle]) / (cycle * CONTROL_PERIOD)
    final_speed = speeds[-last:].mean()
    [stalls] = np.nonzero(speeds < _STALLED * final_speed)
    # To the middle of the last cycle that was a stall.
    stalled = float(stalls[-1] + cycle / 2) * CONTROL_PERIOD if len(stalls) else 0.0
    return Progress(
        float(along[-1] - along[0]) / WAY_SECONDS,
        stalled if final_speed > _CREEPING else None,
        abs(math.remainder(mean_heading(poses, end, period) - course, math.tau)),
    )
