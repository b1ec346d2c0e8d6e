"""Noticing that a walker pushes against something, and finding out when it is free."""

from __future__ import annotations

import cmath
import math
from collections import deque
from enum import Enum, auto

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.course import has_position
from ite_ros.control.phases import Phases
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.trace import WINDOW
from ite_ros.control.velocity import Velocity
from ite_ros.estimation.poses import PlanarPose

# The expected distance over which a blockage is judged, in radii of the feet. A shorter one
# mistakes a stumble for a wall.
_LENGTH = 1.3
# That distance is multiplied by _IN_A_TRIAL in a trial, whose gait may simply be poor. It grows by
# _ON_UNEVEN_GROUND per radian of `Terrain.allowance`, since a robot on bumps often works itself
# free.
_IN_A_TRIAL, _ON_UNEVEN_GROUND = 2.0, 5.0
# Shares of the expected distance: below _STUCK the robot is blocked, above _FREE it is free again,
# and above _WALKING it walks well.
_STUCK, _FREE, _WALKING = 0.2, 0.45, 0.7
# Seconds of the first wait, which doubles up to the longest.
_FIRST_WAIT, _LONGEST_WAIT = 2.0, 8.0
# A command that differs from the blocked direction by this many radians ends the blockage.
_ANOTHER_WAY = 1.0
_MOST_WINDOWS = 400
# A joint is still if, over _READINGS readings, its target swings by _SWING radians and it moves by
# less than the share _FOLLOWED of that. If _DAMAGED_JOINTS joints have just become still, the robot
# is damaged and not blocked.
_READINGS, _SWING, _FOLLOWED, _DAMAGED_JOINTS = 40, 0.15, 0.2, 3
# The body's rocking is measured over the last _ROCKING_PERIODS control periods. Its usual rocking
# is measured from _USUAL_FROM to _USUAL_UNTIL periods ago. A limp rocks at least _LIMP_RATIO times
# as much as usual, and at least _LEAST_LIMP radians.
_ROCKING_PERIODS, _USUAL_FROM, _USUAL_UNTIL = 33, 500, 170
_LIMP_RATIO, _LEAST_LIMP = 1.9, 0.06


class BlockagePhase(Enum):
    FREE = auto()
    WAITING = auto()  # The gait pauses.
    PROBING = auto()  # It takes a few steps, to see whether it is free.


TRANSITIONS = {
    BlockagePhase.FREE: {BlockagePhase.WAITING},
    BlockagePhase.WAITING: {BlockagePhase.PROBING, BlockagePhase.FREE},
    BlockagePhase.PROBING: {BlockagePhase.WAITING, BlockagePhase.FREE},
}


class Blockage:
    """A comparison of the distance that the body moves with what its legs should achieve.

    The expected distance comes from the running belief, so a damage that explains the slowness is
    no blockage. Without that belief or a measured position, the robot is never blocked. Shifts are
    complex numbers of metres, forward + i left. Times are in seconds.
    """

    def __init__(self, radius: float, has_few_legs: bool = False):
        """`radius` is that of the feet, in metres."""
        self._tilts: deque[complex] = deque(maxlen=_USUAL_FROM if has_few_legs else 0)
        self.phases, self._radius = Phases(TRANSITIONS, BlockagePhase.FREE), radius
        self._shifts: deque[tuple[complex, complex]] = deque(maxlen=_MOST_WINDOWS)
        self._joints: deque[tuple[Floats, Floats]] = deque(maxlen=_READINGS)
        self._still_while_free = 0
        self._pose: PlanarPose | None = None
        self._made = self._direction = 0j
        self._wait = self._waits_until = 0.0

    @property
    def is_blocked(self) -> bool:
        return not self.phases.is_in(BlockagePhase.FREE)

    def end(self) -> None:
        """Take a robot that is blocked to be free, until it shows otherwise."""
        if self.is_blocked:
            self.phases.enter(BlockagePhase.FREE)
            self.forget()

    def forget(self) -> None:
        """Forget the distances so far. A robot that has stood may have been carried."""
        self._shifts.clear()
        self._made = 0j

    def tell_pose(self, pose: PlanarPose | None) -> None:
        last, self._pose = self._pose, pose if pose and has_position(pose) else None
        if pose and not math.isnan(pose.tilt):
            self._tilts.append(complex(pose.roll, pose.pitch))
        if last and self._pose:
            shift = complex(self._pose.x - last.x, self._pose.y - last.y)
            self._made += shift * cmath.exp(-1j * last.heading)
        else:
            self._shifts.clear()

    def tell_joints(self, targets: Floats, angles: Floats) -> None:
        self._joints.append((targets, angles))

    def tell_expected(
        self, velocity: complex, now: float, allowance: float, is_trial: bool
    ) -> None:
        """Take in the m/s that the legs should have made in the last window."""
        made, self._made = self._made, 0j
        if self.phases.is_in(BlockagePhase.WAITING) or not self._pose:
            return
        self._shifts.append((velocity * WINDOW * CONTROL_PERIOD, made))
        factor = 1.0 if self.is_blocked else 1 + _ON_UNEVEN_GROUND * allowance
        length = _LENGTH * self._radius * max(factor, _IN_A_TRIAL * is_trial)
        expected = made = 0j
        for each in reversed(self._shifts):
            expected, made = expected + each[0], made + each[1]
            if abs(expected) >= length:
                self._judge((made / expected).real, expected, now)
                return

    def allowed(self, velocity: Velocity | None, now: float) -> Velocity | None:
        """The commanded velocity, or zero while the robot waits. None means to hold the course."""
        if self.is_blocked and velocity and self._is_another_way(velocity):
            self.end()
        if self.phases.is_in(BlockagePhase.WAITING):
            if 0 < self._waits_until - now <= self._wait:
                return Velocity()
            self.phases.enter(BlockagePhase.PROBING)
        return velocity

    def _judge(self, share: float, expected: complex, now: float) -> None:
        still = self._count_still_joints()
        if share > _WALKING:
            self._still_while_free = still
        # A damage that comes later does not take the wall away.
        is_new = not self.is_blocked or self._wait == _FIRST_WAIT
        is_damaged = is_new and still >= self._still_while_free + _DAMAGED_JOINTS
        is_stuck = share < _FREE if self.is_blocked else share < _STUCK and not self._limps()
        if is_stuck and not is_damaged:
            self._wait = min(2 * self._wait, _LONGEST_WAIT) if self.is_blocked else _FIRST_WAIT
            self._waits_until, self._direction = now + self._wait - 1e-6, expected
            self._shifts.clear()
            self.phases.enter(BlockagePhase.WAITING)
        else:
            self.end()

    def _limps(self) -> bool:
        """Whether a robot on few legs rocks far more than it did. At a wall it hardly does."""
        tilts = np.array(self._tilts)
        recent, usual = tilts[-_ROCKING_PERIODS:], tilts[:-_USUAL_UNTIL]
        if not len(usual):
            return False
        rocking = np.sqrt(np.mean(abs(recent - usual.mean()) ** 2))
        return bool(rocking > max(_LIMP_RATIO * usual.std(), _LEAST_LIMP))

    def _count_still_joints(self) -> int:
        if not self._joints:
            return 0
        asked, made = np.ptp(self._joints, axis=0)
        return int(np.sum((asked > _SWING) & (made < _FOLLOWED * asked)))

    def _is_another_way(self, velocity: Velocity) -> bool:
        shift = complex(velocity.forward, velocity.sideways)
        is_turn = abs(velocity.turn) * self._radius > abs(shift)
        return is_turn or bool(shift and abs(cmath.phase(shift / self._direction)) > _ANOTHER_WAY)
