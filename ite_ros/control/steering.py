"""Making any gait hold a course, or follow a body velocity, by feedback on its strides."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.course import FRESH, Course, Cycle, has_position
from ite_ros.control.levelling import Levelling
from ite_ros.control.line import Line, WayBack
from ite_ros.control.phases import Phases
from ite_ros.control.stride_model import StrideModel
from ite_ros.control.strides import Stride, StridingGait
from ite_ros.control.velocity import Velocity
from ite_ros.estimation.poses import PlanarPose
from ite_ros.estimation.state import Ages

# The share of an error that is corrected in one gait cycle: along the course, across it, and of
# the heading. More makes some gaits weave.
GAINS = np.array([0.6, 0.5, 1.0])
# The same for the trims, which learn what pulls the gait aside.
TRIM_GAINS = np.array([0.0, 0.1, 0.2])
# Radians that the robot aims back towards its line, for each of its radii that it is off.
AIM, _MOST_AIM = 0.11, 0.8
# An average over a cycle lags by half of one. This share of a cycle is made up for.
LEAD = 0.4
# With fewer poses than this in a gait cycle, the gains fall in proportion.
_POSES_FOR_FULL_GAIN = 2
# The feedback is slowed by this much for each gait cycle by which a measurement is old, beyond
# the seconds that any sensor takes. Less lets a robot with late odometry weave ever wider.
_SLOWING, _PROMPT = 2.5, 0.06
LONGEST = Stride(forward=1.15, sideways=0.5, turn=0.9)
# A robot that balances has this share of the feedback, and holds a line with sidesteps no longer
# than this. On three legs, hard corrections tip it.
_SHARE_IF_BALANCING, _SIDESTEP_IF_BALANCING = 0.5, 0.15
# The outer legs of a turn stride no further than this.
LONGEST_OUTER = 1.5
# How far a commanded robot may fall behind, and still make up for it: radii, radii and radians.
_SLACK = np.array([0.5, 0.5, 0.4])
_SECONDS_TO_PAUSE = 0.5
# Radians a gait cycle. A robot that lacks a leg often tips in a quicker turn.
_QUICKEST_TURN = 0.45
# Whole strides a gait cycle. A sudden change of speed can tip even an intact robot.
_QUICKEST_CHANGE = 1.2
# Gait cycles after which a course that began in mid-gait has a pace.
_CYCLES_FOR_PACE = 2


def share_and_sidestep(balances: bool) -> tuple[float, float]:
    """The share of the gains that a robot has, and its longest sidestep while it holds a line."""
    return (_SHARE_IF_BALANCING, _SIDESTEP_IF_BALANCING) if balances else (1.0, LONGEST.sideways)


class SteeringPhase(Enum):
    """What the feedback does. It changes when a pose is told."""

    TO_HOLD = auto()  # No feedback yet: the next pose starts a straight line.
    HOLDING = auto()
    TO_FOLLOW = auto()  # No feedback yet: the next pose starts the course of a commanded velocity.
    FOLLOWING = auto()
    PAUSED = auto()  # The commanded velocity is zero.


TRANSITIONS = {
    SteeringPhase.TO_HOLD: {SteeringPhase.HOLDING, SteeringPhase.TO_FOLLOW, SteeringPhase.PAUSED},
    SteeringPhase.HOLDING: {SteeringPhase.TO_FOLLOW, SteeringPhase.PAUSED},
    SteeringPhase.TO_FOLLOW: {SteeringPhase.FOLLOWING, SteeringPhase.TO_HOLD, SteeringPhase.PAUSED},
    SteeringPhase.FOLLOWING: {SteeringPhase.TO_HOLD, SteeringPhase.PAUSED},
    SteeringPhase.PAUSED: {SteeringPhase.FOLLOWING, SteeringPhase.TO_HOLD},
}


@dataclass
class _Feedback:
    """The feedback of one course, in the phases HOLDING and FOLLOWING.

    Attributes:
        told_at: the seconds of play at its newest pose.
        resumed_at: likewise at the first that counts for the pace, if that came in mid-gait.
        way_back: in the phase HOLDING.
    """

    course: Course
    told_at: float
    resumed_at: float = 0.0
    way_back: WayBack | None = None
    corrections: Floats = field(default_factory=lambda: np.zeros(3))
    heading_error: float = 0.0


class Steering:
    """A gait under feedback, as a motion. Call `tell` with each pose of the robot.

    With the errors e from the `Course`, and the gait's period T, the law on each axis is

        stride = (velocity - GAINS e / T + trim) / per_stride,   d trim / dt = -TRIM_GAINS e / T^2

    An old measurement divides e by its axis's slowness, and the trim's rate by that once more.
    With no position (NaN), only the heading has feedback. Forward and sideways are then played by
    the model as it stands, which learns nothing about them.

    Attributes:
        line: that which it holds, or is to go back to; None for the one ahead of the next pose.
    """

    def __init__(
        self,
        gait: StridingGait,
        neutral: Floats,
        expected_speed: float = 0.0,
        line: Line | None = None,
        levelling: Levelling | None = None,
    ):
        self.line = line
        self._levelling = levelling or Levelling(gait.strides.joints_for_tilt)
        self.phases = Phases(TRANSITIONS, SteeringPhase.TO_HOLD)
        self._gait, self._neutral = gait, neutral
        self._period, self._radius = gait.strides.period, gait.strides.radius
        self._model = StrideModel(gait, expected_speed, LONGEST)
        self._share, self._sidestep = share_and_sidestep(gait.strides.balances)
        self._velocity: Velocity | None = None
        self._feedback: _Feedback | None = None
        # The direction is 1 or -1: whether the trims were learnt going forward or backwards.
        self._trims, self._direction = np.zeros(3), 1.0
        # The share of its swing that the gait has, which fades in a pause; and seconds of play.
        self._vigour, self._played, self._counted_from = math.nan, 0.0, 0.0

    @property
    def gait(self) -> StridingGait:
        return self._gait

    @property
    def velocity(self) -> Velocity | None:
        """What to do. None is a straight line at a whole stride, and zero is a pause."""
        return self._velocity

    @velocity.setter
    def velocity(self, asked: Velocity | None) -> None:
        quickest = _QUICKEST_TURN / self._period
        if asked is not None and abs(asked.turn) > quickest:
            # Slower, along the same curve.
            asked = Velocity(*(each * quickest / abs(asked.turn) for each in asked))
        self._velocity = asked
        direction = np.sign(asked.forward) if asked else self._model.sense
        if direction == -self._direction:
            # What pulled the gait aside no longer does, or pulls the other way.
            self._trims, self._direction = np.zeros(3), direction

    @property
    def top_velocity(self) -> Velocity:
        """The most that the gait can do of each, one at a time, as far as is known by now."""
        forward, sideways, turn = self._model.top.value.tolist()
        return Velocity(forward, sideways, min(turn, _QUICKEST_TURN / self._period))

    @property
    def heading_error(self) -> float:
        """Radians from the course, over the last cycle."""
        return self._feedback.heading_error if self._feedback else 0.0

    @property
    def is_paused(self) -> bool:
        return self._vigour == 0

    @property
    def has_turned_back(self) -> bool:
        """Whether it faces the way that leads along its line, if it has one."""
        way_back = self._feedback.way_back if self._feedback else None
        return not way_back or way_back.has_turned

    @property
    def cycles(self) -> int:
        """How many whole gait cycles it has played."""
        return int((self._played - self._counted_from) / self._period + 1e-6)

    @property
    def long_cycles(self) -> int:
        """The same, but a second counts as one cycle if the gait is quicker than that."""
        return int(self.cycles * min(self._period, 1) + 1e-6)

    @property
    def pace(self) -> float | None:
        """The m/s made on its course, or None if too few positions are known.

        Under a command, it is what a whole stride forward would make.
        """
        feedback = self._feedback
        if not feedback or not feedback.course.has_position:
            return None
        seconds = min(self._played, feedback.told_at + FRESH) - feedback.resumed_at
        if feedback.resumed_at and seconds < _CYCLES_FOR_PACE * self._period - FRESH:
            return None
        if self.velocity is None:
            return float(feedback.course.made[0]) / max(seconds, self._period)
        return self._model.pace(feedback.course)

    def count_anew(self) -> None:
        """Let `cycles` and `pace` start from here."""
        self._counted_from = self._played
        if self._feedback:
            self._feedback.resumed_at = self._played
            self._feedback.course.count_anew()

    def tell(self, pose: PlanarPose, ages: Ages = Ages()) -> None:
        """Take in a pose. One that is no newer than the last changes nothing."""
        self._levelling.tell(pose)
        is_to_hold = self.velocity is None
        self.line = self.line if is_to_hold else None
        if self.velocity == Velocity():
            self._enter(SteeringPhase.PAUSED)
        elif is_to_hold != self.phases.is_in(SteeringPhase.TO_HOLD, SteeringPhase.HOLDING):
            self._enter(SteeringPhase.TO_HOLD if is_to_hold else SteeringPhase.TO_FOLLOW)
        elif not self._feedback:
            feedback = self._new_feedback(pose, resumed_at=0.0)
            self._enter(SteeringPhase.HOLDING if is_to_hold else SteeringPhase.FOLLOWING, feedback)
        elif has_position(pose) != self._feedback.course.has_position:
            # The heading may now be in another frame.
            self.line = None
            self._feedback = self._new_feedback(pose, self._played)
        elif pose.time > self._feedback.course.last.time:
            self._update(self._feedback, pose, ages)

    def __call__(self, seconds: float) -> Floats:
        wanted = 0.0 if self.velocity == Velocity() else 1.0
        elapsed, self._played = seconds - self._played, seconds
        was_striding = self._vigour > 0
        if math.isnan(self._vigour):
            self._vigour = wanted
        self._vigour += _within(wanted - self._vigour, elapsed / _SECONDS_TO_PAUSE)
        if wanted:
            stride, last = self._stride(), self._gait.stride.forward
            if was_striding and self.velocity is not None:
                most = _QUICKEST_CHANGE * elapsed / self._period
                stride = stride._replace(forward=last + _within(stride.forward - last, most))
            self._gait.stride = stride
        targets = self._gait(seconds) + self._levelling.offsets
        return self._neutral + self._vigour * (targets - self._neutral)

    def _enter(self, phase: SteeringPhase, feedback: _Feedback | None = None) -> None:
        self.phases.enter(phase)
        self._feedback = feedback

    def _new_feedback(self, pose: PlanarPose, resumed_at: float) -> _Feedback:
        way_back = None
        if self.velocity is None:
            self.line = self.line or Line.ahead_of(pose)
            way_back = WayBack(self.line, pose, self._radius, _QUICKEST_TURN / self._period)
        return _Feedback(Course(pose, self._period), self._played, resumed_at, way_back)

    def _stride(self) -> Stride:
        sense, corrections = self._model.sense, self._feedback.corrections if self._feedback else 0
        way_back = self._feedback.way_back if self._feedback else None
        angle, turning = (way_back.angle, way_back.turn) if way_back else (0.0, 0.0)
        asked = np.array(self.velocity or Velocity(turn=turning)) + corrections + self._trims
        forward, sideways, turn = (asked / self._model.per_stride).tolist()
        if self.velocity is None:
            # So a gait that will not turn comes to a stop, and does not run off.
            astray = max(abs(self.heading_error), abs(angle))
            forward = sense * max(math.cos(min(astray, math.pi)), 0.0)
            sideways = _within(sideways, self._sidestep)
        turn = _within(turn, LONGEST.turn)
        forward = _within(forward, min(LONGEST.forward, LONGEST_OUTER - abs(turn)))
        sideways = _within(sideways, LONGEST.sideways)
        return Stride(*(sense * each for each in (forward, sideways, turn)))

    def _update(self, feedback: _Feedback, pose: PlanarPose, ages: Ages) -> None:
        course, model, feedback.told_at = feedback.course, self._model, self._played
        cycles = (pose.time - course.last.time) / self._period
        # More than the gait can do is as good as the most.
        most = 2 * model.per_stride * LONGEST
        way_back, before = feedback.way_back, course.made[0]
        ideal = self.velocity or Velocity(math.nan, 0.0, way_back.turn if way_back else 0.0)
        stride = model.sense * np.array(self._gait.stride)
        cycle = course.add(pose, np.clip(ideal, -most, most), stride)
        if way_back:
            forward = float(course.made[0] - before)
            way_back.advance(cycles * self._period, forward, feedback.heading_error)
        late = np.maximum(np.array([ages.position, *ages]) - _PROMPT, 0) / self._period
        self._correct(feedback, cycle, cycles, 1 + _SLOWING * late)
        asked = np.array(self.velocity or Velocity(forward=1.0))
        model.learn(asked if course.has_position else asked * [0, 0, 1], cycle, self._trims, cycles)
        if model.find_sense(course):
            self._trims = np.zeros(3)

    def _correct(self, feedback: _Feedback, cycle: Cycle, cycles: float, slowness: Floats) -> None:
        """Update the corrections and the trims, `cycles` after the last time."""
        errors, model = cycle.error + LEAD * cycle.drift, self._model
        if self.velocity is not None:
            errors = feedback.course.forgive(errors, _SLACK * [self._radius, self._radius, 1])
        feedback.heading_error = float(errors[2])
        direction = self.velocity.forward / model.per_stride[0] if self.velocity else model.sense
        errors[:2] /= slowness[:2]
        errors[2] += _within(AIM * _within(direction, 1) * errors[1] / self._radius, _MOST_AIM)
        errors[2] /= slowness[2]
        # A correction lasts until the next pose, and would overshoot if that is long in coming.
        errors *= self._share / max(_POSES_FOR_FULL_GAIN * cycles, 1)
        feedback.corrections = -GAINS * errors / self._period
        most = model.per_stride * LONGEST / 2
        self._trims = np.clip(
            self._trims - TRIM_GAINS * errors / slowness * cycles / self._period, -most, most
        )


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
