"""The body's poses from a position source, without outliers, and with jumps marked."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from ite_ros.estimation.intake import SpikeFilter, Timing
from ite_ros.estimation.mounts import Mount
from ite_ros.estimation.poses import BRISK_SPEED, MAX_TILT, PlanarPose, Travel
from ite_ros.estimation.readings import PoseReading
from ite_ros.quaternions import Vector, of_roll_pitch_yaw, up_in

# The longest supported interval between two poses, and the longest latency, in seconds.
LONGEST_INTERVAL, LONGEST_LATENCY = 0.5, 0.4
# A jump in heading counts as the arc of a point this many metres from the robot's centre.
_TURNING_RADIUS = 0.3
# Radians of tilt beyond which a robot is down: its heading means nothing, somebody may pick it up,
# and its laser sees no walls.
DOWN = MAX_TILT / 2
# Seconds for which the position may jump after the robot was down. No trial begins sooner.
_SECONDS_TO_RELOCALISE = 1.5
# Between two poses, the tilt may change by _TILT_JUMP radians plus a turn at _QUICKEST_TURN rad/s.
_TILT_JUMP, _QUICKEST_TURN = 0.06, 2.0
# Radians of tilt that are only rounding.
_LEVEL = 1e-9
# The variance by which rtabmap says that it is lost.
_LOST = 9999.0


class Fix(NamedTuple):
    """A pose of the body, whose tilt is NaN if the source is planar.

    Attributes:
        jump: in words, why the pose does not follow from the last one; empty if it does.
    """

    pose: PlanarPose
    jump: str = ""


class Growth:
    """A test of whether a filter has lost its inputs, and only extrapolates.

    That is so when its variance doubles, and has risen for longer than ever before.

    A filter that is given only velocities has a position variance that rises from the start, which
    never counts.
    """

    _LEAST_SECONDS, _DOUBLING_SECONDS = 0.6, 2.0

    def __init__(self, least: float):
        """A rise of less than `least` means nothing."""
        self._least, self._is_coasting = least, False
        self._rise: deque[tuple[float, float]] = deque()
        self._rising_since = 0.0
        self._longest_rise: float | None = None

    def tell(self, time: float, variance: float) -> bool:
        rise = self._rise
        if rise and variance <= rise[-1][1]:
            if not self._is_coasting:
                self._longest_rise = max(self._longest_rise or 0.0, time - self._rising_since)
            self._is_coasting &= variance == rise[-1][1]
            rise.clear()
        if not rise:
            self._rising_since = time
        rise.append((time, variance))
        while time - rise[0][0] > self._DOUBLING_SECONDS:
            rise.popleft()
        if self._longest_rise is not None and variance > 2 * rise[0][1] + self._least:
            usual = max(1.5 * self._longest_rise, self._LEAST_SECONDS)
            self._is_coasting |= time - self._rising_since >= usual
        return self._is_coasting


class PositionTrack:
    """The poses of the body, from one position source.

    Attributes:
        max_jump: metres between two poses, beyond the robot's own motion, that are a jump.
        up: the up direction in the body's axes; None while the source seems planar.
    """

    def __init__(self, name: str, max_gap: float, max_jump: float):
        self.timing = Timing(name, LONGEST_INTERVAL, LONGEST_LATENCY)
        self.max_jump, self._max_gap = max_jump, max_gap
        self.up: Vector | None = None
        self._spikes = SpikeFilter(self._is_wild, self.timing, confirmations=2)
        self._fixes: deque[PlanarPose] = deque(maxlen=2)
        self._tilts: deque[float] = deque(maxlen=6)
        self._growths = Growth(least=0.02), Growth(least=0.01)
        self._was_certain, self._down_at = False, -math.inf

    @property
    def longest_gap(self) -> float:
        """The seconds between two poses beyond which the motion between them is unknown."""
        return self._max_gap + min(self.timing.interval, LONGEST_INTERVAL)

    def note_tilt(self, time: float, tilt: float) -> None:
        """Note the radians by which the robot is tilted, which a planar source does not know."""
        if tilt > DOWN:
            self._down_at = time

    def is_relocalising(self, time: float) -> bool:
        """Whether the robot is down at a time, or was just before."""
        return -2 * LONGEST_INTERVAL < time - self._down_at < _SECONDS_TO_RELOCALISE

    def tell(self, reading: PoseReading, mount: Mount, now: float) -> list[Fix]:
        """Take in a reading that arrives now, and return the poses that are now accepted."""
        self.timing.tell(reading.time, now, flaw := self._flaw(reading))
        if flaw:
            return []
        position, orientation = mount.body_pose(reading.position, reading.orientation)
        # A planar source says nothing of the tilt, however its sensor is mounted.
        pose = PlanarPose.of(reading.time, position, orientation)
        if not self.up and math.hypot(*reading.orientation[:2]) < _LEVEL:
            pose = pose._replace(tilt=math.nan, roll=math.nan, pitch=math.nan)
        return [self._fix(self._with_known_tilt(each)) for each in self._spikes.tell(pose)]

    def _with_known_tilt(self, pose: PlanarPose) -> PlanarPose:
        """The pose, without its tilt until the source has shown that it measures one."""
        self._tilts.append(round(pose.tilt, 9))
        varies = len({tilt for tilt in self._tilts if tilt >= 0}) > 2
        is_down = sum(tilt > DOWN for tilt in self._tilts) > 1
        if not (self.up or varies or is_down):
            return pose._replace(tilt=math.nan, roll=math.nan, pitch=math.nan)
        self.up = up_in(of_roll_pitch_yaw(pose.roll, pose.pitch, 0))
        return pose

    def _flaw(self, reading: PoseReading) -> str:
        if not all(abs(number) < 1e9 for number in (*reading.position, *reading.orientation)):
            return "its pose has a NaN or an infinity"
        is_lost = not reading.variance < _LOST
        # Some sources give a huge variance all the time.
        is_null = not any(reading.orientation) or (is_lost and not any(reading.position))
        if is_null or (is_lost and self._was_certain):
            return "it says that it has lost track"
        self._was_certain |= not is_lost
        variances = zip(self._growths, (reading.variance, reading.velocity_variance), strict=True)
        coasts = [growth.tell(reading.time, variance) for growth, variance in variances]
        return "its covariance keeps growing, so its inputs have stopped" if any(coasts) else ""

    def _fix(self, pose: PlanarPose) -> Fix:
        last, jump = self._fixes[-1] if self._fixes else None, ""
        self.note_tilt(pose.time, pose.tilt)
        if last and pose.time <= last.time:
            jump = "odometry's time stamps jumped back"
        elif last and all(self._is_jump(each, pose, pose.time - each.time) for each in self._fixes):
            step = Travel.between(last, pose)
            metres = math.hypot(step.forward, step.sideways)
            jump = f"odometry jumped by {metres:.2f} m and {abs(step.turn):.2f} rad"
        if jump:
            self._fixes.clear()
        self._fixes.append(pose)
        return Fix(pose, jump)

    def _is_wild(self, before: PlanarPose, pose: PlanarPose, seconds: float) -> bool:
        is_sudden = abs(pose.tilt - before.tilt) > _TILT_JUMP + _QUICKEST_TURN * seconds
        return is_sudden or self._is_jump(before, pose, seconds)

    def _is_jump(self, before: PlanarPose, pose: PlanarPose, seconds: float) -> bool:
        shift = complex(pose.x - before.x, pose.y - before.y)
        if pose.time - before.time > 2 * self.longest_gap or self.is_relocalising(pose.time):
            return False
        surprise = abs(shift)
        if len(self._fixes) == 2:
            # A fast robot is no jump, as long as it keeps its velocity.
            first, second = self._fixes
            velocity = complex(second.x - first.x, second.y - first.y) / (second.time - first.time)
            surprise = min(surprise, abs(shift - velocity * (pose.time - before.time)))
        surprise += _TURNING_RADIUS * abs(math.remainder(pose.heading - before.heading, math.tau))
        return surprise > self.max_jump + 2 * BRISK_SPEED * seconds
