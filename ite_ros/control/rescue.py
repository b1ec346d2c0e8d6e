"""The two things that a walker does unasked, to save itself: sitting down, and getting up."""

from __future__ import annotations

from collections.abc import Callable

from ite_ros.arrays import Floats
from ite_ros.control.legs import Legs
from ite_ros.control.player import BehaviourPlayer
from ite_ros.control.righting import GettingUp

SITTING_SECONDS = 1.5
_SECONDS_TO_NEUTRAL = 0.4


class Rescue:
    """The player's motion while the robot saves itself. Times are in seconds.

    Attributes:
        may_get_up: whether the motion that was last asked for allows that.
    """

    def __init__(self, player: BehaviourPlayer, legs: Legs | None, is_fallen: Callable[[], bool]):
        self.may_get_up = False
        self._player, self._legs, self._is_fallen = player, legs, is_fallen
        self._sits_until: float | None = None
        self._getting_up: GettingUp | None = None

    @property
    def is_getting_up(self) -> bool:
        return self._getting_up is not None

    @property
    def is_under_way(self) -> bool:
        return self.is_getting_up or self._sits_until is not None

    def sit_down(self, now: float) -> None:
        """Lift all the feet, as fast as the joints go."""
        assert self._legs
        sitting, self._sits_until = self._legs.sitting, now + SITTING_SECONDS
        self._player.follow(lambda _: sitting, now)

    def get_up(self, now: float) -> bool:
        """Begin to get up, and return whether the robot may, can, and was not doing so already."""
        if self.is_getting_up or not (self.may_get_up and self._legs and self._legs.righting):
            return False
        self._sits_until, self._getting_up = None, GettingUp(self._legs.righting, self._is_fallen)
        self._player.follow(self._getting_up, now, _SECONDS_TO_NEUTRAL)
        return True

    def forbid_getting_up(self) -> None:
        self.may_get_up, self._getting_up = False, None

    def end(self) -> None:
        """Break off. The caller must give the player another motion."""
        self._sits_until = None
        self.forbid_getting_up()

    def step(self, now: float) -> Floats:
        """The joint targets (J,) in radians. The rescue ends here when it is complete."""
        targets = self._player.step(now)
        if self._getting_up and self._getting_up.is_over:
            self._getting_up = None
        if self._sits_until is not None and now >= self._sits_until:
            self._sits_until = None
        return targets
