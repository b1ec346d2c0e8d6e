"""A belief about a walker's damage, from the traces of its motion."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from ite_ros.adaptation.hint import FitReport, Hint
from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.control.terrain import Terrain
from ite_ros.control.trace import LONGEST_TRACE, WINDOW, MotionTrace
from ite_ros.errors import unknown_name
from ite_ros.robots.geometry import has_few_legs, leg_words
from ite_ros.simulation.belief.fitting import fit_model
from ite_ros.simulation.belief.flaws import ModelFit, fingerprint_of
from ite_ros.simulation.belief.forecaster import Forecaster
from ite_ros.simulation.belief.noise import NoiseFilter
from ite_ros.simulation.belief.particles import (
    KINDS,
    damaged_robots,
    disturbed,
    draw_damages,
    with_flaws,
    with_offsets,
)
from ite_ros.simulation.belief.replayer import Misfits, TraceReplayer, cauchy_misfits
from ite_ros.simulation.belief.speed import PARTICLES
from ite_ros.simulation.belief.weights import resample, shares_of, tempered_weights
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.fast.constants import constants_of
from ite_ros.simulation.fast.ground import on_ground
from ite_ros.simulation.fast.lanes import Robots
from ite_ros.simulation.fast.steered import GROUP
from ite_ros.tasks import Walking

_LOSSES = "remove", "unpower"
# The most windows, of 0.15 s each, that are used from the end of a trace. More would make a choice
# too slow.
_MOST_WINDOWS = 36
# The model's errors are correlated over many windows, so each window's log-likelihood has this
# weight.
TEMPER = 0.3
# The least effective number of particles: many for a forecast, so that it does not depend on one
# variant, and few for a hint.
_LEAST_PARTICLES, _LEAST_FOR_HINT = 12, 4
# A leg that is this likely to be damaged is named, even if no variant fits the trace well.
_PLAIN = 0.95
# The damage came at least this many windows before the end of the first trace.
_SINCE_DAMAGE = 6
# What is left of the evidence after a relapse, since the robot may have changed again.
_KEPT = 0.3
# A damaged robot moves more wildly than an intact one. At this much more misfit, it is as likely
# as not that no variant is like it.
_EXTRA_MISFIT, _STEEPNESS = 3.0, 3.0
# _EXTRA_MISFIT for a robot on few legs, which tumbles when it is damaged.
_EXTRA_ON_FEW_LEGS = 5.5
# Those limits assume that the legs move for this share of a trace. Standing fits any variant.
_USUALLY_MOVING = 0.7
# The log-odds in favour of a leg that the running belief has suspected.
_SUSPICION = 4.0
# The log-odds against each other leg. A search may also begin for a push, or for the ground.
_INNOCENCE = 3.0
# What rough ground adds to that, and takes off a doubtful suspicion: a first bump is like a loss.
_MORE_INNOCENCE_ON_ROUGH, _LESS_SUSPICION_ON_ROUGH = 3.0, 7.0
# If the first trace has a tilt of _TIPPING radians, these lower log-odds apply against the loss of
# a leg.
_INNOCENCE_AFTER_TIPPING, _TIPPING = 1.0, 0.5
# Radians of tilt at which a corner has sunk; and the least ratio of roll and pitch for a corner.
_SINKING, _DIAGONAL = 0.3, 0.3
# The misfit that rough ground adds, for each unit of roughness.
_MISFIT_OF_BUMPS = 70.0
# One variant in _SLIPPERY_EVERY stands on a floor with a friction in this range, whatever its
# damage.
_SLIPPERY_EVERY, _SLIPPERY = 9, (0.2, 0.4)
# On few legs, the share of a forecast in which the blamed leg is lame in any way, after traces in
# which the robot has tipped once, twice and more. The traces tell the leg far better than the kind
# of its damage, and a gait that leans on a limp joint tips at once.
_HEDGES = 0.4, 0.7, 0.9
# A forecast's bumps are between these multiples of the estimate.
_ROUGHNESS_SPREAD = 0.7, 1.5


class WalkerModel:
    """Thousands of damaged variants of one walker, in the fast model. Making it compiles that.

    It raises InputError if the fast model does not fit the robot.

    Attributes:
        damages: of each variant.
        is_damaged: by leg, whether each variant has some damage to it.
        is_lost: by leg, whether that leg of each variant carries nothing.
        is_lame: by leg, whether the variant's one damage is its loss or a limp joint in it.
        leg_words: what a person calls each leg.
    """

    def __init__(self, task: Walking, kinds: Collection[str] = KINDS, count: int = PARTICLES):
        robot, constants = task.robot, constants_of(task.robot, by_angles=True)
        self.task, self._radius = task, task.strides.radius
        self.replayer = TraceReplayer(robot, constants, self._radius)
        self.forecaster = Forecaster(task, constants)
        self.damages = draw_damages(robot, count, np.random.default_rng(0), kinds)
        self.is_damaged = {
            leg: np.array([any(d.part in (leg, *joints) for d in case) for case in self.damages])
            for leg, joints in robot.joints_of_legs.items()
        }
        self.is_lost = {
            leg: np.array([any(Damage(k, leg) in case for k in _LOSSES) for case in self.damages])
            for leg in self.is_damaged
        }
        is_limp = np.array([len(case) == 1 and case[0].kind in _LOSSES for case in self.damages])
        self.is_lame = {leg: own & is_limp for leg, own in self.is_damaged.items()}
        self.has_few_legs = has_few_legs(robot)
        self.extra_misfit = _EXTRA_ON_FEW_LEGS if self.has_few_legs else _EXTRA_MISFIT
        self.leg_words = leg_words(robot)
        self._robots = damaged_robots(constants, robot, self.damages)
        self._intact = damaged_robots(constants, robot, [()])
        # So that no compiling is left for when the damage has come.
        few = self.particles(ModelFit()).rows(np.arange(GROUP))
        standing = np.tile(robot.neutral, (20, 1))
        self.replayer.compare(few, MotionTrace(standing, np.zeros((20, 5)), standing), 1)
        self.forecaster.run(robot.reference[None], few)

    def is_only_loss(self, leg: str) -> Booleans:
        """Whether each variant's one damage is that the leg carries nothing."""
        return self.is_lost[leg] & np.array([len(case) == 1 for case in self.damages])

    def sunken_leg(self, trace: MotionTrace) -> str:
        """The leg onto whose corner a robot with few legs first tipped; empty if there is none.

        A tumble is too brief and too wild for the model. A push mostly tips a robot to one side.
        """
        robot, (roll, pitch) = self.task.robot, np.nan_to_num(trace.poses[:, 3:5].T)
        [tipped] = np.nonzero(np.hypot(roll, pitch) > _SINKING + trace.terrain.allowance)
        if not (self.has_few_legs and len(tipped)):
            return ""
        down = np.array([pitch[tipped[0]], -roll[tipped[0]]])
        if abs(down).min() < _DIAGONAL * abs(down).max():
            return ""
        feet = robot.foot_jacobians()[0][:, :2]
        return robot.legs[int(np.argmax((feet - feet.mean(axis=0)) @ down))].name

    def particles(
        self, fit: ModelFit, rows: Integers | None = None, variety: int = 0, may_slip: bool = True
    ) -> Robots:
        """The variants, or some rows of them, each with flaws that the fitted robot may have.

        With a `variety`, the flaws repeat after so many variants. If they `may_slip`, a few stand
        on a slippery floor.
        """
        robots = self._robots if rows is None else self._robots.rows(rows)
        rng, count = np.random.default_rng(1), len(robots.conditions)
        flaws = fit.draw(variety or count, rng)
        if may_slip:
            slippery = flaws[_SLIPPERY_EVERY - 1 :: _SLIPPERY_EVERY, 0]
            slippery[:] = rng.uniform(*_SLIPPERY, len(slippery))
        flaws = np.resize(flaws, (count, flaws.shape[1]))
        robots = with_offsets(with_flaws(robots, flaws, self._radius), np.array(fit.offsets))
        return disturbed(robots, rng, variety)

    def on_terrain(self, robots: Robots, terrain: Terrain) -> Robots:
        """Those robots, each on other ground of that kind."""
        rng = np.random.default_rng(2)
        factors = rng.uniform(*_ROUGHNESS_SPREAD, len(robots.body))
        roughness = factors * terrain.roughness * self._radius
        return robots._replace(body=on_ground(robots.body, rng, roughness, terrain.uphill))

    def fit(self, walk: MotionTrace) -> ModelFit | None:
        """The model of the robot that made an undamaged walk; None if it was not on its feet.

        It is also None on bumps or a slope, which would be taken for flaws.
        """
        if not walk.terrain.is_level_floor:
            return None

        def compare(flaws: Floats, offsets: Floats, trace: MotionTrace) -> Misfits | None:
            robots = with_flaws(self._intact.rows(np.zeros(len(flaws), int)), flaws, self._radius)
            return self.replayer.compare(with_offsets(robots, offsets), trace, LONGEST_TRACE)

        joints = self.replayer.joint_count * self.has_few_legs
        fit = fit_model(compare, walk, float(self.replayer.scales[0]), joints)
        return replace(fit, robot=fingerprint_of(self.task.robot)) if fit else None


