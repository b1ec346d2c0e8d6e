"""Map-based Bayesian optimisation (M-BOA), as in Cully et al. (2015)."""

from __future__ import annotations

import warnings

import numpy as np

from ite_ros.adaptation.gaussian_process import GaussianProcess, Matern52
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Floats, finite_number
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap

# As a share of the span of the performances. The paper's kappa is a tenth or more.
_LEAST_KAPPA = 0.001


class MapBasedOptimiser:
    """Chooses behaviours from a map to try on the robot, until one is good enough.

    A Gaussian process over the descriptors models how far the robot is from the map's promise.
    The next trial maximises mean + kappa x standard deviation. The search has converged when the
    best measurement reaches alpha x the highest mean, or `good_enough` if that is set.
    """

    def __init__(self, behaviour_map: BehaviourMap, settings: AdaptationSettings | None = None):
        self._map = behaviour_map
        self._settings = settings or AdaptationSettings()
        self._trials: list[Trial] = []
        self._process = GaussianProcess(
            Matern52(self._settings.rho),
            self._settings.noise_variance,
            behaviour_map.descriptors,
            behaviour_map.performances,
        )
        self._asked: int | None = None
        spread = float(np.ptp(behaviour_map.performances))
        if 0 < self._settings.kappa < _LEAST_KAPPA * spread:
            warnings.warn(
                f"kappa is {self._settings.kappa:g} and the map's performances span {spread:g}, "
                "so the search will hardly explore; kappa is in the performance's unit",
                stacklevel=2,
            )

    @property
    def trials(self) -> tuple[Trial, ...]:
        """The finished trials, in order."""
        return tuple(self._trials)

    @property
    def best(self) -> Trial:
        """The trial with the highest measurement."""
        if not self._trials:
            raise RuntimeError("there is no best trial before the first tell()")
        return max(self._trials, key=lambda trial: trial.measured)

    @property
    def stop_reason(self) -> str | None:
        """Why the search is over, "converged" or "max_trials", or None while it goes on."""
        goal = self._settings.good_enough
        if goal is None:
            goal = self._settings.alpha * self._process.mean.max()
        if self._trials and self.best.measured >= goal:
            return "converged"
        return "max_trials" if len(self._trials) >= self._settings.max_trials else None

    def predict(self) -> tuple[Floats, Floats]:
        """The mean (N,) and standard deviation (N,), without noise, of every behaviour."""
        return self._process.mean.copy(), np.sqrt(self._process.variance)

    def ask(self) -> Floats:
        """The parameters (P,) to try next. They stay the same until `tell`."""
        mean, deviation = self.predict()
        self._asked = int(np.argmax(mean + self._settings.kappa * deviation))
        return np.array(self._map.parameters[self._asked])

    def tell(self, measured: float) -> Trial:
        """Report the performance of the behaviour asked for. NaN is refused and changes nothing."""
        if self._asked is None:
            raise RuntimeError("ask() for a behaviour before tell()")
        trial = Trial(
            number=len(self._trials) + 1,
            index=self._asked,
            parameters=tuple(self._map.parameters[self._asked].tolist()),
            predicted=float(self._process.mean[self._asked]),
            measured=finite_number(measured, "a measurement"),
        )
        self.recall(trial)
        return trial

    def recall(self, trial: Trial) -> None:
        """Take in a trial that has been run, as one from a journal of the same map."""
        known = 0 <= trial.index < len(self._map)
        if not known or tuple(self._map.parameters[trial.index].tolist()) != trial.parameters:
            raise InputError(f"trial {trial.number} was not of this map")
        self._trials.append(trial)
        self._asked = None
        self._process.observe(trial.index, trial.measured)
