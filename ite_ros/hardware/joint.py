"""One joint's goal over time, for the one servo or two that turn it."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.hardware.servo import Servo

# Radians between the two servos of a pair, and cycles of that, which mean that they fight.
_DISAGREEMENT, _CYCLES_OF_DISAGREEMENT = 0.06, 5
_FRESH_SECONDS = 0.5
# The last goal is repeated, in case a packet is lost.
_REPEATS = 3


class ServoJoint:
    """A joint that one servo or two turn.

    It moves slowly from where it was found to its target, and then follows the target at full
    speed.

    Attributes:
        target: the radians last commanded, or None while there is no live command.
        goal: the radians being sent, or None while the joint is not driven.
    """

    def __init__(self, servos: Sequence[Servo], ramp_speed: float):
        self.servos = servos
        self.name = servos[0].wired.joint
        self.target: float | None = None
        self.goal: float | None = None
        self._lower = max(servo.wired.lower for servo in servos)
        self._upper = min(servo.wired.upper for servo in servos)
        self._speed_limit = servos[0].wired.speed_limit
        self._ramp_speed = min(ramp_speed, self._speed_limit)
        self._ramp_direction: float | None = 0.0
        self._cycles_apart = self._repeats = 0

    @property
    def answering(self) -> list[Servo]:
        return [servo for servo in self.servos if servo.reading]

    @property
    def angle(self) -> float:
        return fmean(servo.joint_angle for servo in self.answering)

    @property
    def speed(self) -> float:
        return fmean(servo.joint_speed for servo in self.answering)

    @property
    def is_fit(self) -> bool:
        """Whether the joint may stay driven.

        A pair needs both servos, or one would fight the other.
        """
        return all(servo.is_usable for servo in self.servos) and not self._has_fought()

    @property
    def problem(self) -> str:
        """Why the joint's working servos are not driven, or "" if there is no such reason."""
        if not all(servo.is_usable for servo in self.servos):
            return "released, since its partner has failed" if len(self.servos) > 1 else ""
        if self._has_fought():
            return "released, since the pair disagreed; check both signs and offsets, and restart"
        if self.goal is None and self._is_apart():
            return "the pair disagrees about the joint's angle; check both signs and offsets"
        if self.goal is None and any(servo.is_out_of_range() for servo in self.servos):
            return "it is outside its limits; move it by hand, or check its sign and offset"
        return ""

    @property
    def takes_goal(self) -> bool:
        """Whether to send the goal now.

        It is not sent to a servo that may have rebooted: an AX or MX would jump there at full
        speed.
        """
        is_wanted = self.target is not None or self._repeats > 0
        return self.goal is not None and is_wanted and not any(s.is_in_doubt for s in self.servos)

    def can_engage(self, now: float) -> bool:
        """Whether there is a target to go to, and a valid position to start from."""
        return (
            self.goal is None
            and self.target is not None
            and self.is_fit
            and not self.problem
            and all(not s.is_in_doubt and now - s.read_at < _FRESH_SECONDS for s in self.servos)
        )

    def engage(self) -> None:
        """Make the measured angle the goal. The next motion starts slowly from there."""
        self.goal, self._ramp_direction = self.angle, 0.0

    def stop(self, now: float) -> None:
        """Pull the goal back to where the joint has got to, if that is known well enough."""
        assert self.goal is not None
        age = now - min(servo.read_at for servo in self.servos)
        if age < 2 * CONTROL_PERIOD:
            angle = self.angle
            low, high = sorted((angle, self.goal))
            self.goal = min(max(angle + age * self.speed, low), high)

    def drop_target(self) -> None:
        self.target, self._ramp_direction, self._repeats = None, 0.0, _REPEATS

    def step(self) -> None:
        """Move the goal on by one control period."""
        assert self.goal is not None
        self._cycles_apart = self._cycles_apart + 1 if self._is_apart() else 0
        if self.target is None:
            self._repeats -= 1
            return
        error = min(max(self.target, self._lower), self._upper) - self.goal
        is_ramping = self._ramp_direction is not None
        reach = CONTROL_PERIOD * (self._ramp_speed if is_ramping else self._speed_limit)
        self.goal += min(max(error, -reach), reach)
        if self._ramp_direction is not None:
            # A moving target may also sweep past the goal.
            has_met = abs(error) <= reach or error * self._ramp_direction < 0
            self._ramp_direction = None if has_met else error

    def _has_fought(self) -> bool:
        return self._cycles_apart >= _CYCLES_OF_DISAGREEMENT

    def _is_apart(self) -> bool:
        if len(self.servos) == 1:
            return False
        first, second = self.servos
        slack = self._speed_limit * abs(first.read_at - second.read_at)
        return abs(first.joint_angle - second.joint_angle) > _DISAGREEMENT + slack
