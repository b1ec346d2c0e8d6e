"""The eleven behavioural descriptors of Cully et al. (2015), from the record of an episode.

A descriptor is a group of traits, each from 0 to 1. A hexapod has 63 traits in all.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError, unknown_name

TRACE_STEP = 0.015
RANDOM = "random"
_RANDOM_TRAITS = 6
# The paper's thresholds and scales, in radians, metres, joules and newtons.
_TILTED, _DISPLACED, _DEVIATION_RANGE = 0.005 * np.pi, 0.001, 0.2 / 0.95
_MOST_ENERGY, _MOST_FORCE = 100.0, 10.0
_TINY = 1e-9


class Trace(NamedTuple):
    """The record of N episodes at T moments, TRACE_STEP seconds apart.

    Each episode is in the frame in which it began.

    Attributes:
        position: (T, 3, N) of the body, in metres.
        orientation: (T, 3, 3, N) from the body to the world.
        force: (T, legs, N) newtons with which the ground holds each foot up.
        shin: (T, legs, 3, N) from each foot to the last joint of its leg.
        knee_axis: (T, legs, 2, N) x and y of that joint's axis.
        energy: (legs, N) joules that each leg's servos spent.
    """

    position: Floats
    orientation: Floats
    force: Floats
    shin: Floats
    knee_axis: Floats
    energy: Floats


def _beyond(values: Floats, threshold: float) -> Floats:
    """The shares of time (6, N) above +threshold and below -threshold, for values (T, 3, N)."""
    sides = [(values > threshold).mean(axis=0), (values < -threshold).mean(axis=0)]
    return np.stack(sides, axis=1).reshape(6, -1)


def _orientation(trace: Trace) -> Floats:
    r = trace.orientation
    pitch = -np.arcsin(np.clip(r[:, 2, 0], -1, 1))
    roll, yaw = np.arctan2(r[:, 2, 1], r[:, 2, 2]), np.arctan2(r[:, 1, 0], r[:, 0, 0])
    return _beyond(np.stack([pitch, roll, yaw], axis=1), _TILTED)


def _deviation(trace: Trace) -> Floats:
    """How far the body strays from a straight line along x at constant speed."""
    position = trace.position.copy()
    position[:, 0] -= np.linspace(0, 1, len(position))[:, None] * (position[-1, 0] - position[0, 0])
    return np.ptp(position, axis=0) / _DEVIATION_RANGE


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum(axis=0) + _TINY)


def _while_down(trace: Trace, angles: Floats) -> Floats:
    """The mean of scaled angles (T, legs, N) while each foot is down; 0.5 if it never is."""
    is_down = trace.force > 0
    return 0.5 + ((angles - 0.5) * is_down).sum(axis=0) / np.maximum(is_down.sum(axis=0), 1)


def _shin_angle(trace: Trace, axis: int) -> Floats:
    """The mean angle between each shin and the ground along an axis. Upright gives 0.5."""
    return _while_down(trace, np.arctan2(abs(trace.shin[:, :, 2]), trace.shin[:, :, axis]) / np.pi)


def _shin_yaw(trace: Trace) -> Floats:
    """The mean yaw of each shin while its foot is down, scaled from 0 to 1.

    It is measured from the shin's heading at the start, so that no leg's mean lies across the cut
    at pi.
    """
    (x, y), (first_x, first_y) = (
        np.moveaxis(trace.knee_axis, 2, 0),
        np.moveaxis(trace.knee_axis[0], 1, 0),
    )
    turn = np.arctan2(first_x * y - first_y * x, first_x * x + first_y * y)
    return _while_down(trace, 0.5 + turn / (2 * np.pi))


class _Descriptor(NamedTuple):
    """One kind of descriptor. `measure` gives its traits, (traits, N).

    `parts` names the traits. With no `parts`, there is one trait for each leg.
    """

    measure: Callable[[Trace], Floats]
    parts: tuple[str, ...] = ()


DUTY_FACTOR = "duty_factor"
DESCRIPTORS = {
    DUTY_FACTOR: _Descriptor(lambda trace: (trace.force > 0).mean(axis=0)),
    "orientation": _Descriptor(
        _orientation, ("pitch+", "pitch-", "roll+", "roll-", "yaw+", "yaw-")
    ),
    "displacement": _Descriptor(
        lambda trace: _beyond(np.diff(trace.position, axis=0), _DISPLACED),
        ("x+", "x-", "y+", "y-", "z+", "z-"),
    ),
    "energy": _Descriptor(lambda trace: trace.energy / _MOST_ENERGY),
    "relative_energy": _Descriptor(lambda trace: _shares(trace.energy)),
    "deviation": _Descriptor(_deviation, ("x", "y", "z")),
    "force": _Descriptor(lambda trace: trace.force.mean(axis=0) / _MOST_FORCE),
    "relative_force": _Descriptor(lambda trace: _shares(trace.force.mean(axis=0))),
    "shin_pitch": _Descriptor(lambda trace: _shin_angle(trace, 0)),
    "shin_roll": _Descriptor(lambda trace: _shin_angle(trace, 1)),
    "shin_yaw": _Descriptor(_shin_yaw),
}


class Trait(NamedTuple):
    """One dimension of a descriptor."""

    descriptor: str
    row: int
    name: str


def choose_traits(descriptors: Sequence[str], legs: Sequence[str], seed: int) -> list[Trait]:
    """The traits of the named descriptors. For RANDOM, six traits drawn from all descriptors."""
    every = [
        Trait(name, row, f"{name} {part}")
        for name, descriptor in DESCRIPTORS.items()
        for row, part in enumerate(descriptor.parts or legs)
    ]
    if list(descriptors) == [RANDOM]:
        rows = np.random.default_rng(seed).choice(len(every), _RANDOM_TRAITS, replace=False)
        return [every[row] for row in sorted(rows)]
    for name in descriptors:
        if name == RANDOM:
            raise InputError(f"{RANDOM} cannot be combined with another descriptor")
        if name not in DESCRIPTORS:
            raise unknown_name("descriptor", name, [*DESCRIPTORS, RANDOM])
    return [trait for name in dict.fromkeys(descriptors) for trait in every if trait[0] == name]


def measure_traits(traits: Sequence[Trait], trace: Trace) -> Floats:
    """The traits' values (N, traits) in N episodes, each from 0 to 1."""
    needed = {name: DESCRIPTORS[name].measure(trace) for name in {trait[0] for trait in traits}}
    return np.clip([needed[name][row] for name, row, _ in traits], 0, 1).T.astype(float)
