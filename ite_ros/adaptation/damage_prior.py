"""A search that knows how the map's behaviours fare under simulated damage."""

from __future__ import annotations

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Booleans, Floats
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap

# The robot's difference from the most similar simulated damage has three parts. _SHARED scales the
# covariance of the replays. The others are standard deviations in units of the spread: _SMOOTH
# varies smoothly over the descriptors, and _OWN is independent for each gait.
_SHARED, _SMOOTH, _OWN = 0.4, 0.15, 0.2
# The belief, before any trial, that no simulated damage is like the robot's.
_UNFORESEEN = 0.05
# A behaviour that is likelier than this to fall is not tried while there are safer ones.
_FALL_RISK = 0.3
_KAPPA = 1.0


class DamagePriorOptimiser(Adapter):
    """A search that uses the map's replays under simulated damage as its prior.

    The model is a mixture of Gaussian processes, each weighted by how well it explains the trials.
    There is one for each simulated damage, with that replay as its prior mean. Their kernel
    includes the replays' covariance, so one trial informs every behaviour that fails in the same
    way. One more process has the map's own performances and the plain kernel. It takes over when
    the trials contradict all the others.

    The next trial has the highest expected improvement among the behaviours that are unlikely to
    fall. The search has converged when that is below `least_gain` of the best so far.
    """

    def __init__(self, behaviour_map: BehaviourMap, settings: AdaptationSettings | None = None):
        super().__init__(behaviour_map, settings)
        if not (replays := behaviour_map.replays):
            raise InputError("the map has no replays under damage; `ite map replay` adds them")
        self._fell, self._anomalies = replays.fell, replays.anomalies
        self._average = replays.average
        self._begin()
        self._update_belief()

    @property
    def unforeseen(self) -> float:
        """The probability that no simulated damage explains the trials."""
        return float(self._weights[-1])

    @property
    def risks(self) -> Floats:
        """The probability (N,) that each behaviour makes the robot fall; 2 if it has done so."""
        return self._risks

    def predict(self) -> tuple[Floats, Floats]:
        return self._mean.copy(), self._deviation.copy()

    def _choose(self) -> int:
        worth = self._mean + _KAPPA * self._deviation
        if self._settings.acquisition != "ucb":
            worth = self._log_gains(self._mean, self._deviation)
        return int(np.argmax(np.where(self._is_safe, worth, -np.inf)))

    def _has_converged(self) -> bool:
        gain = np.exp(self._log_gains(self._mean, self._deviation)[self._is_safe].max())
        return bool(gain < self._settings.least_gain * abs(self._best_worth()))

    def _learn(self, trial: Trial) -> None:
        news = [trial]
        if self._settings.fit_lengths:
            self._kernel, news = self._fitted_kernel(self._map.performances), self._trials
            self._begin()
        for each in news:
            self._damaged.observe(each.index, each.measured - float(self._average[each.index]))
            self._plain.observe(each.index, each.measured)
        self._update_belief()

    def _begin(self) -> None:
        anomalies, spread = self._anomalies, self._spread
        smooth = Covariance.of(self._kernel, self._map.descriptors, spread**2)
        share = _SHARED / len(anomalies)

        def row(index: int) -> Floats:
            covariances = share * _weighted_sum(anomalies[:, index], anomalies)
            covariances = covariances + _SMOOTH**2 * smooth.row(index)
            covariances[index] += (_OWN * spread) ** 2
            return covariances

        diagonal = share * np.einsum("kn,kn->n", anomalies, anomalies).astype(float)
        diagonal += (_SMOOTH**2 + _OWN**2) * spread**2
        noise = self._settings.noise_variance
        # It models the difference from the average, so that it can share the large anomalies.
        self._damaged = GaussianProcess(Covariance(row, diagonal), noise, anomalies)
        self._plain = GaussianProcess(smooth, noise, self._map.performances[None])

    def _update_belief(self) -> None:
        """Recompute the mean and deviation of the mixture, and which behaviours are safe."""
        damaged, plain = self._damaged, self._plain
        share = (1 - _UNFORESEEN) / len(damaged.means)
        evidence = damaged.log_evidence + np.log(share), plain.log_evidence + np.log(_UNFORESEEN)
        self._weights = scipy.special.softmax(np.concatenate(evidence))
        self.log_evidence = float(scipy.special.logsumexp(np.concatenate(evidence)))
        # Tiny weights would be denormal in float32, and a hundred times slower.
        weights = self._weights[:-1].round(9).astype(np.float32)
        unforeseen = self.unforeseen
        plain_anomaly = plain.means[0] - self._average
        anomaly = _weighted_sum(weights, damaged.means) + unforeseen * plain_anomaly
        square = np.einsum("k,kn,kn->n", weights, damaged.means, damaged.means)
        square = square + (1 - unforeseen) * damaged.variance
        square += unforeseen * (plain_anomaly**2 + plain.variance)
        self._mean = self._average + anomaly
        self._deviation = np.sqrt(np.maximum(square - anomaly**2, 0))
        risk = self._risks = _weighted_sum(weights, self._fell)
        risk[self._unsafe_rows()] = 2
        self._is_safe = risk <= risk.min() + _FALL_RISK


def _weighted_sum(weights: Floats, rows: Floats | Booleans) -> Floats:
    """The sum (N,) of rows (K, N) with weights (K,).

    It avoids BLAS, whose threads would take the cores from the controller.
    """
    return np.einsum("k,kn->n", weights, rows)
