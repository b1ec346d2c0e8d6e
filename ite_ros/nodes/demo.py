"""`make demo`: the whole graph in one process, with a narrator that damages the robot."""

from __future__ import annotations

import argparse
import dataclasses
import os
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.executors import Executor
from rclpy.node import Node

from ite_ros.action import Adapt
from ite_ros.errors import InputError
from ite_ros.msg import AdaptationState, ControllerState
from ite_ros.nodes.adaptation import Adaptation
from ite_ros.nodes.base import LATCHED, SENSOR_DATA, BaseNode, catch_stop_signals, running_ros
from ite_ros.nodes.controller import Controller
from ite_ros.nodes.conversions import pose_from_message, to_seconds, trial_from_message
from ite_ros.nodes.graph import GraphOptions, describe_graph
from ite_ros.nodes.isolation import private_domain
from ite_ros.nodes.map_server import MapServer
from ite_ros.nodes.odometry_tracker import OdometryTracker
from ite_ros.nodes.performance_monitor import PerformanceMonitor
from ite_ros.nodes.sim_robot import SimRobot
from ite_ros.perception.odometry import PoseHistory
from ite_ros.robots import Robot, load_robot
from ite_ros.simulation.damage import parse_damage
from ite_ros.simulation.helping_hand import PICKED_UP
from ite_ros.simulation.mission import PATIENCE, demo_damage
from ite_ros.simulation.recovery import Speeds
from ite_ros.srv import ApplyDamage

NODE_CLASSES: dict[str, type[BaseNode[Any]]] = {
    "map_server": MapServer,
    "adaptation": Adaptation,
    "performance_monitor": PerformanceMonitor,
    "controller": Controller,
    "odometry_tracker": OdometryTracker,
    "sim_robot": SimRobot,
}
_WALL_SECONDS_A_STAGE = 900


class DemoError(Exception):
    """The robot did not recover."""


