"""The first steps for every sensor's readings: checking their timing, and dropping outliers."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from statistics import median
from typing import Generic, Protocol, TypeVar

# Seconds between the stamps of two readings, beyond which the clock has jumped.
CLOCK_JUMP = 1.0
# In violent motion no sample confirms the one before, so the filter gives in after this many more.
_MORE_HELD = 2
# In seconds: the offset from the clock that gets its own message, and the longest backlog at
# start-up.
_OFF_THE_CLOCK, _BACKLOG = 0.25, 1.5


class Timing:
    """The rate and latency of a sensor, and when it is overdue. Times are in seconds.

    The next reading is due one usual interval after the last. A latency beyond `longest_latency`,
    and a stamp that is ahead of the clock, count as that much overdue.

    Attributes:
        name: of the sensor, for messages.
        interval: the usual time between two readings.
        was_timely: whether the readings have ever been stamped by the clock of their arrival.
        stamp: of the last reading.
        flaw: why the last reading was of no use, if it was not.
    """

    def __init__(self, name: str, longest_interval: float, longest_latency: float):
        self.name, self.stamp, self.flaw = name, -math.inf, ""
        self._longest_interval, self._longest_latency = longest_interval, longest_latency
        self.interval, self.was_timely = longest_interval, False
        self._first_heard_at = self._heard_at = math.inf
        self._intervals: deque[float] = deque(maxlen=9)
        self._latencies: deque[float] = deque(maxlen=5)

    @property
    def is_heard(self) -> bool:
        return self._heard_at < math.inf

    @property
    def latency(self) -> float:
        """The usual time from a reading's stamp to its arrival."""
        return median(self._latencies) if self._latencies else 0.0

    @property
    def age(self) -> float:
        """The mean age of the newest reading. The latency and the interval are capped."""
        latency = min(max(self.latency, 0.0), self._longest_latency)
        return latency + min(self.interval, self._longest_interval) / 2

    @property
    def due(self) -> float:
        due = self._heard_at + min(self.interval, self._longest_interval) - self._excess
        return due if self.was_timely or self.flaw else max(due, self._first_heard_at + _BACKLOG)

    @property
    def when_overdue(self) -> str:
        """In words, what is wrong once a reading is overdue."""
        if self.flaw:
            return f"lost {self.name}: {self.flaw}"
        if self._excess > _OFF_THE_CLOCK:
            side = "behind" if self.latency > 0 else "ahead of"
            return (
                f"{self.name} is stamped {max(abs(self.latency), 1):.0f} s {side} the nodes' "
                "clock; check use_sim_time, the computers' clocks, and the processor's load"
            )
        return f"lost {self.name}"

    @property
    def _excess(self) -> float:
        latency = self.latency
        return max(latency - self._longest_latency, -latency, 0.0)

    def tell(self, stamp: float, now: float, flaw: str = "") -> None:
        """Note a reading that arrives now. One that has a flaw counts as silence."""
        if self.stamp < stamp < self.stamp + 10 * CLOCK_JUMP:
            self._intervals.append(stamp - self.stamp)
            if len(self._intervals) > 2:
                self.interval = median(self._intervals)
        self.stamp, self.flaw = stamp, flaw
        self._first_heard_at = min(self._first_heard_at, now)
        if flaw:
            self._heard_at = min(self._heard_at, now)
        else:
            self._heard_at = now
            self._latencies.append(now - stamp)
            self.was_timely = self.was_timely or self._excess <= _OFF_THE_CLOCK


class _Stamped(Protocol):
    @property
    def time(self) -> float: ...


Sample = TypeVar("Sample", bound=_Stamped)


class SpikeFilter(Generic[Sample]):
    """A filter that holds back the first sample, and one that jumps, until later ones confirm it.

    The output is in the order of time, unless the clock has jumped back. A sample that arrives
    after a newer one is dropped.
    """

    def __init__(
        self, is_jump: Callable[[Sample, Sample, float], bool], timing: Timing, confirmations: int
    ):
        """`is_jump(before, sample, seconds)` says whether the change is too large for the time."""
        self._is_jump, self._timing, self._confirmations = is_jump, timing, confirmations
        # Two samples are kept, since the last may be an outlier that was just within the limit.
        self._believed: deque[Sample] = deque(maxlen=2)
        self._held: list[Sample] = []

    def tell(self, sample: Sample) -> list[Sample]:
        """Take in a sample, and return the samples that are now accepted."""
        earlier, held = self._believed, self._held
        if earlier and 0 <= earlier[-1].time - sample.time < CLOCK_JUMP / 2:
            return []
        needed = self._confirmations if earlier else 1
        run = [*held[-needed:], sample]
        if any(self._follows(each, sample) for each in reversed(earlier)):
            believed = [sample]
        elif len(run) > needed and all(self._follows(*pair) for pair in pairwise(run)):
            believed = run
        elif len(held) < needed + _MORE_HELD:
            held.append(sample)
            return []
        else:
            believed = [sample]
        earlier.extend(believed)
        held.clear()
        return believed

    def _follows(self, before: Sample, sample: Sample) -> bool:
        seconds = sample.time - before.time
        # A gap does not widen the limit, so a jump after a gap needs confirmation too.
        allowed = min(seconds, self._timing.interval)
        return 0 < seconds < 3 * CLOCK_JUMP and not self._is_jump(before, sample, allowed)
