"""What is wrong with a walker, in words that say what would mend it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ite_ros.errors import InputError
from ite_ros.robots.feet import Ball
from ite_ros.robots.geometry import total_mass
from ite_ros.robots.inertias import absurd_inertias, box_inertia, link_box
from ite_ros.robots.robot_file import SteppingSection
from ite_ros.robots.setup.chains import Chain
from ite_ros.robots.setup.frame import leg_names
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
    problems, doubts = [*_inertia_problems(robot), *_step_problems(robot)], list(_doubts(robot))
    with closing(BulletWalker(robot)) as world:
        episode = run_episode(task, world, robot.reference)
    speed, fault = float(episode.distance[0] / episode.duration[0]), reference_fault(task, episode)
    if not fault and task.is_steered:
        walk = steered_walk(task)
        speed = walk.sustained
        if walk.tipped or walk.fell:
            fault = "the steered reference gait tips the robot; take shorter or lower steps"
        elif speed < max(_crawl(task), _AGREEMENT / 2 * episode.distance[0] / task.duration):
            fault = "the reference gait hardly moves the robot once it is steered; check its phases"
        fault = fault and (_pose_fault(robot) or fault)
    if fault:
        problems.append(fault)
    elif pose_fault := _pose_fault(robot):
        doubts.append(pose_fault)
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
    is_moving = abs(way) / task.duration > _crawl(task)
    goes_forward = is_moving and abs(angle) < math.pi / 4 and not episode.fell[0]
    if goes_forward or (not task.is_steered and task.performance(episode)[0] > 0):
        return ""
    if fault := _pose_fault(task.robot):
        return fault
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


def _crawl(task: Walking) -> float:
    """The m/s below which a robot of this size is not walking."""
    return 0.03 * task.strides.radius / task.robot.period


def _pose_fault(robot: Walker) -> str:
    if not (fault := next(standing_faults(robot), "")):
        return ""
    return (
        f"the neutral pose does not stand level: {fault}; change the joints' `neutral`, or set "
        f"`up` if the root link's z is not up; {_ANEW}"
    )


def _step_problems(robot: Walker) -> Iterator[str]:
    if isinstance(steps := robot.file.controller, SteppingSection):
        length = min(
            Chain.of(robot.urdf, x.joints, Ball(x.foot, x.centre, 0)).length for x in robot.legs
        )
        for key in ("stride", "sidestep", "lift"):
            if (metres := getattr(steps, key)) > length:
                yield f"a {key} of {metres:g} m is beyond legs of {length:.2f} m; make it smaller"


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
        yield (
            f"{words}, on a robot of {total_mass(robot):.3g} kg; if that mass is right, give the "
            f"real value under 'joints', such as `{example}`"
        )
    by_place = leg_names(robot.foot_jacobians()[0])
    if by_place.keys() == robot.file.feet.keys():
        names = {robot.legs[row].name: name for name, row in by_place.items()}
        if wrong := [f"{old} to {new}" for old, new in names.items() if old != new]:
            yield f"the legs' names do not say where they are; rename {', '.join(wrong)}"
    for leg in robot.legs:
        for joint in robot.urdf.chain(leg.foot):
            if joint.kind != "fixed" and joint.name not in robot.joint_names:
                yield f"{joint.name} moves the leg {leg.name}, but is not under 'joints'"
    for leg in robot.legs:
        try:
            parse_damage(f"shorten:{leg.name}:0.5", robot)
        except InputError as error:
            yield str(error)
