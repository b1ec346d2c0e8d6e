"""What is wrong with the robot file of an arm in 3-D. It needs no simulator."""

from __future__ import annotations

import warnings

import numpy as np

from ite_ros.robots.arm import Arm
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.arm_clearance import neutral_fault
from ite_ros.robots.setup.arm_neutral import SLIP, slipped_margins
from ite_ros.robots.setup.units import SIZE_OF_REACH, unit_fault

_SAMPLES = 2000


def diagnose_arm(arm: Arm) -> list[str]:
    """The problems that keep the arm from working, in words. It warns of lesser doubts."""
    chain = ArmChain(arm)
    if fault := unit_fault(arm.urdf, SIZE_OF_REACH * chain.reach):
        return [f"{arm.file.urdf}: {fault}"]
    problems = []
    if fault := neutral_fault(arm):
        problems.append(fault)
    elif slipped_margins(arm, arm.neutral[None])[0] < -arm.file.clearance:
        warnings.warn(
            f"with a joint off by {SLIP:g} rad, the arm may hit something in its neutral pose, "
            "through which every trial passes; a pose with more room is safer",
            stacklevel=1,
        )
    loads = abs(chain.loads(chain.at(arm.neutral)))
    for joint, load in zip(arm.joints, loads, strict=True):
        if load > 1:
            problems.append(
                f"{joint.name} has an effort of {joint.effort:g} N m, and needs "
                f"{load * joint.effort:.2g} to hold the neutral pose; check 'effort' and the masses"
            )
    turns = np.random.default_rng(0).uniform(-1, 1, (_SAMPLES, len(arm.joints))) * arm.gains
    tips = chain.at(np.clip(arm.neutral + turns, arm.lower, arm.upper)).tip
    inside = arm.in_work_area(tips if arm.table is None else tips[tips[:, 2] > arm.table])
    if not inside.any():
        spans = (f"{a:.2f} to {b:.2f}" for a, b in zip(tips.min(0), tips.max(0), strict=True))
        problems.append(
            f"the tip does not get into work_area; its x, y and z are from {', '.join(spans)}"
        )
    if (target := arm.file.example_target) and not arm.in_work_area(np.array([target]))[0]:
        problems.append("example_target is outside work_area")
    return problems