class Narrator(Node):
    """Watches the graph from outside, through the same topics that any user has."""

    def __init__(self, executor: Executor, robot: Robot, signals: list[int]):
        super().__init__("narrator")
        executor.add_node(self)
        self._robot = robot
        self._signals = signals
        self._truth = PoseHistory(span=120, max_gap=5)
        self._adaptation = AdaptationState()
        self._controller = ControllerState()
        self._monitor_is_armed = False
        self._damage = self.create_client(ApplyDamage, "sim_robot/apply_damage")
        self.create_subscription(Odometry, "sim_robot/ground_truth", self._on_truth, SENSOR_DATA)
        self.create_subscription(AdaptationState, "adaptation/state", self._on_adaptation, LATCHED)
        self.create_subscription(ControllerState, "controller/state", self._on_controller, LATCHED)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 20)

    def tell_story(self, damage: str) -> Speeds:
        """Let the robot walk, damage it, and follow its recovery."""
        self._spin_until(lambda: self._adaptation.state == AdaptationState.IDLE)
        print(f"the {self._robot.name} walks", flush=True)
        before = self._walking_speed()
        self._spin_until(lambda: self._monitor_is_armed and self._damage.service_is_ready())

        self._spin_until(self._damage.call_async(ApplyDamage.Request(damage=damage)).done)
        damaged_at, cycle = self._time(), self._robot.controller.period
        print(f"damage: {damage}", flush=True)
        self._spin_until(lambda: not self._walks() or self._time() > damaged_at + PATIENCE * cycle)
        delay = self._time() - damaged_at
        fell = self._controller.mode == ControllerState.FALLEN
        end = damaged_at + (delay // cycle * cycle or delay)
        after = 0.0 if fell or not delay else self._truth.forward_speed(damaged_at, end)
        if self._walks():
            print("the monitor saw no drop, so there were no trials")
            return Speeds(before, after, after)

        print(f"the monitor noticed a {'fall' if fell else 'drop'} after {delay:.1f} s", flush=True)
        self._spin_until(lambda: self._adaptation.stop_reason)
        outcome = f"stopped ({self._adaptation.stop_reason}): {self._adaptation.message}"
        if self._adaptation.stop_reason not in (Adapt.Result.CONVERGED, Adapt.Result.MAX_TRIALS):
            raise DemoError(outcome)
        print(outcome, flush=True)
        return Speeds(before, after, self._walking_speed())

    def _walking_speed(self) -> float:
        """The true speed over a trial's length, once the first gait cycle is over."""
        self._spin_until(self._walks)
        since, cycle = to_seconds(self._controller.since), self._robot.controller.period
        start = since + cycle * (1 + max(self._time() - since, 0) // cycle)
        end = start + self._robot.performance.duration
        self._spin_until(lambda: self._time() >= end or not self._walks())
        if not self._walks():
            raise DemoError("the robot could not keep up its gait")
        return self._truth.forward_speed(start, end)

    def _spin_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + _WALL_SECONDS_A_STAGE
        while not condition():
            if self._signals:
                raise KeyboardInterrupt
            if time.monotonic() > deadline:
                raise DemoError(f"the graph is stuck: {self._adaptation.message}")
            self.executor.spin_once()

    def _walks(self) -> bool:
        return self._controller.mode == ControllerState.RUNNING

    def _time(self) -> float:
        return self._truth.latest.time if self._truth.latest else 0.0

    def _on_truth(self, odometry: Odometry) -> None:
        self._truth.add(pose_from_message(odometry))

    def _on_controller(self, state: ControllerState) -> None:
        if self._controller.mode == ControllerState.FALLEN != state.mode:
            print(PICKED_UP, flush=True)
        self._controller = state

    def _on_adaptation(self, state: AdaptationState) -> None:
        for trial in state.trials[len(self._adaptation.trials) :]:
            print(trial_from_message(trial).describe(self._robot.performance.unit), flush=True)
        self._adaptation = state

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        for status in report.status:
            if status.name.startswith("performance_monitor"):
                self._monitor_is_armed = status.message == "armed"


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="make demo ARGS=", description=__doc__, epilog='example: make demo ARGS="--gui"'
    )
    parser.add_argument("--robot", default="hexapod", help="hexapod, or a robot YAML file")
    parser.add_argument("--map", default="", help="behaviour map (default: the robot's own)")
    parser.add_argument("--damage", metavar="SPEC", help="as for `ite adapt` (default: a leg)")
    parser.add_argument("--seed", type=int, default=0, help="seed of the odometry's noise")
    parser.add_argument("--gui", action="store_true", help="watch in a window, in real time")
    return parser.parse_args()


def _run(arguments: argparse.Namespace) -> Speeds:
    signals = catch_stop_signals()
    robot = load_robot(arguments.robot)
    damage = str(parse_damage(arguments.damage or demo_damage(robot), robot))
    graph = describe_graph(
        GraphOptions(
            robot=arguments.robot,
            map=arguments.map,
            gui=str(arguments.gui),
            real_time_factor="1" if arguments.gui else "10",
        )
    )
    overrides: dict[str, dict[str, Any]] = {"sim_robot": {"seed": arguments.seed}}
    with private_domain() as domain, tempfile.TemporaryDirectory() as ros_home:
        # The demo's logs and journal must not mix with those of a real robot.
        os.environ["ROS_HOME"] = ros_home
        print(f"starting {len(graph)} ROS 2 nodes, on this machine only, in domain {domain}")
        with running_ros(["--ros-args", "--log-level", "fatal"]) as executor:
            for spec in graph:
                parameters = spec.parameters | overrides.get(spec.name, {})
                command_line = dataclasses.replace(spec, parameters=parameters).ros_arguments()
                executor.add_node(NODE_CLASSES[spec.name].create(cli_args=command_line))
            return Narrator(executor, robot, signals).tell_story(damage)


def main() -> int:
    try:
        print(_run(_parse_arguments()).describe())
    except (InputError, DemoError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
