"""Sound values in place of a URDF's absurd or missing ones."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ite_ros.robots.amendments import TOKEN_MASS, has_inertia
from ite_ros.robots.geometry import GRAVITY, total_mass
from ite_ros.robots.inertias import absurd_inertias, box_inertia, link_box
from ite_ros.robots.setup.chains import Chain, links_of
from ite_ros.robots.setup.units import FAR, size_of
from ite_ros.robots.shapes import points_of
from ite_ros.robots.urdf import Joint, Urdf
from ite_ros.robots.walker import Walker

# Rad/s: what servos can do, and what is assumed.
_SPEEDS, _SOUND_SPEED = (1.0, 60.0), 8.0
# The least that is believed beside an absurd effort. Templates have a placeholder for both.
_LEAST_SPEED_IN_DOUBT = 2.0
# Multiples of the torque with which half of the legs carry the robot.
MOST_EFFORT, SOUND_EFFORT = 40, 3
# Kg/m^3 of the box around a link, which is mostly air.
_DENSITY = 400
# The least share of the robot's mass that a joint may turn. Simulators go wrong below it.
_LIGHTEST = 5e-4
# Kg for the cube of its size: what a robot can weigh. Most have 30 to 300.
_ROBOT_DENSITIES = 1.0, 5000.0
# Kg/m^3, of the densest metals.
_DENSEST = 20_000
# The least range in degrees, and the greatest limit. A larger one only says that there is none.
_NARROWEST, _FURTHEST = 30.0, 360.0
PLACEHOLDERS = "placeholder masses"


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


def range_repairs(legs: list[Chain], others: list[Joint]) -> Iterator[Repair]:
    """For the joints of the legs, and for the other servos."""
    joints = [joint for leg in legs for joint in leg.joints] + others
    has_degrees = any(map(_is_in_degrees, joints))
    for joint in joints:
        found = f"{joint.lower:g} to {joint.upper:g}"
        # Beside limits that are plainly in degrees, those of -10 to 10 are too.
        if has_degrees and joint.lower < joint.upper and 7 < _extreme(joint) <= _FURTHEST:
            ends = {end: round(math.radians(getattr(joint, end)), 3) for end in ("lower", "upper")}
            yield Repair("joints", joint.name, ends, "limits in degrees", found)
        elif joint.lower >= joint.upper:
            middle = (joint.lower + joint.upper) / 2
            ends = {"lower": round(middle - 1.57, 3), "upper": round(middle + 1.57, 3)}
            yield Repair("joints", joint.name, ends, "no range", found)


def _extreme(joint: Joint) -> float:
    return max(abs(joint.lower), abs(joint.upper))


def _is_in_degrees(joint: Joint) -> bool:
    """Not so limits of 12.5, as some motors have, or of 31.4, which are whole turns in radians."""
    extreme = _extreme(joint)
    if joint.upper - joint.lower < _NARROWEST or extreme > _FURTHEST:
        return False
    return not (extreme % 1 and abs(math.remainder(extreme, math.pi)) < 1e-3 * extreme)


def _false_masses(
    urdf: Urdf, legs: list[Chain], size: float
) -> tuple[str, dict[str, float | None]]:
    """What is wrong with the masses, and the links' kg in their place: None where it is unknown."""
    masses = {name: link.mass for name, link in urdf.links.items() if link.mass}
    total, volume = sum(masses.values()), size**3
    least, most = (density * volume for density in _ROBOT_DENSITIES)
    values = list(masses.values())
    if len(values) > len(legs) and min(values) == max(values):
        return f"{PLACEHOLDERS}, {total:.3g} kg in all and each the same", dict.fromkeys(masses)
    # Most links are too heavy, and not just a few.
    is_heavy = total > most and np.median(values) * len(values) > most / 10
    if is_heavy and total / 1000 < most:
        return "masses in grams", {name: mass / 1000 for name, mass in masses.items()}
    if is_heavy or 0 < total < least:
        return f"{PLACEHOLDERS}, {total:.3g} kg in all", dict.fromkeys(masses)
    heavy = [name for name, mass in masses.items() if mass > most]
    body = sum(urdf.links[name].mass for name in urdf.rigid_part(legs[0].joints[0].parent))
    poses = urdf.link_poses({})
    for joint in (joint for leg in legs for joint in leg.joints):
        # A segment that outweighs the body, and would be denser than any metal.
        part = [urdf.links[name] for name in urdf.rigid_part(joint.child)]
        points = points_of((shape, poses[link.name]) for link in part for shape in link.shapes)
        points = np.vstack([points, *(poses[link.name][:3, 3] for link in part)])
        room = np.prod(np.maximum(np.ptp(points, axis=0), 0.05 * legs[0].length))
        heaviest = max(part, key=lambda link: link.mass)
        if body and heaviest.mass > max(body, _DENSEST * room):
            heavy.append(heaviest.name)
    return "an absurd mass", dict.fromkeys(heavy)


