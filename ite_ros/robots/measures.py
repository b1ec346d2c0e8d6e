"""What an episode yields, and the descriptor and performance that are read from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.schema import setting


@dataclass(frozen=True, eq=False)
class Episodes:
    """The outcomes of N episodes.

    Attributes:
        distance: (N,) metres that the body moved along the heading at which it started.
        duty_factors: (N, legs) share of the time that each foot was on the ground.
        fell: (N,) whether the body touched the ground.
    """

    distance: Floats
    duty_factors: Floats
    fell: Booleans

    @classmethod
    def join(cls, parts: Sequence[Episodes]) -> Episodes:
        """Several batches as one."""
        return cls(
            np.concatenate([part.distance for part in parts]),
            np.concatenate([part.duty_factors for part in parts]),
            np.concatenate([part.fell for part in parts]),
        )


@dataclass(frozen=True)
class DutyFactor:
    """The descriptor: how much of the time each foot is on the ground."""

    type: str = setting("Kind of descriptor.", "duty_factor", choices=("duty_factor",))
    levels: int = setting("Cells along each dimension.", 5, between=(2, 100))

    def __call__(self, episodes: Episodes) -> Floats:
        return episodes.duty_factors


@dataclass(frozen=True)
class ForwardSpeed:
    """The performance: mean forward speed in m/s, or 0 after a fall."""

    type: str = setting("Kind of measure.", "forward_speed", choices=("forward_speed",))
    duration: float = setting("Seconds that an episode or trial lasts.", 5.0, between=(0.1, 60))

    unit = "m/s"

    def __call__(self, episodes: Episodes) -> Floats:
        return np.where(episodes.fell, 0.0, episodes.distance / self.duration)
