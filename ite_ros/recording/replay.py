"""Running the estimator, the monitor and the belief over a bag."""

from __future__ import annotations

import json
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ite_ros.errors import InputError
from ite_ros.estimation.readings import Reading
from ite_ros.io.schema import parse_settings
from ite_ros.monitoring.walk_tracker import INFERRED_SPEED, WalkTrackerSettings
from ite_ros.recording import messages
from ite_ros.recording.bags import Bag
from ite_ros.recording.curves import Curve
from ite_ros.recording.events import FIT, Event
from ite_ros.recording.onlooker import Onlooker
from ite_ros.recording.survey import Survey
from ite_ros.recording.topics import Topic, choose_topics
from ite_ros.simulation.belief.flaws import ModelFit, fingerprint_of
from ite_ros.tasks import Walking
from ite_ros.tasks.tracking import make_tracker

SPEED, TILT, TURNING, JOINTS = "speed (m/s)", "tilt (°)", "turning (°/s)", "joint error (°)"
_STOP = re.compile(r"(emergency|(^|[/_])e)_?stop", re.IGNORECASE)
# Seconds between stamps and arrivals from which the two are by different clocks.
_OTHER_CLOCK = 2.0
# Seconds of silence after which time is let pass, so that a lost sensor is dated rightly; and the
# longest silence for which that is done.
_STEP, _LONGEST_SILENCE = 0.1, 10.0


