"""Convert a map that another tool wrote."""

from __future__ import annotations

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

from ite_ros.cli import map_replay, options
from ite_ros.cli.map_info import summarise
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.maps import BehaviourMap, save_map
from ite_ros.maps.foreign.importers import FORMATS, import_map
from ite_ros.maps.foreign.layouts import LAYOUTS, Sizes
from ite_ros.tasks import Task, load_task
from ite_ros.tasks.maps import label_map

EXAMPLE = "ite map import archive0.dat --robot hexapod --out published.npz"
# A map's best gait may promise somewhat more than a trial can measure.
_TOO_FAST = 1.5
_REPLAYS = 96


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a text, CSV, .xlsx or .npz map, or QDax's folder or prefix",
    )
    options.add_robot(parser)
    layouts = "; ".join(f"{name}: {columns}" for name, columns in LAYOUTS.items())
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=FORMATS,
        default="auto",
        help=f"{layouts} (default: auto)",
    )
    parser.add_argument(
        "--descriptors",
        type=options.whole_number(1, 10_000),
        metavar="D",
        help="how many, where neither the file nor --robot tells",
    )
    parser.add_argument(
        "--seconds",
        type=options.positive_number,
        metavar="S",
        help="the fitness is the metres walked in S seconds; 1 keeps it as it is",
    )
    options.add_sheet(parser)
    map_replay.add_option(parser, f"{_REPLAYS} with --robot")
    options.add_map_output(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    task = load_task(arguments.robot) if arguments.robot else None
    if arguments.replays and not (task and task.robot.legs):
        raise InputError("--replays needs a walker as --robot")
    sizes = Sizes(arguments.descriptors)
    if task:
        sizes = Sizes(
            arguments.descriptors or len(task.descriptor_names), task.robot.parameter_count
        )
    behaviour_map = import_map(
        arguments.file.expanduser(), arguments.format, sizes, arguments.sheet
    )
    with naming(arguments.file):
        behaviour_map = _as_speeds(behaviour_map, arguments.seconds, task)
        if task:
            behaviour_map = label_map(behaviour_map, task)
            _check_descriptors(behaviour_map, task)
    save_map(behaviour_map, arguments.out)
    if task:
        count = _REPLAYS if arguments.replays is None else arguments.replays
        map_replay.add_replays(behaviour_map, task, count, arguments)
    data, text, _ = summarise(behaviour_map)
    source = behaviour_map.metadata["source"]
    text = f"{arguments.out}: {text}, read as {source['format']}"
    places = f", with {source['columns']}" if "columns" in source else ""
    return options.Result(data | {"format": source["format"]}, text + places)


def _check_descriptors(behaviour_map: BehaviourMap, task: Task) -> None:
    """The robot file's `rho` is in the units of the robot's own descriptor."""
    points, lower, upper = behaviour_map.descriptors, task.grid.lower, task.grid.upper
    if (points < lower).any() or (points > upper).any():
        warnings.warn(
            f"the descriptors run from {points.min():g} to {points.max():g}, "
            f"beyond those of {task.robot.name}; are they in another unit?",
            stacklevel=1,
        )


def _as_speeds(
    behaviour_map: BehaviourMap, seconds: float | None, task: Task | None
) -> BehaviourMap:
    """Most tools store a distance, and none says so."""
    if behaviour_map.unit:
        if seconds:
            raise InputError("this format is known to hold 5 s of walking; leave out --seconds")
        return behaviour_map
    best = behaviour_map.performances.max()
    if not seconds and task and task.nominal_speed:
        if best > _TOO_FAST * task.nominal_speed:
            seconds = task.duration
        reading = f"metres walked in {seconds:g} s" if seconds else "m/s"
        warnings.warn(
            f"the best fitness is {best:.3g}, so it is read as {reading}; --seconds says otherwise",
            stacklevel=1,
        )
    if not seconds:
        return behaviour_map
    metadata = behaviour_map.metadata | {"unit": "m/s"}
    return replace(
        behaviour_map, performances=behaviour_map.performances / seconds, metadata=metadata
    )
