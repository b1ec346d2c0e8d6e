"""Sound values in place of a URDF's absurd or missing ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ite_ros.robots.amendments import TOKEN_MASS, has_inertia
from ite_ros.robots.geometry import GRAVITY, total_mass
from ite_ros.robots.inertias import absurd_inertias, box_inertia, link_box
from ite_ros.robots.setup.chains import Chain
from ite_ros.robots.urdf import Joint, Urdf
from ite_ros.robots.walker import Walker

# Rad/s: what servos can do, and what is assumed.
_SPEEDS, _SOUND_SPEED = (1.0, 60.0), 8.0
# Multiples of the torque with which half of the legs carry the robot.
_MOST_EFFORT, _SOUND_EFFORT = 40, 3
# Kg/m^3 of the box around a link, which is mostly air.
_DENSITY = 400
# The least share of the robot's mass that a joint may turn. Simulators go wrong below it.
_LIGHTEST = 5e-4


class Repair(NamedTuple):
    """New values for the entry `name` of a robot file's `section`, and what was wrong."""

    section: str
    name: str
    values: dict[str, Any]
    fault: str
    found: str = ""


def significant(value: Any, digits: int = 3) -> Any:
    """A number, or a list of numbers, as it should stand in a file."""
    if np.ndim(value):
        return [significant(each, digits) for each in value]
    return float(f"{round(float(value), 14):.{digits}g}") + 0.0


def range_repairs(legs: list[Chain]) -> Iterator[Repair]:
    for joint in (joint for leg in legs for joint in leg.joints):
        if joint.lower >= joint.upper:
            middle, found = (joint.lower + joint.upper) / 2, f"{joint.lower:g} to {joint.upper:g}"
            ends = {"lower": round(middle - 1.57, 3), "upper": round(middle + 1.57, 3)}
            yield Repair("joints", joint.name, ends, "no range", found)


def mass_repairs(urdf: Urdf, legs: list[Chain]) -> Iterator[Repair]:
    masses = {name: link.mass for name, link in urdf.links.items()}
    boxes = {name: link_box(urdf, name) for name in urdf.links}
    carriers = {joint.child for leg in legs for joint in leg.joints}
    of_legs = {name for leg in legs for name in urdf.subtree(leg.joints[0].child)}
    if not sum(masses[name] for name in masses.keys() - of_legs):
        carriers |= {n for n, link in urdf.links.items() if link.shapes and n not in of_legs}
        carriers |= {urdf.root} if not carriers - of_legs else set()
    for name in carriers:
        if not sum(urdf.links[part].mass for part in urdf.rigid_part(name)):
            masses[name] = _DENSITY * float(np.prod(boxes[name][1]))
    least = _LIGHTEST * sum(masses.values())
    for name in carriers:
        if sum(masses[part] for part in urdf.rigid_part(name)) < least:
            masses[name] = 2 * least

    absurd = absurd_inertias(urdf)
    for name, link in urdf.links.items():
        mass, (centre, sizes) = masses[name], boxes[name]
        inertia = {"inertia": significant(box_inertia(mass, sizes), 2)}
        if not mass:
            yield Repair("links", name, {"mass": TOKEN_MASS}, "no mass")
        elif mass != link.mass:
            values = {"mass": significant(mass, 2), "centre": significant(centre.round(4))}
            yield Repair("links", name, values | inertia, "too little mass", f"{link.mass:g} kg")
        elif name in absurd:
            yield Repair(
                "links", name, inertia, "an absurd inertia", f"{link.inertia.max():.3g} kg m^2"
            )
        elif not has_inertia(link):
            yield Repair("links", name, inertia, "no sound inertia")


def servo_repairs(robot: Walker, joints: list[Joint]) -> Iterator[Repair]:
    """For `joints`, which are the robot's own or those of its URDF as it was written."""
    _, jacobians = robot.foot_jacobians()
    # Each joint's torque when all legs share the weight.
    torques = abs(jacobians[:, 2]).sum(axis=0) * GRAVITY * total_mass(robot) / len(robot.legs)
    levers = np.linalg.norm(jacobians, axis=1).max()
    needed = 2 * max(torques.max(), 0.25 * levers * GRAVITY * total_mass(robot) / len(robot.legs))
    for joint, torque in zip(joints, torques, strict=True):
        if not torque < joint.effort < _MOST_EFFORT * needed:
            fault = "an absurd effort" if joint.effort > torque else "too little effort to stand"
            effort = {"effort": significant(_SOUND_EFFORT * needed, 2)}
            fault = fault if joint.effort > 0 else "no effort"
            yield Repair("joints", joint.name, effort, fault, f"{joint.effort:g} N m")
        if not _SPEEDS[0] <= joint.velocity <= _SPEEDS[1]:
            fault = "an absurd velocity" if joint.velocity > 0 else "no velocity"
            yield Repair(
                "joints", joint.name, {"velocity": _SOUND_SPEED}, fault, f"{joint.velocity:g} rad/s"
            )


def summarise(repairs: list[Repair]) -> Iterator[tuple[str, Repair]]:
    """For each kind of fault: words that name all that have it, and the first of those."""
    for fault in dict.fromkeys(repair.fault for repair in repairs):
        own = [repair for repair in repairs if repair.fault == fault]
        found = f" ({own[0].found})" if own[0].found else ""
        yield f"{fault}{found} for {', '.join(repair.name for repair in own)}", own[0]
