"""A search that refines an arm's poses by inverse kinematics, under a belief about its faults."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.adaptation.gaussian_process import GaussianProcess
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.outcome import OutcomeOptimiser
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.stop_reasons import CONVERGED, OUT_OF_REACH
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Floats, Integers
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap

# Rows of the map: that may start a refinement, and among which one is chosen to learn from.
_STARTS, _PROBES = 1600, 48
# The latest trials that the belief is weighed by, and that may start a refinement.
_MOST_TRIALS, _TRIED_STARTS = 10, 2
# Paths are checked so many at a time, best first, until one is safe.
_AT_ONCE, _MOST_CHECKED = 4, 24
# The log-odds that the arm has changed since the earlier trials; and the log evidence of a
# trial that is no reason to ask.
_CHANGE, _UNSURPRISING = math.log(0.1), -5.0
# Chances of a hit: that end the search, and that are worth finding out more about.
_SURE, _WORTH_A_LOOK = 0.92, 0.08
# In tolerances: what a new pose must gain over one that was tried, and the doubt about a tip that
# further poses cannot remove.
_LEAST_GAIN, _LEAST_DOUBT = 0.15, 0.45
# In tolerances: the distance within which two poses' tips are the same, and a miss is near.
_SAME, _NEAR = 0.3, 4.0
_MOST_PROBES, _MOST_UNSEEN = 3, 3
# In tolerances: what a sure hit is worth, and what a wrist that points straight away costs.
_WORTH_OF_A_HIT, _COST_OF_HIDING = 20.0, 3.0
# Parameters within which a pose is as hidden as one whose tip was not seen.
_ALIKE = 0.12
# Half of the starts are scattered by these parameters, since a map has one posture for each place.
_SCATTER = 0.18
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


class PoseOptimiser(OutcomeOptimiser):
    """A search for a safe pose that hits a target in 3-D. Its trials are not rows of the map.

    Each trial is the pose that is likeliest to hit. If that has been tried, and the belief still
    doubts where the tip was, the trial is the safe pose that tells the most. While no explanation
    fits the trials, the outcome model chooses among the safe rows of the map.
    """

    is_slow = True

    def __init__(
        self,
        behaviour_map: BehaviourMap,
        belief: PoseBelief,
        target: ArrayLike,
        settings: AdaptationSettings | None = None,
        earlier: Sequence[Trial] = (),
    ):
        self._belief = belief
        super().__init__(behaviour_map, target, settings, earlier)
        self._tolerance = abs(self._settings.good_enough or 0.01)
        rng = np.random.default_rng(0)
        rows = rng.permutation(len(self._map))
        self._probes = rows[:_PROBES]
        nearest = np.argsort(-self._map.performances)[: _STARTS // 8]
        self._starts = np.tile(np.union1d(rows[: _STARTS // 2], nearest), 2)
        poses = self._start_poses = self._map.parameters[self._starts].astype(float)
        scattered = poses[len(poses) // 2 :]
        scattered[:] = np.clip(rng.normal(scattered, _SCATTER), 0, 1)
        self._known = list(earlier)[-_MOST_TRIALS:]
        if self._known:
            belief.weigh(self._known)
        self._earlier_evidence, self._probed, self._verdict = belief.log_evidence, 0, ""
        self._misses: Floats = np.empty(0)
        self._nearest: Floats = np.empty(0)
        self._error: Floats = np.zeros(3)
        self._next = self._solution = self._solve()

    @property
    def experience(self) -> tuple[Trial, ...]:
        return (*self._known, *self._trials)

    @property
    def hint(self) -> Hint | None:
        return self._belief.hint()

    @property
    def stop_reason(self) -> str | None:
        return OUT_OF_REACH if self._verdict == OUT_OF_REACH else super().stop_reason

    @property
    def nearest(self) -> tuple[float, ...]:
        return tuple(self._nearest.tolist()) if self._verdict == OUT_OF_REACH else ()

    @property
    def sees_no_safe_gait(self) -> bool:
        # A new search gets one trial, since the arm may have been repaired.
        return bool(self._trials) and self._belief.is_aground

    @property
    def trusts_an_unseen_trial(self) -> bool:
        """Whether the tip has been hidden so often that the belief alone must judge."""
        unseen = sum(not trial.outcome for trial in self._trials)
        seen = sum(bool(trial.outcome) for trial in self._trials)
        return unseen >= _MOST_UNSEEN and seen > 0 and self._belief.is_foreseen

    def solve(self) -> Solution:
        """The best pose by all that is known now. It changes nothing."""
        return self._solution

    def predict(self) -> tuple[Floats, Floats]:
        mean, deviation = super().predict()
        mean[self._next.row] = -self._next.miss
        return mean, deviation

    @property
    def _viewpoint(self) -> Floats | None:
        viewpoints = [trial.viewpoint for trial in self.experience if trial.viewpoint]
        return np.array(viewpoints[-1]) if viewpoints else None

    def _choose(self) -> int:
        return self._next.row

    def _parameters_of(self, row: int) -> Floats:
        return self._next.parameters

    def _is_good_enough(self) -> bool:
        return self._verdict == CONVERGED

    def _worths(self) -> Floats:
        return -self._misses

    def _check_is_of_map(self, trial: Trial) -> None:
        is_a_pose = len(trial.parameters) == self._map.parameters.shape[1]
        if not (is_a_pose and 0 <= trial.index < len(self._map)):
            raise InputError(f"trial {trial.number} was not of this map")
        self._checked_outcome(trial.outcome)

    def _observe(self, process: GaussianProcess, trials: Sequence[Trial]) -> None:
        """Tell the outcome model that a trial's row would have been off by as much."""
        for trial in trials:
            error = trial.outcome - self._belief.intact_tips(np.array([trial.parameters]))[0]
            process.observe(trial.index, self._map.descriptors[trial.index] + error)

    def _learn(self, trial: Trial) -> None:
        super()._learn(replace(trial, parameters=tuple(self._map.parameters[trial.index].tolist())))
        self._weigh()
        self._error = self._unexplained(trial)
        self._next = self._solution = self._solve()
        self._verdict = self._judge()

    def _weigh(self) -> None:
        """Weigh the belief, and drop the earlier trials if the arm has changed since."""
        self._belief.weigh([*self._known, *(latest := self._trials[-_MOST_TRIALS:])])
        evidence = self._belief.log_evidence - self._earlier_evidence
        if self._known and evidence < _UNSURPRISING * len(latest):
            (fresh := copy.copy(self._belief)).weigh(latest)
            if fresh.log_evidence + _CHANGE > evidence:
                self._belief, self._known = fresh, []

    def _unexplained(self, trial: Trial) -> Floats:
        """The metres (3,) by which a near miss is off its forecast. The next pose allows for it."""
        seen = self._belief.hindcast([trial]).mean(axis=(0, 1))
        error = seen - self._belief.forecast(np.array([trial.parameters])).mean(axis=(0, 1))
        if (
            trial.outcome
            and np.linalg.norm([seen - self._target, error], axis=1).max() < _NEAR * self._tolerance
        ):
            return np.asarray(error)
        return self._error

    def _judge(self) -> str:
        """Why the search is over; or else nothing, with the next pose chosen."""
        tips, tolerance = self._belief.hindcast(self._trials), self._tolerance
        misses = np.linalg.norm(tips - self._target, axis=-1)
        measured = np.array([-trial.measured for trial in self._trials])
        is_trusted = self._belief.is_foreseen
        is_judged = [bool(t.outcome) or self.trusts_an_unseen_trial for t in self._trials]
        misses = np.where(np.logical_and(is_trusted, is_judged), misses, measured)
        self._misses = misses.mean(axis=0)
        best = int(np.argmin(self._misses))
        chance, self._nearest = np.mean(misses[:, best] < tolerance), tips[:, best].mean(axis=0)
        if chance >= _SURE:
            return CONVERGED
        if not is_trusted:
            self._next = self._by_outcome()
            return ""
        if self._belief.is_aground:
            return ""
        solution, gain = self._solution, self._misses[best] - self._solution.miss
        # Far from the target, a long way round it gains little.
        is_elsewhere = np.linalg.norm(solution.expected - self._nearest) > tolerance
        is_better = gain > (0 if is_elsewhere else _LEAST_GAIN * tolerance)
        unseen = len(list(takewhile(lambda trial: not trial.outcome, reversed(self._trials))))
        if unseen and unseen % 2 == 0:
            # A fault may take the tip out of view whenever the arm aims at this target.
            self._next = self._most_telling(is_near=False)
            return ""
        if (is_better or solution.chance > chance + 0.2) and not self._was_tried(solution):
            return ""
        doubt = np.percentile(np.linalg.norm(tips[:, best] - self._nearest, axis=-1), 90)
        is_in_doubt = doubt > _LEAST_DOUBT * max(tolerance, self._misses[best])
        if not is_judged[best] or (
            (is_in_doubt or solution.barred_chance > _WORTH_A_LOOK) and self._probed < _MOST_PROBES
        ):
            self._next, self._probed = self._most_telling(), self._probed + 1
            return ""
        return CONVERGED if self._misses[best] < tolerance else OUT_OF_REACH

    def _was_tried(self, solution: Solution) -> bool:
        """Whether a pose that was seen has all but the same tip, on most of the likely arms."""
        seen = [trial.parameters for trial in self._trials if trial.outcome]
        tips = self._belief.forecast(np.array([solution.parameters, *seen]))
        apart = np.linalg.norm(tips[:, 1:] - tips[:, :1], axis=-1)
        return bool((np.median(apart, axis=0) < _SAME * self._tolerance).any())

    def _solve(self) -> Solution:
        seen = [trial for trial in self._trials if trial.outcome][-_TRIED_STARTS:]
        tried = np.reshape(
            [trial.parameters for trial in seen], (-1, self._map.parameters.shape[1])
        )
        places, poses = self._belief.aim(self._target - self._error, self._start_poses, tried)
        rows = np.array([*self._starts, *(trial.index for trial in seen)])[places]
        return self._best_of(rows, poses)

    def _best_of(self, rows: Integers, poses: Floats) -> Solution:
        """The likeliest hit that is safe, or else the nearest safe pose."""
        tips = self._belief.forecast(poses) + self._error
        misses = np.linalg.norm(tips - self._target, axis=-1)
        chances = np.mean(misses < self._tolerance, axis=0)
        costs = (
            misses.mean(axis=0) + self._hidden(poses)
        ) / self._tolerance - _WORTH_OF_A_HIT * chances
        if self.experience:
            # The belief knows the most about poses like the last.
            costs += np.linalg.norm(poses - self.experience[-1].parameters, axis=1)
        if (viewpoint := self._viewpoint) is not None:
            # A wrist that points away from the camera hides the tip.
            costs += _COST_OF_HIDING * np.maximum(-self._belief.facing(poses, viewpoint), 0) ** 2
        order = np.argsort(costs)[:_MOST_CHECKED]
        safe, risks = self._first_safe(poses, order)
        barred = float(np.max(chances[order] * (1 - risks) * (risks > 0)))
        if safe is None:
            back = 0.5 + _RETREATS[:, None] * (poses[order[np.argmin(risks)]] - 0.5)
            own, _ = self._first_safe(back, np.arange(len(back)))
            pose = np.full(poses.shape[1], 0.5) if own is None else back[own]
            return self._described(rows[order[0]], pose)._replace(barred_chance=barred)
        solution = self._described(rows[safe], poses[safe])
        return solution._replace(barred_chance=barred * (barred > solution.chance))

    def _first_safe(self, poses: Floats, order: Integers) -> tuple[int | None, Floats]:
        """The first of some poses that is safe, and their risks; 1 for those not checked."""
        risks = np.ones(len(order))
        for start in range(0, len(order), _AT_ONCE):
            own = slice(start, start + _AT_ONCE)
            risks[own] = self._belief.risks(poses[order[own]])
            if not risks.all():
                return int(order[np.argmin(risks)]), risks
        return None, risks

    def _described(self, row: int, pose: Floats) -> Solution:
        tips = self._belief.forecast(pose[None])[:, 0] + self._error
        misses = np.linalg.norm(tips - self._target, axis=-1)
        chance, is_reachable = np.mean(misses < self._tolerance), misses.min() < self._tolerance
        expected, miss = tips.mean(axis=0), float(misses.mean())
        return Solution(pose, expected, float(chance), bool(is_reachable), int(row), miss)

    def _hidden(self, poses: Floats) -> Floats:
        """A metre (C,) for each pose that is like one whose tip was not seen."""
        unseen = np.reshape(
            [t.parameters for t in self._trials if not t.outcome], (-1, 1, poses.shape[1])
        )
        return np.asarray((abs(poses - unseen).max(axis=-1) < _ALIKE).any(axis=0), float)

    def _most_telling(self, is_near: bool = True) -> Solution:
        """The safe row on whose sighting the likely arms differ the most."""
        rows = np.setdiff1d(self._probes, [trial.index for trial in self._trials])
        tips = self._belief.forecast(self._map.parameters[rows])
        spreads = tips - np.median(tips, axis=0)
        if (viewpoint := self._viewpoint) is not None:
            rays = tips[0] - viewpoint
            spreads = np.cross(spreads, rays / np.linalg.norm(rays, axis=-1, keepdims=True))
        # The camera is likeliest to see the target's surroundings, or else the middle of the map.
        centre = self._target if is_near else self._map.descriptors.mean(axis=0)
        away = np.linalg.norm(tips.mean(axis=0) - centre, axis=-1)
        worth = np.sqrt(np.linalg.norm(spreads, axis=-1)).mean(axis=0) / (away + np.median(away))
        return self._safe_row(rows[np.argsort(-worth)])

    def _by_outcome(self) -> Solution:
        mean, _ = super().predict()
        rows = np.argsort(-mean)[: _MOST_CHECKED + len(self._trials)]
        return self._safe_row(rows[~np.isin(rows, [trial.index for trial in self._trials])])

    def _safe_row(self, rows: Integers) -> Solution:
        """The first of some rows that is safe; or else the solution, which always is."""
        row, _ = self._first_safe(self._map.parameters, rows[:_MOST_CHECKED])
        return self._solution if row is None else self._described(row, self._map.parameters[row])
