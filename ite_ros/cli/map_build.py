"""Build a behaviour map with MAP-Elites, on the intact robot in simulation."""

from __future__ import annotations

import argparse
import dataclasses
import shlex
import sys
import time
import warnings

from ite_ros.cli import options
from ite_ros.cli.map_info import summarise
from ite_ros.maps import BehaviourMap, MapElites, save_map
from ite_ros.maps.build import batch_size_for, evolve
from ite_ros.robots import Robot, load_robot
from ite_ros.robots.robot_maps import label_map
from ite_ros.robots.walker import Walker
from ite_ros.simulation.engines import ENGINES, Engine, best_engine, open_engine

EXAMPLE = "ite map build --robot hexapod --evaluations 1e6 --out my_map.npz"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_robot(parser, required=True)
    parser.add_argument(
        "--evaluations",
        type=options.whole_number(1, 10**12),
        required=True,
        metavar="N",
        help="episodes to simulate; a good hexapod map takes 1e7 or more",
    )
    options.add_map_output(parser)
    parser.add_argument("--engine", choices=ENGINES, help="(default: fast where the robot fits it)")
    options.add_workers(parser)
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    robot = load_robot(arguments.robot)
    arguments.engine = arguments.engine or best_engine(robot)
    search = MapElites(
        robot.grid,
        robot.parameter_count,
        variation=robot.file.variation,
        tournament_share=robot.file.selection.tournament_share,
        seed=arguments.seed,
    )
    try:
        with open_engine(arguments.engine, robot, arguments.workers) as engine:
            _check_reference(robot, engine)
            started = time.perf_counter()
            evolve(search, lambda *batch: robot.scores(engine(*batch)), arguments.evaluations)
            rate = search.evaluations / (time.perf_counter() - started)
    except KeyboardInterrupt:
        if not len(search.performances()):
            raise
        # Under another name, because a finished map may already be at --out.
        partial = arguments.out.with_suffix(".partial.npz")
        save_map(_map_so_far(search, robot, arguments), partial)
        raise KeyboardInterrupt(f"the map so far is in {partial}") from None

    behaviour_map = _map_so_far(search, robot, arguments)
    save_map(behaviour_map, arguments.out)
    data, text = summarise(behaviour_map)
    return options.Result(
        {**data, "evaluations": search.evaluations, "evaluations_per_second": rate},
        f"{arguments.out}: {text}, from {search.evaluations:,} evaluations at {rate:,.0f} a second",
    )


def _check_reference(robot: Robot, engine: Engine) -> None:
    """The commonest mistake in a new robot file shows here. It also compiles the fast model."""
    print(f"preparing the simulation of {robot.name}", file=sys.stderr)
    [performance], *_ = robot.scores(engine(robot.reference[None], lambda _: None))
    if isinstance(robot, Walker):
        print(f"its reference gait scores {performance:.3f} {robot.unit}", file=sys.stderr)
        if performance <= 0:
            warnings.warn(
                "the reference gait falls or goes backwards; check its phases", stacklevel=1
            )


def _map_so_far(search: MapElites, robot: Robot, arguments: argparse.Namespace) -> BehaviourMap:
    command = ["ite", "map", "build"]
    for option in ("robot", "evaluations", "engine", "seed", "out"):
        command += [f"--{option}", str(getattr(arguments, option))]
    behaviour_map = label_map(search.result(), robot)
    behaviour_map.metadata["command"] = shlex.join(command)
    behaviour_map.metadata["settings"] = {
        "engine": arguments.engine,
        "batch_size": batch_size_for(arguments.evaluations),
        "variation": dataclasses.asdict(robot.file.variation),
        "selection": dataclasses.asdict(robot.file.selection),
        "duration": robot.duration,
    }
    return behaviour_map
