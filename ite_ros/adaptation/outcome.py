"""A search that learns where behaviours end up, for tasks whose measurement is a position."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.adaptation.acquisition import log_chance_of_hit
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.fitting import Hyperparameters, fit
from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.kernels import Kernel
from ite_ros.adaptation.mboa import MapBasedOptimiser
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.arguments import instance, listed
from ite_ros.arrays import Floats, finite_array
from ite_ros.maps import BehaviourMap

MOST_EARLIER_TRIALS = 60
# A damage may move an outcome by about this share of the outcomes' spread over the map.
_ERROR_SHARE = 0.8
# The log-likelihood by which the trials must speak against the earlier ones.
_DISBELIEF = 3.0


class OutcomeOptimiser(Adapter):
    """Searches a map whose descriptors are positions for a behaviour that reaches a target.

    A Gaussian process from the parameters models how far each outcome is from its descriptor.
    Performance is minus the distance to the target. The next trial is the behaviour that is
    likeliest to end within `good_enough` of it, and unlike those whose outcome was not seen.

    That model knows no target, so `earlier` trials on the same robot and map count too, until the
    new ones contradict them. While no trial has had an outcome, M-BOA searches by distance alone.
    """

    def __init__(
        self,
        behaviour_map: BehaviourMap,
        target: ArrayLike,
        settings: AdaptationSettings | None = None,
        earlier: Sequence[Trial] = (),
    ):
        points = instance(behaviour_map, BehaviourMap, "the map").descriptors
        self._target = finite_array(target, "the target", points.shape[1:])
        promised = -np.linalg.norm(points - self._target, axis=1)
        super().__init__(replace(behaviour_map, performances=promised), settings)
        earlier = listed(earlier, "the earlier trials")
        for trial in earlier:
            self._check_is_of_map(trial)
        self._earlier = [trial for trial in earlier if trial.outcome][-MOST_EARLIER_TRIALS:]
        self._guess = Hyperparameters(
            Kernel(self._settings.kernel, self._settings.outcome_length),
            _ERROR_SHARE**2 * float(points.var(axis=0).mean()) or 1.0,
            self._settings.outcome_noise**2,
        )
        self._by_distance = MapBasedOptimiser(self._map, self._settings)
        self._chance_seen: Floats = np.ones(len(points))
        self._rebuild(self._guess)

    @property
    def experience(self) -> tuple[Trial, ...]:
        """The trials that the model uses, earlier ones included. Pass them on as `earlier`."""
        return (*self._earlier, *self._seen)

    def predict(self) -> tuple[Floats, Floats]:
        if self._is_blind:
            return self._by_distance.predict()
        misses = np.linalg.norm(self._process.means.T - self._target, axis=1)
        return -misses, np.sqrt(self._process.variance)

    @property
    def _seen(self) -> list[Trial]:
        return [trial for trial in self._trials if trial.outcome]

    @property
    def _is_blind(self) -> bool:
        return bool(self._trials) and not self._seen

    def _choose(self) -> int:
        if self._is_blind:
            return self._by_distance._choose()
        (mean, deviation), settings = self.predict(), self._settings
        if settings.acquisition == "ei" and self._trials:
            worth = self._log_gains(mean, deviation)
        elif settings.acquisition == "ucb":
            worth = (mean + settings.kappa * deviation) / self._spread
        elif settings.good_enough is None or settings.good_enough >= 0:
            worth = mean / self._spread
        else:
            radius = max(-settings.good_enough - 2 * settings.outcome_noise, 1e-9)
            worth = log_chance_of_hit(-mean, deviation, radius)
        return int(np.argmax(worth + np.log(np.maximum(self._chance_seen, 1e-300))))

    def _worths(self) -> Floats:
        """The performance (trials,) of each trial: the model's mean minus two deviations.

        The margin keeps a hit that is due to noise from counting. A trial whose outcome was not
        seen keeps its measurement.
        """
        rows = [trial.index for trial in self._trials]
        misses = np.linalg.norm(self._process.means.T[rows] - self._target, axis=1)
        modelled = -misses - 2 * np.sqrt(self._process.variance[rows])
        seen, measured = zip(*((bool(t.outcome), t.measured) for t in self._trials), strict=True)
        return np.where(seen, modelled, measured)

    def _has_converged(self) -> bool:
        """Whether the next choice has been tried already. Used only without `good_enough`."""
        return self._choose() in [trial.index for trial in self._trials]

    def _learn(self, trial: Trial) -> None:
        self._by_distance.recall(trial)
        if not trial.outcome:
            points = self._map.parameters
            likeness = self._guess.kernel(points[trial.index : trial.index + 1], points)[0]
            self._chance_seen *= 1 - likeness
            return
        for process in (self._process, self._fresh):
            self._observe(process, [trial])
        if self._fresh.log_evidence.sum() > self._process.log_evidence.sum() + _DISBELIEF:
            self._earlier = []
            self._rebuild(self._guess)
        if self._settings.fit_lengths:
            rows = [each.index for each in self.experience]
            errors = [each.outcome for each in self.experience] - self._map.descriptors[rows]
            self._rebuild(fit(self._guess, self._map.parameters[rows], errors))

    def _rebuild(self, fitted: Hyperparameters) -> None:
        """Make the two processes again: one with the earlier trials and one without.

        In both, the evidence counts only the new trials.
        """
        covariance = Covariance.of(fitted.kernel, self._map.parameters, fitted.signal)
        self._process, self._fresh = (
            GaussianProcess(covariance, fitted.noise, self._map.descriptors.T) for _ in range(2)
        )
        self._observe(self._process, self._earlier)
        self._process.log_evidence[:] = 0
        for process in (self._process, self._fresh):
            self._observe(process, self._seen)

    def _observe(self, process: GaussianProcess, trials: Sequence[Trial]) -> None:
        for trial in trials:
            process.observe(trial.index, np.array(trial.outcome))
