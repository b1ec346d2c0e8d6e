"""Fitting every explanation to an arm's trials, by Gauss-Newton and Laplace's approximation.

With an arm's numbers as  mean + deviation x z,  and whitened residuals r with the Jacobian A,

    log evidence = log prior - |z|^2 / 2 - log det(I + A' W A) / 2 - sum of rho(r)

rho is the misfit of Student's t, so that a hidden cap or a contact counts little, and W are its
weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ite_ros.adaptation.trial import Trial
from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.arm_chain import Posed, rotations_of, turned
from ite_ros.simulation.belief.spatial.arms import ArmModel, Arms
from ite_ros.simulation.belief.spatial.explanations import Explanations

# Steps, and how many explanations go on after each.
_SURVIVORS = (400, 400, 400, 96, 96, 48, 48, 48, 32, 32, 32, 32)
_FREEDOM, _LONGEST_STEP = 5.0, 1.0
# Radians: of a joint's play and friction, and by which an encoder has left its command.
PLAY, _STRAY = 0.008, 0.015
# Radians of a camera's noise.
_PIXEL = 0.002
# A weak joint has given way if it is off by so many sags, and so many radians.
_COLLAPSE, _LEAST_COLLAPSE = 1.2, 0.08
# It then hangs where it can just hold its load, or lies on something. These are the radians of
# residual for a strain that is 1 less than that, and 1 more; and the misfit of any such angle.
_TOO_LIGHT, _TOO_HEAVY, _COST_OF_A_COLLAPSE = 0.08, 0.004, 3.5


class Sightings(NamedTuple):
    """T trials as arrays, in the root link's frame.

    Attributes:
        commands, encoders: (T, J) radians. An encoder that is not known has its command.
        has_encoders: (T,).
        points, viewpoints: (T, 3) metres.
        whiteners: (T, 3, 3), from an error in metres to one in standard deviations.
    """

    commands: Floats
    encoders: Floats
    has_encoders: Booleans
    points: Floats
    viewpoints: Floats
    whiteners: Floats

    @classmethod
    def of(cls, model: ArmModel, trials: Sequence[Trial], noise: float) -> Sightings:
        """`noise` is that of a position in 3-D, in metres."""
        arm, poses = model.arm, np.array([trial.parameters for trial in trials])
        commands = np.clip(arm.controller.targets(poses, np.zeros(1))[0].T, arm.lower, arm.upper)
        known = np.array([len(trial.angles) == len(arm.joints) for trial in trials])
        encoders = [t.angles if k else c for t, k, c in zip(trials, known, commands, strict=True)]
        points = np.array([trial.outcome or (0, 0, 0) for trial in trials], float)
        viewpoints = np.array([trial.viewpoint or (0, 0, 0) for trial in trials], float)
        whiteners = np.zeros((len(trials), 3, 3))
        for index, trial in enumerate(trials):
            # Without encoders, the joints' play is noise too.
            play, ray = 0.0 if known[index] else PLAY * model.chain.reach * 0.7, points[index]
            if trial.outcome and trial.viewpoint:
                distance = np.linalg.norm(ray := ray - viewpoints[index]) or 1.0
                across = np.eye(3) - np.outer(ray, ray) / distance**2
                whiteners[index] = across / np.hypot(_PIXEL * distance, play)
            elif trial.outcome:
                whiteners[index] = np.eye(3) / np.hypot(noise, play)
        return cls(commands, np.array(encoders), known, points, viewpoints, whiteners)

    def strays(self, model: ArmModel, sound: Arms) -> Booleans | None:
        """Whose encoders (J,) have not been where a sound arm's are; None without any."""
        if not self.has_encoders.any():
            return None
        strains = model.strains(sound, model.chain.at(self.encoders[None]))[0]
        errors = self.encoders - self.commands - sound.numbers[0, model.layout.sag] * strains
        return np.asarray((abs(errors[self.has_encoders]) > _STRAY).any(axis=0))


class Posterior(NamedTuple):
    """The explanations that are left, best first, each with a Gaussian over an arm's numbers.

    Attributes:
        modes: (H, size).
        precisions: (H, size, size), in units of the priors' deviations.
        log_evidences: (H,), up to a constant for each trial.
        misfit: the mean of rho over the trials, for the best.
    """

    explanations: Explanations
    modes: Floats
    precisions: Floats
    log_evidences: Floats
    misfit: float = 0.0

    @classmethod
    def before_any_trial(cls, sound: Explanations) -> Posterior:
        return cls(sound, sound.means, np.eye(sound.means.shape[1])[None], np.zeros(1))

    @property
    def log_evidence(self) -> float:
        return float(logsumexp(self.log_evidences))

    @property
    def weights(self) -> Floats:
        return np.exp(self.log_evidences - self.log_evidence)


