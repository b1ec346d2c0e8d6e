"""Watching a walker without commanding it: the logic of shadow mode and of a replay."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ite_ros.control.modes import FALLEN, RUNNING, STANDBY, STANDING
from ite_ros.control.recorder import Recorder
from ite_ros.control.reflex import TipDetector
from ite_ros.control.settings import MotionSettings
from ite_ros.control.status import ControllerStatus
from ite_ros.control.trace import MotionTrace
from ite_ros.estimation.readings import Reading
from ite_ros.estimation.state import BodyState
from ite_ros.monitoring.drop_detector import DEFAULT_THRESHOLD, DEFAULT_WINDOW
from ite_ros.monitoring.monitor import Sample
from ite_ros.monitoring.walk_tracker import Report, WalkTracker
from ite_ros.recording import events
from ite_ros.recording.events import Chronicle
from ite_ros.recording.gait_changes import GaitChanges
from ite_ros.recording.joints import HeardJoints, Moment
from ite_ros.recording.messages import JointPositions
from ite_ros.simulation.belief.flaws import FITTING_SECONDS, LEAST_PACE, PROBATION, ModelFit
from ite_ros.tasks import Walking

if TYPE_CHECKING:
    from ite_ros.simulation.belief.running import RunningBelief
    from ite_ros.simulation.belief.walker import WalkerModel

# Seconds after a change of the owner's gait in which the belief is as wary as in a manoeuvre.
_MANOEUVRE = 3.0
# Seconds between two looks at what the sensors lack, and between two tries at a fit.
_SLOW = 1.0
# Seconds by which a recorded search may begin before this belief has the suspicion that caused it.
_OVERTAKEN = 1.5
_MOTION = MotionSettings()

# Starts some work, and gives its future.
Start = Callable[[Callable[[], Any]], "Future[Any]"]


def at_once(work: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(work())
    return future


@dataclass
class _Probation:
    """A fit that counts if the same walk goes on unharmed until `until` seconds."""

    fit: Future[ModelFit | None]
    until: float


class Onlooker:
    """The tracker, the fit, the running belief and the monitor, on a gait that others command.

    Each `tell` takes the seconds at which its message arrived, in the order of arrival. Without
    `tell_status`, what the robot is doing is told from its targets.

    Attributes:
        chronicle: of what has happened.
        recorder: the trace of the last seconds.
        model: None until `use_model`; only the monitor notices a damage then.
        fit: of the model to this robot. Its `means` are empty until there is one.
        now: the latest time that it has been told.
        body, sample: the latest state of the body, and of the performance.
    """

    def __init__(
        self,
        task: Walking,
        tracker: WalkTracker,
        joint_order: Sequence[str] = (),
        start: Start = at_once,
    ):
        """`joint_order` is that of commands without names. `start` runs the fit."""
        self.task, self.tracker, self._start = task, tracker, start
        self.joints, self.recorder = HeardJoints(task.robot, joint_order), Recorder()
        self.monitor = task.monitor(DEFAULT_THRESHOLD, DEFAULT_WINDOW)
        self.model: WalkerModel | None = None
        self.belief: RunningBelief | None = None
        self.fit = ModelFit()
        self.body: BodyState | None = None
        self.sample: Sample | None = None
        self.status = ControllerStatus(STANDING)
        self._told_status: ControllerStatus | None = None
        self._words = ""
        self._gait = GaitChanges(2 * task.sample_period)
        self._tips = TipDetector(_MOTION.reflex_tilt)
        self._probation: _Probation | None = None
        self._is_fit_settled, self._searching_since = False, -math.inf
        self.chronicle, self._moving_since = Chronicle(), math.inf
        self.now, self._slow_at, self._walking_since = 0.0, -math.inf, math.inf

    def use_model(self, model: WalkerModel) -> None:
        """Run the belief from now on."""
        # It needs numba.
        from ite_ros.simulation.belief.running import RunningBelief

        self.model, self.belief = model, RunningBelief(model, self.fit)

    def use_fit(self, fit: ModelFit) -> None:
        """Take over a fit, and make none."""
        self.fit, self._is_fit_settled = fit, True
        if self.belief:
            self.belief.use(fit)

    def tell(self, reading: Reading, now: float) -> None:
        self.now = now
        if self.tracker.tell(reading, now):
            self._on_report(self.tracker.report(now))
        self.advance(now)

    def tell_targets(self, positions: JointPositions, now: float) -> None:
        self.joints.tell_targets(positions, now)
        self.advance(now)

    def tell_angles(self, positions: JointPositions, now: float) -> None:
        self.joints.tell_angles(positions)
        self.advance(now)

    def tell_status(self, status: ControllerStatus, now: float, words: str = "") -> None:
        """Take in what ite_ros's own controller was doing, and its words for why it stood."""
        self._told_status, self._words = status, words
        self.advance(now)

    def advance(self, now: float) -> None:
        """Let time pass. Call it a few times a second when no message comes."""
        self.now = now
        if self.tracker.is_silent(now):
            self._on_report(self.tracker.report(now))
        for moment in self.joints.moments(now):
            self._on_moment(moment)
        self._update_status()
        if not 0 <= now - self._slow_at < _SLOW:
            self._slow_at = now
            for name, words in self.lacks().items():
                self.chronicle.note(now, f"lack of {name}", True, words, events.WARNING)
            self._try_to_fit()

    def lacks(self, imu_advice: str = "") -> dict[str, str]:
        """What cannot be sensed, by name."""
        joints = {"joints": self.joints.problem} if self.joints.problem else {}
        return self.tracker.lacks(self.now, imu_advice) | joints

    def last_walk(self) -> MotionTrace | None:
        """The last seconds, if they were a brisk walk on a level floor: what a fit needs."""
        walk = self.recorder.trace(self.now - FITTING_SECONDS)
        if not (walk and walk.terrain.is_level_floor):
            return None
        is_brisk = walk.way / FITTING_SECONDS >= LEAST_PACE * self.task.nominal_speed
        return walk if is_brisk or self.tracker.estimator.reckoning else None

    def _on_report(self, report: Report) -> None:
        body = self.body = report.body
        assert body
        self.recorder.add_poses(body.settled)
        if body.tilt and body.heading:
            self.recorder.add_orientation(body.pose)
        self._tips.tell(body.pose)
        now, chronicle = self.now, self.chronicle
        if self._tips.is_tipping and self.status.is_moving and not self._is_told:
            chronicle.note(now, events.TIP, True, "the robot was about to tip over")
        elif body.pose.tilt < _MOTION.reflex_tilt / 2:
            chronicle.holding.discard(events.TIP)
        chronicle.tell_report(report, now)
        for self.sample in report.samples:
            self._note_headway(self.sample)
            alarm = self.monitor.tell_performance(self.sample)
            if alarm and alarm.words:
                chronicle.tell_alarm(alarm.words, now)

    def _note_headway(self, sample: Sample) -> None:
        """With no word of the joints, the robot counts as walking while it makes headway."""
        share = abs(sample.value) / self.task.nominal_speed
        if share >= LEAST_PACE:
            self._moving_since = min(self._moving_since, sample.end)
        elif share < LEAST_PACE / 5:
            self._moving_since = math.inf

    def _on_moment(self, moment: Moment) -> None:
        is_down = events.FALL in self.chronicle.holding or self.status.mode == FALLEN
        self.recorder.add(moment.time, moment.targets, not is_down, moment.angles)
        self._gait.tell(moment.time, moment.targets)
        if not (self.belief and (window := self.recorder.take_window())):
            return
        velocity, terrain, _, suspicion = self.belief.tell(window, self.status)
        self.recorder.terrain, self._tips.allowance = terrain, terrain.allowance
        self.monitor.tell_terrain(terrain)
        if self.tracker.estimator.reckoning:
            self.tracker.tell(velocity, self.now)
        if not suspicion:
            return
        is_overtaken = suspicion.time <= self._searching_since >= self.now - _OVERTAKEN
        if self.monitor.tell_suspicion(suspicion.time, suspicion.words) or is_overtaken:
            self.chronicle.tell_alarm(suspicion.words, self.now, suspicion.leg)

    @property
    def _is_told(self) -> bool:
        return bool(self._told_status and self._told_status.mode != STANDBY)

    def _present_status(self) -> ControllerStatus:
        told, gait = self._told_status, self._gait
        if told and self._is_told:
            return told
        if events.FALL in self.chronicle.holding:
            return ControllerStatus(FALLEN)
        if not self.joints.is_heard and self._moving_since < math.inf:
            return ControllerStatus(RUNNING, self._moving_since)
        if not gait.is_walking or events.CARRIED in self.chronicle.holding:
            return ControllerStatus(STANDING)
        is_new = self.now < gait.since + _MANOEUVRE
        return ControllerStatus(RUNNING, gait.since, follows_velocity=is_new)

    def _update_status(self) -> None:
        before, status = self.status, self._present_status()
        self.status = judged = status
        if status != before:
            self.tracker.tell_status(status)
            self.chronicle.tell_status(status, self.now, self._words)
        if status.follows_velocity or not status.parameters:
            # Nobody says what velocity is asked for, so each gait is held to its own first speed.
            since, gait = max(status.since, self._gait.since), (float(self._gait.count),)
            judged = ControllerStatus(status.mode, since, status.reason, gait)
            judged = judged._replace(is_leased=status.is_leased)
        if status.is_leased and self.monitor.is_judging and not status.reason:
            self._searching_since = self.now
        self.monitor.tell_status(judged)
        if status.is_moving and not before.is_moving:
            self._tips.arm()
            self._walking_since = max(status.since, self.now)

    def _try_to_fit(self) -> None:
        """Fit the model once, to a walk that no damage follows."""
        status, model, probation = self.status, self.model, self._probation
        is_own = not status.parameters or self.task.robot.is_own(status.parameters)
        is_walking = status.mode == RUNNING and not (status.reason or status.expected_performance)
        if self._is_fit_settled or not (model and self.belief):
            return
        if not (is_own and is_walking) or events.DAMAGE in self.chronicle.holding:
            self._probation = None
        elif probation and self.now >= probation.until and probation.fit.done():
            self._probation = None
            if fit := probation.fit.result():
                self.use_fit(fit)
                self.chronicle.say(self.now, events.FIT, fit.describe())
        elif not probation and (walk := self._walk_to_fit()):
            fitted = self._start(lambda: model.fit(walk))
            self._probation = _Probation(fitted, self.now + PROBATION)

    def _walk_to_fit(self) -> MotionTrace | None:
        return self.last_walk() if self.now >= self._walking_since + FITTING_SECONDS else None
