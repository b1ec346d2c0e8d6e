"""Several maps as rival priors: most likely expected improvement (Pautrat et al. 2018)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import softmax

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Floats
from ite_ros.maps import BehaviourMap
from ite_ros.maps.joining import part_sizes


class MultiPriorOptimiser(Adapter):
    """Searches maps that `join_maps` joined. Each has a Gaussian process that hears every trial.

    A map expects of another's behaviour what its own nearest elite achieves. The next trial is the
    behaviour with the highest expected improvement by its own map's process, times that process's
    likelihood. The search has converged when that product, with the likeliest map's likelihood as
    1, is below `least_gain` of the best so far.
    """

    def __init__(self, behaviour_map: BehaviourMap, settings: AdaptationSettings | None = None):
        super().__init__(behaviour_map, settings)
        sizes, points = part_sizes(behaviour_map), behaviour_map.descriptors
        self._rows = np.arange(len(behaviour_map))
        self._part_of_row = np.repeat(np.arange(len(sizes)), sizes)
        self._priors = np.tile(behaviour_map.performances, (len(sizes), 1))
        for part, prior in enumerate(self._priors):
            own = self._part_of_row == part
            prior[~own] = prior[own][cKDTree(points[own]).query(points[~own])[1]]
        self._processes = [self._new_process(prior) for prior in self._priors]

    @property
    def likelihoods(self) -> Floats:
        """(maps,) how well each explains the trials. They sum to 1."""
        return softmax([process.log_evidence[0] for process in self._processes])

    def predict(self) -> tuple[Floats, Floats]:
        means = np.array([process.means[0] for process in self._processes])
        variances = np.array([process.variance for process in self._processes])
        own = self._part_of_row, self._rows
        return means[own], np.sqrt(variances[own])

    def _choose(self) -> int:
        if self._settings.acquisition == "ucb" and self._trials:
            mean, deviation = self.predict()
            gains = np.maximum(mean + deviation - self._worths().max(), 1e-300)
            return int(np.argmax(np.log(gains) + self._log_odds()))
        return int(np.argmax(self._log_gains(*self.predict()) + self._log_odds()))

    def _has_converged(self) -> bool:
        gain = np.exp((self._log_gains(*self.predict()) + self._log_odds()).max())
        return bool(gain < self._settings.least_gain * abs(self._worths().max()))

    def _log_odds(self) -> Floats:
        """(N,) of each behaviour's map against the likeliest."""
        evidence = np.array([process.log_evidence[0] for process in self._processes])
        return (evidence - evidence.max())[self._part_of_row]

    def _learn(self, trial: Trial) -> None:
        news = [trial]
        if self._settings.fit_lengths:
            self._processes, news = list(map(self._new_process, self._priors)), self._trials
        for process in self._processes:
            for each in news:
                process.observe(each.index, each.measured)

    def _new_process(self, prior: Floats) -> GaussianProcess:
        kernel = self._fitted_kernel(prior) if self._trials else self._kernel
        covariance = Covariance.of(kernel, self._map.descriptors, self._spread**2)
        return GaussianProcess(covariance, self._settings.noise_variance, prior[None])
