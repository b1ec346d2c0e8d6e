"""The one description of the node graph, which the launch files, demo and tests all read."""

from __future__ import annotations

import dataclasses
import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ite_ros.adaptation.methods import AUTO, BELIEF
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.io.schema import fields_of, parse_settings, setting
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.bringup.argument_checks import check_arguments
from ite_ros.nodes.bringup.calibration import calibrate_simulated_arm
from ite_ros.nodes.bringup.consistency import reconcile_nodes
from ite_ros.nodes.bringup.options import DRIVERS, TRACKERS, GraphOptions, GraphShape
from ite_ros.nodes.bringup.parameter_file import read_parameter_file
from ite_ros.nodes.bringup.remappings import remappings_of
from ite_ros.nodes.bringup.settings import SETTINGS
from ite_ros.nodes.common.settings import NO_POSITION, check_ros_name
from ite_ros.nodes.common.state_store import own_folder
from ite_ros.nodes.controller.settings import (
    FORWARD_POSITION,
)
from ite_ros.recording.joints import joint_order
from ite_ros.simulation.belief.making import why_no_belief
from ite_ros.simulation.seeing.cameras import tracker_parameters
from ite_ros.simulation.sensor_kits import SENSOR_KITS
from ite_ros.tasks import Reaching, Task, Walking, load_task, require
from ite_ros.tasks.righting import own_moves
from ite_ros.tasks.task import CAMERA

__all__ = ["GraphOptions", "NodeSpec", "describe_graph"]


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


def describe_graph(options: GraphOptions, seed: int = 0) -> list[NodeSpec]:
    """The nodes to start. Every file and value is checked here, before anything can move.

    `seed` is sim_robot's, unless the parameter file has one.
    """
    task = load_task(options.robot)
    check_ros_name("namespace", options.namespace)
    namespace = "/" + options.namespace.strip("/")
    from_file = {}
    if options.params_file:
        from_file = read_parameter_file(Path(options.params_file).expanduser(), namespace)
    given = {name: value for name, value in dataclasses.asdict(options).items() if value != ""}
    shape = parse_settings(
        GraphShape, {name: given[name] for name in given.keys() & fields_of(GraphShape)}
    )
    if shape.shadow:
        return _shadow_graph(options, shape, task, namespace, from_file, given)
    check_arguments(options, shape, task)
    if shape.emulate and options.backend == "ros2_control":
        # Whatever the files say, a dry run must never feed a real controller.
        given["command_controller"] = given["controller_manager"] = ""
    elif shape.emulate:
        # Whatever the files say, a dry run must never open the real port.
        given["port"] = given["link"] = str(own_folder() / "emulated" / namespace[1:] / "servos")

    defaults, nodes = _defaults(options.backend, shape, task), []
    for name in _node_names(options.backend, shape, task):
        own = {"seed": seed} if name == "sim_robot" else {}
        values = defaults | own | from_file.get(name, {}) | given
        with naming(name):
            parameters = _parameters(name, values)
        nodes.append(NodeSpec(name, namespace, parameters, remappings_of(name, options)))
    by_name = {node.name: node.parameters for node in nodes}
    if shape.emulate and by_name["controller"]["use_sim_time"]:
        raise InputError(
            "emulated servos and mock hardware keep real time, so use_sim_time must be false"
        )
    behaviour_map = reconcile_nodes(by_name, task)
    is_chosen = "sturdy_gait" in from_file.get("controller", {}) | given
    _set_sturdy_gait(
        by_name["controller"], is_chosen, _is_watched(by_name, behaviour_map, task), task
    )
    if task.robot.moves_straight and {"sim_robot", "blob_tracker"} <= by_name.keys():
        calibrate_simulated_arm(require(task, Reaching), by_name)
    return nodes


