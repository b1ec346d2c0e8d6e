"""What may have happened to an arm, and how likely each is beforehand."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.arm_chain import ArmCalibration
from ite_ros.simulation.belief.spatial.arms import ArmModel

# Of a joint. Its encoder does not see a slip, and does see that it is off its command.
SLIPPED, STUCK, WEAK, OFF = "slipped", "stuck", "weak", "off"
# The link after a joint is bent; the sensor has been moved; or everything is somewhat wrong.
BENT, MOVED, WARPED = "bent", "moved", "warped"
_NO_FAULT, _ONE_JOINT, _TWO_JOINTS = 0.15, 0.45, 0.28
_OTHERS = {BENT: 0.05, MOVED: 0.05, WARPED: 0.02}
# Standard deviations of the faults, in radians and metres. A weakness is a logarithm.
_SLIP, _JAM, _WEAKNESS, _USUAL_WEAKNESS = 0.5, 0.8, 0.8, math.log(7)
_BEND, _BENT_TIP, _CAMERA_SHIFT, _CAMERA_TURN = 0.12, 0.02, 0.03, 0.06
# Those of a sound arm's zeros, sag, tip, camera's shift and turn, and bends.
_CALIBRATED = 0.004, 0.02, 0.0015, 0.001, 0.0015, 0.002
_AS_IN_THE_URDF = 0.02, 0.1, 0.003, 0.002, 0.004, 0.003
_WARPED = 0.15, 0.1, 0.01, 0.01, 0.02, 0.05
_USUAL_SAG = 0.1


class Fault(NamedTuple):
    kind: str
    joint: int = -1


class Explanations(NamedTuple):
    """H sets of faults, each with a Gaussian prior (H, size) on an arm's numbers."""

    faults: list[tuple[Fault, ...]]
    log_priors: Floats
    means: Floats
    deviations: Floats
    obeys: Floats

    def rows(self, rows: Sequence[int]) -> Explanations:
        return Explanations([self.faults[row] for row in rows], *(x[rows] for x in self[1:]))


def explanations(
    model: ArmModel, calibration: ArmCalibration | None, strays: Booleans | None
) -> Explanations:
    """No fault first, then one or two faulty joints, and then the other causes.

    `strays` (J,) says whose encoders have been away from their commands; None without encoders.
    """
    count = len(model.arm.joints)
    singles = [Fault(kind, joint) for joint in range(count) for kind in _kinds(strays, joint)]
    pairs = [pair for pair in itertools.combinations(singles, 2) if pair[0].joint != pair[1].joint]
    each = 1 / (3 * count)
    cases: list[tuple[tuple[Fault, ...], float]] = [
        ((), _NO_FAULT),
        *(((fault,), _ONE_JOINT * each) for fault in singles),
        *((pair, _TWO_JOINTS * 2 * each**2) for pair in pairs),
        *(((Fault(BENT, joint),), _OTHERS[BENT] / count) for joint in range(count)),
        ((Fault(MOVED),), _OTHERS[MOVED]),
        ((Fault(WARPED),), _OTHERS[WARPED]),
    ]
    faults, priors = zip(*cases, strict=True)
    means, deviations = (np.tile(row, (len(cases), 1)) for row in _sound(model, calibration))
    obeys = np.ones((len(cases), count))
    for row, own in enumerate(faults):
        for fault in own:
            _widen(model, fault, means[row], deviations[row], obeys[row])
    return Explanations(list(faults), np.log(priors), means, deviations, obeys)


def _kinds(strays: Booleans | None, joint: int) -> tuple[str, ...]:
    if strays is None:
        return SLIPPED, STUCK, WEAK
    return (SLIPPED, STUCK, WEAK, OFF) if strays[joint] else (SLIPPED,)


def _sound(model: ArmModel, calibration: ArmCalibration | None) -> tuple[Floats, Floats]:
    layout, means = model.layout, np.zeros(model.layout.size)
    means[layout.sag] = _USUAL_SAG
    if calibration:
        means[layout.zero], means[layout.sag], means[layout.tip] = calibration
    return means, _spreads(model, _CALIBRATED if calibration else _AS_IN_THE_URDF)


def _spreads(model: ArmModel, values: Sequence[float]) -> Floats:
    deviations = np.zeros(model.layout.size)
    for where, value in zip((model.layout.zero, *model.layout[3:]), values, strict=True):
        deviations[where] = value
    return deviations


def _widen(model: ArmModel, fault: Fault, means: Floats, deviations: Floats, obeys: Floats) -> None:
    """Change one explanation's prior for a fault."""
    layout, (kind, joint) = model.layout, fault
    if kind in (SLIPPED, OFF):
        deviations[layout.zero if kind == SLIPPED else layout.goal][joint] = _SLIP
    elif kind == STUCK:
        obeys[joint], means[layout.goal][joint] = 0, model.arm.neutral[joint]
        deviations[layout.goal][joint] = _JAM
    elif kind == WEAK:
        means[layout.weakness][joint] = _USUAL_WEAKNESS
        deviations[layout.weakness][joint] = _WEAKNESS
    elif kind == BENT:
        # A bend within a link is like a turn at each of its ends.
        deviations[layout.bends][3 * joint : 3 * joint + 6] = _BEND
        if joint == len(obeys) - 1:
            deviations[layout.tip] = _BENT_TIP
    elif kind == MOVED:
        deviations[layout.camera_shift] = _CAMERA_SHIFT
        deviations[layout.camera_turn] = _CAMERA_TURN
    else:
        deviations[:] = _spreads(model, _WARPED)
