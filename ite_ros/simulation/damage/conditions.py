"""How a real robot may differ from its URDF, for maps that must hold up all the same."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats


class Conditions(NamedTuple):
    """An episode's conditions: the floor's friction, and factors on body mass and servo torque."""

    friction: float = 1.0
    mass: float = 1.0
    strength: float = 1.0


LOWEST, HIGHEST = Conditions(0.6, 0.8, 0.7), Conditions(1.2, 1.25, 1.1)


def random_conditions(count: int, rng: np.random.Generator) -> Floats:
    """Random conditions (count, 3): a row of Conditions for each episode."""
    return rng.uniform(LOWEST, HIGHEST, (count, len(LOWEST)))
