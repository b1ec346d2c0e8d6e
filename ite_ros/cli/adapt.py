"""Search a map for a behaviour that works on a damaged robot, in simulation."""

from __future__ import annotations

import argparse

from ite_ros.cli import options, simulated_run
from ite_ros.simulation.experiment import run_experiment
from ite_ros.tasks import load_task

EXAMPLE = "ite adapt --robot hexapod --damage remove:lf --report report.html"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_robot(parser, required=True)
    simulated_run.configure(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    return simulated_run.run(
        arguments, load_task(arguments.robot), arguments.damage, run_experiment
    )
