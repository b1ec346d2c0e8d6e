"""`make demo`: the whole graph in one process, with a narrator that damages the robot."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import warnings
from typing import Any

from ite_ros.errors import InputError, show_warning
from ite_ros.nodes.adaptation.experimenter import Experimenter
from ite_ros.nodes.adaptation.map_server import MapServer
from ite_ros.nodes.adaptation.monitor import PerformanceMonitor
from ite_ros.nodes.adaptation.node import Adaptation
from ite_ros.nodes.backends.dynamixel_driver import DynamixelDriver
from ite_ros.nodes.backends.servo_driver import ServoDriverNode
from ite_ros.nodes.backends.servo_emulator import ServoEmulator
from ite_ros.nodes.backends.sim_robot import SimRobot
from ite_ros.nodes.bringup.graph import GraphOptions, describe_graph
from ite_ros.nodes.bringup.isolation import private_domain
from ite_ros.nodes.bringup.narrator import NARRATORS, DemoError
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.process import catch_stop_signals, running_ros
from ite_ros.nodes.controller.node import ControllerNode
from ite_ros.nodes.navigation.node import Navigator
from ite_ros.nodes.shadow.node import Shadow
from ite_ros.nodes.tracking.blob import BlobTracker
from ite_ros.nodes.tracking.odometry import OdometryTracker
from ite_ros.simulation.belief.making import PREPARING, make_belief, why_no_belief
from ite_ros.simulation.damage.kinds import demo_damage, parse_damage
from ite_ros.start import INTERRUPTED
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import load_map_for

NODE_CLASSES: dict[str, type[BaseNode[Any]]] = {
    "map_server": MapServer,
    "adaptation": Adaptation,
    "performance_monitor": PerformanceMonitor,
    "experimenter": Experimenter,
    "navigator": Navigator,
    "controller": ControllerNode,
    "odometry_tracker": OdometryTracker,
    "blob_tracker": BlobTracker,
    "shadow": Shadow,
    "servo_driver": ServoDriverNode,
    "dynamixel_driver": DynamixelDriver,
    "servo_emulator": ServoEmulator,
    "sim_robot": SimRobot,
}


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="make demo ARGS=", description=__doc__, epilog='example: make demo ARGS="--gui"'
    )
    parser.add_argument("--robot", default="hexapod", help="hexapod, arm, or a robot YAML file")
    parser.add_argument("--map", default="", help="behaviour map (default: the robot's own)")
    parser.add_argument(
        "--damage", metavar="SPEC", help="as for `ite adapt` (default: a leg or a joint)"
    )
    parser.add_argument(
        "--target", type=float, nargs="+", metavar="M", help="for an arm: X Y Z, or X Y if planar"
    )
    parser.add_argument("--seed", type=int, default=0, help="seed of the noise")
    parser.add_argument("--simulator", default="", help="pybullet or mujoco (default: pybullet)")
    parser.add_argument("--sensors", default="", help="mocap, laser or imu (default: mocap)")
    parser.add_argument("--ground", default="", help="as for `ite adapt` (default: flat)")
    parser.add_argument("--gui", action="store_true", help="watch in a window, in real time")
    return parser.parse_args()


def _run(arguments: argparse.Namespace) -> str:
    signals = catch_stop_signals()
    task = load_task(arguments.robot)
    damage = str(parse_damage(arguments.damage or demo_damage(task.robot), task.robot))
    graph = describe_graph(
        GraphOptions(
            robot=arguments.robot,
            map=arguments.map,
            simulator=arguments.simulator,
            sensors=arguments.sensors,
            ground=arguments.ground,
            gui=str(arguments.gui),
            real_time_factor="1" if arguments.gui else "10",
        ),
        arguments.seed,
    )
    target = arguments.target or (task.targets.example if task.targets else ())
    task.prior(load_map_for(task, arguments.map, None), target)
    if not (why_no_belief(task) or task.robot.moves_straight):
        # In the nodes' one process, it would hold all of them up.
        print(PREPARING, flush=True)
        make_belief(task)
    with private_domain() as domain, tempfile.TemporaryDirectory() as ros_home:
        # The demo's logs and journal must not mix with those of a real robot.
        os.environ["ROS_HOME"] = ros_home
        print(f"starting {len(graph)} ROS 2 nodes, on this machine only, in domain {domain}")
        with running_ros(["--ros-args", "--log-level", "fatal"]) as executor:
            for spec in graph:
                executor.add_node(NODE_CLASSES[spec.name].create(cli_args=spec.ros_arguments()))
            narrator = NARRATORS[task.sensor](task, target, signals)
            executor.add_node(narrator)
            return narrator.tell_story(damage).describe(task)


def main() -> int:
    warnings.showwarning = show_warning
    try:
        print(_run(_parse_arguments()))
    except (InputError, DemoError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


if __name__ == "__main__":
    sys.exit(main())
