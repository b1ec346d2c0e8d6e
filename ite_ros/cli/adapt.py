"""Search a map for a behaviour that works on a damaged robot, in simulation."""

from __future__ import annotations

import argparse

from ite_ros.cli import options, simulated_run
from ite_ros.robots import load_robot
from ite_ros.simulation.recovery import recover

EXAMPLE = "ite adapt --robot hexapod --damage remove:lf --report report.html"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_robot(parser, required=True)
    simulated_run.configure(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    return simulated_run.run(arguments, load_robot(arguments.robot), arguments.damage, recover)
