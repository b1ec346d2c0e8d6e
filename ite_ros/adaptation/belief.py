"""A search that predicts a walker's gaits on the simulated robots that move as it does."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.damage_prior import DamagePriorOptimiser
from ite_ros.adaptation.gaussian_process import Covariance, GaussianProcess
from ite_ros.adaptation.hint import FitReport, Hint
from ite_ros.adaptation.kernels import Kernel
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.adaptation.shortlist import Shortlist
from ite_ros.adaptation.trial import RELAPSED, Trial
from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.control.terrain import UNEVEN, Terrain
from ite_ros.control.trace import MotionTrace
from ite_ros.control.trial_run import EarlyEnd
from ite_ros.maps import BehaviourMap

# The number of simulated robots per gait: to find the finalists, and then to evaluate them.
_FEW, _MANY = 8, 32
# This many of the fall-back's best gaits, and of the latest trials, are evaluated too.
_FAVOURITES, _LATEST = 6, 8
# The standard deviations of the forecast's error. _SHARED is a relative error that all gaits share.
# The others are in units of the spread: _SMOOTH varies smoothly over the parameters, and _OWN is
# independent for each gait.
_SHARED, _SMOOTH, _OWN = 0.1, 0.4, 0.2
# The length scale of the smooth error, as a share of the diagonal of the parameter space.
_LENGTH = 0.17
# The most by which one trial changes the log-odds of the belief against the fall-back.
_MOST_SURPRISE = 1.5
# A trial that the reflex ends costs this many spreads, on top of its score of 0.
_COST_OF_MISHAP = 1.0
# A gait is not tried if its probability of a mishap exceeds the safest gait's by more than this.
_RISK = 0.3
# If every gait is this likely to be unsafe, none is tried.
_HOPELESS = 0.9
# A gait is a crawl if the body is on the ground for more than this share of the time.
_CRAWL = 0.1
# Standard deviations that are subtracted from a forecast, since the maximum of many is biased.
_CAUTION = 0.5
# The shares of its prediction at which a trial is clearly bad, fair, and clearly good.
_BAD, _FAIR, _GOOD = 0.5, 0.72, 0.9
# Below the weight _NEGLIGIBLE, the fall-back alone chooses. From _TRUSTED on, the belief is
# trusted.
_NEGLIGIBLE, _TRUSTED = 0.1, 0.5
# The old gait is kept, instead of trials from a stand, if it reaches this share of the first
# trial's prediction.
_ENOUGH_OF_THE_OLD = 0.6
# The log-odds of a forecast that was prepared before the damage, until a trace has been seen.
_TRUST_IN_AN_ANSWER = 4.0
# A gait that is likelier than this to be unsafe is tried only from a stand.
_RISK_IN_STRIDE = 0.5
# A known gait is worth keeping if its forecast reaches this share of the best forecast. The share
# is lower for the reference gait on an intact robot, since that gait was chosen for more than its
# speed.
_SHARE_OF_THE_BEST, _SHARE_FOR_THE_REFERENCE = 0.88, 0.5
# A known gait is not tried again from this risk on, because it may have just tipped the robot.
_RISK_OF_A_KNOWN_GAIT = 0.12
# The share of its forecast that a gait for a flat floor loses, per radian of `Terrain.allowance`.
# The model's bumps have no sides, so it misses the collisions of real feet with them.
_OPTIMISM = 1.3
# The ground that is assumed in the prepared forecasts for rough ground.
_USUAL_BUMPS = Terrain(roughness=0.07)


class Belief(Protocol):
    """Weights on simulated, damaged walkers.

    Attributes:
        log_odds: that they explain the traces; minus infinity before there is one.
        terrain: that of the last trace.
    """

    log_odds: float
    terrain: Terrain

    def calibrate(self, walk: MotionTrace) -> FitReport | None:
        """Fit the robots to an undamaged walk, and report the quality of the fit."""

    def suspect(self, leg: str, is_doubtful: bool = True) -> None:
        """Favour the robots with damage to a leg. Call it before any trace."""

    def observe(self, trace: MotionTrace) -> None:
        """Weigh the robots by a trace."""

    def doubt(self) -> None:
        """Let the traces so far count for less."""

    def forecast(self, gaits: Floats, count: int) -> tuple[Floats, Booleans]:
        """The scores (G, count) of gaits (G, P) on likely robots, and where they are unsafe."""

    def forecast_loss(
        self, gaits: Floats, count: int, leg: str, terrain: Terrain
    ) -> tuple[Floats, Booleans]:
        """Like `forecast`, for robots in which `leg` carries no load, on the given terrain."""

    def crawling(self, gait: Floats, count: int) -> float:
        """The share of the time that likely robots have their bodies on the ground in a gait."""

    def hint(self) -> Hint | None:
        """What the likely robots have in common."""


class Forecast(NamedTuple):
    """The simulated scores (F, robots) and risks (F,) of F gaits, given by sorted map rows.

    `estimate` (N,) is a rougher score for every gait of the map.

    Attributes:
        log_odds: that those robots are like the real one.
    """

    rows: Integers
    scores: Floats
    risks: Floats
    estimate: Floats
    log_odds: float


class _Outlook(NamedTuple):
    """The predictions (N,) and the belief's weight. Immutable, since other threads read it."""

    mean: Floats
    deviation: Floats
    risks: Floats
    may_be_tried: Booleans
    weight: float = 0.0
    hint: Hint | None = None


