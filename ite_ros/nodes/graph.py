"""The one description of the node graph, which the launch files, demo and tests all read."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ite_ros.errors import InputError
from ite_ros.files import naming
from ite_ros.nodes.parameter_file import read_parameter_file
from ite_ros.nodes.settings import SETTINGS
from ite_ros.robots import Robot, load_robot
from ite_ros.robots.arm import Arm
from ite_ros.robots.robot_maps import load_map_for
from ite_ros.schema import fields_of, parse_settings, setting
from ite_ros.simulation.overhead_camera import OverheadCamera

BACKENDS = ("sim", "external")
_SENSOR_TOPICS = ("odom", "image", "camera_info")


@dataclass(frozen=True)
class GraphOptions:
    """The launch arguments. An empty one leaves the choice to the parameter file."""

    robot: str = setting("A shipped robot's name, or the path of a robot YAML file.", "hexapod")
    map: str = setting("Path of the .npz map; empty for the robot's own.", "")
    allow_other_robot: str = setting("true accepts a map made for another robot.", "")
    backend: str = setting(
        "sim starts sim_robot; external leaves it to you.", "sim", choices=BACKENDS
    )
    params_file: str = setting("A file of node parameters, like config/nodes.yaml.", "")
    namespace: str = setting("Namespace of every node and topic.", "")
    odom_topic: str = setting("The nav_msgs/Odometry topic that measures the robot.", "odom")
    image_topic: str = setting("The sensor_msgs/Image topic that shows an arm.", "camera/image_raw")
    camera_info_topic: str = setting("That camera's CameraInfo topic.", "camera/camera_info")
    use_sim_time: str = setting("Follow /clock; by default true only with backend sim.", "")
    autostart: str = setting("Walk at once; by default true only with backend sim.", "")
    real_time_factor: str = setting("Speed of the simulation; by default 1.", "")
    gui: str = setting("true opens PyBullet's window.", "")


@dataclass(frozen=True)
class NodeSpec:
    """One node of ours. Its name is also that of its executable and its module."""

    name: str
    namespace: str
    parameters: dict[str, Any]
    remappings: list[tuple[str, str]]

    def ros_arguments(self) -> list[str]:
        """The command line that configures the node."""
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        for source, target in self.remappings:
            arguments += ["-r", f"{source}:={target}"]
        for name, value in self.parameters.items():
            arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return arguments


@dataclass(frozen=True)
class _ClockSetting:
    use_sim_time: bool = setting("Follow /clock.")


def describe_graph(options: GraphOptions) -> list[NodeSpec]:
    """The nodes to start. Every file and value is checked here, before anything can move."""
    robot = load_robot(options.robot)
    namespace = "/" + options.namespace.strip("/")
    from_file = {}
    if options.params_file:
        from_file = read_parameter_file(Path(options.params_file).expanduser(), namespace)
    given = {name: value for name, value in dataclasses.asdict(options).items() if value != ""}

    remappings = [("/tf", "tf"), ("/tf_static", "tf_static")]
    remappings += [(topic, getattr(options, f"{topic}_topic")) for topic in _SENSOR_TOPICS]
    if options.backend == "sim":
        # A clock of its own, so that two simulated robots do not fight over /clock.
        remappings.append(("/clock", "clock"))

    tracker = "blob_tracker" if isinstance(robot, Arm) else "odometry_tracker"
    names = ["map_server", "adaptation", "performance_monitor", "controller", tracker]
    defaults, nodes = _defaults(options, robot), []
    for name in [*names, "sim_robot"] if options.backend == "sim" else names:
        values = defaults | from_file.get(name, {}) | given
        with naming(name):
            nodes.append(NodeSpec(name, namespace, _parameters(name, values), remappings))
    _check_together({node.name: node.parameters for node in nodes}, robot)
    return nodes


def _defaults(options: GraphOptions, robot: Robot) -> dict[str, Any]:
    if options.backend != "sim":
        return {"use_sim_time": False}
    if not isinstance(robot, Arm):
        return {"use_sim_time": True, "autostart": True, "auto_resume": True}
    camera = OverheadCamera(robot)
    return {
        "use_sim_time": True,
        "camera_position": camera.position.tolist(),
        "camera_orientation": camera.quaternion.tolist(),
        "reliable": True,
    }


def _parameters(node: str, values: dict[str, Any]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for kind in (SETTINGS[node], _ClockSetting):
        own = {name: value for name, value in values.items() if name in fields_of(kind)}
        parameters |= vars(parse_settings(kind, own))
    return parameters


def _check_together(parameters: dict[str, dict[str, Any]], robot: Robot) -> None:
    if len({values["use_sim_time"] for values in parameters.values()}) > 1:
        raise InputError("use_sim_time must be the same for every node")
    server = parameters["map_server"]
    parameters["adaptation"]["allow_other_robot"] |= server["allow_other_robot"]
    override = None if server["allow_other_robot"] else "pass allow_other_robot:=true"
    load_map_for(robot, server["map"], override)
