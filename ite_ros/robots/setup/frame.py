"""Which way is up and forward for a robot, and what its legs are called."""

from __future__ import annotations

import itertools
import re

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.errors import InputError
from ite_ros.robots.amendments import axis_words
from ite_ros.robots.setup.chains import Chain

# The share of their length by which the feet hang below the hips, if that is plain, or a hint.
_PLAINLY, _SLIGHTLY = 0.25, 0.08
# Radians within which a direction is taken for an axis of the root link.
_NEAR, _ROUGHLY = 0.03, 0.45
# A body that is this many times as long as it is wide walks along its length.
_OBLONG = 1.25
_FRONT = re.compile(r"front|fore|(?<![a-z])(f[lr]|[lr]f)(?![a-z])")
_PLACES = {2: ["f", "r"], 3: ["f", "m", "r"]}


def find_up(legs: list[Chain], body: Floats) -> Floats:
    """The unit vector (3,) across the plane of the hips, away from the feet.

    `body` (3, 3) has as columns the axes of the link that carries the legs.
    """
    hips = np.array([leg.places[0] for leg in legs])
    if np.linalg.svd(hips - hips.mean(axis=0))[1][1] < 0.05 * legs[0].length:
        hips = np.array([leg.at(leg.home[None])[0][0, 1] for leg in legs])
    normal = np.linalg.svd(hips - hips.mean(axis=0))[2][2]
    # Either the root is not level, or hips of different heights tilt that plane.
    axes = (frame[:, np.argmax(abs(normal @ frame))] for frame in (np.eye(3), body))
    normal = _snapped(next((x for x in axes if _is_upright(x, normal, legs)), normal), _NEAR)

    drops = []
    for leg in legs:
        has_zero = [joint.lower < 0 < joint.upper for joint in leg.joints]
        places, _ = leg.at(np.array([leg.home, np.where(has_zero, 0, leg.home)]))
        drops.append((places[:, 0] - places[:, -1]) @ normal / leg.length)
    drop = float(np.mean(drops))
    if abs(drop) < _PLAINLY and abs(normal[2]) == 1:
        return abs(normal)
    if abs(drop) < _SLIGHTLY:
        one, other = axis_words(normal), axis_words(-normal)
        raise InputError(f"cannot tell which way is up; give --up {one} or --up {other}")
    return normal * np.sign(drop)


def _is_upright(axis: Floats, normal: Floats, legs: list[Chain]) -> bool:
    """Whether the legs are built around an axis (3,) that is near the normal of the hips' plane."""

    def is_square(lines: Floats) -> Booleans:
        cosines = abs(lines @ axis) / np.linalg.norm(lines, axis=1)
        return np.minimum(cosines, np.sqrt(abs(1 - cosines**2))) < _NEAR

    hips = np.array([leg.axes[0] for leg in legs])
    if abs(axis @ normal) < np.cos(_ROUGHLY) or not is_square(hips).all():
        return False
    lengths = [leg.length for leg in legs]
    if np.ptp(lengths) > _NEAR * max(lengths):
        return True
    # A line along the hinge of the tilt is square to both directions, and so tells nothing.
    hinge = np.cross(axis, normal)
    for leg in legs:
        lines = np.vstack([leg.axes, np.diff(leg.places, axis=0) / leg.length])
        lines -= np.outer(lines @ hinge, hinge) / (hinge @ hinge + 1e-12)
        if not is_square(lines[np.linalg.norm(lines, axis=1) > 0.2]).any():
            return False
    return True


