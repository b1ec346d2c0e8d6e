"""Choosing the righting moves that together get most robots up soon, and their order."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.righting import FIRST_PAUSE, PAUSE, SECONDS_TO_LAND

# Seconds from the fall. Getting up is worth a little less with each, and much less after these.
_SOON = 10.0
# The width of the beam search. With 1 the choice would be greedy.
_BEAM = 256


def best_order(chances: Floats, seconds: Floats, most: int) -> list[int]:
    """Up to `most` moves, in the order to try them. Each adds something to those before it.

    The best single move need not be among them: two specialists may leave fewer robots lying.

    Args:
        chances: (moves, robots) that a move gets a robot up.
        seconds: (moves,) that each takes.
    """
    orders, down = np.empty((1, 0), int), np.ones((1, chances.shape[1]))
    # Before each move, a robot takes about one more pause to come to rest.
    worths, starts = np.zeros(1), np.full(1, FIRST_PAUSE + PAUSE)
    best, best_worth = [], 0.0
    for _ in range(most):
        ends = starts[:, None] + seconds
        gains = down @ chances.T * _worth_at(ends + SECONDS_TO_LAND + PAUSE)
        np.put_along_axis(gains, orders, 0.0, axis=1)
        rows, moves = np.nonzero(gains)
        if not len(rows):
            break
        totals = worths[rows] + gains[rows, moves]
        kept = np.argsort(-totals, kind="stable")[:_BEAM]
        rows, moves, worths = rows[kept], moves[kept], totals[kept]
        orders, down = np.column_stack([orders[rows], moves]), down[rows] * (1 - chances[moves])
        starts = ends[rows, moves] + 2 * PAUSE
        if worths[0] > best_worth:
            best, best_worth = orders[0].tolist(), worths[0]
    return best


def _worth_at(seconds: Floats) -> Floats:
    return np.exp(-seconds / (5 * _SOON)) * (0.4 + 0.6 / (1 + (seconds / _SOON) ** 12))
