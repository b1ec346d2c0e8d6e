"""Watch a simulated robot walk, get damaged, notice, and recover. Needs no ROS."""

from __future__ import annotations

import argparse

from ite_ros.cli import options, simulated_run
from ite_ros.robots import load_robot
from ite_ros.simulation.mission import demo_damage, run_mission

EXAMPLE = "ite demo --video recovery.gif"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_robot(parser, default="hexapod")
    simulated_run.configure(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    robot = load_robot(arguments.robot)
    specs = arguments.damage or [demo_damage(robot)]
    return simulated_run.run(arguments, robot, specs, run_mission)
