"""The belief that runs while a robot walks. It infers the velocity, and notices changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.adaptation.hint import Hint
from ite_ros.control.reasons import Reason
from ite_ros.control.recorder import Window
from ite_ros.control.status import ControllerStatus
from ite_ros.control.terrain import Terrain
from ite_ros.estimation.readings import InferredReading
from ite_ros.simulation.belief.changes import ChangeDetector
from ite_ros.simulation.belief.flaws import ModelFit
from ite_ros.simulation.belief.noise import NoiseFilter, student_misfits
from ite_ros.simulation.belief.replayer import Misfits, Replay, is_on_its_feet
from ite_ros.simulation.belief.suspicion import DamageDetector, Situation, Suspicion
from ite_ros.simulation.belief.terrain import (
    ONSET,
    ONSET_IN_DOUBT,
    ONSET_ONCE_DAMAGED,
    TerrainEstimator,
)
from ite_ros.simulation.belief.walker import TEMPER, WalkerModel
from ite_ros.simulation.belief.weights import shares_of

# Each damaged particle has an intact twin with the same flaws, so none wins by its flaws alone.
_TWINS, _DAMAGED = 64, 448
# Windows with no pose after which the particles start anew.
_LONGEST_HOLE = 4
# Radians by which some target changes in a window of walking.
_MOVING = 0.02
# The model's own error in a velocity: a share of it, and m/s; and the m/s of a robot that is down.
_SPEED_ERROR, _LEAST_ERROR, _TUMBLING = 0.1, 0.005, 0.15
# The share of its speed that a robot loses per unit of roughness. The uncertainty is as large.
_SLOWING = 2.0
# The roughness at which the damage detector reaches its highest threshold.
_VERY_ROUGH = 0.05
# The unevenness from which the particles' friction says nothing.
_UNEVEN = 0.5


class Inference(NamedTuple):
    """What one window has shown. `is_watching`: whether a new damage would be noticed."""

    velocity: InferredReading
    terrain: Terrain
    is_watching: bool = False
    suspicion: Suspicion | None = None


class RunningBelief:
    """Particles that are sent the robot's targets as it walks. Their mean is its velocity.

    Attributes:
        terrain: its estimate of the ground.
    """

    def __init__(self, model: WalkerModel, fit: ModelFit):
        counts = np.array([len(case) for case in model.damages])
        twins = np.resize(np.flatnonzero(counts == 0), _TWINS)
        # Among the first rows, each kind of damage has its usual share.
        self._rows = np.concatenate([twins, np.flatnonzero(counts)[:_DAMAGED]])
        self._model, self._detector = model, DamageDetector(model, self._rows)
        self._changes = ChangeDetector()
        self._ground, self.terrain = TerrainEstimator(model.task.sample_period), Terrain()
        self._hole, self._followed_until, self._doubtful_leg = 0, -np.inf, ""
        self._has_few_legs, self._limps = model.has_few_legs, False
        self.use(fit)

    @property
    def blamed(self) -> tuple[str, ...]:
        """The legs believed damaged, except one whose evidence may come from a first bump."""
        return tuple(leg for leg in self._detector.blamed if leg != self._doubtful_leg)

    def hear_verdict(self, hint: Hint | None) -> None:
        """Take in what a search has concluded, from more particles and from trials."""
        if hint and hint.sees_no_damage:
            self._detector.acquit()
        self._doubtful_leg = ""
        self._limps = self._has_few_legs and not (hint and hint.sees_no_damage)
        if self._limps and hint:
            self._detector.convict(hint.parts)

    def use(self, fit: ModelFit) -> None:
        """Go on with particles that have the flaws of a fit."""
        self.fit, self._robots = fit, self._model.particles(fit, self._rows, _TWINS)
        self._replay: Replay | None = None
        self._noise = NoiseFilter(len(self._rows), is_on_a_floor=not self.terrain.is_rough)
        self._detector.note_new_flaws()

    def tell(self, window: Window, status: ControllerStatus) -> Inference:
        """Take in the next window, and what the controller is doing."""
        detector, is_walking = self._detector, np.ptp(window.trace.targets, axis=0).max() > _MOVING
        if not (misfits := self._follow(window)):
            detector.interrupt()
        if not misfits or status.reason is Reason.BLOCKED:
            self._ground.interrupt()
        if not (misfits and is_walking):
            velocity = InferredReading(window.end, deviation=_TUMBLING * float(is_walking))
            return Inference(velocity, self.terrain, detector.is_watching)
        suspicion = self._weigh(window, misfits, status)
        return Inference(
            self._velocity(window, misfits), self.terrain, detector.is_watching, suspicion
        )

    def _weigh(
        self, window: Window, misfits: Misfits, status: ControllerStatus
    ) -> Suspicion | None:
        detector, errors = self._detector, misfits.errors[0]
        whitened = self._noise.whitened(errors, np.isfinite(misfits.real[0]))
        log_likelihoods = -TEMPER * (student_misfits(whitened) + misfits.joint_misfits[0])
        has_adapted = bool(status.parameters) and not self._model.task.robot.is_own(
            status.parameters
        )
        unevenness = max(self._noise.unevenness, min(self.terrain.roughness / _VERY_ROUGH, 1))
        situation = Situation(
            status.follows_velocity,
            bool(self.fit.means),
            has_adapted,
            self.terrain.is_rough,
            unevenness,
        )
        damage = detector.tell(window.start, log_likelihoods.astype(float), situation)
        if damage and not self._changes.chosen_for:
            self._doubtful_leg = damage.leg
        if status.reason is Reason.BLOCKED:
            return None
        weights, heading = np.exp(detector.log_weights), float(window.trace.poses[-1, 2])
        # The model follows a limp too roughly to see the ground or a second damage behind it.
        self._limps &= has_adapted or status.is_leased
        is_unclear = self._limps or (self._has_few_legs and status.is_leased)
        if is_unclear:
            self._ground.interrupt()
        elif np.isfinite(misfits.real[0, 2:]).all():
            tilt = -np.einsum("an,n->a", errors[3:], weights) * self._model.replayer.scales[3:]
            in_doubt = ONSET_IN_DOUBT if self._doubtful_leg else ONSET
            onset = ONSET_ONCE_DAMAGED if self.blamed else in_doubt
            self._ground.tell(self.terrain.uphill + complex(*tilt), heading, onset)
            friction = float(np.einsum("n,n->", weights, self._robots.conditions[:, 0]))
            # A leg that drags, by a damage, on a bump or in a recovered gait, looks like a slip.
            is_sound = detector.soundness > 0.5 and unevenness < _UNEVEN and not has_adapted
            # Slip shows only in a measured position.
            shows_slip = is_sound and np.isfinite(misfits.real[0, 0])
            self.terrain = self._ground.terrain(
                heading, friction if shows_slip else self.terrain.friction
            )
        # A gait on three legs cannot show that the fourth is sound again.
        soundness = 0.0 if self._limps else detector.soundness
        news = self._changes.tell(self.terrain, soundness, status, has_adapted)
        if damage and not is_unclear:
            return damage
        return Suspicion(window.start, "", False, news) if news else None

    def _follow(self, window: Window) -> Misfits | None:
        """Step the particles. None while the robot is down, and in their first window after."""
        trace, is_next = window.trace, abs(window.start - self._followed_until) < 1e-3
        is_missing = np.isnan(trace.poses[:, 2])
        self._followed_until, self._hole = window.end, (self._hole + 1) * int(is_missing.any())
        is_down = not (is_on_its_feet(trace) | is_missing).all()
        is_unseen = self._hole > (_LONGEST_HOLE if self._replay else 0)
        if is_down or is_unseen or trace.targets.shape[1] != self._model.replayer.joint_count:
            self._replay = None
            return None
        if not (self._replay and is_next):
            self._replay = Replay(self._model.replayer, self._robots)
        misfits = self._replay.follow(trace._replace(terrain=self.terrain))
        return misfits if len(misfits.real) else None

    def _velocity(self, window: Window, misfits: Misfits) -> InferredReading:
        shifts = misfits.simulated[0, :2] * self._model.replayer.scales[:2, None]
        is_sane = (abs(shifts) < 1e3).all(axis=0)
        lost = min(_SLOWING * self.terrain.roughness, 0.5)
        velocities = (1 - lost) * np.where(is_sane, shifts, 0) / (window.end - window.start)
        weights = shares_of(np.exp(self._detector.log_weights) * is_sane)
        forward, left = mean = np.einsum("an,n->a", velocities, weights)
        variance = np.einsum("an,n->", (velocities - mean[:, None]) ** 2, weights) / 2
        error = (_SPEED_ERROR + lost) * np.hypot(forward, left) + _LEAST_ERROR
        deviation = np.sqrt(variance + error**2)
        return InferredReading(window.end, float(forward), float(left), float(deviation))
