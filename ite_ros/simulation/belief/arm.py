"""A belief about an arm's stuck and offset joints, from where its tip was seen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.arm import Arm
from ite_ros.simulation.belief.weights import resample
from ite_ros.simulation.fast.kinematics import ArmKinematics

_NONE, _STUCK, _OFFSET = range(3)
# A particle has a few faults, each of which is there with this probability.
_CHANCES = np.array([0.85, 0.4, 0.1])
_FAULT = np.dtype([("kind", int), ("joint", int), ("amount", float)])
Faults = NDArray[Any]
# Radians from neutral, or from its target.
_WORST_FAULT, _LEAST_OFFSET = 1.3, 0.1
_DRAWS, _PARTICLES, _STEPS = 16384, 1536, 24
# How far the tip may be from its kinematics, in tolerances.
_ERROR = 0.2
# The chance that a trial tells nothing: links touched, or the camera erred.
_OUTLIER = 0.02
_MOST_TRIALS = 8


class ArmBelief:
    """Damaged arms that would have put their tips where the real one did. Making it compiles.

    Attributes:
        log_evidence: the marginal likelihood of the trials' outcomes.
    """

    def __init__(self, arm: Arm):
        self._arm, self._kinematics = arm, ArmKinematics(arm)
        self.error = _ERROR * arm.tolerance
        self._area = float(np.prod(arm.work_area.upper - arm.work_area.lower))
        self.weigh(())
        self.forecast(arm.reference[None], 1)

    def weigh(self, trials: Sequence[Trial]) -> Sequence[Trial]:
        """Start again from the prior, and anneal towards the latest trials, which are returned.

        Each step weighs by a little more of the likelihood, resamples, and makes a Metropolis move.
        """
        trials, rng = trials[-_MOST_TRIALS:], np.random.default_rng(0)
        faults = self._draw(_DRAWS, rng)
        self.log_evidence, self._has_seen = 0.0, bool(trials)
        if trials:
            fits, power = self._log_likelihoods(faults, trials), 0.0
            for next_power in np.linspace(0, 1, _STEPS + 1)[1:] ** 1.5:
                gains, power = (next_power - power) * fits, next_power
                self.log_evidence += float(logsumexp(gains) - np.log(len(gains)))
                kept = resample(softmax(gains), _PARTICLES)
                faults, fits = faults[kept], fits[kept]
                moved = self._moved(faults, rng)
                new_fits = self._log_likelihoods(moved, trials)
                is_taken = -rng.exponential(size=len(fits)) < power * (new_fits - fits)
                faults[is_taken], fits[is_taken] = moved[is_taken], new_fits[is_taken]
        self._faults = rng.permutation(faults)
        return trials

    def forecast(self, poses: Floats, count: int) -> tuple[Floats, Booleans]:
        """The tips (N, count, 2) of poses (N, P) on likely arms, and where their links touch."""
        return self._tips(self._faults[:count], poses, looks_for_touch=True)

    def hint(self, is_foreseen: bool) -> Hint | None:
        if not self._has_seen:
            return None
        kinds, amounts, names = self._faults["kind"], self._faults["amount"], self._arm.joint_names
        counts = (kinds == _STUCK) | ((kinds == _OFFSET) & (abs(amounts) > _LEAST_OFFSET))
        probabilities = {
            name: (counts & (self._faults["joint"] == index)).any(axis=1).mean()
            for index, name in enumerate(names)
        }
        return Hint.of(probabilities, {name: name for name in names}, "joint", is_foreseen)

    def _draw(self, count: int, rng: np.random.Generator) -> Faults:
        faults = np.zeros(shape := (count, len(_CHANCES)), _FAULT)
        faults["kind"] = (rng.random(shape) < _CHANCES) * rng.choice([_STUCK, _OFFSET], shape)
        faults["joint"] = rng.integers(len(self._arm.joints), size=shape)
        faults["amount"] = rng.uniform(-_WORST_FAULT, _WORST_FAULT, shape)
        return faults

    def _moved(self, faults: Faults, rng: np.random.Generator) -> Faults:
        """A proposal that keeps the prior: the amounts shift a little, or one fault is new."""
        moved, count = faults.copy(), len(faults)
        steps = rng.normal(size=faults.shape) * 10 ** rng.uniform(-2, -0.5, (count, 1))
        # Around a circle, so that the ends of the range are as likely as the rest.
        moved["amount"] = (moved["amount"] + steps + _WORST_FAULT) % (
            2 * _WORST_FAULT
        ) - _WORST_FAULT
        rows = np.flatnonzero(rng.random(count) < 0.3)
        slots = rng.integers(len(_CHANCES), size=len(rows))
        moved[rows] = faults[rows]
        moved[rows, slots] = self._draw(len(rows), rng)[np.arange(len(rows)), slots]
        return moved

    def _tips(
        self, faults: Faults, poses: Floats, looks_for_touch: bool
    ) -> tuple[Floats, Booleans]:
        arm, arms = self._arm, np.arange(len(faults))
        gains, biases = (
            np.ones((len(faults), len(arm.joints))),
            np.zeros((len(faults), len(arm.joints))),
        )
        for fault in faults.T:
            biases[arms, fault["joint"]] += (fault["kind"] == _OFFSET) * fault["amount"]
        for fault in faults.T:
            stuck = arms[fault["kind"] == _STUCK]
            joints = fault["joint"][stuck]
            gains[stuck, joints] = 0
            biases[stuck, joints] = arm.neutral[joints] + fault["amount"][stuck]
        targets = arm.controller.targets(poses, np.zeros(1))[0].T
        angles = (targets[:, None] * gains + biases).reshape(-1, len(arm.joints))
        tips, _, touches = self._kinematics.at(angles, looks_for_touch)
        return tips.reshape(len(poses), -1, 2), touches.reshape(len(poses), -1)

    def _log_likelihoods(self, faults: Faults, trials: Sequence[Trial]) -> Floats:
        """Of the trials, for each particle. A tip that was not seen was outside the work area."""
        poses, total = np.array([trial.parameters for trial in trials]), np.zeros(len(faults))
        for trial, tips in zip(trials, self._tips(faults, poses, False)[0], strict=True):
            if trial.outcome:
                squares = ((tips - trial.outcome) ** 2).sum(axis=1) / self.error**2
                # Student's t with 4 degrees of freedom, whose tails lead the annealing home.
                density = (1 + squares / 4) ** -3 / (2 * np.pi * self.error**2)
                total += np.log((1 - _OUTLIER) * density + _OUTLIER / self._area)
            else:
                total += np.log(_OUTLIER) * self._arm.in_work_area(tips)
        return total