def mass_repairs(urdf: Urdf, legs: list[Chain], size: float | None = None) -> Iterator[Repair]:
    """For a walker, or for an arm, which counts as one leg and has a `size` in metres."""
    size = size or size_of(urdf)
    masses = {name: link.mass for name, link in urdf.links.items()}
    boxes = {name: link_box(urdf, name) for name in urdf.links}
    fault, replaced = _false_masses(urdf, legs, size)
    for name, kilograms in replaced.items():
        masses[name] = max(kilograms or _DENSITY * float(np.prod(boxes[name][1])), TOKEN_MASS)
    carriers = {joint.child for leg in legs for joint in leg.joints}
    of_legs = links_of(urdf, legs)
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
        middle = {"centre": significant(centre.round(4))}
        if mass and np.linalg.norm(link.centre - centre) > FAR * size:
            far = f"{np.linalg.norm(link.centre):.3g} m away"
            yield Repair("links", name, middle, "a centre of mass that is not in metres", far)
        if not mass:
            yield Repair("links", name, {"mass": TOKEN_MASS}, "no mass")
        elif name in replaced:
            values = {"mass": significant(mass)} | ({} if replaced[name] else middle)
            yield Repair("links", name, values | inertia, fault, f"{link.mass:g} kg")
        elif mass != link.mass:
            values = {"mass": significant(mass, 2)} | middle
            yield Repair("links", name, values | inertia, "too little mass", f"{link.mass:g} kg")
        elif name in absurd:
            yield Repair(
                "links", name, inertia, "an absurd inertia", f"{link.inertia.max():.3g} kg m^2"
            )
        elif not has_inertia(link):
            yield Repair("links", name, inertia, "no sound inertia")


def servo_repairs(robot: Walker, joints: list[Joint], is_weighed: bool = True) -> Iterator[Repair]:
    """For `joints`, which are the robot's own or those of its URDF as it was written.

    If the robot's mass is a guess, it is weak evidence against an effort.
    """
    most_effort = MOST_EFFORT * (1 if is_weighed else 10)
    _, jacobians = robot.foot_jacobians()
    # Each joint's torque when all legs share the weight.
    torques = abs(jacobians[:, 2]).sum(axis=0) * GRAVITY * total_mass(robot) / len(robot.legs)
    levers = np.linalg.norm(jacobians, axis=1).max()
    needed = 2 * max(torques.max(), 0.25 * levers * GRAVITY * total_mass(robot) / len(robot.legs))
    for joint, torque in zip(joints, torques, strict=True):
        if not torque < joint.effort < most_effort * needed:
            fault = "an absurd effort" if joint.effort > torque else "too little effort to stand"
            effort = {"effort": significant(SOUND_EFFORT * needed, 2)}
            fault = fault if joint.effort > 0 else "no effort"
            yield Repair("joints", joint.name, effort, fault, f"{joint.effort:g} N m")
        turned, found = significant(math.radians(joint.velocity)), f"{joint.velocity:g} rad/s"
        least = _LEAST_SPEED_IN_DOUBT if joint.effort >= most_effort * needed else _SPEEDS[0]
        if _is_in_degrees(joint) and _SPEEDS[0] <= turned <= _SPEEDS[1]:
            yield Repair("joints", joint.name, {"velocity": turned}, "a velocity in degrees", found)
        elif not least <= joint.velocity <= _SPEEDS[1]:
            fault = "an absurd velocity" if joint.velocity > 0 else "no velocity"
            yield Repair("joints", joint.name, {"velocity": _SOUND_SPEED}, fault, found)


def summarise(repairs: list[Repair]) -> Iterator[tuple[str, Repair]]:
    """For each kind of fault: words that name all that have it, and the first of those."""
    for fault in dict.fromkeys(repair.fault for repair in repairs):
        own = [repair for repair in repairs if repair.fault == fault]
        found = f" ({own[0].found})" if own[0].found else ""
        yield f"{fault}{found} for {', '.join(repair.name for repair in own)}", own[0]
