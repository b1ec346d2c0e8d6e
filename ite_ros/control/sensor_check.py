"""Noticing a reversed sensor, whose measured motion contradicts the strides that were played."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.gaits import whole_cycles
from ite_ros.control.player import Joints
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.steered_player import SteeredPlayer
from ite_ros.control.steering import Steering
from ite_ros.control.stride_model import ideal_speed
from ite_ros.control.strides import Stride, StridingGait
from ite_ros.estimation.poses import PlanarPose, Travel

# Seconds of walking that are checked. A wrong sign is there from the start, whereas damage is not.
CHECKED_SECONDS = 60.0
# A shorter stride than this says little: slip and the pull of a damaged leg can outweigh it.
_LONG_STRIDE = 0.5
# Seconds between two poses beyond which the turn between them is not known well enough.
_LONGEST_GAP = 0.75
# Two cycles stray in the same direction if they differ by less than this many radians.
_ALIKE = 1.1

_TURN = (
    "the measured heading turns against the robot's strides, so a sensor's axis or sign is "
    "probably reversed; turn the robot left by hand, and check that the odometry's yaw grows and "
    "that the gyro's z is positive"
)
_TRAVEL = (
    "the measured direction of travel is not that of the robot's strides, so a sensor's axis or "
    "sign is probably reversed; check that the reference gait walks forward, that the odometry's "
    "position moves along its heading, with y to the left of x, and that its yaw grows and the "
    "gyro's z is positive in a left turn"
)


class KnownRobot(Joints, Protocol):
    """A robot's joints, and the behaviours (P,) that it may have before any adaptation."""

    reference: Floats
    moves_straight: bool

    @property
    def sturdy_gait(self) -> Floats: ...

    def is_own(self, behaviour: Sequence[float]) -> bool: ...


class _Sign(NamedTuple):
    """A pattern that shows a reversed sensor.

    For `cycles` cycles in a row, the robot moves at over `share` of the ideal speed, in a direction
    that is over `angle` radians from that of its strides.

    Lower values notice a reversed sensor sooner, but mistake more damages for one. Only the cycles
    count for whose mean stride `applies` is true.
    """

    words: str
    applies: Callable[[Stride], bool]
    share: float
    angle: float
    cycles: int


def _turns(stride: Stride) -> bool:
    return abs(stride.turn) >= _LONG_STRIDE


def _goes_forward(stride: Stride) -> bool:
    return stride.forward >= _LONG_STRIDE


def _goes_straight(stride: Stride) -> bool:
    return abs(stride.forward) >= _LONG_STRIDE and not _turns(stride)


# A damaged robot may go far astray: quickly in a sidestep or in reverse, and slowly in a hard turn.
# The second of each pair is for robots whose feet slip so much that they never near the ideal.
_SIGNS = (
    _Sign(_TURN, _turns, share=0.6, angle=math.pi / 2, cycles=2),
    _Sign(_TURN, _turns, share=0.3, angle=math.pi / 2, cycles=3),
    _Sign(_TRAVEL, _goes_forward, share=0.85, angle=0.6, cycles=2),
    _Sign(_TRAVEL, _goes_straight, share=0.35, angle=1.3, cycles=2),
)


@dataclass
class _Cycle:
    """Sums over whole gait cycles of about a second, in the body's frame: forward, left, turn."""

    last: PlanarPose
    seconds: float = 0.0
    made: Floats = field(default_factory=lambda: np.zeros(3))
    strides: Floats = field(default_factory=lambda: np.zeros(3))

    def add(self, pose: PlanarPose, stride: Stride) -> None:
        step, self.last = Travel.between(self.last, pose), pose
        shift = complex(step.forward, step.sideways) * cmath.exp(-0.5j * step.turn)
        self.seconds += step.seconds
        self.made += [shift.real, shift.imag, step.turn]
        self.strides += step.seconds * np.array(stride)

    def shows(self, sign: _Sign, gait: StridingGait) -> complex:
        """The motion made over that of the strides, if it shows the sign; otherwise 0."""
        if not sign.applies(Stride(*self.strides / self.seconds)):
            return 0
        if sign.words == _TURN:
            ratio = complex(self.made[2] * gait.strides.radius / self.strides[2])
        else:
            ratio = complex(*self.made[:2]) / complex(*self.strides[:2])
        is_quick = abs(ratio) > sign.share * ideal_speed(gait)
        return ratio if is_quick and abs(cmath.phase(ratio)) > sign.angle else 0


class SensorCheck:
    """A comparison of strides and motion, once a gait cycle. It outlives each sequencer.

    It judges only the robot's `references` (P,), the gaits that are known to do as their strides
    say. With no position, it judges only the turn.
    """

    def __init__(self, *references: Floats):
        self._references, self._seconds_left = references, CHECKED_SECONDS
        self._steering: Steering | None = None
        self._cycle: _Cycle | None = None
        self._streaks: dict[_Sign, list[complex]] = {}

    def tell(self, player: SteeredPlayer, pose: PlanarPose | None) -> Cause | None:
        """Take in a control period of a running gait, and return any contradiction."""
        if self._seconds_left <= 0 or not any(
            np.array_equal(player.parameters, gait) for gait in self._references
        ):
            return None
        steering = player.steering
        if not (steering and pose) or steering.is_paused:
            self._cycle = None
            return None
        cycle = self._cycle
        if steering is not self._steering or not cycle or not _continues(cycle.last, pose):
            self._steering, self._cycle = steering, _Cycle(pose)
            self._streaks = {}
            return None
        gait = steering.gait
        cycle.add(pose, gait.stride)
        # A quick gait's cycle has too few poses of a slow position source.
        if cycle.seconds < 0.98 * whole_cycles(gait.strides.period):
            return None
        self._cycle = _Cycle(pose)
        self._seconds_left -= cycle.seconds
        return self._judge(cycle, gait)

    def _judge(self, cycle: _Cycle, gait: StridingGait) -> Cause | None:
        for sign in _SIGNS:
            ratio, streak = cycle.shows(sign, gait), self._streaks.get(sign, [])
            # One outlier disturbs two cycles, but in opposite directions.
            is_alike = streak and abs(cmath.phase(ratio / streak[-1])) < _ALIKE
            streak = self._streaks[sign] = [*(streak if is_alike else []), ratio] if ratio else []
            if len(streak) >= sign.cycles:
                # Repeated restarts must not use up the time of the check.
                self._seconds_left = CHECKED_SECONDS
                return Cause(Reason.ORIENTATION_LOST, sign.words)
        return None


def _continues(last: PlanarPose, pose: PlanarPose) -> bool:
    """Whether two poses can be compared. The frame may jump when the position comes or goes."""
    return 0 <= pose.time - last.time <= _LONGEST_GAP and math.isnan(pose.x) == math.isnan(last.x)
