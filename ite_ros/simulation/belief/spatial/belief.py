"""A belief about what is wrong with an arm in 3-D, from its tip and its encoders."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmCalibration
from ite_ros.robots.arm_clearance import clearance_of
from ite_ros.simulation.belief.spatial.aiming import MOST_STRAIN, aimed, nearest_starts
from ite_ros.simulation.belief.spatial.arms import ArmModel, Arms
from ite_ros.simulation.belief.spatial.explanations import explanations
from ite_ros.simulation.belief.spatial.fitting import (
    Posterior,
    Sightings,
    fit,
    sighted_tips,
    true_angles,
)
from ite_ros.simulation.belief.spatial.words import hint_of
from ite_ros.simulation.belief.weights import resample, shares_of

# Arms that are drawn: for a forecast, and for a path's safety.
_FORECASTS, _GUARDS = 40, 12
# The guards are drawn by this power of the weights, so that unlikely faults are among them.
_CAUTION = 0.7
# The share of the file's clearance that the belief's own doubt may use up.
_SLACK = 0.6
# The share of the guards that may give way. One that does costs a pose, and seldom a contact.
_MAY_GIVE_WAY = 0.3
# Explanations that are aimed for, their least weight, and the map's poses that each starts from.
_AIMED, _LEAST_WEIGHT, _STARTS = 3, 0.03, 12
# The shares of the way from neutral at which the joints' loads are checked.
_PATH = np.linspace(0, 1, 6)
# The mean misfit of a trial beyond which no explanation fits, once there are so many. A single
# one may have ended against the table.
_MOST_MISFIT, _TRIALS_TO_DOUBT = 12.0, 3
# The share of the likely arms that must be aground, for the search to give up.
_AGROUND = 0.5
# The share of the clearance that is gone when an arm counts as touching.
_TOUCHING = 0.7


class SpatialArmBelief:
    """Explanations of an arm's trials, and arms that are drawn from them. It needs no numba.

    Poses are parameters (P,) of the arm's controller.

    Attributes:
        log_evidence: of the trials that it was last weighed by.
    """

    def __init__(self, arm: Arm, calibration: Sequence[float] = ()):
        """`calibration` has the numbers of an ArmCalibration, if there is one."""
        self._arm, self._model, self._clearance = arm, ArmModel(arm), clearance_of(arm)
        self._calibration = ArmCalibration.of(calibration, len(arm.joints)) if calibration else None
        self._sound = explanations(self._model, self._calibration, None).rows([0])
        self._sightings: Sightings | None = None
        self._believe(Posterior.before_any_trial(self._sound))

    @property
    def is_foreseen(self) -> bool:
        is_early = not self._sightings or len(self._sightings.points) < _TRIALS_TO_DOUBT
        return is_early or self._posterior.misfit < _MOST_MISFIT

    def weigh(self, trials: Sequence[Trial]) -> None:
        """Forget all else, and learn from these trials."""
        model, sound = self._model, Arms(self._sound.means, self._sound.obeys)
        self._sightings = self._sightings_of(trials)
        candidates = explanations(model, self._calibration, self._sightings.strays(model, sound))
        self._believe(fit(model, candidates, self._sightings))

    def hint(self) -> Hint | None:
        if not self._sightings:
            return None
        hint = hint_of(self._model, self._posterior, self.is_foreseen)
        angles = true_angles(self._model, self._likely, self._sightings)
        shares = self._touches(angles).mean(axis=0)
        if shares.max() <= _AGROUND:
            return hint
        thing = self._clearance.nearest(np.median(angles[:, shares.argmax()], axis=0))
        return hint._replace(words=f"{hint.words}; the arm has probably touched {thing}")

    def aim(self, target: Floats, starts: Floats, tried: Floats) -> tuple[Integers, Floats]:
        """Poses (C, P) that put likely arms' tips on a target, and the start (C,) of each.

        They are refined from the best of `starts` (M, P), and from all that were `tried` (K, P).
        The latter count as rows M and up.
        """
        posterior, commands = self._posterior, self._commands(np.vstack([starts, tried]))
        count = max(int(np.sum(posterior.weights[:_AIMED] > _LEAST_WEIGHT)), 1)
        arms = Arms(posterior.modes[:count], posterior.explanations.obeys[:count])
        wanted = _STARTS * _AIMED // count
        rows = nearest_starts(self._model, arms, commands[: len(starts)], target, wanted)
        rows = np.hstack([np.tile(np.arange(len(starts), len(commands)), (count, 1)), rows])
        refined = aimed(self._model, arms, commands[rows], target).reshape(rows.size, -1)
        return rows.ravel(), np.clip(
            0.5 + (refined - self._arm.neutral) / self._arm.gains / 2, 0, 1
        )

    def forecast(self, poses: Floats) -> Floats:
        """The tips (arms, C, 3) of poses (C, P) on likely arms."""
        angles, _ = self._model.settled(self._likely, self._commands(poses), rounds=2)
        return self._model.posed(self._likely, angles).tip

    def hindcast(self, trials: Sequence[Trial]) -> Floats:
        """The tips (arms, T, 3) that likely arms had in trials, given what was measured."""
        return sighted_tips(self._model, self._likely, self._sightings_of(trials))

    def intact_tips(self, poses: Floats) -> Floats:
        """The tips (C, 3) of poses (C, P), by the URDF."""
        return self._model.chain.at(self._commands(poses)).tip

    def risks(self, poses: Floats) -> Floats:
        """The share (C,) of arms that touch something or give way, on the way to poses (C, P)."""
        neutral, ends = self._arm.neutral, self._commands(poses)
        path = neutral + _PATH[:, None] * (ends[:, None] - neutral)
        angles, strains = self._model.settled(self._guards, path.reshape(-1, len(neutral)), 1)
        angles = angles.reshape(-1, *path.shape[1:])
        starts, shape = angles[:, 0], (_GUARDS, len(poses))
        # What is so in the neutral pose already cannot be helped.
        least = np.minimum(
            self._clearance.margins(starts) - 1e-3, -_SLACK * self._arm.file.clearance
        )
        touches = self._clearance.margins_on_the_way(starts, angles[:, -1]) < least
        strains = (abs(strains) + self._model.frictions(self._guards)).reshape(
            *shape, *path.shape[1:]
        )
        gives_way = (strains > np.maximum(strains[:, :, :1] + 1e-3, MOST_STRAIN)).any(axis=(2, 3))
        gives_way &= gives_way.mean(axis=0) > _MAY_GIVE_WAY
        return np.asarray((touches.reshape(shape) | gives_way).mean(axis=0))

    @property
    def is_aground(self) -> bool:
        """Whether most likely arms touch something wherever they are sent.

        They do if they touch it in the neutral pose, or ended the last trial on it: with a joint
        that is too weak, or for the second time.
        """
        if not self._sightings:
            return False
        model, arms = self._model, self._likely
        at_rest, _ = model.settled(arms, self._arm.neutral[None])
        angles = true_angles(model, arms, self._sightings)
        is_too_weak = (abs(model.strains(arms, model.chain.at(angles[:, -1:]))) > 1).any(
            axis=(1, 2)
        )
        touches = self._touches(np.hstack([at_rest, angles]))
        is_lasting = is_too_weak | touches[:, 1:-1].any(axis=1)
        return bool(np.mean(touches[:, 0] | (touches[:, -1] & is_lasting)) > _AGROUND)

    def facing(self, poses: Floats, viewpoint: Floats) -> Floats:
        """For poses (C, P), 1 where the wrist points at a camera, and -1 where it points away."""
        arms = Arms(self._posterior.modes[:1], self._posterior.explanations.obeys[:1])
        posed = self._model.posed(arms, self._model.angles(arms, self._commands(poses), 0.0))
        ahead, ray = posed.tip[0] - posed.origins[0, :, -2], viewpoint - posed.tip[0]
        lengths = np.linalg.norm(ahead, axis=1) * np.linalg.norm(ray, axis=1)
        return np.asarray((ahead * ray).sum(axis=1) / (lengths + 1e-12))

    def _touches(self, angles: Floats) -> Booleans:
        """Whether arms at true angles (N, M, J) touch something, (N, M)."""
        margins = self._clearance.margins(angles.reshape(-1, angles.shape[-1]))
        return margins.reshape(angles.shape[:2]) < -_TOUCHING * self._arm.file.clearance

    def _believe(self, posterior: Posterior) -> None:
        self._posterior, self.log_evidence = posterior, posterior.log_evidence
        self._likely = self._draw(posterior.weights, _FORECASTS)
        self._guards = self._draw(shares_of(posterior.weights**_CAUTION), _GUARDS)

    def _draw(self, weights: Floats, count: int) -> Arms:
        posterior, rows = self._posterior, resample(weights, count)
        own, places = np.unique(rows, return_inverse=True)
        roots = np.linalg.inv(np.linalg.cholesky(posterior.precisions[own]))[places]
        noise = np.random.default_rng(0).standard_normal((count, 1, roots.shape[1]))
        spread = posterior.explanations.deviations[rows] * (noise @ roots)[:, 0]
        return Arms(posterior.modes[rows] + spread, posterior.explanations.obeys[rows])

    def _sightings_of(self, trials: Sequence[Trial]) -> Sightings:
        return Sightings.of(self._model, trials, self._arm.adaptation.outcome_noise)

    def _commands(self, poses: Floats) -> Floats:
        commands = self._arm.controller.targets(poses, np.zeros(1))[0].T
        return np.clip(commands, self._arm.lower, self._arm.upper)
