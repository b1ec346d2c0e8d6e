"""Where a camera has lately seen the tip."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError

_SPAN = 90.0


class Sightings:
    """The tip's recent positions, one for each image. An image that showed no tip has None.

    A pixel or a direction serves as a position too.
    """

    def __init__(self, window: float):
        self._window = window
        self._entries: deque[tuple[float, Floats | None]] = deque()

    @property
    def latest_time(self) -> float:
        """The time of the newest image, in seconds."""
        return self._entries[-1][0] if self._entries else -np.inf

    def add(self, time: float, position: Floats | None) -> None:
        """Add an image's result. A clock that went back starts a new history."""
        if time < self.latest_time - self._window:
            self._entries.clear()
        self._entries.append((time, position))
        while self._entries[0][0] < time - _SPAN:
            self._entries.popleft()

    def position_at(self, time: float) -> Floats | None:
        """The tip's median position in the window before `time`.

        It is None if most of the window's images showed no tip. A window with no images is an
        error, since it says nothing about where the tip was.
        """
        recent = [found for stamp, found in self._entries if time - self._window <= stamp <= time]
        if not recent:
            raise InputError(f"no usable image in the {self._window:g} s before {time:.2f} s")
        seen = [position for position in recent if position is not None]
        return np.median(seen, axis=0) if 2 * len(seen) >= len(recent) else None

    def position_held_from(self, time: float, patience: float) -> Floats | None:
        """As `position_at`, for a tip that holds still from `time` on.

        If the window has no images, the first one in the next `patience` seconds serves.
        """
        stamps = [stamp for stamp, _ in self._entries]
        first = min((stamp for stamp in stamps if stamp >= time - self._window), default=np.inf)
        if first > time + patience:
            raise InputError(
                f"no usable image from {self._window:g} s before {time:.2f} s "
                f"to {patience:g} s after"
            )
        return self.position_at(max(time, first))


def tip_position(sighting: Floats, viewpoint: Sequence[float], target: Sequence[float]) -> Floats:
    """The position that a sighting stands for.

    With a viewpoint, the sighting is a direction, and this is the ray's point nearest the target.
    """
    if not viewpoint:
        return sighting
    along = sighting @ (np.array(target) - viewpoint) / (sighting @ sighting)
    return np.array(viewpoint) + max(along, 0.0) * sighting