class WalkerBelief:
    """Weights on a model's variants. The same fit and the same traces give the same belief.

    Attributes:
        misfit: of the body in a window, on average over the traces and the likely variants.
        log_odds: that the variants explain the traces; minus infinity before there is one.
        terrain: that of the last trace.
    """

    def __init__(self, model: WalkerModel, fit: ModelFit | None = None):
        self.model, self.misfit, self.log_odds = model, math.nan, -math.inf
        self.use(fit or ModelFit())
        count = len(model.damages)
        self._evidence: Floats = np.zeros(count)
        self._body_misfits: Floats = np.zeros(count)
        # For each suspected leg, whether the suspicion is doubtful.
        self._suspects: dict[str, bool] = {}
        self._has_tipped, self._tips = False, 0
        self._noise, self.terrain = NoiseFilter(count), Terrain()
        self._windows = self._moving_windows = 0.0
        self.weights: Floats = np.full(count, 1 / count)

    def use(self, fit: ModelFit) -> None:
        """Use a fit of the robot before its damage. Call it before any trace."""
        self.fit, self._particles = fit, self.model.particles(fit)

    def calibrate(self, walk: MotionTrace) -> FitReport | None:
        """Fit the variants to an undamaged walk, and report the quality of the fit."""
        if not (fit := self.model.fit(walk)):
            return None
        self.use(fit)
        return FitReport(fit.describe(), fit.explained, fit.speed or None, fit.predicted_speed)

    def suspect(self, leg: str, is_doubtful: bool = True) -> None:
        """Favour the variants with damage to a leg. A gait that spares the leg will not show it."""
        if leg not in self.model.is_damaged:
            raise unknown_name("leg", leg, list(self.model.is_damaged))
        self._suspects[leg] = is_doubtful

    def observe(self, trace: MotionTrace) -> None:
        """Weigh the variants by a trace. The damage may have come at any time in the first."""
        has_tipped = _has_tipped(trace, _TIPPING + trace.terrain.allowance)
        self._tips += has_tipped or bool(self.model.sunken_leg(trace) and not self._windows)
        comparison = self.model.replayer.compare(self._particles, trace, _MOST_WINDOWS)
        if not comparison:
            return
        errors, self.terrain = comparison.errors, trace.terrain
        body = cauchy_misfits(errors)
        whitened = np.array(list(map(self._noise.whitened, errors, np.isfinite(comparison.real))))
        evidence = -TEMPER * (cauchy_misfits(whitened) + comparison.joint_misfits)
        onset = 0
        if self._windows:
            self._evidence += evidence.sum(axis=0)
        else:
            self._evidence, onset = self._with_onset(evidence)
            self._has_tipped = self._has_tipped or has_tipped
            if not self._suspects and (leg := self.model.sunken_leg(trace)):
                self.suspect(leg)
        self._body_misfits += body[onset:].sum(axis=0)
        self._windows += (windows := len(body) - onset)
        steps = np.diff(trace.targets[-WINDOW * windows :], axis=0)
        self._moving_windows += windows * float(steps.any(axis=1).mean())
        self.weights = tempered_weights(self._evidence + self._prior(), _LEAST_PARTICLES)
        self.misfit = float(self.weights @ self._body_misfits / self._windows)
        motion = max(self._moving_windows / self._windows / _USUALLY_MOVING, 1)
        allowed = self.fit.misfit + motion * self.model.extra_misfit
        allowed += _MISFIT_OF_BUMPS * self.terrain.roughness
        self.log_odds = _STEEPNESS * (allowed - self.misfit)

    def doubt(self) -> None:
        """Discount the evidence so far. Drop it entirely if it showed an intact robot."""
        hint = self.hint()
        kept = 0.0 if hint and hint.sees_no_damage else _KEPT
        self._evidence *= kept
        self._body_misfits *= kept
        self._windows *= kept
        self._moving_windows *= kept

    def forecast(self, gaits: Floats, count: int) -> tuple[Floats, Booleans]:
        """The scores (G, count) of gaits (G, P) on likely variants, and where they are unsafe."""
        robots = self._particles.rows(resample(self.hedged_weights(), count))
        return self.model.forecaster.run(gaits, self.model.on_terrain(robots, self.terrain))

    def crawling(self, gait: Floats, count: int) -> float:
        """The share of the time for which a gait (P,) has likely variants on their bodies."""
        robots = self._particles.rows(resample(self.weights, count))
        return float(self.model.forecaster.outcomes(gait[None], robots).crawling.mean())

    def forecast_loss(
        self, gaits: Floats, count: int, leg: str, terrain: Terrain
    ) -> tuple[Floats, Booleans]:
        """Like `forecast`, for the variants in which `leg` carries no load.

        They have all the flaws of an unfitted robot, since an intact walk does not show how a
        damaged one moves.
        """
        model = self.model
        rows = np.resize(np.flatnonzero(model.is_only_loss(leg)), count)
        robots = model.particles(ModelFit(), rows, may_slip=False)
        return model.forecaster.run(gaits, model.on_terrain(robots, terrain))

    def hint(self) -> Hint | None:
        if not self._windows:
            return None
        weights = tempered_weights(self._evidence + self._prior(), _LEAST_FOR_HINT)
        probabilities = {leg: weights[rows].sum() for leg, rows in self.model.is_damaged.items()}
        least_odds = -_STEEPNESS / 2 if max(probabilities.values()) > _PLAIN else 0
        return Hint.of(probabilities, self.model.leg_words, "leg", self.log_odds > least_odds)

    def hedged_weights(self) -> Floats:
        """The weights (N,) for a forecast."""
        model, weights = self.model, self.weights
        if not (self._tips and model.has_few_legs):
            return weights
        hedge, lame = _HEDGES[min(self._tips, len(_HEDGES)) - 1], np.zeros(len(weights))
        for leg, is_damaged in model.is_damaged.items():
            lame += weights[is_damaged].sum() * shares_of(model.is_lame[leg].astype(float))
        return shares_of((1 - hedge) * weights + hedge * lame)

    def _prior(self) -> Floats:
        """The log-odds (N,) of the variants before any trace."""
        is_rough, prior = self.terrain.is_rough, np.zeros_like(self._evidence)
        for leg, is_damaged in self.model.is_damaged.items():
            if leg in self._suspects:
                odds = _SUSPICION - _LESS_SUSPICION_ON_ROUGH * is_rough * self._suspects[leg]
            else:
                odds = -_INNOCENCE - _MORE_INNOCENCE_ON_ROUGH * is_rough
                is_likelier = self._has_tipped & self.model.is_lost[leg]
                prior -= (odds + _INNOCENCE_AFTER_TIPPING) * is_likelier
            prior += odds * is_damaged
        return prior

    def _with_onset(self, evidence: Floats) -> tuple[Floats, int]:
        """Each variant's evidence (N,) if it was intact at first, and the likeliest such window.

        `evidence` is (W, N). The onset is unknown, so the likelihood is summed over all of them.
        """
        intact = evidence[:, [not case for case in self.model.damages]]
        typical = intact[:, np.argsort(-intact.sum(axis=0))[:_LEAST_PARTICLES]].mean(axis=1)
        gains = np.cumsum((evidence - typical[:, None])[::-1], axis=0)[::-1]
        gains = gains[: max(len(gains) - _SINCE_DAMAGE + 1, 1)]
        totals = logsumexp(gains, axis=0).astype(float)
        return totals, int(np.argmax(gains[:, np.argmax(totals)]))


def _has_tipped(trace: MotionTrace, radians: float) -> bool:
    """Whether the robot tilted by more than `radians`."""
    return bool((np.hypot(trace.poses[:, 3], trace.poses[:, 4]) > radians).any())
