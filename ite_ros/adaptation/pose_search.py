"""A search that refines an arm's poses by inverse kinematics, under a belief about its faults."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.adaptation.gaussian_process import GaussianProcess
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.outcome import OutcomeOptimiser
from ite_ros.adaptation.pose_choice import MOST_CHECKED, PoseBelief, PoseChooser, Solution
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.stop_reasons import CONVERGED, OUT_OF_REACH
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap

# The latest trials that the belief is weighed by.
_MOST_TRIALS = 10
# The log-odds that the arm has changed since the earlier trials; and the log evidence of a trial
# that is no reason to ask.
_CHANGE, _UNSURPRISING = math.log(0.1), -5.0
# Chances of a hit: that end the search, that are worth finding out more about, and by which a new
# pose is better than one that was tried.
_SURE, _WORTH_A_LOOK, _BETTER_CHANCE = 0.92, 0.08, 0.2
# In tolerances: what a new pose must gain otherwise, and the doubt about a tip that further poses
# cannot remove. Far from the target, that doubt is a share of the miss.
_LEAST_GAIN, _LEAST_DOUBT, _DOUBT_OF_A_MISS = 0.15, 0.45, 0.12
# In tolerances: the distance within which two poses' tips are the same, and a miss is near.
_SAME, _NEAR = 0.3, 4.0
_MOST_PROBES, _MOST_UNSEEN = 3, 3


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
        self._known = list(earlier)[-_MOST_TRIALS:]
        if self._known:
            belief.weigh(self._known)
        self._earlier_evidence, self._probed, self._verdict = belief.log_evidence, 0, ""
        self._misses: Floats = np.empty(0)
        self._nearest: Floats = np.empty(0)
        self._error: Floats = np.zeros(3)
        self._next = self._solution = self._chooser().nearest()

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
        self._next = self._solution = self._chooser().nearest()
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
        furthest = np.linalg.norm([seen - self._target, error], axis=1).max()
        return error if trial.outcome and furthest < _NEAR * self._tolerance else self._error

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
            self._next = self._by_outcome() or self._next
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
            self._next = (
                self._chooser().most_telling(self._map.descriptors.mean(axis=0)) or solution
            )
            return ""
        if (is_better or solution.chance > chance + _BETTER_CHANCE) and not self._was_tried(
            solution
        ):
            return ""
        doubt = np.percentile(np.linalg.norm(tips[:, best] - self._nearest, axis=-1), 90)
        is_in_doubt = doubt > max(_LEAST_DOUBT * tolerance, _DOUBT_OF_A_MISS * self._misses[best])
        if not is_judged[best] or (
            (is_in_doubt or solution.barred_chance > _WORTH_A_LOOK) and self._probed < _MOST_PROBES
        ):
            # The camera is known to see the target's surroundings.
            self._next = self._chooser().most_telling(self._target) or solution
            self._probed += 1
            return ""
        return CONVERGED if self._misses[best] < tolerance else OUT_OF_REACH

    def _was_tried(self, solution: Solution) -> bool:
        """Whether a pose that was seen has all but the same tip, on most of the likely arms."""
        seen = [trial.parameters for trial in self._trials if trial.outcome]
        tips = self._belief.forecast(np.array([solution.parameters, *seen]))
        apart = np.linalg.norm(tips[:, 1:] - tips[:, :1], axis=-1)
        return bool((np.median(apart, axis=0) < _SAME * self._tolerance).any())

    def _chooser(self) -> PoseChooser:
        aim = self._map, self._target, self._tolerance
        return PoseChooser(*aim, self._belief, self._known, self._trials, self._error)

    def _by_outcome(self) -> Solution | None:
        mean, _ = super().predict()
        rows = np.argsort(-mean)[: MOST_CHECKED + len(self._trials)]
        return self._chooser().first_safe_row(rows[~np.isin(rows, [t.index for t in self._trials])])