def fit(model: ArmModel, explanations: Explanations, sightings: Sightings) -> Posterior:
    """Fit all explanations together, and drop the worst as it goes."""
    numbers, goal = explanations.means.copy(), model.layout.goal
    # A stuck joint starts where it was last seen, or else where it was last sent.
    numbers[:, goal] = np.where(explanations.obeys, numbers[:, goal], sightings.encoders[-1])
    deviations = explanations.deviations
    z = np.divide(numbers - explanations.means, deviations, where=deviations > 0, out=0 * numbers)
    for kept in _SURVIVORS:
        arms = Arms(explanations.means + explanations.deviations * z, explanations.obeys)
        residuals, jacobians, misfits = _linearised(model, arms, sightings)
        jacobians *= explanations.deviations[:, None]
        turned_over = jacobians.swapaxes(1, 2)
        precisions = turned_over @ jacobians + np.eye(z.shape[1])
        gradients = turned(turned_over, residuals) + z
        steps = np.linalg.solve(precisions, gradients[..., None])[..., 0]
        scores = explanations.log_priors - misfits - np.square(z).sum(axis=1) / 2
        z = z - steps / np.maximum(abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        # One that is still on its way is judged by where it is heading.
        rows = np.argsort(-scores - (steps * gradients).sum(axis=1) / 2)[:kept]
        explanations, z = explanations.rows(rows.tolist()), z[rows]
    scores = scores[rows] - np.linalg.slogdet(precisions[rows])[1] / 2
    order = np.argsort(-scores)
    modes = explanations.means + explanations.deviations * z
    misfit = float(misfits[rows[order[0]]]) / len(sightings.points)
    ranked = explanations.rows(order.tolist())
    return Posterior(ranked, modes[order], precisions[rows[order]], scores[order], misfit)


def true_angles(model: ArmModel, arms: Arms, sightings: Sightings) -> Floats:
    """The angles (N, T, J) that arms had in the trials: by the encoders, where those are known."""
    measured = sightings.encoders + model.part(arms, model.layout.zero)
    if sightings.has_encoders.all():
        return measured
    modelled, _ = model.settled(arms, sightings.commands, rounds=1)
    return np.where(sightings.has_encoders[:, None], measured, modelled)


def sighted_tips(model: ArmModel, arms: Arms, sightings: Sightings) -> Floats:
    """The tips (N, T, 3) that arms had in the trials, moved onto the rays where they were seen.

    So a model adds the depth that a camera cannot see, and cannot undo what it has seen.
    """
    tips = model.posed(arms, true_angles(model, arms, sightings)).tip
    errors, _, _ = _as_seen(model, arms, sightings, tips)
    return tips - turned(np.linalg.pinv(sightings.whiteners, 1e-6) @ sightings.whiteners, errors)


def _as_seen(
    model: ArmModel, arms: Arms, sightings: Sightings, tips: Floats
) -> tuple[Floats, Floats, Floats]:
    """The errors of tips (N, T, 3) to a moved camera, their way from it, and its turn undone."""
    lever = tips - sightings.viewpoints - model.part(arms, model.layout.camera_shift)
    back = rotations_of(-model.part(arms, model.layout.camera_turn))
    return turned(back, lever) + sightings.viewpoints - sightings.points, lever, back


def _linearised(model: ArmModel, arms: Arms, sightings: Sightings) -> tuple[Floats, Floats, Floats]:
    """The weighted residuals (H, R), their Jacobians (H, R, size), and the sums (H,) of rho."""
    posed = model.posed(arms, true_angles(model, arms, sightings))
    strains = model.strains(arms, posed)
    errors, slopes = _tip_errors(model, arms, sightings, posed, strains)
    groups = [(errors, slopes, np.linalg.matrix_rank(sightings.whiteners))]
    if sightings.has_encoders.any():
        groups.append((*_encoder_errors(model, arms, sightings, strains), np.ones(1)))
    widths = np.log(_encoder_noise(model, arms) / PLAY).sum(axis=(1, 2))
    residuals, jacobians, misfits = [], [], widths * sightings.has_encoders.sum()
    collapses = _has_collapsed(model, arms, (sightings.encoders - sightings.commands)[None])
    misfits += _COST_OF_A_COLLAPSE * collapses.sum(axis=(1, 2))
    for errors, slopes, dimensions in groups:
        squares = np.square(errors).sum(axis=-1)
        misfits += ((_FREEDOM + dimensions) / 2 * np.log1p(squares / _FREEDOM)).sum(axis=1)
        roots = np.sqrt((_FREEDOM + dimensions) / (_FREEDOM + squares))[..., None]
        residuals.append((roots * errors).reshape(len(errors), -1))
        jacobians.append((roots[..., None] * slopes).reshape(len(errors), -1, model.layout.size))
    return np.hstack(residuals), np.hstack(jacobians), misfits


def _tip_errors(
    model: ArmModel, arms: Arms, sightings: Sightings, posed: Posed, strains: Floats
) -> tuple[Floats, Floats]:
    """The whitened errors (H, T, 3) of the sightings, and their slopes (H, T, 3, size)."""
    layout, jacobian = model.layout, posed.jacobian
    slopes = np.zeros((*posed.tip.shape, layout.size))
    slopes[..., layout.zero], slopes[..., layout.tip] = jacobian, model.chain.tip_axes(posed)
    unmeasured, strains = jacobian * ~sightings.has_encoders[:, None, None], strains[..., None, :]
    slopes[..., layout.goal] = unmeasured
    sagging = unmeasured * strains * (abs(strains) < 1)
    slopes[..., layout.weakness] = sagging * model.part(arms, layout.sag)[..., None]
    slopes[..., layout.sag] = sagging.sum(axis=-1, keepdims=True)
    before = np.roll(posed.rotations, 1, axis=-3)
    before[..., 0, :, :] = np.eye(3)
    levers = (posed.tip[..., None, :] - posed.origins)[..., None, :]
    bending = np.cross(before.swapaxes(-1, -2), levers).reshape(*posed.tip.shape[:-1], -1, 3)
    slopes[..., layout.bends] = bending.swapaxes(-1, -2)

    errors, lever, back = _as_seen(model, arms, sightings, posed.tip)
    slopes[..., layout.camera_shift] = -np.eye(3)
    slopes[..., layout.camera_turn] = np.cross(lever[..., None, :], np.eye(3)).swapaxes(-1, -2)
    return turned(sightings.whiteners, errors), sightings.whiteners @ back @ slopes


def _encoder_errors(
    model: ArmModel, arms: Arms, sightings: Sightings, strains: Floats
) -> tuple[Floats, Floats]:
    """The whitened errors (H, T x J, 1) of the encoders, and their slopes (H, T x J, 1, size)."""
    arm, layout, sag = model.arm, model.layout, model.part(arms, model.layout.sag)
    goals = arms.obeys[:, None] * sightings.commands + model.part(arms, layout.goal)
    given = sightings.encoders - goals
    has_collapsed = _has_collapsed(model, arms, given)
    excess = strains * np.sign(given) - 1
    per_strain = np.where(excess < 0, _TOO_LIGHT, _TOO_HEAVY)
    errors = np.where(has_collapsed, per_strain * excess, sag * strains - given)
    by_weakness = per_strain * strains * np.sign(given)
    slopes, own = np.zeros((*errors.shape, layout.size)), np.eye(errors.shape[-1])
    slopes[..., layout.goal] = own
    slopes[..., layout.weakness] = (
        own * np.where(has_collapsed, by_weakness, sag * strains)[..., None]
    )
    slopes[..., layout.sag] = (strains * ~has_collapsed)[..., None]
    # A slip can take a joint to its end stop, where it stays behind its command.
    zero = model.part(arms, layout.zero)
    stopped = np.clip(free := goals + sag * np.clip(strains, -1, 1) + zero, arm.lower, arm.upper)
    is_stopped = (stopped != free) & ~has_collapsed
    errors = np.where(is_stopped, stopped - zero - sightings.encoders, errors)
    slopes *= ~is_stopped[..., None]
    slopes[..., layout.zero] = -own * is_stopped[..., None]
    scale = sightings.has_encoders[:, None] / _encoder_noise(model, arms)
    shape = len(errors), -1, 1
    return (scale * errors).reshape(shape), (scale[..., None] * slopes).reshape(*shape, layout.size)


def _encoder_noise(model: ArmModel, arms: Arms) -> Floats:
    """Radians (H, 1, J). Friction holds a weak joint anywhere within a band about its rest."""
    band = model.part(arms, model.layout.sag) * np.minimum(model.frictions(arms), 1)
    return np.hypot(PLAY, band / 2)


def _has_collapsed(model: ArmModel, arms: Arms, deflections: Floats) -> Booleans:
    """Which joints (H, T, J) are weak, and have given way altogether."""
    most = np.maximum(_COLLAPSE * model.part(arms, model.layout.sag), _LEAST_COLLAPSE)
    return np.asarray((model.part(arms, model.layout.weakness) != 0) & (abs(deflections) > most))
