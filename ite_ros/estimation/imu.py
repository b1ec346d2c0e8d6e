"""The body's orientation from an IMU's readings, and the checks on that IMU."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from ite_ros.estimation.attitude import BLOCK_SECONDS, GRAVITY, MOST_BIAS, AttitudeFilter, Block
from ite_ros.estimation.contradictions import GyroscopeCheck
from ite_ros.estimation.intake import SpikeFilter, Timing
from ite_ros.estimation.mounts import Mount, levelling_angles
from ite_ros.estimation.poses import PlanarPose, PoseHistory
from ite_ros.estimation.readings import ImuReading
from ite_ros.quaternions import (
    NO_TURN,
    UP,
    Vector,
    angle_between,
    inverse,
    normalised,
    of_roll_pitch_yaw,
    product,
    rotated,
    up_in,
)

# The longest supported interval between two readings, and the longest latency, in seconds.
_LONGEST_INTERVAL, _LONGEST_LATENCY = 0.1, 0.1
# Seconds of orientations that are stored, and seconds between two readings that count as a gap.
_SPAN, _GAP = 5.0, 0.06
# Radians between the extremes of a gait's tilt.
_MOST_ROCKING = 0.45
# The limits for an outlier between two samples: the change of the rates in rad/s; the change of
# orientation in radians that the rates do not explain; and the quickest turn in rad/s, for an IMU
# without rates.
_RATE_JUMP, _ANGLE_JUMP, _QUICKEST_TURN = 5.0, 0.05, 2.0
# The limit for the change of the acceleration, in m/s^2.
_FORCE_JUMP = 5 * GRAVITY
# An orientation is frozen if it stays the same for _FROZEN_SECONDS, while the rates change by more
# than _FROZEN_RATES rad/s.
_FROZEN_SECONDS, _FROZEN_RATES = 0.3, 0.15
# Limits on a standing robot's tilt by the IMU, in radians. _FROM_POSE is against a 3-D pose. The
# others are against upright: with a stated mount, with an assumed mount, and before a warning is
# given. They are wide, because a robot that has lost two legs rests tilted.
_FROM_POSE, _WITH_STATED, _WITH_ASSUMED, _ASKEW = 0.4, 0.7, 0.35, 0.2
_NOT_A_NUMBER = "it has a NaN or an infinity, or neither an orientation nor rates"


class Trust(Enum):
    """How far an IMU is trusted. A doubted IMU bars motion, and is checked at every reading."""

    UNCHECKED = auto()
    TRUSTED = auto()
    DOUBTED = auto()
    REFUSED = auto()


class Felt(NamedTuple):
    """A reading, and the up direction at its time, both in the body's axes."""

    reading: ImuReading
    up: Vector


