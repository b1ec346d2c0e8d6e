"""Replay random elites in a simulator, to see how far a map can be trusted."""

from __future__ import annotations

import argparse

from ite_ros.cli import options
from ite_ros.simulation.mapping.checks import check_map
from ite_ros.simulation.setups import SIMULATORS
from ite_ros.tasks import load_task

EXAMPLE = "ite map check maps/hexapod.npz --robot hexapod"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="FILE", help="a .npz map")
    options.add_robot(parser, required=True)
    parser.add_argument(
        "--samples",
        type=options.whole_number(2, 10**7),
        default=200,
        metavar="N",
        help="elites to replay (default: 200)",
    )
    options.add_allow_other_robot(parser)
    options.add_simulator(parser)
    options.add_workers(parser)
    options.add_seed(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    task = load_task(arguments.robot)
    behaviour_map = options.chosen_map(task, arguments)
    check = check_map(
        behaviour_map,
        task,
        arguments.samples,
        arguments.seed,
        arguments.workers,
        arguments.simulator,
    )
    return options.Result(
        {"samples": len(check.promised), "spearman": check.spearman, "retained": check.retained},
        f"{len(check.promised)} elites replayed in {SIMULATORS[arguments.simulator]}\n"
        f"spearman: {_figure(check.spearman)} (rank correlation with what the map promised)\n"
        f"retained: {_figure(check.retained)} (median performance over median promised)",
    )


def _figure(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.2f}"
