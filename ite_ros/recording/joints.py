"""The joints of a robot that somebody else commands: their targets and their angles."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.control.joint_names import split_names
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.errors import InputError
from ite_ros.recording.messages import JointPositions
from ite_ros.robots import Robot

# Seconds: the least between two moments, and the most before the last targets count as repeated.
_LEAST_SPACING, _MOST_SPACING = 0.018, 2 * CONTROL_PERIOD
# Seconds of silence that are not filled in.
_LONGEST_HOLE = 0.25
# A joint state is an echo if it is within _ECHO radians of one of the last _RECENT commands.
_ECHO, _RECENT = 1e-6, 16
# Radians beyond which a position is in another unit, or is no position.
_LARGEST = 100.0


class Moment(NamedTuple):
    """The targets (J,) at `time` seconds, and the joint states (J,) if new ones have come."""

    time: float
    targets: Floats
    angles: Floats | None


def joint_order(text: str, robot: Robot) -> list[str]:
    """The names between the commas of a text. There may be further joints, such as a head's."""
    order = split_names(text, robot.joint_names)
    if order and (odd := [name for name in robot.joint_names if order.count(name) != 1]):
        raise InputError(f"the order of the commands must name each joint once; check {odd[0]}")
    return order


class HeardJoints:
    """Commands and joint states at any rate, as moments about one control period apart.

    Until a command is heard, the joint states stand in for the targets.

    Attributes:
        has_commands: whether a command has been understood.
        error: the most radians by which a joint was last off its target; NaN if unknown.
        problem: why a message could not be used; empty if all could.
    """

    def __init__(self, robot: Robot, order: Sequence[str] = ()):
        """`order` names the joints of a command that has no names. By default it is the robot's."""
        self._index = {name: index for index, name in enumerate(robot.joint_names)}
        self._order = tuple(order or robot.joint_names)
        self._places: dict[tuple[str, ...], tuple[Integers, Integers]] = {}
        self._targets: Floats = robot.neutral.copy()
        self._recent: deque[Floats] = deque(maxlen=_RECENT)
        self._plan: list[tuple[float, Floats]] = []
        self._angles: Floats | None = None
        self._time: float | None = None
        self._has_news = self.has_commands = False
        self.error, self.problem = math.nan, ""

    @property
    def is_heard(self) -> bool:
        """Whether a command or a joint state has been understood."""
        return self._time is not None

    def tell_targets(self, positions: JointPositions, now: float) -> None:
        """Take in a command that arrives now. Joints that it leaves out keep their targets."""
        plan = [(now, self._targets)]
        for delay, values in positions.points:
            if (targets := self._in_order(positions.names, values, "commands")) is None:
                return
            plan.append((now + delay, np.where(np.isnan(targets), plan[-1][1], targets)))
        self._plan, self._has_news, self.has_commands = plan, True, True
        self._recent.append(plan[-1][1])
        self._follow_plan(now)

    def tell_angles(self, positions: JointPositions) -> None:
        """Take in joint states. Those that only repeat a command say nothing, and are dropped."""
        angles = self._in_order(positions.names, positions.points[0][1], "joint states")
        if angles is None:
            return
        if not self.has_commands:
            self._targets, self._has_news = np.where(np.isnan(angles), self._targets, angles), True
        elif (abs(np.array(self._recent) - angles) > _ECHO).any(axis=1).all():
            earlier = self._angles
            self._angles = (
                angles if earlier is None else np.where(np.isnan(angles), earlier, angles)
            )

    def moments(self, now: float) -> Iterator[Moment]:
        """Those that are due. Call it after each message."""
        has_news, self._has_news = self._has_news, False
        if self._time is None or not 0 <= now - self._time <= _LONGEST_HOLE:
            if has_news or self._time is not None:
                yield self._moment(now)
        elif has_news and now - self._time >= _LEAST_SPACING:
            yield self._moment(now)
        else:
            while now - self._time > _MOST_SPACING:
                yield self._moment(self._time + CONTROL_PERIOD)

    def _moment(self, time: float) -> Moment:
        self._follow_plan(time)
        angles, self._angles, self._time = self._angles, None, time
        if angles is not None:
            self.error = float(np.fmax.reduce(abs(angles - self._targets)))
        return Moment(time, self._targets, angles)

    def _follow_plan(self, now: float) -> None:
        """A target is where the joints should be one control period later."""
        plan, time = self._plan, now + CONTROL_PERIOD + 1e-6
        while len(plan) > 1 and plan[1][0] <= time:
            del plan[0]
        if len(plan) > 1:
            (start, first), (end, last) = plan[:2]
            self._targets = first + max(time - start, 0) / max(end - start, 1e-9) * (last - first)
        elif plan:
            self._targets = plan.pop()[1]

    def _in_order(self, names: Sequence[str], values: Sequence[float], what: str) -> Floats | None:
        """The positions (J,) in the robot's order, with NaN for none; None if it has none."""
        key = tuple(names) or self._order
        if len(values) != len(key):
            if len(values):
                self.problem = f"the {what} have {len(values)} positions for {len(key)} joints"
            return None
        if key not in self._places:
            pairs = [(i, self._index[name]) for i, name in enumerate(key) if name in self._index]
            theirs, ours = np.array(pairs, int).reshape(-1, 2).T
            self._places[key] = theirs, ours
        theirs, ours = self._places[key]
        if not len(ours):
            # Another publisher may have the legs, and this one a gripper.
            if not any(len(each) for each, _ in self._places.values()) and self._time is None:
                self.problem = f"the {what} name no joint of this robot, but {key[0]!r}"
            return None
        if self._time is None:
            self.problem = ""
        positions = np.full(len(self._index), np.nan)
        positions[ours] = np.asarray(values, float)[theirs]
        positions[~(abs(positions) < _LARGEST)] = np.nan
        return positions