class ImuTrack:
    """The body's orientation from one IMU: as the IMU reports it, or filtered from raw readings.

    Attributes:
        attitudes: the poses of the last seconds. They have no position, and their heading has an
            arbitrary zero.
        rates: the body's latest, in rad/s; NaN if the IMU gives none.
        complaint: what is wrong with the IMU, and what would mend it; empty if nothing is.
    """

    def __init__(self, name: str, mount: Mount, period: float):
        """`period` is the seconds of whole gait cycles."""
        self._period = period
        self._ups: deque[tuple[float, Vector]] = deque()
        self.mount, self.trust, self.complaint = mount, Trust.UNCHECKED, ""
        self.timing = Timing(name, _LONGEST_INTERVAL, _LONGEST_LATENCY)
        self.attitudes = PoseHistory(_SPAN, max_gap=2 * _LONGEST_INTERVAL)
        self.rates: Vector = (math.nan, math.nan, math.nan)
        self._spikes = SpikeFilter(_is_jump, self.timing, confirmations=1)
        self._filter, self._gyroscope_check = AttitudeFilter(), GyroscopeCheck()
        self._last: ImuReading | None = None
        self._block: list[ImuReading] = []
        # The readings with which the orientation, and the whole reading, last changed.
        self._last_turned: ImuReading | None = None
        self._last_changed: ImuReading | None = None
        self._is_frozen = self._has_tilt = self._was_compared = False
        self._has_changed = self._is_dummy = self._is_levelled = False
        self._heading_offset = 0.0

    @property
    def is_usable(self) -> bool:
        return self.trust is Trust.TRUSTED and not self._is_dummy

    def tell(self, reading: ImuReading, now: float, walking_since: float) -> list[Felt]:
        """Take in a reading, and return the readings that the outlier filter now accepts.

        `walking_since` is when the robot began to walk; infinite if it does not walk.
        """
        numbers = [x for part in reading[1:4] if part for x in part]
        is_valid = all(abs(x) < 1e6 for x in numbers) and (
            any(reading.orientation) if reading.orientation else bool(reading.rates)
        )
        flaw = "it repeats one reading" if self._repeats(reading, walking_since) else ""
        self.timing.tell(reading.time, now, flaw if is_valid else _NOT_A_NUMBER)
        felt = []
        if is_valid and self.trust is not Trust.REFUSED:
            for believed in map(self._in_body_axes, self._spikes.tell(reading)):
                self._take(believed)
                felt.append(Felt(believed, up_in(self._filter.orientation)))
        return felt

    def check(self, up: Vector | None, has_moved: bool) -> None:
        """Check the mount against gravity. `up` is the up direction by a 3-D pose, if any."""
        # The first pose may come after the first check.
        has_news = bool(up) and not (self._was_compared or has_moved)
        is_settled = self.trust is Trust.REFUSED or (self.trust is Trust.TRUSTED and not has_news)
        if is_settled or not (self._has_tilt and self.timing.was_timely):
            return
        self._was_compared = bool(up)
        own = up_in(self._filter.orientation)
        angle, was_doubted = angle_between(own, up or UP), self.trust is Trust.DOUBTED
        if up and (self._is_levelled or angle > _FROM_POSE):
            self.refuse(self._mount_advice(own, "the tilt of the position source is used"))
        elif not (up or self.mount.source) and angle > _WITH_ASSUMED:
            self._level(own)
        elif not up and angle > _WITH_STATED:
            if not was_doubted:
                self.trust = Trust.DOUBTED
                self.complaint = self._mount_advice(own, "it may not move")
        else:
            cost = "falls and the reflex will be misjudged"
            is_askew = angle > _ASKEW and not was_doubted
            self.trust = Trust.TRUSTED
            self.complaint = self._mount_advice(own, cost) if is_askew else ""

    def refuse(self, why: str) -> None:
        self.trust, self.complaint = Trust.REFUSED, why

    def _repeats(self, reading: ImuReading, walking_since: float) -> bool:
        """Whether the readings have stayed the same for a second of walking."""
        first = self._last_changed = self._last_changed or reading
        if reading[1:] != first[1:]:
            self._last_changed, self._has_changed = reading, True
            self._is_dummy, self.complaint = False, "" if self._is_dummy else self.complaint
            return False
        repeats = reading.time - max(first.time, walking_since) > 1
        # An IMU that has never worked is ignored, and does not count as a lost sensor.
        if repeats and not self._has_changed:
            self._is_dummy, self.complaint = True, "its readings never change; check its driver"
        return repeats

    def _fitting_angles(self, up: Vector) -> tuple[float, float]:
        """The roll and pitch of the mount with which a body that has this `up` would be level."""
        return levelling_angles(rotated(inverse(self.mount.orientation), up))

    def _mount_advice(self, up: Vector, cost: str) -> str:
        roll, pitch = (round(angle, 2) + 0.0 for angle in self._fitting_angles(up))
        mount = f"its mount by {self.mount.source}" if self.mount.source else "the body's axes"
        return (
            f"gravity does not fit {mount}, so {cost}. If the robot stands level, pass "
            f'imu_mount:="{roll:g} {pitch:g} 0", where the 0 is the yaw, which gravity cannot show'
        )

    def _level(self, up: Vector) -> None:
        """Take the mount from gravity. That gives the tilt, but not which way the body leans."""
        cost = "the robot is taken to have stood level, and the belief gets no roll or pitch"
        self.trust, self.complaint = Trust.TRUSTED, self._mount_advice(up, cost)
        self.mount = Mount(of_roll_pitch_yaw(*self._fitting_angles(up), 0))
        self._filter, self._is_levelled = AttitudeFilter(), True
        self._filter.set(NO_TURN)
        self._last, self._block = None, []
        self.attitudes.clear()
        self._ups.clear()

    def _in_body_axes(self, reading: ImuReading) -> ImuReading:
        time, rates, acceleration, orientation, _ = reading
        mount = self.mount.orientation
        # A driver that does not fill in the orientation leaves the identity.
        if self._is_frozen or (orientation == NO_TURN and acceleration and rates):
            orientation = None
        return ImuReading(
            time,
            rates and rotated(mount, rates),
            acceleration and rotated(mount, acceleration),
            orientation and product(normalised(orientation), inverse(mount)),
        )

    def _take(self, reading: ImuReading) -> None:
        last, self._last = self._last or reading, reading
        if reading.orientation:
            before = PlanarPose.of(0, UP, self._filter.orientation).heading
            self._filter.set(reading.orientation)
            if not last.orientation:
                self._heading_offset += before - PlanarPose.of(0, UP, reading.orientation).heading
            self._has_tilt = True
            self._look_for_freezing(reading)
        elif reading.rates:
            seconds = min(max(reading.time - last.time, 0.0), 3 * self.timing.interval)
            (a, b, c), (x, y, z) = last.rates or reading.rates, reading.rates
            rates = (a + x) / 2, (b + y) / 2, (c + z) / 2
            self._filter.step(seconds, rates, reading.acceleration)
            self._bridge_gap(reading.time, is_gap=reading.time - last.time > max(seconds, _GAP))
            self._gyroscope_check.turn(seconds, rates, self._filter.bias)
            self._add_to_block(reading)
        if reading.rates:
            (a, b, c), (x, y, z) = reading.rates, self._filter.bias
            self.rates = a - x, b - y, c - z
        pose = PlanarPose.of(reading.time, UP, self._filter.orientation)
        heading = pose.heading + self._heading_offset
        if self._is_levelled:
            pose = pose._replace(roll=math.nan, pitch=math.nan)
        self.attitudes.add(pose._replace(x=math.nan, y=math.nan, heading=heading))

    def _bridge_gap(self, time: float, is_gap: bool) -> None:
        """After a gap, in which turns were missed, take the tilt of one gait cycle before."""
        ups = self._ups
        while ups and not 0 <= time - ups[0][0] <= self._period + 1e-3:
            ups.popleft()
        if is_gap and ups and time - ups[0][0] > self._period - _GAP:
            # A robot that is falling does not repeat itself.
            is_steady = angle_between(ups[0][1], ups[-1][1]) < _MOST_ROCKING
            self._filter.set_up(ups[0][1] if is_steady else ups[-1][1])
        ups.append((time, up_in(self._filter.orientation)))

    def _look_for_freezing(self, reading: ImuReading) -> None:
        first = self._last_turned
        if not first or reading.orientation != first.orientation:
            self._last_turned = reading
        elif reading.rates and first.rates and reading.time - first.time >= _FROZEN_SECONDS:
            self._is_frozen = math.dist(reading.rates, first.rates) > _FROZEN_RATES
            if self._is_frozen:
                self.complaint = (
                    "its orientation never changes, so its rates are used, and the tilt is less "
                    "exact; check its driver or its filter"
                )

    def _add_to_block(self, reading: ImuReading) -> None:
        if not reading.acceleration:
            if not self._has_tilt:
                self.refuse("it gives neither an orientation nor an acceleration")
            return
        self._block.append(reading)
        if len(self._block) < 4 or abs(reading.time - self._block[0].time) < BLOCK_SECONDS:
            return
        block, self._block = Block(self._block), []
        gravity, spin = math.hypot(*block.acceleration), math.hypot(*block.rates[:2])
        if not self._has_tilt:
            self._filter.begin(block)
            self._ups.clear()
        if not self._has_tilt and not 0.7 < gravity / GRAVITY < 1.3:
            self.refuse(f"gravity reads {gravity:.1f}; the acceleration must be raw, in m/s^2")
        elif not self._has_tilt and block.is_steady and spin > MOST_BIAS * math.sqrt(2):
            self.refuse(f"its rates read {spin:.1f} at rest; they must be in rad/s")
        elif block.is_still:
            self._filter.rest(block)
            if axis := self._gyroscope_check.rest(block.acceleration):
                self.complaint = (
                    f"its gyroscope and its accelerometer disagree about the sign of the {axis}, "
                    "so the tilt is wrong; one of their axes is reversed in the driver"
                )
        self._has_tilt = True


def _is_jump(before: ImuReading, reading: ImuReading, seconds: float) -> bool:
    if before.rates and reading.rates and math.dist(before.rates, reading.rates) > _RATE_JUMP:
        return True
    if not (before.orientation and reading.orientation):
        forces = before.acceleration, reading.acceleration
        return bool(forces[0] and forces[1] and math.dist(forces[0], forces[1]) > _FORCE_JUMP)
    *axis, w = product(inverse(normalised(before.orientation)), normalised(reading.orientation))
    turn = [math.copysign(2, w) * each for each in axis]
    if not (before.rates and reading.rates and any(reading.rates)):
        return math.hypot(*turn) > _ANGLE_JUMP + _QUICKEST_TURN * seconds
    by_rates = [seconds * (a + b) / 2 for a, b in zip(before.rates, reading.rates, strict=True)]
    surprise = min(math.hypot(*turn), math.dist(turn, by_rates))
    return surprise > _ANGLE_JUMP + _QUICKEST_TURN / 4 * seconds