class Replay:
    """One pass of an onlooker over a bag. Times are in seconds from the bag's start.

    Attributes:
        topics: the one that has each role.
        events: what the replay has noticed.
        recorded: what the nodes noticed at the time, if the flight recorder wrote the bag.
        curves: of the sensors, by their labels.
    """

    def __init__(
        self,
        bag: Bag,
        survey: Survey,
        task: Walking,
        settings: WalkTrackerSettings,
        given: Mapping[str, str],
        joint_order: Sequence[str] = (),
    ):
        """`given` names the topics of some roles. `joint_order` is for commands without names."""
        self._bag, self._survey = bag, survey
        self._link = _odometry_link(survey, bag.setup, task)
        named = {r: t for r, t in bag.setup.items() if t in survey.topics} | dict(given)
        self.topics = choose_topics(survey.topics, task.robot, named, bool(self._link))
        position, imu = self.topics.get("position"), self.topics.get("imu")
        if not (position or imu):
            listed = ", ".join(sorted(survey.topics)[:20])
            raise InputError(f"the bag has neither an IMU nor a position, but only {listed}")
        if position and position.kind == messages.TRANSFORMS and not self._link:
            raise InputError(f"{position.name} has no transform from odom to the robot's body")
        name = f"the position on {position.name}" if position else INFERRED_SPEED
        self._tracker_of = lambda infers: make_tracker(
            task, settings, survey.frames.look_up, name, infers
        )
        self._task, self._joint_order = task, joint_order
        self.events: list[Event] = []
        self.recorded: list[Event] = []
        self.curves = {label: Curve(survey.seconds) for label in (SPEED, TILT, TURNING, JOINTS)}
        late = [abs(survey.lateness.get(each.name, 0.0)) for each in (imu, position) if each]
        self._goes_by_stamps = min(late) > _OTHER_CLOCK
        self._now, self._elapsed = -math.inf, 0.0
        self._recorded_fit: ModelFit | None = None

    def run(self, model: Any, on_progress: Callable[[float], object] = lambda _: None) -> None:
        """`model` is a WalkerModel, or None to do without the belief."""
        tracker = self._tracker_of(bool(model) and "position" not in self.topics)
        if imu := self.topics.get("imu"):
            tracker.estimator.imu_name = f"the IMU on {imu.name}"
        onlooker = self.onlooker = Onlooker(self._task, tracker, self._joint_order)
        tracker.phase = _time_in(self._bag.setup, "sample_phase")
        onlooker.recorder.phase = _time_in(self._bag.setup, "window_phase")
        if model:
            onlooker.use_model(model)
        handlers, body = self._handlers(), None
        for stored in self._bag.messages(handlers):
            if (message := self._bag.decode(stored)) is None:
                continue
            self._pass_time(stored.time)
            handlers[stored.topic](message)
            self._take_events(self._elapsed)
            if onlooker.body is not body:
                body = onlooker.body
                self._draw()
                on_progress(self._elapsed)
        self._warn()

    def _handlers(self) -> dict[str, Callable[[Any], None]]:
        by_role = {
            "imu": lambda imu: self._tell(messages.imu_reading(imu)),
            "position": self._on_position,
            "joint_states": lambda message: self._on_joints(message, self.onlooker.tell_angles),
            "commands": lambda message: self._on_joints(message, self.onlooker.tell_targets),
        }
        handlers: dict[str, Callable[[Any], None]] = {}
        states = [t for t in self._survey.topics.values() if t.kind == messages.CONTROLLER_STATE]
        if len(states) == 1:
            handlers[states[0].name] = self._on_state
        for topic in self._survey.topics.values():
            if topic.kind == messages.BOOL and _STOP.search(topic.name):
                handlers[topic.name] = self._on_stop
            elif topic.kind == messages.REPORTS and self._is_ours(topic):
                handlers[topic.name] = self._on_reports
            elif topic.kind == messages.STRING and topic.name.endswith(messages.FIT_TOPIC):
                handlers[topic.name] = self._on_fit
        return handlers | {topic.name: by_role[role] for role, topic in self.topics.items()}

    def _is_ours(self, topic: Topic) -> bool:
        return topic.name.endswith((messages.EVENTS_TOPIC, messages.STATUS_TOPIC))

    def _pass_time(self, nanoseconds: int) -> None:
        self._elapsed = (nanoseconds - self._survey.start) / 1e9
        if self._goes_by_stamps:
            return
        now = nanoseconds / 1e9
        while _STEP < now - self._now < _LONGEST_SILENCE:
            self._now += _STEP
            self.onlooker.advance(self._now)
            self._take_events(self._elapsed - (now - self._now))
        self._now = max(self._now, now)

    def _take_events(self, time: float) -> None:
        self.events += [event._replace(time=time) for event in self.onlooker.chronicle.take()]

    def _tell(self, reading: Reading) -> None:
        if self._goes_by_stamps and not 0 <= self._now - reading.time < _OTHER_CLOCK:
            self._now = reading.time
        self.onlooker.tell(reading, self._now)

    def _on_position(self, message: Any) -> None:
        for each in getattr(message, "transforms", [message]):
            if each is message or (each.header.frame_id, each.child_frame_id) == self._link:
                self._tell(messages.pose_reading(each))

    def _on_joints(self, message: Any, tell: Callable[..., None]) -> None:
        if self._now > -math.inf:
            tell(messages.joint_positions(message, self._now), self._now)

    def _on_stop(self, stop: Any) -> None:
        self.onlooker.chronicle.tell_stop(stop.data, self._now)

    def _on_state(self, state: Any) -> None:
        if self._now > -math.inf:
            self.onlooker.tell_status(messages.status_from_message(state), self._now, state.message)

    def _on_fit(self, text: Any) -> None:
        try:
            fit = parse_settings(ModelFit, json.loads(text.data))
        except (InputError, ValueError, RecursionError):
            self._bag.undecoded[messages.FIT_TOPIC] += 1
            return
        # The robot's file may have been mended since.
        if fit.means and fit.robot == fingerprint_of(self._task.robot):
            # The replay may have just made the fit that shadow mode recorded, and a latched
            # message may be in a bag more than once.
            is_replays_own = self.onlooker.fit.means and not self._recorded_fit
            if not is_replays_own and fit != self._recorded_fit:
                self.onlooker.chronicle.say(self._now, FIT, fit.describe())
            self.onlooker.use_fit(fit)
            self._recorded_fit = fit

    def _on_reports(self, reports: Any) -> None:
        for report in reports.status:
            if report.name != messages.CONTROLLER:
                self.recorded.append(Event(self._elapsed, report.name, report.message))
                continue
            try:
                status = messages.status_from_values({v.key: v.value for v in report.values})
            except (KeyError, ValueError):
                self._bag.undecoded[messages.STATUS_TOPIC] += 1
            else:
                self.onlooker.tell_status(status, max(self._now, 0.0), report.message)

    def _draw(self) -> None:
        if body := self.onlooker.body:
            values = {
                SPEED: body.velocity[0],
                TILT: math.degrees(body.pose.tilt),
                TURNING: math.degrees(body.rates[2]),
                JOINTS: math.degrees(self.onlooker.joints.error),
            }
            for label, value in values.items():
                self.curves[label].add(self._elapsed, value)

    def _warn(self) -> None:
        bag, notes = self._bag, []
        for name in sorted(bag.broken):
            notes.append(f"{name} is cut off or damaged, and was read as far as it goes")
        for topic, count in sorted(bag.undecoded.items()):
            notes.append(f"{count} of the messages on {topic} could not be decoded")
        if self._goes_by_stamps:
            notes.append("the sensors are stamped by another clock than the bag, so theirs is used")
        if not self.onlooker.joints.is_heard:
            notes.append(
                "with no commands or joint states of this robot, only the speed shows a damage, "
                "and slowing down looks like one"
            )
        for note in notes:
            warnings.warn(note, stacklevel=1)


def _time_in(setup: Mapping[str, str], key: str) -> float | None:
    return float(setup[key]) if re.fullmatch(r"\d{1,12}\.\d+", setup.get(key, "")) else None


def _odometry_link(
    survey: Survey, setup: Mapping[str, str], task: Walking
) -> tuple[str, str] | None:
    """The parent and the child of the transform that is the robot's odometry, if TF has one."""
    frames = {"base_link", "base_footprint", task.robot.own_root, *task.robot.body_frames()}
    found = [
        (parent, child)
        for parent, child in sorted(survey.links)
        # The flight recorder keeps no other moving transform.
        if setup or (parent.rpartition("/")[2] == "odom" and child.rpartition("/")[2] in frames)
    ]
    return found[0] if found else None