def _shadow_graph(
    options: GraphOptions,
    shape: GraphShape,
    task: Task,
    namespace: str,
    from_file: dict[str, dict[str, Any]],
    given: dict[str, Any],
) -> list[NodeSpec]:
    """The nodes of shadow mode. None can command a joint, so such arguments are ignored."""
    with naming("shadow:=true"):
        if not task.is_steered:
            raise InputError("it needs a walker that is measured by its speed")
        if options.backend in DRIVERS or shape.emulate:
            raise InputError("it starts no driver, so run your own, and pass backend:=external")
        if not (shape.tracker and shape.adapts):
            raise InputError("it does not go with tracker:=false, a study or a survey")
    # The tracker's and the controller's parameters apply here too, so one file serves both modes.
    inherited = from_file.get("odometry_tracker", {}) | {
        name: value
        for name, value in from_file.get("controller", {}).items()
        if name in ("command_topic", "command_joints")
    }
    # Shadow mode halts nothing, and must not mistake a standing robot for frozen odometry.
    defaults = _defaults(options.backend, shape, task) | {"require_odometry": False}
    nodes = []
    for name in ("shadow", "sim_robot") if options.backend == "sim" else ("shadow",):
        values = (
            defaults | (inherited if name == "shadow" else {}) | from_file.get(name, {}) | given
        )
        with naming(name):
            parameters = _parameters(name, values)
        nodes.append(NodeSpec(name, namespace, parameters, remappings_of(name, options)))
    with naming("command_joints"):
        joint_order(nodes[0].parameters["command_joints"], task.robot)
    if nodes[0].parameters["position_source"] == NO_POSITION and (reason := why_no_belief(task)):
        raise InputError(f"position_source:={NO_POSITION} needs the robot's model, but {reason}")
    return nodes


def _node_names(backend: str, shape: GraphShape, task: Task) -> list[str]:
    wanted = {
        "map_server": shape.adapts,
        "adaptation": shape.adapts,
        "performance_monitor": shape.adapts and shape.tracker,
        "experimenter": not shape.adapts,
        "controller": True,
        "navigator": shape.drive,
        TRACKERS[task.sensor]: shape.tracker,
        **{driver: backend == its_backend for its_backend, driver in DRIVERS.items()},
        "servo_emulator": shape.emulate and backend in DRIVERS,
        "sim_robot": backend == "sim" or shape.emulate,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def _defaults(backend: str, shape: GraphShape, task: Task) -> dict[str, Any]:
    is_simulated = backend == "sim" or shape.emulate
    # A simulated robot starts intact each time, and must leave no gait behind for a real one.
    defaults: dict[str, Any] = {"use_sim_time": backend == "sim", "remember": not is_simulated}
    defaults["flight_recorder"] = not is_simulated
    if backend == "sim" and task.plays_reference:
        defaults |= {"autostart": shape.adapts and not shape.drive, "auto_resume": True}
        defaults["righting"] = bool(own_moves(task))
    if backend == "sim":
        kit = SENSOR_KITS[shape.sensors]
        defaults |= {"imu_mount": kit.imu_mount, "open_loop": not kit.has_joint_states}
        if not kit.has_position:
            defaults["position_source"] = NO_POSITION
    if not shape.tracker:
        defaults |= {"steering": False, "reflex_tilt": 0.0}
    if backend in (*DRIVERS, "ros2_control"):
        defaults |= {"joint_state_timeout": 0.5, "require_odometry": True}
    if backend in DRIVERS:
        defaults["allow_missing_joints"] = True
    if backend == "ros2_control":
        defaults["command_type"] = FORWARD_POSITION
    if is_simulated and task.sensor == CAMERA:
        defaults["reliable"] = True
        if (arm := require(task, Reaching).robot).is_planar:
            defaults |= tracker_parameters(arm, seed=0)
    return defaults


def _parameters(node: str, values: dict[str, Any]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for kind in (SETTINGS[node], _ClockSetting):
        own = {name: value for name, value in values.items() if name in fields_of(kind)}
        parameters |= vars(parse_settings(kind, own))
    return parameters


def _is_watched(
    parameters: dict[str, dict[str, Any]], behaviour_map: BehaviourMap | None, task: Task
) -> bool:
    """Whether a running belief will notice damage. A sturdy gait may not slow down."""
    if not (behaviour_map and behaviour_map.replays and "odometry_tracker" in parameters):
        return False
    adaptation, is_one_map = parameters["adaptation"], not parameters["map_server"]["more_maps"]
    is_chosen = adaptation["method"] in (AUTO, BELIEF) and adaptation["tracker"] and is_one_map
    return bool(
        is_chosen and require(task, Walking).robot.file.sturdy_gait and not why_no_belief(task)
    )


def _set_sturdy_gait(
    controller: dict[str, Any], is_chosen: bool, is_watched: bool, task: Task
) -> None:
    """Use the sturdy gait when a running belief watches the robot, or check the user's choice."""
    if not is_chosen:
        controller["sturdy_gait"] = is_watched
    elif controller["sturdy_gait"] and not getattr(task.robot.file, "sturdy_gait", ()):
        raise InputError(f"sturdy_gait needs a gait of that name in {task.robot.path}")
    elif controller["sturdy_gait"] and not is_watched:
        warnings.warn(
            f"only the method {BELIEF} notices every lost leg in the sturdy gait", stacklevel=1
        )
