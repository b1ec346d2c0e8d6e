"""The nodes' logic around a simulated world, stepped in simulated time and without ROS."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ite_ros.adaptation import Trial
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.incident import Falls
from ite_ros.arrays import Floats
from ite_ros.control.body_feed import BodyFeed
from ite_ros.control.modes import RUNNING
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.righting import RightingMove
from ite_ros.control.sequencer import Sequencer
from ite_ros.control.settings import MotionSettings
from ite_ros.control.status import ControllerStatus
from ite_ros.control.supervisor import Supervisor
from ite_ros.control.velocity import Velocity
from ite_ros.control.velocity_meter import VelocityMeter
from ite_ros.errors import InputError
from ite_ros.estimation.poses import PlanarPose
from ite_ros.monitoring.drop_detector import DEFAULT_THRESHOLD, DEFAULT_WINDOW
from ite_ros.monitoring.monitor import Alarm
from ite_ros.monitoring.walk_tracker import Report
from ite_ros.simulation.auto_right import PICKED_UP
from ite_ros.simulation.sensors import Sensor
from ite_ros.tasks import Walking, require

if TYPE_CHECKING:
    from ite_ros.simulation.belief.running import RunningBelief
    from ite_ros.simulation.belief.suspicion import Suspicion

_NEWS = Reason.GOT_UP, Reason.BLOCKED, Reason.PICKED_UP
_LONGEST_WAIT = 600.0


class Observer:
    """An observer of a simulated run. This one does nothing; subclasses print or film."""

    def scene(self, caption: str) -> None:
        """Called when a new part of the run begins."""

    def say(self, news: str) -> None:
        """Called when something worth a line of text has happened."""

    def step(self) -> None:
        """Called when the world has advanced by one control period."""

    def status(self, status: ControllerStatus) -> None:
        """Called when the controller's status has changed."""

    def search(self, adapter: Adapter) -> None:
        """Called with each new search, before its first trial."""

    def trial(self, trial: Trial) -> None:
        """Called when a trial has been scored."""


