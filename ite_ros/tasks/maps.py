"""Which task and robot a map was made for."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.maps import BehaviourMap, join_maps, load_map
from ite_ros.robots.fingerprints import fingerprints
from ite_ros.tasks.task import Task

# By a map's label: what it holds, and what it is for.
_SPECIAL_MAPS = {"moves": ("moves", "driving"), "righting": ("righting moves", "getting up")}


def label_map(behaviour_map: BehaviourMap, task: Task) -> BehaviourMap:
    """The map, marked as made for a task and its robot."""
    _check_sizes(behaviour_map, task)
    label = {
        "robot": {"name": task.robot.name, **fingerprints(task.robot)},
        "unit": task.map_unit,
        "descriptor_names": task.descriptor_names,
    } | ({"task": task.map_label} if task.map_label else {})
    return replace(behaviour_map, metadata={**behaviour_map.metadata, **label})


def check_map_fits(behaviour_map: BehaviourMap, task: Task, override: str | None) -> None:
    """Refuse a map that was made for another task or robot.

    Args:
        behaviour_map: the map.
        task: what it is to be used for.
        override: how the user can allow such a map, for the message; None if they did.
    """
    if (label := str(behaviour_map.metadata.get("task", ""))) != task.map_label:
        if task.map_label:
            name, option = _SPECIAL_MAPS[task.map_label][0], task.map_label
            raise InputError(f"this is no map of {name}; `ite map build --{option}` makes one")
        if label in _SPECIAL_MAPS:
            raise InputError(
                "this is a map of {}, which is only for {}".format(*_SPECIAL_MAPS[label])
            )
        raise InputError("this map's measures are not those that adaptation needs")
    _check_sizes(behaviour_map, task)
    if task.nominal_speed and (too_fast := (behaviour_map.performances > task.speed_limit).sum()):
        warnings.warn(
            f"{too_fast:,} gaits of the map promise more than max_plausible_speed, so their trials "
            "could score 0; raise it in the robot file, or leave it out",
            stacklevel=2,
        )
    if override is None:
        return
    made_for = behaviour_map.metadata.get("robot")
    if not isinstance(made_for, dict):
        warnings.warn(f"the map names no robot; its size fits {task.robot.name}", stacklevel=2)
        return
    differing = [
        part for part, value in fingerprints(task.robot).items() if made_for.get(part) != value
    ]
    if differing == ["workspace"]:
        raise InputError(
            "the map was made for another tip, table, clearance or keep-out boxes, so its poses "
            "may not be safe; make a new one with `ite map build`"
        )
    if differing:
        raise InputError(
            f"the map was made for another robot ({made_for.get('name')!r}, with another "
            f"{' and '.join(differing)}); build one for this robot, or {override}"
        )


def load_map_for(task: Task, path: str | Path | None, override: str | None) -> BehaviourMap:
    """The map at `path`, or the robot's default one, checked by `check_map_fits`."""
    if not path:
        if not task.robot.file.map:
            raise InputError(f"{task.robot.path} names no map; make one with `ite map build`")
        path = task.robot.path.parent / task.robot.file.map
        if not path.exists():
            raise InputError(f"{path}: no such file; make it with `ite map build`")
    behaviour_map = load_map(Path(path).expanduser())
    with naming(path):
        check_map_fits(behaviour_map, task, override)
    return behaviour_map


def load_maps_for(
    task: Task, paths: Sequence[str | Path | None], override: str | None
) -> BehaviourMap:
    """Those maps, joined."""
    return join_maps([load_map_for(task, path, override) for path in paths])


def _check_sizes(behaviour_map: BehaviourMap, task: Task) -> None:
    """Refuse a map of another shape. Without targets, a labelled map may have any descriptor."""
    sizes = behaviour_map.parameters.shape[1], behaviour_map.descriptors.shape[1]
    own = task.parameter_count, len(task.descriptor_names)
    any_descriptor = not task.targets and "robot" in behaviour_map.metadata
    if sizes[0] != own[0] or (sizes[1] != own[1] and not any_descriptor):
        raise InputError(
            f"the map was made for another robot: it has {sizes[0]} parameters and {sizes[1]} "
            f"descriptors, and {task.robot.name} has {own[0]} and {own[1]}"
        )
    if not behaviour_map.has_unit_parameters:
        raise InputError(
            f"{task.robot.name} takes parameters between 0 and 1, and the map has others"
        )
