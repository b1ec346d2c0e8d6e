"""The joints' measured angles, and whether targets may start from them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.joint_conflict import JointConflict
from ite_ros.control.joint_limits import SAG, excess, joint_angle
from ite_ros.control.player import CONTROL_PERIOD, Joints

# Seconds to wait for the last joints' states, if some joints may be dead.
_STRAGGLER_SECONDS = 1.0
# Seconds of listening before the first pose: for a second publisher to be discovered, and then
# for it to be heard, if it publishes once a second.
_DISCOVERY_SECONDS, _COMPARING_SECONDS = 0.5, 1.2
# Seconds from the last change of a target until the joints are at rest.
_SETTLING_SECONDS = 1.0
# The median of this many readings is safe from one outlier.
_VOTES = 3
# Radians within which a new reading confirms the earlier ones.
_UNCHANGED = 0.01
# A greater share of the joints beyond their limits is a wrong unit or zero, and not damage.
# Likewise, a greater share that falls silent is a lost bus.
_MOST_DAMAGED = 1 / 3
# The most names of other joints to remember.
_MOST_OTHERS = 200


class _Joint:
    """One joint's latest readings. Angles are in radians, and NaN for a reading that is none."""

    def __init__(self, lower: float, upper: float):
        self.lower, self.upper = lower, upper
        self.conflict = JointConflict()
        self.readings: deque[float] = deque(maxlen=_VOTES)
        self.new_readings = 0
        self.heard_at = 0.0

    @property
    def latest(self) -> float:
        return self._angle(self.readings[-1]) if self.new_readings else math.nan

    @property
    def reading(self) -> float:
        """The reading with the median angle."""
        return sorted(self.readings, key=self._rank)[len(self.readings) // 2]

    @property
    def angle(self) -> float:
        return self._angle(self.reading) if self.is_known else math.nan

    @property
    def is_known(self) -> bool:
        """Whether the median is new, or has just been confirmed."""
        if self.new_readings >= _VOTES:
            return True
        is_full = len(self.readings) == _VOTES
        return is_full and abs(self.latest - self._angle(self.reading)) <= _UNCHANGED

    @property
    def is_beyond(self) -> bool:
        if (
            not self.is_known
            or self.lower <= min(self.readings) <= max(self.readings) <= self.upper
        ):
            return False
        return math.isnan(angle := self.angle) or excess(angle, self.lower, self.upper) > SAG

    def _angle(self, reading: float) -> float:
        return joint_angle(reading, self.lower, self.upper)

    def _rank(self, reading: float) -> float:
        return reading if math.isnan(angle := self._angle(reading)) else angle


class JointReadings:
    """The joint states of all publishers, in radians.

    Time is counted in calls of `tick`, so that a stall of the caller is no silence.

    Attributes:
        silence: seconds since the last reading.
        others: the names that have come with the states, and are not of these joints.
    """

    def __init__(self, robot: Joints, names: Sequence[str], allows_missing: bool):
        self._neutral, self._allows_missing = robot.neutral, allows_missing
        limits = zip(names, robot.lower.tolist(), robot.upper.tolist(), strict=True)
        self._joints = {name: _Joint(lower, upper) for name, lower, upper in limits}
        self._publishers = 1
        self._now, self._moved_at = 0.0, -math.inf
        self._was_in_conflict = False
        self.listen_anew()
        self.await_discovery()

    def listen_anew(self) -> None:
        """Forget the pose, which may change while the controller is not in command."""
        for joint in self._joints.values():
            joint.new_readings = 0
        self.silence = self._listened = 0.0
        self.others: set[str] = set()

    def await_discovery(self) -> None:
        """Give no pose for a moment: a node has come or gone, and may not have been heard yet."""
        self._compared = 0.0

    def set_publishers(self, count: int) -> None:
        """Note how many publishers the topic has. A single one has no conflict."""
        if count != self._publishers:
            self._publishers = count
            self.await_discovery()

    def note_motion(self) -> None:
        """Note that something is moving the joints."""
        self._moved_at = self._now

    def tell(self, names: Iterable[str], readings: Iterable[float]) -> None:
        """Take in a message. Other joints, and readings that are not finite, are ignored."""
        is_at_rest = self._now - self._moved_at > _SETTLING_SECONDS
        for name, reading in zip(names, readings, strict=False):
            if not (joint := self._joints.get(name)):
                if len(self.others) < _MOST_OTHERS:
                    self.others.add(name)
            elif math.isfinite(reading):
                joint.readings.append(reading)
                joint.new_readings += 1
                joint.heard_at = self._now
                joint.conflict.tell(reading, self._now, is_at_rest)
                self.silence = 0.0

    def tick(self, is_held: bool = False) -> Floats | None:
        """Call every control period. Gives (J,) angles if states have come, with NaN for none.

        While the robot `is_held`, its next ramp may start from them, so they are medians.
        """
        if self._was_in_conflict and not self.conflict:
            # The last readings may be those of the publisher that has gone.
            for joint in self._joints.values():
                joint.readings.clear()
            self.listen_anew()
        self._was_in_conflict = bool(self.conflict)
        is_heard = any(joint.new_readings for joint in self._joints.values())
        is_fresh = is_heard and not self.silence
        self._now += CONTROL_PERIOD
        self.silence += CONTROL_PERIOD
        if is_heard:
            self._listened += CONTROL_PERIOD
            self._compared += CONTROL_PERIOD
        if not is_fresh or (is_held and self._is_suspect):
            return None
        return np.array([j.angle if is_held else j.latest for j in self._joints.values()])

    @property
    def missing(self) -> list[str]:
        """The joints whose angle is not known yet."""
        return [name for name, joint in self._joints.items() if not joint.is_known]

    def fallen_silent(self, timeout: float) -> list[str]:
        """The joints whose states stopped `timeout` seconds ago, if too many for damage."""
        since = self._now - timeout
        silent = [
            n for n, each in self._joints.items() if each.new_readings and each.heard_at < since
        ]
        return silent if len(silent) > _MOST_DAMAGED * len(self._joints) else []

    @property
    def conflict(self) -> str:
        """In words, a joint that two publishers disagree about; empty if there is none."""
        if self._publishers > 1:
            for name, joint in self._joints.items():
                if joint.conflict.is_found(self._now):
                    low, high = joint.conflict.angles
                    return f"{name} reads both {low:.2f} and {high:.2f}"
        return ""

    @property
    def beyond(self) -> list[str]:
        """The joints that are further beyond their limits than sagging explains."""
        return [name for name, joint in self._joints.items() if joint.is_beyond]

    def describe(self, name: str) -> str:
        """In words, a joint's reading and its limits."""
        joint = self._joints[name]
        limits = f"{joint.lower:g} to {joint.upper:g} rad"
        return f"{name} reads {joint.reading:.4g}, beyond its limits of {limits}"

    def is_out_of_range(self, is_in_command: bool, is_held: bool = False) -> bool:
        """Whether the joints that are beyond their limits rule out any target.

        A few are damage. That stops no motion, but a start needs `allows_missing`. No ramp starts
        beside a reading that is no angle at all, since the others may be in the same wrong unit.
        """
        beyond = [self._joints[name] for name in self.beyond]
        if len(beyond) > _MOST_DAMAGED * len(self._joints):
            return True
        if (is_held or not is_in_command) and any(math.isnan(joint.angle) for joint in beyond):
            return True
        return bool(beyond) and not (is_in_command or self._allows_missing)

    def pose(self, assumed: Floats | None = None) -> Floats | None:
        """(J,) angles to start from, once they can be trusted.

        A dead joint is put at its `assumed` angle, by default at neutral.
        """
        wait = _COMPARING_SECONDS if self._publishers > 1 else _DISCOVERY_SECONDS
        if self._compared < wait or self._is_suspect or self.is_out_of_range(is_in_command=False):
            return None
        missing = [self._joints[name] for name in self.missing]
        # A joint that has begun to answer is probably alive, and only slow.
        is_answering = any(joint.new_readings for joint in missing)
        patience = _STRAGGLER_SECONDS * (_VOTES if is_answering else 1)
        may_do_without = self._allows_missing and self._listened > patience
        if len(missing) == len(self._joints) or (missing and not may_do_without):
            return None
        angles = np.array([joint.angle for joint in self._joints.values()])
        return np.where(np.isnan(angles), self._neutral if assumed is None else assumed, angles)

    @property
    def _is_suspect(self) -> bool:
        conflicts = (joint.conflict for joint in self._joints.values())
        return self._publishers > 1 and any(each.is_suspected(self._now) for each in conflicts)
