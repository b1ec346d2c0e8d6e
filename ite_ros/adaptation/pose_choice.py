"""Choosing an arm's next pose under a belief: one that hits, or one that tells the most."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Floats, Integers
from ite_ros.maps import BehaviourMap

# Rows of the map: from anywhere and from near the target, that may start a refinement; and among
# which one is chosen to learn from.
_STARTS, _NEAR_STARTS, _PROBES = 800, 200, 48
# Each start also has a copy, scattered by these parameters, since a map has one posture a place.
_SCATTER = 0.18
# The latest trials that may start a refinement.
_TRIED_STARTS = 2
# Paths are checked so many at a time, best first, until one is safe.
_AT_ONCE, MOST_CHECKED = 4, 24
# In tolerances: what a sure hit is worth, and what a wrist that points straight away costs.
_WORTH_OF_A_HIT, _COST_OF_HIDING = 20.0, 3.0
# Parameters within which a pose is as hidden as one whose tip was not seen.
_ALIKE = 0.12
# The shares of the way from neutral that are tried, if no whole pose is safe.
_RETREATS = np.array([0.95, 0.88, 0.75, 0.5, 0.25])


class PoseBelief(Protocol):
    """Damaged arms that would have moved as the real one did. See SpatialArmBelief."""

    log_evidence: float

    @property
    def is_foreseen(self) -> bool: ...

    def weigh(self, trials: Sequence[Trial]) -> None: ...

    def hint(self) -> Hint | None: ...

    def aim(self, target: Floats, starts: Floats, tried: Floats) -> tuple[Integers, Floats]: ...

    def forecast(self, poses: Floats) -> Floats: ...

    def hindcast(self, trials: Sequence[Trial]) -> Floats: ...

    def intact_tips(self, poses: Floats) -> Floats: ...

    def risks(self, poses: Floats) -> Floats: ...

    @property
    def is_aground(self) -> bool: ...

    def facing(self, poses: Floats, viewpoint: Floats) -> Floats: ...


class Solution(NamedTuple):
    """The safe pose that comes nearest to a target.

    Attributes:
        parameters: (P,).
        expected: (3,) metres, of its tip.
        chance: that the tip is within the tolerance of the target.
        row: of the map, from which it was refined.
        miss: metres from the target, on average.
        barred_chance: the best chance of a pose that was not safe enough.
    """

    parameters: Floats
    expected: Floats
    chance: float
    is_reachable: bool
    row: int
    miss: float
    barred_chance: float = 0.0


@dataclass
class PoseChooser:
    """The choice of safe poses for one target. Positions are (3,) metres.

    Attributes:
        behaviour_map: whose performances are minus the distances to the target.
        earlier, trials: before this search, and of it.
        error: by which tips near the target are off their forecasts.
    """

    behaviour_map: BehaviourMap
    target: Floats
    tolerance: float
    belief: PoseBelief
    earlier: Sequence[Trial]
    trials: Sequence[Trial]
    error: Floats

    def nearest(self) -> Solution:
        """The likeliest hit that is safe, or else the nearest safe pose."""
        rows, poses = self._aimed()
        misses = np.linalg.norm(self.belief.forecast(poses) + self.error - self.target, axis=-1)
        chances = np.mean(misses < self.tolerance, axis=0)
        costs = misses.mean(axis=0) / self.tolerance - _WORTH_OF_A_HIT * chances
        order = np.argsort(costs + self._drawbacks(poses))[:MOST_CHECKED]
        safe, risks = self._first_safe(poses, order)
        barred = float(np.max(chances[order] * (1 - risks) * (risks > 0)))
        if safe is None:
            back = 0.5 + _RETREATS[:, None] * (poses[order[np.argmin(risks)]] - 0.5)
            own, _ = self._first_safe(back, np.arange(len(back)))
            pose = np.full(poses.shape[1], 0.5) if own is None else back[own]
            return self._described(rows[order[0]], pose)._replace(barred_chance=barred)
        solution = self._described(rows[safe], poses[safe])
        return solution._replace(barred_chance=barred * (barred > solution.chance))

    def most_telling(self, centre: Floats) -> Solution | None:
        """The safe row on whose sighting the likely arms differ the most, not far from a place."""
        probes = np.random.default_rng(0).permutation(len(self.behaviour_map))[:_PROBES]
        rows = np.setdiff1d(probes, [trial.index for trial in self.trials])
        tips = self.belief.forecast(self.behaviour_map.parameters[rows])
        spreads = tips - np.median(tips, axis=0)
        if (viewpoint := self._viewpoint) is not None:
            rays = tips[0] - viewpoint
            spreads = np.cross(spreads, rays / np.linalg.norm(rays, axis=-1, keepdims=True))
        away = np.linalg.norm(tips.mean(axis=0) - centre, axis=-1)
        worth = np.sqrt(np.linalg.norm(spreads, axis=-1)).mean(axis=0) / (away + np.median(away))
        return self.first_safe_row(rows[np.argsort(-worth)])

    def first_safe_row(self, rows: Integers) -> Solution | None:
        poses = self.behaviour_map.parameters
        row, _ = self._first_safe(poses, rows[:MOST_CHECKED])
        return None if row is None else self._described(row, poses[row])

    @property
    def _viewpoint(self) -> Floats | None:
        viewpoints = [t.viewpoint for t in (*self.earlier, *self.trials) if t.viewpoint]
        return np.array(viewpoints[-1]) if viewpoints else None

    def _aimed(self) -> tuple[Integers, Floats]:
        """Poses (C, P) that are refined for the target, and the map's rows (C,) they came from."""
        behaviour_map, rng = self.behaviour_map, np.random.default_rng(0)
        nearest = np.argsort(-behaviour_map.performances)[:_NEAR_STARTS]
        rows = np.union1d(rng.permutation(len(behaviour_map))[:_STARTS], nearest)
        starts = behaviour_map.parameters[rows]
        starts = np.vstack([starts, np.clip(rng.normal(starts, _SCATTER), 0, 1)])
        seen = [trial for trial in self.trials if trial.outcome][-_TRIED_STARTS:]
        tried = np.reshape([trial.parameters for trial in seen], (-1, starts.shape[1]))
        places, poses = self.belief.aim(self.target - self.error, starts, tried)
        return np.array([*rows, *rows, *(trial.index for trial in seen)])[places], poses

    def _drawbacks(self, poses: Floats) -> Floats:
        """What speaks against poses (C, P) beside their misses, in tolerances (C,)."""
        unseen = [trial.parameters for trial in self.trials if not trial.outcome]
        apart = abs(poses - np.reshape(unseen, (-1, 1, poses.shape[1]))).max(axis=-1)
        costs = (apart < _ALIKE).any(axis=0) / self.tolerance
        if known := [*self.earlier, *self.trials]:
            # The belief knows the most about poses like the last.
            costs += np.linalg.norm(poses - known[-1].parameters, axis=1)
        if (viewpoint := self._viewpoint) is not None:
            # A wrist that points away from the camera hides the tip.
            costs += _COST_OF_HIDING * np.maximum(-self.belief.facing(poses, viewpoint), 0) ** 2
        return np.asarray(costs)

    def _first_safe(self, poses: Floats, order: Integers) -> tuple[int | None, Floats]:
        """The first of some poses that is safe, and their risks; 1 for those not checked."""
        risks = np.ones(len(order))
        for start in range(0, len(order), _AT_ONCE):
            own = slice(start, start + _AT_ONCE)
            risks[own] = self.belief.risks(poses[order[own]])
            if not risks.all():
                return int(order[np.argmin(risks)]), risks
        return None, risks

    def _described(self, row: int, pose: Floats) -> Solution:
        tips = self.belief.forecast(pose[None])[:, 0] + self.error
        misses = np.linalg.norm(tips - self.target, axis=-1)
        chance, is_reachable = np.mean(misses < self.tolerance), misses.min() < self.tolerance
        expected, miss = tips.mean(axis=0), float(misses.mean())
        return Solution(pose, expected, float(chance), bool(is_reachable), int(row), miss)
