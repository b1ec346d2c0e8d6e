"""When a robot must adapt: the performance monitor's rules, without ROS."""

from __future__ import annotations

from typing import NamedTuple

from ite_ros.control.modes import RUNNING, STANDBY
from ite_ros.control.reasons import Reason
from ite_ros.control.status import ControllerStatus
from ite_ros.control.terrain import Terrain
from ite_ros.control.velocity_meter import VelocitySample
from ite_ros.monitoring.drop_detector import Detector, MissDetector
from ite_ros.monitoring.following_detector import FollowingDetector

# The first moments of a behaviour are its blend, and say nothing about the robot.
_SETTLING_SECONDS = 0.5
# After a gait has run for this many seconds, a mishap may be due to a push and not to the gait.
_PROVED = 10.0
# The share by which the threshold of a drop falls, per radian of `Terrain.allowance`.
_LENIENCY = 1.3
_JUDGED = (RUNNING, STANDBY)


class Sample(NamedTuple):
    """The performance between two times, in seconds."""

    start: float
    end: float
    value: float


class Alarm(NamedTuple):
    """A request for an adaptation.

    Attributes:
        time: seconds at which the trouble began. A stand since then cancels the request.
        words: what happened; empty if the last alarm has said it.
        old_performance: what the behaviour still achieves; 0 if that is unknown, or nothing.
        is_mishap: whether the behaviour proved unsafe, and did not merely slow down.
        may_be_false: whether the behaviour may be as good as ever, as it is after a push.
    """

    time: float
    words: str
    old_performance: float = 0.0
    is_mishap: bool = False
    may_be_false: bool = True


class Monitor:
    """The check on a running behaviour. The `tell` methods return an alarm if it should adapt.

    Attributes:
        status: the controller's latest; None until one has come.
        drops: how many drops and mishaps there have been.
        has_dropped: whether the last sample was part of a drop.
    """

    def __init__(
        self,
        detector: Detector,
        following: FollowingDetector | None,
        unit: str,
        first_baseline: float = 0.0,
    ):
        """`first_baseline` is the first behaviour's expected performance; with 0 it is learned."""
        self.detector, self.following = detector, following
        self.status: ControllerStatus | None = None
        self.drops, self.has_dropped = 0, False
        self._unit, self._first_baseline = unit, first_baseline
        self._is_active = True

    @property
    def is_judging(self) -> bool:
        """Whether there is a behaviour to judge."""
        if not (self._is_active and (status := self.status)):
            return False
        if status.mode == STANDBY and isinstance(self.detector, MissDetector):
            # The owner's own program has the arm, and its targets are not ours.
            return False
        return (
            status.mode in _JUDGED and not status.is_leased and status.reason is not Reason.BLOCKED
        )

    def set_active(self, is_active: bool) -> None:
        self._is_active, self.has_dropped = is_active, False
        self._interrupt()

    def retune(self, threshold: float, window: int) -> None:
        self.detector.retune(threshold, window)
        if self.following:
            self.following.retune(threshold, window)

    def tell_terrain(self, terrain: Terrain) -> None:
        """Expect less on uneven ground, where a sound gait is slower, and often stumbles."""
        self.detector.leniency = 1 - _LENIENCY * terrain.allowance * bool(terrain.words)
        if self.following:
            self.following.leniency = self.detector.leniency

    def tell_status(self, status: ControllerStatus) -> Alarm | None:
        before, self.status, alarm = self.status, status, None
        if status == before:
            return None
        self.has_dropped = False
        is_unsafe = status.has_fallen or status.reason is Reason.TIPPING
        was_walking = before and before.mode in _JUDGED and not before.has_fallen
        if self._is_active and before and was_walking and is_unsafe:
            alarm = self._on_mishap(status, status.since - before.since)
        if before is None:
            # A gait that was found after a damage is not expected to reach the intact robot's
            # speed.
            self._rearm(_expected(status) or (0 if status.is_remembered else self._first_baseline))
        elif _behaviour(status) != _behaviour(before):
            self._rearm(_expected(status))
        else:
            self._interrupt()
        return alarm

    def tell_performance(self, sample: Sample) -> Alarm | None:
        if not self._counts(sample.start) or (self.status and self.status.follows_velocity):
            return None
        detector = self.detector
        is_new = self._note(detector.tell(sample.value))
        if not self.has_dropped:
            return None
        words = detector.describe_drop(sample.value, self._unit)
        return Alarm(sample.start, words if is_new else "", detector.level)

    def tell_following(self, sample: VelocitySample) -> Alarm | None:
        if not (self.following and self._counts(sample.start)):
            return None
        is_new = self._note(self.following.tell(sample.asked, sample.achieved))
        words = f"the robot achieves {self.following.share:.0%} of what it is asked"
        return Alarm(sample.start, words if is_new else "") if self.has_dropped else None

    def tell_suspicion(self, onset: float, words: str) -> Alarm | None:
        """Take in a change, such as a damage, that the running belief has seen since `onset`."""
        if not (self.is_judging and self.status):
            return None
        self.drops += 1
        return Alarm(max(onset, self.status.since), words)

    def _counts(self, start: float) -> bool:
        is_settled = self.status is not None and start >= self.status.since + _SETTLING_SECONDS
        return self.is_judging and is_settled

    def _note(self, has_dropped: bool) -> bool:
        """Note a verdict, and return whether it begins a drop."""
        is_new, self.has_dropped = has_dropped and not self.has_dropped, has_dropped
        self.drops += is_new
        return is_new

    def _on_mishap(self, status: ControllerStatus, seconds_run: float) -> Alarm:
        self.drops += 1
        words = "the robot fell" if status.has_fallen else Reason.TIPPING.value
        return Alarm(status.since, words, is_mishap=True, may_be_false=seconds_run >= _PROVED)

    def _interrupt(self) -> None:
        self.detector.interrupt()
        if self.following:
            self.following.interrupt()

    def _rearm(self, expected: float) -> None:
        self.detector.rearm(expected or None)
        if self.following:
            self.following.rearm(expected)


def _expected(status: ControllerStatus) -> float:
    """The expected performance of the running gait; 0 for the user's own, which is unknown."""
    return 0.0 if status.mode == STANDBY else status.expected_performance


def _behaviour(status: ControllerStatus) -> tuple[tuple[float, ...], float, bool]:
    return status.parameters, status.expected_performance, status.mode == STANDBY