class SimulatedGraph:
    """The supervisor, a sensor's tracker and the monitor, wired as the nodes wire them.

    As there, the supervisor acts on the readings of the control period before.

    Attributes:
        velocity: what a running gait is asked for, as on controller/velocity.
        alarm: the monitor's first alarm since the last behaviour or search began.
        running_belief: None unless the caller sets one.
        heeds_suspicions: whether the running belief's suspicions reach the monitor.
        suspicion: the suspicion that raised the alarm, if any.
        course: the true heading of the line that the robot keeps, if somebody has noted it.
    """

    def __init__(
        self,
        sensor: Sensor,
        observer: Observer | None = None,
        righting: Sequence[RightingMove] = (),
    ):
        self.sensor, self.observer = sensor, observer or Observer()
        self.task, self.world = sensor.task, sensor.world
        self.velocity: Velocity | None = None
        self.running_belief: RunningBelief | None = None
        self.heeds_suspicions = False
        self._legs, self._settings = self.task.legs(righting), MotionSettings()
        self.seen_falls = Falls()
        self._said_lacks: set[str] = set()
        self._meter = None
        if self.task.is_steered:
            radius = require(self.task, Walking).strides.radius
            self._meter = VelocityMeter(self.task.sample_period, radius)
        self.switch_on()

    def switch_on(self) -> None:
        """Begin anew, on a robot that stands in its neutral pose."""
        robot = self.task.robot
        self.supervisor = Supervisor(robot, self._settings, lambda: self.world.time, self._legs)
        self.supervisor.take_command(robot.neutral)
        self.monitor = self.task.monitor(DEFAULT_THRESHOLD, DEFAULT_WINDOW)
        self.alarm: Alarm | None = None
        self.suspicion: Suspicion | None = None
        self.course: float | None = None
        self._feed, self._targets = BodyFeed(self.supervisor), robot.neutral
        self._angles: Floats | None = None
        self._behaviour: tuple[tuple[float, ...], float] = (), 0.0

    @property
    def sequencer(self) -> Sequencer:
        assert self.supervisor.sequencer
        return self.supervisor.sequencer

    @property
    def is_running(self) -> bool:
        """Whether a behaviour runs, and the monitor has not asked to end it."""
        return self.supervisor.mode == RUNNING and not self.alarm

    def start(self, parameters: Sequence[float], expected: float = 0.0, token: str = "") -> None:
        """Play a behaviour until further notice, as controller/set_behaviour does."""
        self.supervisor.run(np.array(parameters), token, expected_speed=expected)
        self._behaviour, self.alarm = (tuple(parameters), expected), None
        self.publish_status()

    def run_for(self, seconds: float) -> None:
        """Step the world for so long, or until the behaviour that is running ends."""
        end = self.world.time + seconds
        self.step_until(lambda: self.world.time >= end or not self.is_running, math.inf)

    def step_until(self, condition: Callable[[], object], limit: float = _LONGEST_WAIT) -> None:
        """Step the world until a condition holds, or raise InputError after `limit` seconds."""
        sensor, end = self.sensor, self.world.time + limit
        while not condition():
            if self.world.time > end:
                mode = self.supervisor.mode
                raise InputError(f"gave up on the simulated robot after {limit:g} s: it is {mode}")
            self.world.advance(self._targets)
            self._control()
            pick_ups = sensor.pick_ups
            self._angles = self.world.encoders()[0] if sensor.has_joint_states else None
            for report in sensor.step(self.publish_status()):
                self._on_report(report)
            self._infer(self.publish_status())
            self.course = self.course if self.sequencer.line else None
            if sensor.pick_ups > pick_ups:
                self.observer.say(PICKED_UP)
            self.observer.step()

    def publish_status(self) -> ControllerStatus:
        """Tell the monitor what the supervisor does. Call it after each request."""
        supervisor, before = self.supervisor, self.monitor.status
        reason = supervisor.fault.reason if supervisor.fault else None
        is_commanded = self.velocity is not None
        status = ControllerStatus(
            supervisor.mode, self.sequencer.since, reason, *self._behaviour, False, is_commanded
        )._replace(is_leased=bool(supervisor.lease.owner))
        if status != before:
            self.seen_falls.tell(status.mode, status.since)
            self._hear(self.monitor.tell_status(status))
            self.observer.status(status)
            if reason and reason in _NEWS and before and before.reason is not reason:
                self.observer.say(reason.value)
        return status

    def _control(self) -> None:
        pose = self._feed.tick(self.world.time, self._settings.orientation_timeout)
        targets = self.supervisor.step(self._angles, pose, self.velocity, self._feed.ages)
        if targets is not None:
            self._targets = targets
        self._measure_velocity(pose)

    def _measure_velocity(self, pose: PlanarPose | None) -> None:
        steering = self.sequencer.steering if self.supervisor.mode == RUNNING else None
        asked = steering.velocity if steering else None
        if self._meter and (sample := self._meter.tell(pose, asked)):
            self._hear(self.monitor.tell_following(sample))

    def _infer(self, status: ControllerStatus) -> None:
        if not (self.running_belief and (window := self.supervisor.recorder.take_window())):
            return
        velocity, terrain, _, suspicion = self.running_belief.tell(window, status)
        self.supervisor.tell_inference(complex(velocity.forward, velocity.left), terrain)
        self.monitor.tell_terrain(terrain)
        self.sensor.tell_inferred(velocity)
        if suspicion and self.heeds_suspicions and not self.alarm:
            self._hear(self.monitor.tell_suspicion(suspicion.time, suspicion.words))
            self.suspicion = suspicion if self.alarm else None

    def _on_report(self, report: Report) -> None:
        if report.body:
            self._feed.tell(report.body, self.world.time)
        self.supervisor.set_fallen(report.is_fallen)
        self._feed.tell_fault(report.fault)
        if report.halt and self.supervisor.is_moving:
            self.supervisor.halt(Cause(Reason.HALTED, report.halt))
        for sample in report.samples:
            self._hear(self.monitor.tell_performance(sample))
            for words in sorted(set(self.sensor.lacks()) - self._said_lacks):
                self._said_lacks.add(words)
                self.observer.say(words)

    def _hear(self, alarm: Alarm | None) -> None:
        self.alarm = self.alarm or alarm
