"""Damaged arms as vectors of numbers, and where their commands put them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmChain, Posed

_ROUNDS_TO_SETTLE = 3
# A gear's dry friction, as a share of its servo's effort. It stays when the servo weakens.
_FRICTION = 0.02


class Layout(NamedTuple):
    """Where each quantity is in an arm's numbers. Units are radians and metres.

    A joint's true angle is  obeys x command + goal + sag x exp(weakness) x load + zero,  where
    the load is gravity's share of a sound servo's effort. Its encoder sees all but the zero.

    Attributes:
        tip: its offset, in the tip link.
        camera_shift, camera_turn: since the calibration. The turn is about the camera's place.
        bends: a rotation vector before each joint.
    """

    zero: slice
    goal: slice
    weakness: slice
    sag: slice
    tip: slice
    camera_shift: slice
    camera_turn: slice
    bends: slice

    @classmethod
    def of(cls, joints: int) -> Layout:
        edges = np.cumsum([0, joints, joints, joints, 1, 3, 3, 3, 3 * joints]).tolist()
        return cls._make(map(slice, edges, edges[1:]))

    @property
    def size(self) -> int:
        return int(self.bends.stop)


class Arms(NamedTuple):
    """N arms: their numbers (N, size), and (N, J) 1 for a joint that obeys and 0 if it is stuck."""

    numbers: Floats
    obeys: Floats


class ArmModel:
    """The motion of damaged variants of one arm. Arrays are (N, M, ...): N arms in M poses each."""

    def __init__(self, arm: Arm):
        self.arm, self.chain, self.layout = arm, ArmChain(arm), Layout.of(len(arm.joints))

    def part(self, arms: Arms, where: slice) -> Floats:
        """Some of the arms' numbers, as (N, 1, count)."""
        return arms.numbers[:, None, where]

    def posed(self, arms: Arms, angles: Floats) -> Posed:
        """The arms at true angles (N, M, J)."""
        bends = self.part(arms, self.layout.bends).reshape(len(angles), 1, -1, 3)
        return self.chain.at(angles, self.part(arms, self.layout.tip), bends)

    def strains(self, arms: Arms, posed: Posed) -> Floats:
        """Gravity's torques (N, M, J), as shares of what each servo still has."""
        return self.chain.loads(posed) * np.exp(self.part(arms, self.layout.weakness))

    def frictions(self, arms: Arms) -> Floats:
        """The gears' friction (N, 1, J), likewise."""
        return _FRICTION * np.exp(self.part(arms, self.layout.weakness))

    def angles(self, arms: Arms, commands: Floats, strains: Floats | float) -> Floats:
        """The true angles (N, M, J) for commands (M, J) or (N, M, J), under given strains."""
        layout = self.layout
        angles = arms.obeys[:, None] * commands + self.part(arms, layout.goal)
        angles += self.part(arms, layout.zero)
        angles += self.part(arms, layout.sag) * np.clip(strains, -1, 1)
        return np.clip(angles, self.arm.lower, self.arm.upper)

    def settled(
        self, arms: Arms, commands: Floats, rounds: int = _ROUNDS_TO_SETTLE
    ) -> tuple[Floats, Floats]:
        """The true angles at which the arms come to rest, and the strains there.

        Beyond a strain of 1 a joint gives way altogether, which those angles do not show.
        """
        angles = self.angles(arms, commands, 0.0)
        for _ in range(rounds):
            strains = self.strains(arms, self.chain.at(angles))
            angles = self.angles(arms, commands, strains)
        return angles, strains
