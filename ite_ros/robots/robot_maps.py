"""Which robot a map was made for."""

from __future__ import annotations

import hashlib
import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.maps import BehaviourMap, join_maps, load_map
from ite_ros.robots.robot import Robot
from ite_ros.robots.walker import Walker


def fingerprints(robot: Robot) -> dict[str, str]:
    """Hashes of the body (joint geometry and masses) and of the controller.

    Stored maps hold these, so what goes into them must never change. Visuals, comments and
    the order of the URDF's elements do not count.
    """
    body = {
        "joints": {j.name: _micro_units([*j.origin.ravel(), *j.axis]) for j in robot.joints},
        "masses": {name: _micro_units([link.mass]) for name, link in robot.urdf.links.items()
                   if link.mass > 0},
    }  # fmt: skip
    controller = {
        name: _micro_units(robot.controller.identity(joint))
        for joint, name in enumerate(robot.joint_names)
    }
    return {"body": _hash(body), "controller": _hash(controller)}


def label_map(behaviour_map: BehaviourMap, robot: Robot) -> BehaviourMap:
    """The map, marked as made for `robot`."""
    _check_sizes(behaviour_map, robot)
    label = {
        "robot": {"name": robot.name, **fingerprints(robot)},
        "unit": robot.map_unit,
        "descriptor_names": robot.descriptor_names,
    } | ({"task": robot.task} if robot.task else {})
    return replace(behaviour_map, metadata={**behaviour_map.metadata, **label})


def check_map_fits(behaviour_map: BehaviourMap, robot: Robot, override: str | None) -> None:
    """Refuse a map that was made for another robot.

    Args:
        behaviour_map: the map.
        robot: the robot that is to play it.
        override: how the user can allow such a map, for the message; None if they did.
    """
    if (task := behaviour_map.metadata.get("task", "")) != robot.task:
        if robot.task:
            raise InputError("this is no map of moves; `ite map build --moves` makes one")
        raise InputError(
            "this is a map of moves, which is only for driving"
            if task == "moves"
            else "this map's measures are not those that adaptation needs"
        )
    _check_sizes(behaviour_map, robot)
    if override is None:
        return
    label = behaviour_map.metadata.get("robot")
    if not isinstance(label, dict):
        warnings.warn(f"the map names no robot; its size fits {robot.name}", stacklevel=2)
        return
    differing = [part for part, value in fingerprints(robot).items() if label.get(part) != value]
    if differing:
        raise InputError(
            f"the map was made for another robot ({label.get('name')!r}, with another "
            f"{' and '.join(differing)}); build one for this robot, or {override}"
        )


def load_map_for(robot: Robot, path: str | Path | None, override: str | None) -> BehaviourMap:
    """The map at `path`, or the robot's default one, checked by `check_map_fits`."""
    if not path:
        if not robot.file.map:
            raise InputError(f"{robot.path} names no map; make one with `ite map build`")
        path = robot.path.parent / robot.file.map
        if not path.exists():
            raise InputError(f"{path}: no such file; make it with `ite map build`")
    behaviour_map = load_map(Path(path).expanduser())
    with naming(path):
        check_map_fits(behaviour_map, robot, override)
    return behaviour_map


def load_maps_for(
    robot: Robot, paths: Sequence[str | Path | None], override: str | None
) -> BehaviourMap:
    """Those maps, joined."""
    return join_maps([load_map_for(robot, path, override) for path in paths])


def _check_sizes(behaviour_map: BehaviourMap, robot: Robot) -> None:
    """A walker adapts with any descriptor, if the map says that it was made for a robot."""
    sizes = behaviour_map.parameters.shape[1], behaviour_map.descriptors.shape[1]
    own = robot.parameter_count, len(robot.descriptor_names)
    any_descriptor = isinstance(robot, Walker) and "robot" in behaviour_map.metadata
    if sizes[0] != own[0] or (sizes[1] != own[1] and not any_descriptor):
        raise InputError(
            f"the map was made for another robot: it has {sizes[0]} parameters and {sizes[1]} "
            f"descriptors, and {robot.name} has {own[0]} and {own[1]}"
        )
    if not behaviour_map.has_unit_parameters:
        raise InputError(f"{robot.name} takes parameters between 0 and 1, and the map has others")


def _micro_units(values: ArrayLike) -> list[int]:
    return [round(value * 1e6) for value in np.asarray(values, dtype=float).tolist()]


def _hash(facts: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
