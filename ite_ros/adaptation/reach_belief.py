"""A search that predicts an arm's poses on the simulated arms that reach as it does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.adaptation.acquisition import log_chance_of_hit
from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.outcome import OutcomeOptimiser
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.maps import BehaviourMap

# Simulated arms for each pose: to find the finalists, and to judge them.
_FEW, _MANY, _FINALISTS = 6, 96, 400
# The log-odds, before any trial, that the damage is stuck and offset joints.
_PRIOR_LOG_ODDS = 1.0
# The belief has had its chance after so many misses.
_PATIENCE = 6


class ReachBelief(Protocol):
    """Simulated, damaged arms.

    Attributes:
        log_evidence: of the outcomes that it was last weighed by.
        error: metres by which a tip may be off, even on the right arm.
    """

    log_evidence: float
    error: float

    def weigh(self, trials: Sequence[Trial]) -> Sequence[Trial]:
        """Forget all else, learn from as many of the latest trials as it can, and return those."""

    def forecast(self, poses: Floats, count: int) -> tuple[Floats, Booleans]:
        """The tips (N, count, 2) of poses (N, P) on likely arms, and where their links touch."""

    def hint(self, is_foreseen: bool) -> Hint | None:
        """What the likely arms have in common."""


class ReachBeliefOptimiser(OutcomeOptimiser):
    """A search for the pose that is likeliest to hit the target, under a belief about the joints.

    While the outcome model explains the trials better than the belief does, the search is that one.
    """

    is_slow = True

    def __init__(
        self,
        behaviour_map: BehaviourMap,
        belief: ReachBelief,
        target: ArrayLike,
        settings: AdaptationSettings | None = None,
        earlier: Sequence[Trial] = (),
    ):
        super().__init__(behaviour_map, target, settings, earlier)
        self._belief = belief
        self._hint: Hint | None = None
        self._choice: tuple[int, float] | None = None
        self._look_ahead()

    @property
    def hint(self) -> Hint | None:
        return self._hint

    def predict(self) -> tuple[Floats, Floats]:
        mean, deviation = super().predict()
        if choice := self._choice:
            mean[choice[0]] = choice[1]
        return mean, deviation

    def _choose(self) -> int:
        return self._choice[0] if self._choice else super()._choose()

    def _learn(self, trial: Trial) -> None:
        self._choice = None
        super()._learn(trial)
        self._look_ahead()

    def _look_ahead(self) -> None:
        """Weigh the belief, and make its choice if it is to be trusted."""
        if self._is_blind or not (self._earlier or self._trials):
            # The first pose is the one that an intact arm needs.
            return
        trials = self._belief.weigh([*self._earlier, *self._trials])
        is_foreseen = self._belief.log_evidence + _PRIOR_LOG_ODDS > self._outcome_evidence(trials)
        self._hint = self._belief.hint(is_foreseen)
        if is_foreseen and len(self._trials) < _PATIENCE and self._settings.acquisition == "auto":
            rows = np.setdiff1d(np.arange(len(self._map)), [each.index for each in self._trials])
            if len(rows):
                nearest = self._misses(rows, _FEW).min(axis=1)
                self._choice = self._likeliest_hit(rows[np.argsort(nearest)[:_FINALISTS]])

    def _likeliest_hit(self, rows: Integers) -> tuple[int, float]:
        """The row, and the performance that is expected of it."""
        misses, radius = self._misses(rows, _MANY), abs(self._settings.good_enough or 0.05)
        chances = np.exp(log_chance_of_hit(misses, np.array(self._belief.error), radius))
        best = int(np.argmax(chances.mean(axis=1)))
        return int(rows[best]), -float(np.median(misses[best]))

    def _misses(self, rows: Integers, count: int) -> Floats:
        """Metres (rows, count) from the target. A pose whose links touch misses by a metre."""
        tips, touches = self._belief.forecast(self._map.parameters[rows], count)
        return np.where(touches, 1.0, np.linalg.norm(tips - self._target, axis=2))

    def _outcome_evidence(self, trials: Sequence[Trial]) -> float:
        """The outcome model's marginal likelihood of those trials."""
        if not (seen := [trial for trial in trials if trial.outcome]):
            return 0.0
        rows, guess = [trial.index for trial in seen], self._guess
        covariance = Covariance.of(guess.kernel, self._map.parameters[rows], guess.signal)
        process = GaussianProcess(covariance, guess.noise, self._map.descriptors[rows].T)
        for place, trial in enumerate(seen):
            process.observe(place, np.array(trial.outcome))
        return float(process.log_evidence.sum())
