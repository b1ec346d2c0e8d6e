"""Noticing that a stream of velocities comes from two sources that contradict each other."""

from __future__ import annotations

import math

from ite_ros.control.velocity import Velocity

# Metres that a radian of turn counts as.
_RADIUS = 0.3
# Shares of the greater speed, within which two velocities agree, and one source repeats itself.
_AGREEING, _REPEATED = 0.4, 0.02
# M/s. A lower speed counts as this one, so that noise about zero is no contradiction.
_SLOW = 0.05
# A flip returns within this many commands and seconds. A deliberate change lasts longer.
_FLIP_COMMANDS, _FLIP_SECONDS = 2, 0.25
# A conflict takes this many flips over this many seconds. Lower limits would mistake a planner's
# jitter for a conflict.
_FLIPS, _SERIES_SECONDS = 5, 0.5


def _difference(one: Velocity, other: Velocity) -> float:
    """The distance between two velocities, as a share of the greater."""
    a, b = ((each.forward, each.sideways, _RADIUS * each.turn) for each in (one, other))
    return math.dist(a, b) / max(_SLOW, math.hypot(*a), math.hypot(*b))


class VelocityConflict:
    """A detector of commands that keep flipping between two velocities. Times are in seconds.

    rclpy does not say who published a message, so only the values can tell.

    Attributes:
        description: in words, the two velocities with which the latest conflict began.
    """

    def __init__(self) -> None:
        self.description = ""
        # The latest command, and the last one before the stream switched to that velocity.
        self._latest = self._other = Velocity()
        self._commands = self._flips = 0
        self._is_repeat = False
        self._switched_at = self._flipped_at = self._series_since = self._lasts_until = -math.inf

    def is_found(self, now: float) -> bool:
        return now <= self._lasts_until

    def tell(self, velocity: Velocity, now: float, publishers: int, timeout: float) -> None:
        """Take in a command. A source that is silent for `timeout` no longer streams."""
        if _difference(velocity, self._latest) > _AGREEING:
            is_brief = self._commands <= _FLIP_COMMANDS and now - self._switched_at <= _FLIP_SECONDS
            change = _difference(velocity, self._other)
            # Of two sources, at least one repeats itself. Noise seldom does.
            was_repeat, self._is_repeat = self._is_repeat, change <= _REPEATED
            if publishers < 2 or not (was_repeat or self._is_repeat):
                self._flips = 0
            elif is_brief:
                self._note_flip(velocity, now, timeout)
            self._other, self._switched_at, self._commands = self._latest, now, 0
        self._latest = velocity
        self._commands += 1

    def _note_flip(self, velocity: Velocity, now: float, timeout: float) -> None:
        if not self._flips or now - self._flipped_at > timeout + _FLIP_SECONDS:
            self._flips, self._series_since = 0, now
        self._flips, self._flipped_at = self._flips + 1, now
        if self._flips >= _FLIPS and now - self._series_since >= _SERIES_SECONDS:
            if not self.is_found(now):
                first, second = map(_in_words, sorted([velocity, self._latest]))
                self.description = f"they ask for both {first} and {second}"
            self._lasts_until = now + timeout


def _in_words(velocity: Velocity) -> str:
    return "(x {:.2f}, y {:.2f} m/s, turn {:.2f} rad/s)".format(*velocity)
