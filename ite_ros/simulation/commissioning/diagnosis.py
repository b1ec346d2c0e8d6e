"""What is wrong with a walker, in words that say what would mend it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ite_ros.errors import InputError
from ite_ros.robots.inertias import absurd_inertias, box_inertia, link_box
from ite_ros.robots.setup.soundness import Repair, servo_repairs, significant, summarise
from ite_ros.robots.setup.writing import one_line
from ite_ros.robots.standing import standing_faults
from ite_ros.robots.walker import Episodes, Walker
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.commissioning.reference import steered_walk
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.episode import run_episode
from ite_ros.simulation.mapping.engines import open_engine
from ite_ros.tasks import Walking

_ANEW = "`ite robot init` works all that out"
# Of the two speeds, the slower must be this share of the faster.
_AGREEMENT = 0.5


class Diagnosis(NamedTuple):
    """The findings on a walker.

    Attributes:
        problems: what keeps it from walking or recovering.
        doubts: what is worth a look.
        speed: m/s of its reference gait in PyBullet.
        fits_fast_model: whether its maps can be built there.
    """

    problems: list[str]
    doubts: list[str]
    speed: float
    fits_fast_model: bool


def diagnose(task: Walking) -> Diagnosis:
    robot = task.robot
    problems, doubts = list(_inertia_problems(robot)), list(_doubts(robot))
    with closing(BulletWalker(robot)) as world:
        episode = run_episode(task, world, robot.reference)
    speed = float(episode.distance[0] / episode.duration[0])
    if fault := reference_fault(task, episode):
        problems.append(fault)
    elif task.is_steered:
        walk = steered_walk(task)
        if walk.tipped or walk.fell:
            problems.append(
                "the reference gait tips the robot; lower its lift, or widen its stance"
            )
        speed = walk.sustained
    try:
        with open_engine("fast", task, 1) as engine:
            modelled = engine(robot.reference[None], lambda _: None)
    except InputError as error:
        return Diagnosis(problems, [*doubts, f"{error}; so maps will be slow"], speed, False)
    both = np.hypot(*np.hstack([modelled[:2], episode[:2]])) / episode.duration[0]
    if not problems and both.min() < _AGREEMENT * both.max():
        doubts.append(
            f"the reference gait makes {both[0]:.3f} m/s in the fast model and {both[1]:.3f} in "
            "PyBullet, so a map will mislead; check the feet and the masses, or take smaller steps"
        )
    return Diagnosis(problems, doubts, speed, True)


def reference_fault(task: Walking, episode: Episodes) -> str:
    """Why one episode of the reference gait was no walk forward; empty if it was."""
    way = complex(episode.distance[0], episode.sideways[0])
    # Along the mean heading, since steering straightens a curve.
    angle = math.remainder(float(np.angle(way)) - episode.turn[0] / 2, math.tau)
    is_moving = abs(way) > 0.05 * task.strides.radius * task.duration / task.robot.period / 5
    goes_forward = is_moving and abs(angle) < math.pi / 4 and not episode.fell[0]
    if goes_forward or (not task.is_steered and task.performance(episode)[0] > 0):
        return ""
    for fault in standing_faults(task.robot):
        return (
            f"the neutral pose does not stand: {fault}; set `up` if the root link's z is not up, "
            f"or else change the joints' `neutral`; {_ANEW}"
        )
    if episode.fell[0]:
        return "the reference gait falls; take smaller steps, or check its phases and the efforts"
    if not is_moving:
        return "the reference gait hardly moves the robot; check its phases and its amplitudes"
    if abs(angle) < 3 * math.pi / 4:
        side = "left" if angle > 0 else "right"
        return (
            f"the reference gait goes sideways, to the {side} at {abs(way) / task.duration:.3f} "
            f"m/s; set `forward` to where the robot's front is in its root link; {_ANEW}"
        )
    return "the reference gait goes backwards; check its phases, or turn `forward` round"


def _inertia_problems(robot: Walker) -> Iterator[str]:
    for name in absurd_inertias(robot.urdf):
        link = robot.urdf.links[name]
        sound = significant(box_inertia(link.mass, link_box(robot.urdf, name)[1]), 2)
        yield (
            f"{name} has an absurd inertia, {link.inertia.max():g} kg m^2 on {link.mass:g} kg; "
            f"add `{one_line(name, {'inertia': sound})}` under 'links'"
        )


def _doubts(robot: Walker) -> Iterator[str]:
    repairs: list[Repair] = list(servo_repairs(robot, list(robot.joints)))
    for words, first in summarise(repairs):
        example = one_line(first.name, first.values)
        yield f"{words}; give the real value under 'joints', such as `{example}`"
    for leg in robot.legs:
        try:
            parse_damage(f"shorten:{leg.name}:0.5", robot)
        except InputError as error:
            yield str(error)
