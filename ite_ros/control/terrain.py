"""What a walker believes of the ground that it is on."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.arrays import Floats, finite_array
from ite_ros.errors import InputError

# The ground is called sloping from this sine of its slope on, and slippery below this friction.
SLOPING, _SLIPPERY = 0.07, 0.4
# Radians that bumps tilt a sound gait at most, for each unit of roughness.
_TILT_OF_BUMPS = 4.0
# The most radians that the reflex allows for the ground, and the least at which levelling helps.
_MOST_ALLOWANCE, UNEVEN = 0.3, 0.07


class Terrain(NamedTuple):
    """An estimate of the ground. The default is a level, smooth floor.

    Attributes:
        roughness: the standard deviation of the bumps, in radii of the robot's feet. It is 0
            where they are too small to be told from a gait's own unsteadiness.
        uphill: the sine of the slope, times the direction forward + i left in which it rises.
        friction: of the feet on it.
    """

    roughness: float = 0.0
    uphill: complex = 0j
    friction: float = 1.0

    @classmethod
    def of(cls, numbers: ArrayLike) -> Terrain:
        """The terrain that has these `numbers`, or an InputError."""
        roughness, forward, left, friction = finite_array(numbers, "a terrain", (4,)).tolist()
        if roughness < 0 or math.hypot(forward, left) >= 1:
            raise InputError("a terrain has a roughness below 0, or a slope whose sine is over 1")
        return cls(roughness, complex(forward, left), friction)

    @property
    def numbers(self) -> list[float]:
        return [self.roughness, self.uphill.real, self.uphill.imag, self.friction]

    @property
    def is_rough(self) -> bool:
        return self.roughness > 0

    @property
    def is_level_floor(self) -> bool:
        return not (self.roughness or self.uphill)

    @property
    def allowance(self) -> float:
        """The radians of the body's tilt that the ground may cause."""
        return float(tilt_allowance(np.array(self.roughness), np.array(abs(self.uphill))))

    @property
    def words(self) -> str:
        """Such as "rough, slippery ground"; empty for an ordinary floor."""
        traits = {
            "rough": self.is_rough,
            "sloping": abs(self.uphill) >= SLOPING,
            "slippery": self.friction < _SLIPPERY,
        }
        adjectives = ", ".join(word for word, applies in traits.items() if applies)
        return f"{adjectives} ground" if adjectives else ""


def tilt_allowance(roughness: Floats, slope: Floats) -> Floats:
    """`Terrain.allowance` for arrays of roughness, and of the sines of slopes."""
    return np.minimum(_TILT_OF_BUMPS * roughness + slope, _MOST_ALLOWANCE)
