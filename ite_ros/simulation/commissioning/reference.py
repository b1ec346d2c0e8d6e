"""Choosing the reference gait of a drafted robot, and the settings that depend on its speed."""

from __future__ import annotations

import itertools
import math
from contextlib import closing
from typing import Any

import numpy as np

from ite_ros.control.steering import LONGEST_OUTER
from ite_ros.control.stepping import PER_LEG, even_steps
from ite_ros.errors import InputError
from ite_ros.robots.geometry import GRAVITY, has_few_legs, standing_height
from ite_ros.robots.setup.draft import Draft
from ite_ros.robots.setup.soundness import significant
from ite_ros.robots.setup.steps import phase_patterns
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.runner import SimulatedRunner
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.sustained import Walk, walk_on
from ite_ros.tasks import Walking

CHECK_SECONDS = 10.0
# In a turn, the outer legs must still be within the longest stride.
_STRIDES = 0.45, 0.55, round(1 / LONGEST_OUTER, 2)
_LIFTS, _DUTIES = (0.35, 0.55, 0.8), (0.5, 0.6, 0.7, 0.78)
_SHIFTS = [(x, 0.0, z) for x in (0.0, -0.25, 0.25) for z in (0.0, 0.3)]
_ROBOTS, _TRIED = 16, 6
# The best speed, over sqrt(g x the robot's height). It is a brisk walk, and leaves a reserve with
# which to keep the pace after a damage.
_BRISK = 0.32
# The share of that speed, or of a slow robot's best, that a rad/s of rocking costs.
_COST_OF_WOBBLE = 0.4
# The share of the model's speed that PyBullet must confirm.
_CONFIRMED = 0.7
# The share of its speed below which a robot on few legs only drags itself, and had better lie down.
_USEFUL = 0.35
# Such a robot bounces on its servos, and may be this much quicker than either simulator says.
_ENOUGH = 1.5


def steered_walk(task: Walking, seconds: float = CHECK_SECONDS) -> Walk:
    """The reference gait in PyBullet, steered and with the reflex, as the controller plays it."""
    with closing(BulletWalker(task.robot)) as world:
        runner = SimulatedRunner(Odometer(task, world, seed=0), Observer(), True)
        runner.start(task.robot.reference.tolist())
        return walk_on(runner, seconds)


def choose_reference(draft: Draft, seed: int) -> float:
    """Put the best even gait into a draft, and return its m/s in PyBullet.

    The fast model ranks the gaits on robots with flaws, by what the unluckier ones achieve.
    """
    # Importing numba takes a second that no other command should pay.
    from ite_ros.simulation.mapping.steered import SteeredTrials

    task = Walking(draft.robot())
    trials, names = SteeredTrials(task), list(task.robot.file.feet)
    patterns = phase_patterns(task.robot.foot_jacobians()[0])
    choices = list(itertools.product(patterns, _STRIDES, _LIFTS, _DUTIES, _SHIFTS))
    robots = trials.flawed(trials.robots([()] * _ROBOTS), np.random.default_rng(seed))
    gaits = np.array([even_steps(*choice) for choice in choices])
    scores, wobbles = trials.speeds_and_wobbles(gaits, robots)
    speeds, brisk = scores.mean(axis=1), _BRISK * math.sqrt(GRAVITY * standing_height(task.robot))
    expected = np.minimum(speeds, 2 * brisk - speeds) - scores.std(axis=1)
    if has_few_legs(task.robot):
        expected -= _COST_OF_WOBBLE * min(brisk, speeds.max()) * wobbles.mean(axis=1)

    tried: list[tuple[float, float, dict[str, Any]]] = []
    for row in np.argsort(-expected)[:_TRIED]:
        phases, stride, lift, duty, shift = choices[row]
        steps = {"stride": stride, "lift": lift, "duty": duty, "shift": list(shift)}
        steps["phases"] = dict(zip(names, phases.tolist(), strict=True))
        draft.document["controller"]["reference"] = steps
        walk = steered_walk(Walking(draft.robot()))
        tried.append((0.0 if walk.tipped else walk.sustained, speeds[row], steps))
        if tried[-1][0] > _CONFIRMED * speeds[row]:
            break
    speed, modelled, draft.document["controller"]["reference"] = max(
        tried, key=lambda each: each[0]
    )
    controller = draft.document["controller"]
    ideal = controller["stride"] / controller["period"]
    if speed < 0.1 * ideal:
        raise InputError(
            f"{task.robot.name} stands, but none of {len(choices)} gaits walks in PyBullet "
            f"(the best makes {speed:.3f} m/s)"
        )
    draft.document |= _settings_for(max(speed, modelled), ideal, controller["period"])
    if has_few_legs(task.robot):
        draft.document["performance"]["enough"] = significant(_ENOUGH * max(speed, modelled), 2)
        draft.document["adaptation"]["least_useful"] = significant(_USEFUL * speed, 2)
    return speed


def _settings_for(speed: float, ideal: float, period: float) -> dict[str, Any]:
    """`ideal` is the longest stride in a period, in m/s."""
    performance = {
        "enough": significant(1.1 * speed, 2),
        "max_plausible_speed": significant(5 * ideal, 2),
    }
    if period > 1:
        performance["duration"] = round(min(5 * period, 30), 2)
    return {
        "performance": performance,
        "variation": {
            "redraw_rate": 0.03,
            "step_rate": 0.1,
            "crossover_rate": 0.2,
            "block_size": PER_LEG,
        },
        "selection": {"tournament_share": 0.3},
        # The defaults are for a robot that makes a quarter of a metre in a second.
        "adaptation": {
            "noise_variance": significant(0.016 * speed**2, 2),
            "kappa": significant(0.2 * speed, 2),
        },
    }
