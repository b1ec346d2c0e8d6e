"""The pose of rest, and what takes the joints away from a behaviour, such as a hold or a rescue."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.legs import Legs
from ite_ros.control.phases import Phases
from ite_ros.control.player import BehaviourPlayer
from ite_ros.control.righting import GettingUp

# Radians from the pose of rest at which a ramp is over.
ARRIVED = 0.02
# Seconds from the reflex until the robot begins to rise, and until it stands again.
SEATED_SECONDS, SITTING_SECONDS = 0.9, 1.7
_SECONDS_TO_NEUTRAL = 0.4


class PosturePhase(Enum):
    FREE = auto()  # The joints do what was asked: they stand, or play a behaviour.
    HELD = auto()  # They stay as they are, until the robot is asked to move.
    RAMPING = auto()  # They go slowly to the pose of rest.
    SITTING = auto()  # The reflex has lifted the feet.
    GETTING_UP = auto()
    LYING = auto()  # The feet are slowly lifted, and stay so until the robot is asked to move.


# Only the ramp leads back to FREE.
TRANSITIONS = {
    PosturePhase.FREE: {
        PosturePhase.HELD,
        PosturePhase.SITTING,
        PosturePhase.GETTING_UP,
        PosturePhase.LYING,
    },
    PosturePhase.HELD: {PosturePhase.RAMPING, PosturePhase.GETTING_UP},
    PosturePhase.RAMPING: {
        PosturePhase.FREE,
        PosturePhase.HELD,
        PosturePhase.GETTING_UP,
        PosturePhase.LYING,
    },
    PosturePhase.SITTING: {PosturePhase.RAMPING, PosturePhase.GETTING_UP},
    PosturePhase.GETTING_UP: {PosturePhase.RAMPING},
    PosturePhase.LYING: {PosturePhase.RAMPING, PosturePhase.HELD},
}


class Posture:
    """The last stage before the joints, which steps the player. Times are in seconds.

    The pose of rest is neutral, or the crouch of a robot on few legs that may be damaged. Sitting
    down and getting up are the two rescues, which a walker makes without a request. A caller that
    interrupts a rescue must give the player another motion.

    Attributes:
        may_get_up: whether the last request allows the robot to get up after a fall.
        is_body_at_rest: by the sensors; True for a robot that has none.
    """

    def __init__(
        self, player: BehaviourPlayer, ramp_speed: float, legs: Legs | None, crouches: bool
    ):
        """The player must rest at neutral. With `crouches`, the first ramp ends in a crouch."""
        self._player, self._neutral = player, player.rest
        self._ramp_speed, self._legs = ramp_speed, legs
        self.crouch(crouches)
        self.phases = Phases(
            TRANSITIONS, PosturePhase.FREE if self.is_at_rest_pose else PosturePhase.RAMPING
        )
        self.may_get_up, self.is_body_at_rest = False, True
        self._is_rescue_over: Callable[[float], bool] = lambda _: True
        self._getting_up: GettingUp | None = None

    @property
    def is_at_rest_pose(self) -> bool:
        return bool(np.abs(self._player.targets - self._player.rest).max() < ARRIVED)

    @property
    def can_crouch(self) -> bool:
        return bool(self._legs and self._legs.crouch is not None)

    @property
    def is_crouching(self) -> bool:
        """Whether the pose of rest is the crouch, wherever the joints are now."""
        return self._player.rest is not self._neutral

    @property
    def is_held(self) -> bool:
        """Whether it stays away from the pose of rest until it is asked to move."""
        return self.phases.is_in(PosturePhase.HELD, PosturePhase.LYING)

    @property
    def is_lying_down(self) -> bool:
        return self.phases.is_in(PosturePhase.LYING)

    @property
    def is_rescuing(self) -> bool:
        return self.phases.is_in(PosturePhase.SITTING, PosturePhase.GETTING_UP)

    @property
    def was_turned_by_hand(self) -> bool:
        """See `GettingUp`."""
        is_getting_up = self.phases.is_in(PosturePhase.GETTING_UP)
        return bool(is_getting_up and self._getting_up and self._getting_up.was_turned_by_hand)

    def crouch(self, is_wanted: bool = True) -> None:
        """Rest low from the next stand on, since a robot on three legs topples from neutral."""
        crouch = self._legs.crouch if self._legs and is_wanted else None
        self._player.rest = self._neutral if crouch is None else crouch

    def hold(self) -> None:
        self.end_rescue()
        self.phases.enter(PosturePhase.HELD)

    def end_hold(self) -> None:
        if self.is_held:
            self.phases.enter(PosturePhase.RAMPING)

    def lie_down(self) -> None:
        """Lower a walker's body to the ground, unless its joints are held. It rises to a crouch."""
        self.crouch()
        if self._legs and not self.is_held:
            self.end_rescue()
            self.phases.enter(PosturePhase.LYING)

    def sit_down(self, now: float) -> None:
        """Lift all the feet, as fast as the joints go, and then lower them again."""
        assert self._legs
        sitting, until = self._legs.sitting, now + SITTING_SECONDS

        def motion(seconds: float) -> Floats:
            risen = np.interp(seconds, (SEATED_SECONDS, SITTING_SECONDS), (0, 1))
            return sitting + risen * (self._player.rest - sitting)

        self._player.follow(motion, now)
        self._is_rescue_over = lambda time: time >= until
        self.phases.enter(PosturePhase.SITTING)

    def get_up(self, now: float, is_fallen: Callable[[], bool]) -> bool:
        """Begin to get up, and return whether the robot may, can, and was not doing so already."""
        moves = self._legs.righting if self._legs and self.may_get_up else ()
        if not moves or self.phases.is_in(PosturePhase.GETTING_UP):
            return False
        motion = self._getting_up = GettingUp(moves, is_fallen, lambda: self.is_body_at_rest)
        self._player.follow(motion, now, _SECONDS_TO_NEUTRAL)
        self._is_rescue_over = lambda _: motion.is_over
        self.phases.enter(PosturePhase.GETTING_UP)
        return True

    def forbid_getting_up(self) -> None:
        self.may_get_up = False
        if self.phases.is_in(PosturePhase.GETTING_UP):
            self.phases.enter(PosturePhase.RAMPING)

    def end_rescue(self) -> None:
        if self.is_rescuing:
            self.may_get_up = False
            self.phases.enter(PosturePhase.RAMPING)

    def step(self, now: float) -> Floats:
        """The joint targets (J,) in radians. A ramp or a rescue ends here when it is complete."""
        if self._legs and self.is_lying_down:
            return self._player.step(now, self._ramp_speed, self._legs.sitting)
        caps = {PosturePhase.HELD: 0.0, PosturePhase.RAMPING: self._ramp_speed}
        targets = self._player.step(now, caps.get(self.phases.current, math.inf))
        if self.phases.is_in(PosturePhase.RAMPING) and self.is_at_rest_pose:
            self.phases.enter(PosturePhase.FREE)
        elif self.is_rescuing and self._is_rescue_over(now):
            self.phases.enter(PosturePhase.RAMPING)
        return targets