def find_forward(legs: list[Chain], up: Floats, head: Floats | None) -> tuple[Floats, bool]:
    """The unit vector (3,) along which the robot is symmetric, and whether it is a guess.

    `head` (3,) is where the joints are that belong to no leg, if there are any.
    """
    level = np.eye(3) - np.outer(up, up)
    hips = np.array([leg.places[0] for leg in legs]) @ level
    nose = np.zeros(3) if head is None else head @ level - hips.mean(axis=0)
    hips -= hips.mean(axis=0)
    size = float(np.linalg.norm(hips, axis=1).mean())
    fronts = [hip for hip, leg in zip(hips, legs, strict=True) if _is_named_front(leg)]
    named = np.mean(fronts, axis=0) if len(fronts) == 2 else np.zeros(3)

    rays = [*level, *np.linalg.svd(hips)[2][:2], *hips, *map(sum, itertools.combinations(hips, 2))]
    lines = [ray / np.linalg.norm(ray) for ray in rays if np.linalg.norm(ray) > 0.2 * min(size, 1)]
    lines = [line for line in (line @ level for line in lines) if np.linalg.norm(line) > 0.99]
    errors = np.array([_asymmetry(hips, np.cross(up, line)) for line in lines]) / size
    knees = [leg.at(leg.home[None])[1][0, -1] for leg in legs if not swivels(leg, up)]

    def merit(line: Floats) -> float:
        # Legs that hang from the body step across the axes of their knees.
        across_knees = -np.mean(abs(np.array(knees) @ line)) if knees else 0
        oblong = np.log((np.ptp(hips @ line) + 1e-9) / (np.ptp(hips @ np.cross(up, line)) + 1e-9))
        is_named, is_x = abs(line @ named) > 0.95 * np.linalg.norm(named), abs(line[0]) > 0.999
        cues = 10 * across_knees + 3 * is_named + (abs(line @ nose) > 0.5 * size)
        return float(cues + np.log(_OBLONG) * 2 * is_x + oblong)

    symmetric = [line for line, e in zip(lines, errors, strict=True) if e < errors.min() + 0.02]
    line = _snapped(max(symmetric, key=lambda line: round(merit(line), 2)), _NEAR)
    if abs(line @ named) > 0.2 * size:
        return line * np.sign(line @ named), False
    if abs(line[0]) == 1:
        is_oblong = np.ptp(hips @ line) > 1.05 * np.ptp(hips @ np.cross(up, line))
        return abs(line), not (knees or is_oblong)
    sign = line @ nose if abs(line @ nose) > 0.5 * size else line[np.argmax(abs(line))]
    return line * np.sign(sign), True


def swivels(leg: Chain, up: Floats) -> bool:
    """Whether a leg sticks out, and steps by turning about an upright axis, as an insect's does."""
    places, axes = (each[0] for each in leg.at(leg.home[None]))
    levers = np.linalg.norm(np.cross(axes, places[-1] - places[:-1]), axis=1)
    return bool(((abs(axes @ up) > 0.7) & (levers > 0.2 * leg.length)).any())


def leg_names(feet: Floats) -> dict[str, int]:
    """Each leg's name and row, for feet (legs, 3): the left side from the front, then the right."""
    x, y = (feet - feet.mean(axis=0)).T[:2]
    sides = np.sign(y) * (abs(y) > 0.1 * abs(y).max())
    names: dict[str, int] = {}
    for side, sign in (("l", 1), ("r", -1), ("m", 0)):
        rows = [int(row) for row in np.argsort(-x) if sides[row] == sign]
        places = _PLACES.get(len(rows), [str(number + 1) for number in range(len(rows))])
        if len(rows) == 1:
            places = ["f" if x[rows[0]] > 0 else "r"]
        names |= {side + place: row for place, row in zip(places, rows, strict=True)}
    return names


def _is_named_front(leg: Chain) -> bool:
    return any(_FRONT.search(name.lower()) for name in (leg.joints[0].name, leg.joints[0].child))


def _asymmetry(hips: Floats, left: Floats) -> float:
    """The mean metres from each hip's mirror image to the nearest hip."""
    images = hips - 2 * np.outer(hips @ left, left)
    return float(np.linalg.norm(images[:, None] - hips, axis=2).min(axis=1).mean())


def _snapped(direction: Floats, radians: float) -> Floats:
    nearest = np.argmax(abs(direction))
    is_near = abs(direction[nearest]) > np.cos(radians)
    return np.eye(3)[nearest] * np.sign(direction[nearest]) if is_near else direction
