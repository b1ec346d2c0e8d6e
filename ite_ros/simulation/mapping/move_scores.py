"""Scoring moves for a map, with an eye to the day that a leg is lost."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.driving.moves import TILT
from ite_ros.robots.mover import Mover
from ite_ros.robots.robot import Scores
from ite_ros.robots.walker import Episodes
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.mapping.engines import Engine

# Radians of tilt that cost nothing; and the radians of heading that one more is worth.
_HARMLESS_TILT, _TILT_WEIGHT = 0.1, 3.0


def score_moves(
    mover: Mover,
    engine: Engine,
    candidates: Floats,
    on_progress: Callable[[int], object],
    conditions: Floats | None,
    damages: Sequence[Damage],
) -> Scores:
    """A move loses by how far it tilts the robot without each leg in turn.

    A driving robot gets no reset, and its first move after a damage is made in ignorance.
    """
    episodes = engine(candidates, on_progress, conditions, damages)
    assert isinstance(episodes, Episodes)
    scores, tilts = mover.scores(episodes), []
    for leg in mover.legs:
        maimed = engine(
            candidates, lambda _: None, conditions, [*damages, Damage("remove", leg.name)]
        )
        assert isinstance(maimed, Episodes)
        tilts.append(np.maximum(mover.replayed(maimed)[:, TILT] - _HARMLESS_TILT, 0))
    return scores._replace(performances=scores.performances - _TILT_WEIGHT * np.mean(tilts, axis=0))
