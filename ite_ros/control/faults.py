"""The faults that outlast the moment at which they halt the robot."""

from __future__ import annotations

from ite_ros.control.reasons import Cause, MotionError


class Faults:
    """The faults that refuse a request to move, by their source.

    Attributes:
        interlocks: these refuse every request, for as long as they last.
        unheard: these came while the robot stood, so they ended no motion. Each refuses one
            request, so that the client learns of it.
    """

    def __init__(self) -> None:
        self.interlocks: dict[str, Cause] = {}
        self.unheard: dict[str, Cause] = {}

    @property
    def first(self) -> Cause | None:
        """The fault for which the next request would be refused."""
        return next(iter([*self.interlocks.values(), *self.unheard.values()]), None)

    def check(self) -> None:
        """Refuse a request if there is a fault."""
        if self.interlocks:
            raise MotionError(*next(iter(self.interlocks.values())))
        if self.unheard:
            raise MotionError(*self.unheard.pop(next(iter(self.unheard))))

    def clear(self, source: str) -> None:
        self.interlocks.pop(source, None)
        self.unheard.pop(source, None)
