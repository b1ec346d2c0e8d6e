"""Watch a simulated robot do its job, get damaged, notice, and recover. Needs no ROS."""

from __future__ import annotations

import argparse

from ite_ros.cli import options, simulated_run
from ite_ros.robots import load_robot
from ite_ros.robots.arm import Arm
from ite_ros.simulation.damage.kinds import demo_damage
from ite_ros.simulation.reaching_mission import reach_through_damage
from ite_ros.simulation.walking_mission import walk_through_damage

EXAMPLE = "ite demo --video recovery.gif"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_robot(parser, default="hexapod")
    simulated_run.configure(parser)


def run(arguments: argparse.Namespace) -> options.Result:
    robot = load_robot(arguments.robot)
    specs = arguments.damage or [demo_damage(robot)]
    script = reach_through_damage if isinstance(robot, Arm) else walk_through_damage
    return simulated_run.run(arguments, robot, specs, script)
