"""Fitting the fast model to an intact walker, by the cross-entropy method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.trace import WINDOW, MotionTrace
from ite_ros.simulation.belief.flaws import HIGHEST, LOWEST, ModelFit, usual_flaws
from ite_ros.simulation.belief.replayer import Misfits

# Rounds, candidates and elites: for the flaws alone, and with the joints' offsets.
_SEARCHES = {False: (6, 1024, 64), True: (14, 384, 32)}
# Radians: the usual offset, and the least spread of the candidates'.
_OFFSET, _LEAST_OFFSET_SPREAD = 0.025, 0.006
# On few legs, what an unusual flaw costs. A trot is explained as well by extremes that cancel,
# and those forecast a limp badly.
_PRIOR_WEIGHT = 2.0
# One gait cannot tell everything, so a spread stays at least this share of its range.
_LEAST_SPREAD = 0.08
# The last part of the walk is kept out of the fit, to check it.
_CHECKED_SHARE = 0.4
# In usual errors of about two degrees: the rocking that hardly exceeds an IMU's noise, and the lean
# that an accelerometer's bias can explain.
_LEAST_ROCKING, _LEAN_OF_BIAS = 0.5, 1.0

# From flaws (N, 8), joints' offsets (N, J) and a trace to their comparison.
Compare = Callable[[Floats, Floats, MotionTrace], Misfits | None]


def fit_model(
    compare: Compare, trace: MotionTrace, metres_a_unit: float, joints: int = 0
) -> ModelFit | None:
    """The flaws that best explain a walk; None if the robot was not on its feet for it.

    It also finds the offsets of so many `joints`. On few legs, a foot that is a few millimetres
    too low scuffs in every step.
    """
    split = round(len(trace.targets) * (1 - _CHECKED_SHARE))
    fit, usual, rng = ModelFit(), usual_flaws(), np.random.default_rng(0)
    rounds, count, kept = _SEARCHES[bool(joints)]
    offset, offset_spread = np.zeros(joints), np.full(joints, _OFFSET)
    for _ in range(rounds):
        flaws = fit.draw(count, rng)
        offsets = rng.normal(offset, offset_spread, (count, joints))
        if not (comparison := compare(flaws, offsets, trace.part(slice(split)))):
            return None
        misfits = (comparison.body_misfits + comparison.joint_misfits).sum(axis=0)
        # One gait cannot show every offset, and those that it hides should stay small.
        misfits += np.square(offsets / _OFFSET).sum(axis=1) / 2
        if joints:
            misfits += _PRIOR_WEIGHT * np.square((flaws - usual.means) / usual.spreads).sum(axis=1)
        best = np.argsort(misfits)[:kept]
        spreads = np.maximum(flaws[best].std(axis=0), _LEAST_SPREAD * (HIGHEST - LOWEST))
        fit = ModelFit("", tuple(flaws[best].mean(axis=0).tolist()), tuple(spreads.tolist()))
        offset = offsets[best].mean(axis=0)
        offset_spread = np.maximum(offsets[best].std(axis=0), _LEAST_OFFSET_SPREAD)
    if not (check := compare(np.array([fit.means]), offset[None], trace.part(slice(split, None)))):
        return None
    real, simulated = check.real, check.simulated[..., 0]
    explained = 1 - np.nansum((simulated - real) ** 2) / (np.nansum(real**2) + 1e-9)
    speed, predicted = (
        float(shifts.mean()) * metres_a_unit / (WINDOW * CONTROL_PERIOD) if len(shifts) else 0.0
        for shifts in (each[np.isfinite(each[:, 0]), 0] for each in (real, simulated))
    )
    misfit = float(check.body_misfits.mean())
    checked = float(explained), misfit, speed, predicted
    is_too_smooth = not speed and _is_smooth(real) and _is_smooth(simulated)
    return ModelFit("", fit.means, fit.spreads, *checked, tuple(offset.tolist()), is_too_smooth)


def _is_smooth(motion: Floats) -> bool:
    """Whether the rotation in a motion (W, 5) is no more than an IMU's own errors.

    Without a position, the share of such a motion that a model predicts is a matter of chance.
    """
    rotation = np.nan_to_num(motion[:, 2:])
    lean = rotation.mean(axis=0) * [0, 1, 1]
    rocking = np.sqrt(np.square(rotation - lean).sum(axis=1).mean())
    return bool(rocking < _LEAST_ROCKING and np.linalg.norm(lean) < _LEAN_OF_BIAS)
