"""Map-based Bayesian optimisation (M-BOA), as in Cully et al. (2015)."""

from __future__ import annotations

import warnings

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Floats
from ite_ros.maps import BehaviourMap

# As a share of the span of the performances. The paper's kappa is a tenth or more.
_LEAST_KAPPA = 0.001


class MapBasedOptimiser(Adapter):
    """The paper's search, M-BOA, with the map's performances as its prior.

    A Gaussian process over the descriptors models how far the robot is from those performances. The
    next trial maximises mean + kappa x standard deviation. The search has converged when the best
    measurement reaches alpha x the highest mean, or `good_enough` if that is set. As published, the
    best trial is the one with the highest measurement.
    """

    def __init__(self, behaviour_map: BehaviourMap, settings: AdaptationSettings | None = None):
        super().__init__(behaviour_map, settings)
        self._process = self._new_process()
        spread = float(np.ptp(behaviour_map.performances))
        if 0 < self._settings.kappa < _LEAST_KAPPA * spread:
            warnings.warn(
                f"kappa is {self._settings.kappa:g} and the map's performances span {spread:g}, "
                "so the search will hardly explore; kappa is in the performance's unit",
                stacklevel=2,
            )

    def predict(self) -> tuple[Floats, Floats]:
        return self._process.means[0].copy(), np.sqrt(self._process.variance)

    def _choose(self) -> int:
        mean, deviation = self.predict()
        if self._settings.acquisition == "ei":
            # The published kernel has a variance of 1, whatever the unit.
            return int(np.argmax(self._log_gains(mean, self._spread * deviation)))
        return int(np.argmax(mean + self._settings.kappa * deviation))

    def _learn(self, trial: Trial) -> None:
        news = [trial]
        if self._settings.fit_lengths:
            self._kernel = self._fitted_kernel(self._map.performances)
            self._process, news = self._new_process(), self._trials
        for each in news:
            self._process.observe(each.index, each.measured)

    def _has_converged(self) -> bool:
        return bool(self._best_worth() >= self._settings.alpha * self._process.means.max())

    def _worths(self) -> Floats:
        return np.array([trial.measured for trial in self._trials])

    def _new_process(self) -> GaussianProcess:
        covariance = Covariance.of(self._kernel, self._map.descriptors)
        noise = self._settings.noise_variance
        return GaussianProcess(covariance, noise, self._map.performances[None])
