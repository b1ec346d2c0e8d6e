"""An arm's likely faults, for the person who is to repair it."""

from __future__ import annotations

import math
from collections import defaultdict

from ite_ros.adaptation.hint import UNFORESEEN, Hint
from ite_ros.arrays import Floats
from ite_ros.simulation.belief.spatial import explanations as kinds
from ite_ros.simulation.belief.spatial.arms import ArmModel
from ite_ros.simulation.belief.spatial.explanations import Fault
from ite_ros.simulation.belief.spatial.fitting import Posterior

_LIKELY = 0.5


def hint_of(model: ArmModel, posterior: Posterior, is_foreseen: bool) -> Hint:
    names, faults = model.arm.joint_names, posterior.explanations.faults
    chances, of_joints = defaultdict[Fault, float](float), dict.fromkeys(names, 0.0)
    for own, weight in zip(faults, posterior.weights.tolist(), strict=True):
        for fault in own:
            chances[fault] += weight
            if fault.joint >= 0:
                of_joints[names[fault.joint]] += weight
    is_foreseen = is_foreseen and chances[Fault(kinds.WARPED)] < _LIKELY
    plain = Hint.of(of_joints, dict(zip(names, names, strict=True)), "joint", is_foreseen)
    if plain.words == UNFORESEEN:
        return plain
    if chances[Fault(kinds.MOVED)] > _LIKELY:
        return plain._replace(words="the camera has probably been moved; calibrate it again")

    def describe(name: str) -> str:
        fault = max((f for f in chances if f.joint == names.index(name)), key=chances.__getitem__)
        row = next(row for row, own in enumerate(faults) if fault in own)
        return _in_words(model, fault, posterior.modes[row], posterior.explanations.means[row])

    return plain._replace(words=", and ".join(map(describe, plain.parts)) or plain.words)


def _in_words(model: ArmModel, fault: Fault, numbers: Floats, prior: Floats) -> str:
    layout, (kind, joint) = model.layout, fault
    name, goal = model.arm.joint_names[joint], round(numbers[layout.goal][joint], 2) + 0.0
    slip = (numbers - prior)[layout.zero][joint]
    strength = min(math.exp(-numbers[layout.weakness][joint]), 1)
    return {
        kinds.SLIPPED: f"{name} has probably slipped by {slip:.2f} rad",
        kinds.STUCK: f"{name} is probably stuck at {goal:.2f} rad",
        kinds.WEAK: f"{name} is probably weak, with about {strength:.0%} of its torque",
        kinds.OFF: f"{name} has probably slipped by {goal:.2f} rad, as its encoder shows",
        kinds.BENT: f"a link next to {name} is probably bent",
    }[kind]