class BeliefOptimiser(Adapter):
    """A search whose prior is a forecast under a belief about the damage.

    A Gaussian process over the trials corrects the forecast. The result is mixed with the
    prediction of the fall-back, a DamagePriorOptimiser. The belief's weight in that mixture is how
    well it explains the traces and the trials. If it can explain no trace, the fall-back searches
    alone.
    """

    uses_traces = is_slow = True

    def __init__(
        self,
        behaviour_map: BehaviourMap,
        belief: Belief,
        settings: AdaptationSettings | None = None,
    ):
        super().__init__(behaviour_map, settings)
        self.belief, self._fallback = belief, DamagePriorOptimiser(behaviour_map, settings)
        assert behaviour_map.replays
        self._shortlist = Shortlist(behaviour_map.replays, behaviour_map.rows_for_rough_ground)
        self._fallback_evidence: list[float] = []
        self._forecast: Forecast | None = None
        self._has_suspect = False
        self._update()

    @property
    def hint(self) -> Hint | None:
        return self._outlook.hint

    @property
    def early_end(self) -> EarlyEnd:
        if self._asked is None or self._outlook.weight < _TRUSTED:
            return EarlyEnd()
        expected = float(self._outlook.mean[self._asked])
        return EarlyEnd(_BAD * expected, _GOOD * expected)

    @property
    def is_in_stride(self) -> bool:
        outlook = self._outlook
        if self._asked is None or outlook.weight < _TRUSTED:
            return False
        return bool(outlook.risks[self._asked] < _RISK_IN_STRIDE)

    @property
    def sees_no_safe_gait(self) -> bool:
        forecast, start = self._forecast, self._first_since_relapse()
        if not forecast or self._outlook.weight < _TRUSTED:
            return False
        has_walked = any(trial.measured > 0 for trial in self._trials[start:])
        is_untried = ~np.isin(forecast.rows, self._unsafe_rows())
        return not has_walked and bool((forecast.risks[is_untried] >= _HOPELESS).all())

    @property
    def needs_opening_trace(self) -> bool:
        return super().needs_opening_trace and bool(self._trials or not self._forecast)

    @property
    def enough_of_the_old(self) -> float:
        # If the traces do not confirm a suspicion, the old gait may be as good as ever.
        is_failing = not self.is_in_stride or len(self._unsafe_rows()) > 1
        is_doubtful = self._is_on_suspicion and self._trials and is_failing
        return _ENOUGH_OF_THE_OLD * self._trials[0].predicted if is_doubtful else 0.0

    @property
    def _is_on_suspicion(self) -> bool:
        """Whether the old gait was left for a suspicion, and not because it was seen to fail."""
        return self._has_suspect and not self._first_since_relapse()

    def answer_to_loss(self, leg: str, is_rough: bool = False) -> Forecast:
        """The forecast for a robot in which `leg` carries no load. It is slow to compute."""
        gaits, terrain = self._map.parameters, _USUAL_BUMPS if is_rough else Terrain()
        forecast = partial(self.belief.forecast_loss, leg=leg, terrain=terrain)
        rows, estimate = self._shortlist.find(
            lambda at: forecast(gaits[at], _FEW)[0].mean(axis=1) * self._trust(at, terrain),
            is_rough,
        )
        scores, is_unsafe = forecast(gaits[rows := np.unique(rows)], _MANY)
        scores *= self._trust(rows, terrain)[:, None]
        return Forecast(rows, scores, is_unsafe.mean(axis=1), estimate, _TRUST_IN_AN_ANSWER)

    def anticipate(
        self, leg: str, answer: Forecast | None = None, blamed: Sequence[str] = ()
    ) -> None:
        """Favour damage to the suspected `leg`, if any, and to the legs that were blamed before.

        If `answer` is given, from `answer_to_loss`, it chooses the first trial.
        """
        for each in {leg, *blamed} - {""}:
            self.belief.suspect(each, is_doubtful=each not in blamed)
        self._has_suspect = bool(leg)
        if answer:
            self._forecast = answer
            self._update()

    def foresee(self, parameters: Sequence[float]) -> float:
        is_trusted = self._outlook.weight >= _TRUSTED and not self._first_since_relapse()
        return self._safe_score(parameters) if is_trusted and len(parameters) else 0.0

    def is_a_crawl(self, parameters: Sequence[float]) -> bool:
        is_trusted = self._outlook.weight >= _TRUSTED
        return is_trusted and self.belief.crawling(np.array(parameters), _MANY) > _CRAWL

    def enough_of(self, parameters: Sequence[float], is_reference: bool) -> float:
        outlook = self._outlook
        if not outlook.hint:
            return 0.0
        if is_reference and outlook.hint.sees_no_damage and not self.belief.terrain.is_rough:
            share = _SHARE_FOR_THE_REFERENCE
        elif outlook.weight >= _TRUSTED and not self._trials:
            share = _SHARE_OF_THE_BEST
        else:
            return 0.0
        foreseen = self._safe_score(parameters, _RISK_OF_A_KNOWN_GAIT)
        best = outlook.mean[outlook.may_be_tried].max()
        return _FAIR * foreseen if foreseen >= share * best else 0.0

    def _safe_score(self, parameters: Sequence[float], most_risk: float = _RISK) -> float:
        scores, is_unsafe = self.belief.forecast(np.array([parameters]), _MANY)
        return float(scores.mean()) if is_unsafe.mean() < most_risk else 0.0

    def predict(self) -> tuple[Floats, Floats]:
        outlook = self._outlook
        return outlook.mean.copy(), outlook.deviation.copy()

    def calibrate(self, walk: MotionTrace) -> FitReport | None:
        return self.belief.calibrate(walk)

    def observe(self, trace: MotionTrace) -> None:
        self.belief.observe(trace)
        if self._asked is None:
            self._look_ahead()
            self._update()

    def _choose(self) -> int:
        mean, deviation, risks, may_be_tried, weight, _ = self._outlook
        if weight < _NEGLIGIBLE:
            return self._fallback._choose()
        worth = mean - _COST_OF_MISHAP * self._spread * risks
        if self._settings.acquisition == "ucb":
            worth = worth + deviation
        elif self._trials and not self.best.mishap:
            worth = self._log_gains(worth, deviation)
        return int(np.argmax(np.where(may_be_tried, worth, -np.inf)))

    def _has_converged(self) -> bool:
        mean, deviation, risks, may_be_tried, weight, _ = self._outlook
        if weight < _NEGLIGIBLE:
            return self._fallback._has_converged()
        gain = np.exp(self._log_gains(mean, deviation)[may_be_tried].max())
        best, worth = self.best, self._best_worth()
        is_as_foreseen = best.measured >= _FAIR * best.predicted
        if weight >= _TRUSTED and is_as_foreseen:
            # The robot is walking well, so a mere chance of a gain is no reason to change.
            sure = mean - _CAUTION * deviation - _COST_OF_MISHAP * self._spread * risks
            gain = sure[may_be_tried].max() - worth
        # One poor trial lowers every prediction, but may be poor for reasons of its own.
        is_tested = is_as_foreseen or len(self._trials) > 1
        is_proven = is_tested and not best.mishap and best.measured >= _BAD * worth
        return is_proven and bool(gain < self._settings.least_gain * abs(worth))

    def _learn(self, trial: Trial) -> None:
        before = self._fallback.log_evidence
        self._fallback.recall(trial)
        self._fallback_evidence.append(self._fallback.log_evidence - before)
        if trial.mishap == RELAPSED:
            self.belief.doubt()
        self._look_ahead()
        self._update()

    def _look_ahead(self) -> None:
        """Simulate the gaits that matter, under the present belief."""
        if self.belief.log_odds == -np.inf:
            return
        gaits, forecast = self._map.parameters, self.belief.forecast
        unsafe, terrain = self._unsafe_rows(), self.belief.terrain

        def score(rows: Integers) -> Floats:
            scores = forecast(gaits[rows], _FEW)[0].mean(axis=1) * self._trust(rows, terrain)
            return scores * ~np.isin(rows, unsafe)

        finalists, estimate = self._shortlist.find(score, terrain.allowance >= UNEVEN)
        favourites = np.argsort(-np.add(*self._fallback.predict()))[:_FAVOURITES]
        tried = [trial.index for trial in self._trials[-_LATEST:]]
        best = [max(self._trials, key=lambda trial: trial.measured).index] if tried else []
        rows = np.unique([*finalists, *favourites, self._fallback._choose(), *tried, *best])
        scores, is_unsafe = forecast(gaits[rows], _MANY)
        scores, risks = scores * self._trust(rows, terrain)[:, None], is_unsafe.mean(axis=1)
        self._forecast = Forecast(rows, scores, risks, estimate, self.belief.log_odds)

    def _trust(self, rows: Integers, terrain: Terrain) -> Floats:
        """The shares of their forecasts that map rows are expected to keep on such ground."""
        lost = _OPTIMISM * terrain.allowance * (terrain.allowance >= UNEVEN)
        return 1 - lost * ~np.isin(rows, self._map.rows_for_rough_ground)

    def _update(self) -> None:
        """Mix the corrected forecast with the fall-back's prediction."""
        other, other_deviation = self._fallback.predict()
        risks, may_be_tried = self._fallback.risks.astype(float), np.zeros(len(other), bool)
        if not self._forecast:
            self._outlook = _Outlook(other, other_deviation, risks, may_be_tried)
            return
        rows, _, own_risks, estimate, _ = self._forecast
        process, log_odds = self._corrected(self._forecast)
        weight = float(scipy.special.expit(log_odds))
        own, variance = np.minimum(estimate, process.means[0].max()), other_deviation**2
        own[rows] = process.means[0]
        variance[rows] += weight * (process.variance - variance[rows])
        variance += weight * (1 - weight) * (own - other) ** 2
        risks[rows] += weight * (own_risks - risks[rows])
        risks[self._unsafe_rows()] = 2
        may_be_tried[rows] = risks[rows] <= risks[rows].min() + _RISK
        mean = weight * own + (1 - weight) * other
        hint = self.belief.hint()
        self._outlook = _Outlook(mean, np.sqrt(variance), risks, may_be_tried, weight, hint)

    def _corrected(self, forecast: Forecast) -> tuple[GaussianProcess, float]:
        """The forecast's process after the trials, and its log-odds against the fall-back."""
        mean, spread = forecast.scores.mean(axis=1), self._spread
        gaits = self._map.parameters[forecast.rows]
        kernel = Kernel(self._settings.kernel, _LENGTH * np.sqrt(gaits.shape[1]))
        table = np.atleast_2d(np.cov(forecast.scores)) + _SHARED**2 * np.outer(mean, mean)
        table += spread**2 * (_SMOOTH**2 * kernel(gaits, gaits) + _OWN**2 * np.eye(len(mean)))
        covariance = Covariance(table.__getitem__, table.diagonal())
        process = GaussianProcess(covariance, self._settings.noise_variance, mean[None])
        log_odds = forecast.log_odds
        for trial, rival in zip(self._trials, self._fallback_evidence, strict=True):
            for place in np.flatnonzero(forecast.rows == trial.index).tolist():
                before = float(process.log_evidence[0])
                process.observe(place, trial.measured)
                surprise = float(process.log_evidence[0]) - before - rival
                log_odds += min(max(surprise, -_MOST_SURPRISE), _MOST_SURPRISE)
        return process, log_odds
