"""What every search of a map shares: asking, telling, and the record of trials."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.adaptation.acquisition import log_expected_improvement
from ite_ros.adaptation.fitting import Hyperparameters, fit
from ite_ros.adaptation.hint import FitReport, Hint
from ite_ros.adaptation.kernels import Kernel
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.stop_reasons import CONVERGED, MAX_TRIALS
from ite_ros.adaptation.trial import RELAPSED, Trial
from ite_ros.arguments import instance
from ite_ros.arrays import Floats, finite_array, finite_number, float_array
from ite_ros.control.trace import MotionTrace
from ite_ros.control.trial_run import EarlyEnd
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap


class Adapter(ABC):
    """Chooses behaviours from a map to try on the robot, until one is good enough.

    Attributes:
        uses_traces: whether it learns from `calibrate` and `observe`.
        is_slow: whether learning takes so long that a node must do it in a thread.
    """

    uses_traces = is_slow = False

    def __init__(self, behaviour_map: BehaviourMap, settings: AdaptationSettings | None = None):
        self._map = instance(behaviour_map, BehaviourMap, "the map")
        settings = AdaptationSettings() if settings is None else settings
        self._settings = instance(settings, AdaptationSettings, "the settings")
        self._kernel = Kernel(self._settings.kernel, self._settings.rho)
        self._trials: list[Trial] = []
        self._asked: int | None = None
        self._most_trials = math.inf

    @abstractmethod
    def predict(self) -> tuple[Floats, Floats]:
        """The mean (N,) and standard deviation (N,), without noise, of every behaviour."""

    @abstractmethod
    def _choose(self) -> int:
        """The map row of the behaviour to try next."""

    @abstractmethod
    def _learn(self, trial: Trial) -> None:
        """Update the model with the newest trial."""

    @abstractmethod
    def _has_converged(self) -> bool:
        """Whether the method's own stop rule is met. Called only after the first trial."""

    @property
    def settings(self) -> AdaptationSettings:
        return self._settings

    @property
    def trials(self) -> tuple[Trial, ...]:
        """The finished trials, in order."""
        return tuple(self._trials)

    @property
    def best(self) -> Trial:
        """The trial whose behaviour is believed best. It need not have the highest measurement.

        A behaviour that has had a mishap is best only if all have. After a relapse the robot may
        have changed, so the trials before it do not count.
        """
        if not self._trials:
            raise RuntimeError("there is no best trial before the first tell()")
        worths, unsafe = self._worths(), self._unsafe_rows()
        start = min(self._first_since_relapse(), len(self._trials) - 1)
        places = range(start, len(self._trials))
        safe = [place for place in places if self._trials[place].index not in unsafe]
        mishaps = [place for place in places if self._trials[place].mishap]
        best = max(safe or mishaps or places, key=lambda i: (worths[i], self._trials[i].measured))
        return self._trials[best]

    @property
    def stop_reason(self) -> str | None:
        """Why the search is over, "converged" or "max_trials", or None while it goes on."""
        count = len(self._trials) - self._first_since_relapse()
        if count and self._is_good_enough() and self._settings.is_useful(self.best.measured):
            return CONVERGED
        is_spent = count >= self._settings.max_trials or len(self._trials) >= self._most_trials
        return MAX_TRIALS if is_spent else None

    @property
    def sees_no_safe_gait(self) -> bool:
        """Whether every behaviour is expected to be unsafe, so that no trial is worth its risk."""
        return False

    @property
    def hint(self) -> Hint | None:
        """What it believes about the damage, if it has a belief."""
        return None

    @property
    def trusts_an_unseen_trial(self) -> bool:
        """Whether its best trial may be one whose outcome was not seen."""
        return False

    @property
    def nearest(self) -> tuple[float, ...]:
        """The nearest position to a target that it has found to be out of reach; else empty."""
        return ()

    @property
    def early_end(self) -> EarlyEnd:
        """When the trial of the behaviour asked for may end early."""
        return EarlyEnd()

    @property
    def is_in_stride(self) -> bool:
        """Whether the behaviour asked for is trusted enough to be tried without a stop."""
        return False

    @property
    def needs_opening_trace(self) -> bool:
        """Whether to `observe` before the next trial. A resumed search has its traces already."""
        return not self._trials or self._trials[-1].mishap == RELAPSED

    @property
    def enough_of_the_old(self) -> float:
        """The performance at which to keep the old behaviour; 0 unless it should be tried now."""
        return 0.0

    def allow(self, trials: int) -> None:
        """Allow at most this many more trials, since earlier searches have used the rest."""
        self._most_trials = len(self._trials) + trials

    def enough_of(self, parameters: Sequence[float], is_reference: bool) -> float:
        """The performance at which a known behaviour ends the search; 0 if not worth a trial."""
        return 0.0

    def foresee(self, parameters: Sequence[float]) -> float:
        """What a behaviour from outside the map would achieve; 0 if unknown, or if it is unsafe."""
        return 0.0

    def is_a_crawl(self, parameters: Sequence[float]) -> bool:
        """Whether a behaviour is believed to drag the body on the ground."""
        return False

    def calibrate(self, walk: MotionTrace) -> FitReport | None:
        """Fit the model to a walk of the intact robot, and report the quality of the fit."""
        return None

    def observe(self, trace: MotionTrace) -> None:  # noqa: B027
        """Learn from the robot's motion: before the first `ask`, and before each `tell`."""

    def ask(self) -> Floats:
        """The parameters (P,) to try next. They stay the same until `tell`."""
        self._asked = self._choose()
        return np.array(self._parameters_of(self._asked))

    def tell(
        self,
        measured: float,
        outcome: ArrayLike | None = None,
        mishap: str = "",
        viewpoint: Sequence[float] = (),
        angles: Sequence[float] = (),
    ) -> Trial:
        """Report the performance of the behaviour asked for. NaN is refused and changes nothing.

        `outcome` (D,) is the position that it reached, for a task that has one and if it was seen.
        `mishap` is "fell" or "tipped" if the behaviour proved unsafe. The rest are as in `Trial`.
        """
        if self._asked is None:
            raise RuntimeError("ask() for a behaviour before tell()")
        trial = Trial(
            number=len(self._trials) + 1,
            index=self._asked,
            parameters=tuple(self._parameters_of(self._asked).tolist()),
            predicted=float(self.predict()[0][self._asked]),
            measured=finite_number(measured, "a measurement"),
            outcome=self._checked_outcome(outcome),
            mishap=instance("" if mishap is None else mishap, str, "the mishap"),
            viewpoint=tuple(finite_number(each, "the viewpoint") for each in viewpoint),
            angles=tuple(finite_number(each, "a joint's angle") for each in angles),
        )
        self.recall(trial)
        return trial

    def relapse(self) -> Trial:
        """Report that the best behaviour proved unsafe in use, so that the search goes on."""
        self._asked = self.best.index
        return self.tell(0.0, mishap=RELAPSED)

    def recall(self, trial: Trial, traces: Sequence[MotionTrace] = ()) -> None:
        """Learn from a trial that was already run, such as one from a journal of the same map.

        `traces` are those that were observed since the trial before it.
        """
        self._check_is_of_map(trial)
        self._asked = trial.index
        for trace in traces:
            self.observe(trace)
        self._trials.append(trial)
        self._asked = None
        self._learn(trial)

    def _parameters_of(self, row: int) -> Floats:
        """The behaviour (P,) to try for the map row that has just been chosen."""
        return np.asarray(self._map.parameters[row])

    def _check_is_of_map(self, trial: Trial) -> None:
        known = 0 <= instance(trial, Trial, "a trial").index < len(self._map)
        if not known or tuple(self._map.parameters[trial.index].tolist()) != trial.parameters:
            raise InputError(f"trial {trial.number} was not of this map")
        self._checked_outcome(trial.outcome)

    def _checked_outcome(self, outcome: ArrayLike | None) -> tuple[float, ...]:
        if outcome is None or not float_array(outcome, "an outcome").size:
            return ()
        shape = self._map.descriptors.shape[1:]
        return tuple(finite_array(outcome, "an outcome", shape).tolist())

    def _worths(self) -> Floats:
        """The performance (trials,) that each trial's behaviour is now believed to achieve."""
        return self.predict()[0][[trial.index for trial in self._trials]]

    def _best_worth(self) -> float:
        return float(self._worths()[self._trials.index(self.best)])

    def _unsafe_rows(self) -> list[int]:
        return [trial.index for trial in self._trials if trial.mishap]

    def _first_since_relapse(self) -> int:
        """The place among the trials of the first one after the last relapse."""
        return max((i + 1 for i, t in enumerate(self._trials) if t.mishap == RELAPSED), default=0)

    def _is_good_enough(self) -> bool:
        goal = self._settings.good_enough
        return self._has_converged() if goal is None else bool(self._best_worth() >= goal)

    def _log_gains(self, mean: Floats, deviation: Floats) -> Floats:
        """The log expected improvement (N,) over the best trial.

        Before the first trial, it is the improvement over the worst prediction.
        """
        level = self._best_worth() if self._trials else mean.min()
        return log_expected_improvement(mean, deviation, level)

    def _fitted_kernel(self, prior_mean: Floats) -> Kernel:
        """The kernel whose lengths best explain how the trials differ from a prior mean (N,)."""
        rows = [trial.index for trial in self._trials]
        errors = np.array([[trial.measured] for trial in self._trials]) - prior_mean[rows, None]
        kernel = Kernel(self._settings.kernel, self._settings.rho)
        guess = Hyperparameters(kernel, self._spread**2, self._settings.noise_variance)
        return fit(guess, self._map.descriptors[rows], errors).kernel

    @property
    def _spread(self) -> float:
        """How far a damaged robot may be from the map's performances, in their unit."""
        promised = self._map.performances
        return float(max(promised.std(), abs(promised.mean()) / 3)) or 1.0
