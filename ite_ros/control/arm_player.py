"""The moves of an arm in 3-D, which must keep to the path that the search has checked."""

from __future__ import annotations

import math

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD, Joints, Motion
from ite_ros.control.settings import MotionSettings
from ite_ros.control.steered_player import SteeredPlayer

# Radians within which a joint is still: a few ticks of a cheap encoder.
_STILL = 0.004
# Multiples of `settle_time`: how long the joints must be still, and the longest wait for that.
_STILL_FOR, _MOST_SETTLING = 0.5, 3.0
# Radians within which a joint state is a copy of a target, even in float32.
_COPIED = 1e-6


class ArmPlayer(SteeredPlayer):
    """A player whose every move is a straight line in joint space. Times are in seconds.

    All joints start and arrive together. A move eases in and out, and lasts `blend_time`, or as
    much longer as the joints' speed limits need.

    Attributes:
        is_slow: whether moves are at `ramp_speed`. That ends when a behaviour's pose is reached.
    """

    def __init__(self, robot: Joints, pose: Floats, now: float, settings: MotionSettings):
        self._settings, self.is_slow = settings, False
        self._goal = np.full(len(pose), np.nan)
        super().__init__(robot, pose, now, None)

    @property
    def is_under_way(self) -> bool:
        """Whether the targets have yet to arrive."""
        return not np.array_equal(self.targets, self._goal)

    @property
    def angles(self) -> tuple[float, ...]:
        """The joint states since the targets arrived; empty unless each is known and measured."""
        return self._settling.angles

    def has_settled(self, now: float) -> bool:
        """Whether the targets have arrived, and the joints have come to rest or never will."""
        settling, seconds = self._settling, self._settings.settle_time
        return not self.is_under_way and (
            now >= settling.still_since + _STILL_FOR * seconds
            or now >= settling.arrived_at + _MOST_SETTLING * seconds
        )

    def tell_joints(self, angles: Floats, now: float) -> None:
        """Take in new joint states: (J,) radians, with NaN for a joint that gives none."""
        self._settling.tell(angles, now)

    def follow(self, motion: Motion, now: float, blend: float = 0.0) -> None:
        """Go to the pose that a motion holds. The distance decides how long that takes."""
        goal = self._within_limits(motion(0.0), otherwise=self.targets)
        if np.array_equal(goal, self._goal) and self.is_under_way:
            return
        self._goal = goal
        at_top_speed = float((abs(self._goal - self.targets) / self._robot.speed_limits).max())
        # The easing's peak is pi / 2 times its mean speed.
        super().follow(motion, now, max(self._settings.blend_time, math.pi / 2 * at_top_speed))
        self._settling = _Settling(self.targets, now)

    def step(self, now: float, speed_cap: float = math.inf, pose: Floats | None = None) -> Floats:
        seconds = min(max(now - self._stepped_at, 0.0), CONTROL_PERIOD)
        self._stepped_at = now
        if self.is_under_way:
            cap = min(speed_cap, self._settings.ramp_speed if self.is_slow else math.inf)
            self._go_towards(self._eased(now), np.minimum(self._robot.speed_limits, cap) * seconds)
            self._settling.note_move(self.targets, now)
        if self.is_slow and not (self.is_under_way or np.array_equal(self._goal, self.rest)):
            self.is_slow = False
        return self.targets

    def _eased(self, now: float) -> Floats:
        elapsed = max(now - self._started_at, 0.0)
        if elapsed >= self._blend:
            return self._goal
        weight = 0.5 - 0.5 * math.cos(math.pi * elapsed / self._blend)
        return self._blend_from + weight * (self._goal - self._blend_from)

    def _go_towards(self, wanted: Floats, reach: Floats) -> None:
        """Move towards `wanted`, with the step scaled so that no joint exceeds its `reach` (J,)."""
        step = wanted - self.targets
        if (is_beyond := abs(step) > reach).any():
            wanted = self.targets + step * (reach[is_beyond] / abs(step[is_beyond])).min()
        self.targets = self._within_limits(wanted, otherwise=self.targets)


class _Settling:
    """What the joint states show of one move.

    Attributes:
        arrived_at, still_since: the seconds at which the targets, and the joints, last moved.
    """

    def __init__(self, targets: Floats, now: float):
        self.arrived_at = self.still_since = now
        self._sent, self._is_measured = [targets], False
        self._latest: Floats | None = None
        self._still_at: Floats | None = None

    @property
    def angles(self) -> tuple[float, ...]:
        if (latest := self._latest) is None or not np.isfinite(latest).all():
            return ()
        is_behind = (abs(latest - self._sent[-1]) > _COPIED).any()
        return tuple(latest.tolist()) if self._is_measured or is_behind else ()

    def note_move(self, targets: Floats, now: float) -> None:
        self.arrived_at = self.still_since = now
        self._latest = None
        if not np.array_equal(targets, self._sent[-1]):
            self._sent.append(targets)

    def tell(self, angles: Floats, now: float) -> None:
        if not self._is_measured:
            # A driver without encoders repeats the targets, however late.
            self._is_measured = bool((abs(self._sent - angles).min(axis=0) > _COPIED).any())
        if self._still_at is None:
            self._still_at = angles
        elif (abs(angles - self._still_at) > _STILL).any():
            self._still_at, self.still_since = angles, now
        self._latest = angles
