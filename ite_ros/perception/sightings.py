"""Where a camera has lately seen the tip."""

from __future__ import annotations

from collections import deque

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError

_SPAN = 90.0


class Sightings:
    """One entry an image: a position, or None if the image showed no tip."""

    def __init__(self, window: float):
        self._window = window
        self._entries: deque[tuple[float, Floats | None]] = deque()

    @property
    def latest_time(self) -> float:
        """Of the newest image, in seconds."""
        return self._entries[-1][0] if self._entries else -np.inf

    def add(self, time: float, position: Floats | None) -> None:
        """Add an image's result. A clock that went back starts a new history."""
        if time < self.latest_time - self._window:
            self._entries.clear()
        self._entries.append((time, position))
        while self._entries[0][0] < time - _SPAN:
            self._entries.popleft()

    def position_at(self, time: float) -> Floats | None:
        """The median over the window before `time`; None if most of its images showed no tip.

        Having no images is an error: it says nothing about where the tip was.
        """
        recent = [found for stamp, found in self._entries if time - self._window <= stamp <= time]
        if not recent:
            raise InputError(f"no usable image in the {self._window:g} s before {time:.2f} s")
        seen = [position for position in recent if position is not None]
        return np.median(seen, axis=0) if 2 * len(seen) >= len(recent) else None
