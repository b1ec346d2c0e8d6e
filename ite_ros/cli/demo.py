"""Watch a simulated robot do its job, get damaged, notice, and recover. Needs no ROS."""

from __future__ import annotations

import argparse

from ite_ros.cli import options, simulated_run
from ite_ros.simulation.damage.kinds import demo_damage
from ite_ros.simulation.missions import run_mission
from ite_ros.tasks import load_task

EXAMPLE = "ite demo --video recovery.gif"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_robot(parser, default="hexapod")
    simulated_run.configure(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    task = load_task(arguments.robot)
    specs = arguments.damage or [demo_damage(task.robot)]
    return simulated_run.run(arguments, task, specs, run_mission)
