"""The last seconds of a walker's motion, from which its damage can be inferred."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.terrain import Terrain
from ite_ros.control.trace import LONGEST_TRACE, POSE_COLUMNS, WINDOW, MotionTrace
from ite_ros.estimation.poses import PlanarPose, PoseHistory
from ite_ros.estimation.position import LONGEST_INTERVAL

# Seconds without a target that are not interpolated.
_LONGEST_GAP = 0.25
_WINDOW_SECONDS, _ROUNDING = WINDOW * CONTROL_PERIOD, 1e-6


class _Moment(NamedTuple):
    time: float
    targets: Floats
    is_on_its_feet: bool
    angles: Floats | None


class Window(NamedTuple):
    """A trace of WINDOW control periods from `start` seconds. The next begins at its end."""

    start: float
    trace: MotionTrace

    @property
    def end(self) -> float:
        return self.start + _WINDOW_SECONDS


class Recorder:
    """A ring buffer of targets, and of the poses that arrive for them later. Times are seconds.

    Where no final pose has come, a trace has the IMU's orientation, and no position.

    Attributes:
        terrain: the latest estimate, which goes with each trace.
        phase: a time at which a window must begin, so that a replay gets the same windows as the
            live run. With None, the windows begin at the first targets.
    """

    def __init__(self) -> None:
        self._moments: deque[_Moment] = deque(maxlen=LONGEST_TRACE)
        span = LONGEST_TRACE * CONTROL_PERIOD + 1
        self._poses = PoseHistory(span, 1.2 * LONGEST_INTERVAL)
        self._orientations = PoseHistory(span, _LONGEST_GAP)
        self._next_window, self.terrain = math.inf, Terrain()
        self.phase: float | None = None

    def add(self, now: float, targets: Floats, is_on_its_feet: bool, angles: Floats | None) -> None:
        """Note the targets (J,) just sent, and new joint states (J,) if any."""
        if not (self._moments and 0 <= now - self._moments[-1].time <= _LONGEST_GAP):
            self._moments.clear()
            wait = 0 if self.phase is None else (self.phase - now) % _WINDOW_SECONDS
            self._next_window = now + wait
        self._moments.append(_Moment(now, targets, is_on_its_feet, angles))

    def add_poses(self, poses: Iterable[PlanarPose]) -> None:
        for pose in poses:
            self._poses.add(pose)

    def add_orientation(self, pose: PlanarPose) -> None:
        """Note the present pose, of which only the orientation counts."""
        self._orientations.add(pose._replace(x=math.nan, y=math.nan))

    def trace(self, start: float = -math.inf) -> MotionTrace | None:
        """The stored motion from `start` on, resampled evenly; None if it has no poses."""
        if not (moments := self._since(start)):
            return None
        times = np.arange(moments[0].time, moments[-1].time + _ROUNDING, CONTROL_PERIOD)
        trace = self._at(times[-LONGEST_TRACE:], moments)
        has_poses = np.isfinite(trace.poses[:, 2]).sum() > 1
        return trace._replace(terrain=self.terrain) if has_poses else None

    def take_window(self) -> Window | None:
        """The next window, once its orientations have come or are overdue."""
        now, latest = self._moments[-1].time if self._moments else 0.0, self._orientations.latest
        start = max(self._next_window, now - 4 * _LONGEST_GAP)
        end = start + _WINDOW_SECONDS - _ROUNDING
        if now < end + (0 if latest and latest.time >= end else _LONGEST_GAP):
            return None
        self._next_window = start + _WINDOW_SECONDS
        times = start + CONTROL_PERIOD * np.arange(WINDOW + 1)
        return Window(start, self._at(times, self._since(start - _LONGEST_GAP)))

    def _since(self, start: float) -> list[_Moment]:
        return list(takewhile(lambda moment: moment.time >= start, reversed(self._moments)))[::-1]

    def _at(self, times: Floats, moments: Sequence[_Moment]) -> MotionTrace:
        sent = np.array([moment.time for moment in moments])
        places = np.interp(times, sent, np.arange(len(sent)))
        nearest = places.round().astype(int)
        poses = np.full((len(times), len(POSE_COLUMNS)), np.nan)
        for row, time, index in zip(poses, times.tolist(), nearest, strict=True):
            pose = self._poses.at(time) or self._orientations.at(time)
            if pose and moments[index].is_on_its_feet:
                row[:] = [getattr(pose, name) for name in POSE_COLUMNS]
        is_known = np.isfinite(poses[:, 2])
        poses[is_known, 2] = np.unwrap(poses[is_known, 2])
        targets = np.array([moment.targets for moment in moments])
        before, after = targets[np.floor(places).astype(int)], targets[np.ceil(places).astype(int)]
        unknown = np.full(targets.shape[1], np.nan)
        angles = np.array([unknown if each.angles is None else each.angles for each in moments])
        even = before + (places % 1)[:, None] * (after - before)
        return MotionTrace.of(even, poses, angles[nearest])
