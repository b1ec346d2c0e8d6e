"""Measuring a walker: the odometry tracker's logic, without ROS."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.reasons import Reason
from ite_ros.control.status import ControllerStatus
from ite_ros.errors import InputError
from ite_ros.estimation.estimator import BodyEstimator
from ite_ros.estimation.handling import USUAL_HEIGHT
from ite_ros.estimation.lacks import lacks_of
from ite_ros.estimation.mounts import Mounts
from ite_ros.estimation.poses import MAX_TILT, FallDetector, MissingOdometryError, Travel
from ite_ros.estimation.readings import ImuReading, Reading
from ite_ros.estimation.settings import EstimatorSettings
from ite_ros.estimation.state import BodyState
from ite_ros.io.schema import setting
from ite_ros.monitoring.monitor import Sample

# Seconds after start-up before a missing sensor is reported.
_LISTENING = 3.0
# The IMU's readings trigger the reports. After this many seconds without one, the positions do.
_IMU_SILENCE = 0.13
# Seconds without a report after which one is due anyway, to show that the tracker is alive.
SILENCE = 0.15
INFERRED_SPEED = "the inferred speed"
_FROZEN = "odometry repeats one pose, so it has lost track"


@dataclass(frozen=True)
class WalkTrackerSettings(EstimatorSettings):
    max_tilt: float = setting(
        "Radians from upright that count as a fall.", MAX_TILT, between=(0.1, 3.2), live=True
    )
    timeout: float = setting("Seconds to wait for late odometry.", 2.0, between=(0.1, 600))
    require_odometry: bool = setting("Allow no motion without odometry that changes.", False)


class Report(NamedTuple):
    """What the tracker has to tell the other nodes.

    Attributes:
        body: None for an arm.
        samples: of the performance, that have become complete since the last report.
        fault: why the robot cannot be measured, which bars motion while it lasts; or empty.
        halt: why the motion under way must end; or empty.
    """

    body: BodyState | None = None
    is_fallen: bool = False
    samples: Sequence[Sample] = ()
    fault: str = ""
    halt: str = ""


class WalkTracker:
    """The estimator of a walker's body, and what is measured by it. Times are in seconds.

    Attributes:
        phase: a time at which a sample must begin, so that a replay gets the same samples as the
            live run. With None, the samples begin at the first pose.
    """

    def __init__(
        self,
        settings: WalkTrackerSettings,
        mounts: Mounts,
        sample_period: float,
        performance_of: Callable[[Travel], float],
        position_name: str = "the odometry",
        infers_position: bool = False,
        height: float = USUAL_HEIGHT,
        crouches: bool = False,
    ):
        """`height` is the standing height in metres. A robot that `crouches` rises to walk."""
        self.estimator = BodyEstimator(
            settings, mounts, sample_period, position_name, infers_position, height
        )
        self._settings, self._period, self._performance_of = settings, sample_period, performance_of
        self._falls = FallDetector(settings.max_tilt)
        self._sample_start = self._listening_since = math.inf
        self._imu_heard_at = self._reported_at = -math.inf
        self._reported_period = 0
        self.phase: float | None = None
        self._reason: Reason | None = None
        self._crouches, self._since = crouches, -math.inf

    def retune(self, settings: WalkTrackerSettings) -> None:
        self._falls.max_tilt = settings.max_tilt
        self.estimator.position.max_jump = settings.max_jump

    def tell_status(self, status: ControllerStatus) -> None:
        self.estimator.is_moving = status.is_moving
        self.estimator.has_moved |= status.is_moving
        self.estimator.walking_since = status.walking_since
        before, self._reason = self._reason, status.reason
        # A gait that follows a velocity also rises from each pause.
        may_rise = self._crouches and (status.since != self._since or status.follows_velocity)
        self._since = status.since
        if may_rise or (status.reason is Reason.TIPPING and before is not Reason.TIPPING):
            self.estimator.handling.note_sitting_down()

    def tell(self, reading: Reading, now: float) -> bool:
        """Take in a reading that arrives now. Returns whether a report is due.

        One is due every control period, as soon as the IMU's reading for it has come.
        """
        self.estimator.tell(reading, now)
        if self.phase is None and (latest := self.estimator.history.latest):
            # Many readings may come before the first report.
            self._sample_start = min(self._sample_start, latest.time)
        if isinstance(reading, ImuReading):
            self._imu_heard_at = now
        elif abs(now - self._imu_heard_at) <= _IMU_SILENCE:
            return False
        before = self._reported_period
        self._reported_period = math.floor(reading.time / CONTROL_PERIOD + 1e-3)
        return self._reported_period != before

    def is_silent(self, now: float) -> bool:
        """Whether a report is due although no reading has brought one."""
        return not 0 <= now - self._reported_at < SILENCE

    def report(self, now: float) -> Report:
        estimator, self._reported_at = self.estimator, now
        self._listening_since = min(self._listening_since, now or math.inf)
        body, halt = estimator.state(now), estimator.take_jump()
        if body.tilt:
            self._falls.tell(body.pose)
        fault = body.loss(now, self._settings.timeout)
        if self._settings.require_odometry and not estimator.history.latest:
            fault = fault or f"there is no {estimator.position.timing.name.removeprefix('the ')}"
        if halt:
            self._sample_start = math.inf
        samples, is_frozen = self._take_samples(), False
        if samples and estimator.walking_since <= samples[-1].start:
            is_frozen = self._is_frozen(samples[-1].start, samples[-1].end)
        if is_frozen:
            samples, halt = [], _FROZEN
        return Report(body, self._falls.is_fallen, samples, fault, halt)

    def lacks(self, now: float, imu_advice: str = "") -> dict[str, str]:
        """What the robot cannot sense, once its sensors have had time to show that."""
        has_listened = now - self._listening_since >= _LISTENING
        return lacks_of(self.estimator, imu_advice) if has_listened else {}

    def has_reached(self, time: float) -> bool:
        """Whether the position is known up to a time."""
        latest = self.estimator.history.latest
        return bool(latest and latest.time >= time - 1e-6)

    def travel(self, start: float, end: float) -> Travel:
        """How the robot moved between two times, or an InputError that says why that is unknown."""
        travel = self.estimator.history.travel(start, end)
        if self._is_frozen(start, end):
            raise InputError(_FROZEN)
        return travel

    def outcome(self, start: float, end: float) -> list[float]:
        """The travel as metres forward and to the left, radians turned, and the greatest tilt."""
        return [*self.travel(start, end)[:3], self.estimator.history.greatest_tilt(start, end)]

    def _take_samples(self) -> list[Sample]:
        """The new samples. Unlike a trial's score, an implausible sample is not set to 0.

        A zero would look like a drop.
        """
        history, samples = self.estimator.history, []
        if not (latest := history.latest):
            return []
        if self.phase is None:
            self._sample_start = min(self._sample_start, latest.time)
        elif self._sample_start > latest.time + self._period:
            self._sample_start = latest.time + (self.phase - latest.time) % self._period
        while latest.time >= (end := self._sample_start + self._period):
            start, self._sample_start = self._sample_start, end
            try:
                samples.append(Sample(start, end, self._performance_of(history.travel(start, end))))
            except MissingOdometryError:
                self._sample_start = latest.time
        return samples

    def _is_frozen(self, start: float, end: float) -> bool:
        if not self._settings.require_odometry or self.estimator.reckoning:
            return False
        return len({(pose.x, pose.y) for pose in self.estimator.history.between(start, end)}) == 1
