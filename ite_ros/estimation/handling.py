"""Whether a walker is in somebody's hands, or lies at rest."""

from __future__ import annotations

import math

from ite_ros.estimation.poses import MAX_TILT
from ite_ros.estimation.readings import ImuReading
from ite_ros.estimation.rise import FeltRise, MeasuredRise
from ite_ros.estimation.stillness import Stillness
from ite_ros.quaternions import Quaternion, Vector, up_in

# Metres that the body of a robot of the paper's size stands above the ground.
USUAL_HEIGHT = 0.17
# The rise that counts as a lift, as a share of the standing height: normally, and while the robot
# may be rising from its belly or its back. A lower threshold notices a lift sooner, but mistakes
# more of the legs' own motion for a lift.
_LIFT, _LIFT_WHILE_RISING = 0.55, 1.4
# Seconds for which the robot may be rising by itself, after it sat down or lay on the ground.
_RISING_SECONDS = 2.5
# The largest standard deviations at rest: of the rates in rad/s, the acceleration in m/s^2, and the
# up direction in radians. Higher limits mistake a steady hand for the floor; lower limits mistake a
# buzzing servo for a hand.
_STILL_RATES, _STILL_ACCELERATION, _STILL_TILT = 0.026, 0.13, 0.01
# The weight of a change in position against a change in tilt, in radians per metre.
_PER_METRE = 3.0
# Seconds of rest after which a robot counts as put down. With less, a calm hand would pass too.
_PUT_DOWN_SECONDS = 1.0
# Seconds after which the last judgement of rest is stale.
_STALE = 0.25


class Handling:
    """A robot is carried from a rise that its legs cannot explain, until it is at rest again.

    A hand sways and trembles, and a floor does not. Rest is judged from the IMU if there is one,
    and otherwise from a 3-D pose. Times are the readings' stamps in seconds.
    """

    def __init__(self, height: float = USUAL_HEIGHT):
        """`height` is the body's standing height in metres."""
        self.is_carried = False
        # The sensors' errors do not shrink with the robot.
        self._height = max(height, USUAL_HEIGHT)
        self._felt, self._measured = FeltRise(), MeasuredRise()
        self._turning, self._shaking = Stillness(_STILL_RATES), Stillness(_STILL_ACCELERATION)
        self._tilting, self._moving = Stillness(_STILL_TILT), Stillness(_STILL_TILT)
        self._is_still = False
        self._time = self._moved_at = self._low_at = -math.inf

    def is_at_rest(self, time: float) -> bool:
        """Whether the body is known to have been still for the half second up to a time."""
        return self._is_still and time - self._time < _STALE

    def note_sitting_down(self) -> None:
        """Note that the robot will now rise by its own legs."""
        self._low_at = self._time

    def tell_imu(self, reading: ImuReading, up: Vector) -> None:
        """Take in a reading, and the up direction, both in the body's axes."""
        time, rates, acceleration = reading[:3]
        # A driver that has no rates may leave them at zero.
        has_rates = bool(rates and any(rates))
        stillness = self._turning if has_rates else self._tilting
        stillness.tell(time, rates if rates and has_rates else up)
        is_still = stillness.is_still
        if acceleration:
            self._shaking.tell(time, acceleration)
            self._felt.tell(time, acceleration, up)
            if is_still := is_still and self._shaking.is_still:
                self._felt.rest(math.hypot(*self._shaking.mean), up)
        self._note_rest(time, is_still, up)
        self._look_for_lift(self._felt.metres)

    def tell_pose(
        self, time: float, position: Vector, orientation: Quaternion, judges_rest: bool
    ) -> None:
        """Take in a pose of the body. Pass `judges_rest` if there is no IMU to judge rest."""
        self._measured.tell(time, position)
        if judges_rest:
            up = up_in(orientation)
            self._moving.tell(time, (*up, *(_PER_METRE * each for each in position)))
            self._note_rest(time, self._moving.is_still, up)
        self._look_for_lift(self._measured.metres)

    def _note_rest(self, time: float, is_still: bool, up: Vector) -> None:
        self._time, self._is_still = time, is_still
        self._moved_at = min(self._moved_at, time) if is_still else time
        if up[2] < math.cos(MAX_TILT):
            self._low_at = time
        if time - self._moved_at >= _PUT_DOWN_SECONDS:
            self.is_carried = False

    def _look_for_lift(self, metres: float) -> None:
        may_be_rising = 0 <= self._time - self._low_at < _RISING_SECONDS
        if metres > self._height * (_LIFT_WHILE_RISING if may_be_rising else _LIFT):
            self.is_carried, self._moved_at = True, self._time
