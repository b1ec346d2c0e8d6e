"""Reading the servos in the time that is left between two goal writes."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ite_ros.hardware.bus import Bus
from ite_ros.hardware.models import Register
from ite_ros.hardware.servo import Servo

_RETRY_SECONDS = 1.0
# How long a reply may take while no goal is waiting to go out. FTDI's default latency is 16 ms.
_PATIENCE_WHEN_IDLE = 0.05
_MARGIN = 0.004
_LONGEST_GROUP = 60


class _Read(NamedTuple):
    due: float
    servo: Servo
    register: Register


class Poller:
    """The scheduler of reads.

    The read that has waited longest goes first, so every servo is read even on a slow bus. States
    are read in groups where the models allow it. A servo that missed its last read is read alone,
    so that it cannot mute the others, and a silent one only once a second.
    """

    def __init__(self, bus: Bus, servos: Sequence[Servo]):
        self._bus = bus
        self._servos = servos
        self._latencies: deque[float] = deque(maxlen=15)

    @property
    def latency(self) -> float:
        """Seconds that a reply takes beyond its time on the wire."""
        return median(self._latencies) if self._latencies else 0.0

    def poll(self, until: float, is_idle: bool) -> None:
        """Read until time.monotonic() reaches `until`, or nothing is due.

        With `is_idle`, a read may go on past that time.
        """
        began, must_read = time.monotonic(), True
        while due := self._due(began):
            room = until - time.monotonic() - self.latency
            group = self._group(due, room)
            if not must_read and self._seconds(group) > room:
                break
            patience = min(1.25 * self.latency + _MARGIN, until + _MARGIN - time.monotonic())
            self._read(group, _PATIENCE_WHEN_IDLE if is_idle else patience)
            must_read = False
        self._suspect_power_cut(began)

    def _suspect_power_cut(self, began: float) -> None:
        """Mark the servos not read since `began` as in doubt, if none answered or one rebooted."""
        tried = [servo for servo in self._servos if servo.model and servo.tried_at >= began]
        none_answered = tried and all(servo.misses for servo in tried)
        if none_answered or any(servo.rebooted_at >= began for servo in self._servos):
            for servo in self._servos:
                servo.is_in_doubt |= servo.read_at < began

    def sweep_seconds(self) -> tuple[float, float]:
        """The seconds needed to read one servo's state, and to read all of them."""
        reads = [_Read(0, s, s.model.table.state) for s in self._servos if s.model]
        one = max((self._seconds([read]) + self.latency for read in reads), default=0.0)
        total = 0.0
        while reads:
            group = self._group(reads, float("inf"))
            total += self._seconds(group) + self.latency
            reads = [read for read in reads if read not in group]
        return one, total

    def _due(self, began: float) -> list[_Read]:
        now, reads = time.monotonic(), []
        for servo in self._servos:
            is_fresh = servo.tried_at < began
            if servo.model and is_fresh:
                reads.append(_Read(servo.tried_at, servo, servo.model.table.state))
            check_at = servo.tried_at + _RETRY_SECONDS if servo.is_silent else servo.check_at
            if check_at <= now and (is_fresh or not servo.misses):
                reads.append(_Read(check_at, servo, servo.unread[0]))
        return sorted(reads, key=lambda read: read.due)

    def _group(self, due: list[_Read], room: float) -> list[_Read]:
        """The first read, and those that can share its request and fit in `room` seconds."""
        first, *others = due
        if not _can_be_grouped(first):
            return [first]
        alike = [
            read
            for read in others
            if read.register == first.register
            and read.servo.wired.protocol == first.servo.wired.protocol
            and _can_be_grouped(read)
        ]
        group = [first, *alike][:_LONGEST_GROUP]
        while len(group) > 1 and self._seconds(group) > room:
            group.pop()
        return group

    def _seconds(self, group: list[_Read]) -> float:
        wire = self._bus.read_seconds(group[0].servo.wired.protocol, group[0].register, len(group))
        return wire + sum(read.servo.return_delay for read in group)

    def _read(self, group: list[_Read], patience: float) -> None:
        _, first, register = group[0]
        seconds, asked_at = self._seconds(group), time.monotonic()
        ids = [read.servo.wired.id for read in group]
        replies = self._bus.read(first.wired.protocol, register, ids, seconds + patience)
        now = time.monotonic()
        for (_, servo, _), reply in zip(group, replies, strict=False):
            if _is_state(servo, register):
                servo.tried_at = now
            servo.note_reply(register, reply, asked_at)
        if len(replies) == len(group) == 1:
            self._latencies.append(max(now - asked_at - seconds, 0))
        elif len(replies) < len(group):
            # Those behind it in the group had no chance to answer, and stay due.
            missed = group[len(replies)].servo
            missed.tried_at = missed.check_at = now
            missed.note_miss()
            for read in group[len(replies) :]:
                read.servo.is_in_doubt = True


def _is_state(servo: Servo, register: Register) -> bool:
    return servo.model is not None and register == servo.model.table.state


def _can_be_grouped(read: _Read) -> bool:
    servo = read.servo
    return (
        servo.model is not None
        and _is_state(servo, read.register)
        and not servo.misses
        and (servo.wired.protocol == 2 or servo.model.has_bulk_read)
    )
