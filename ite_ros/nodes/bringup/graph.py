"""The one description of the node graph, which the launch files, demo and tests all read."""

from __future__ import annotations

import dataclasses
import importlib.util
import json
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ite_ros.adaptation.methods import AUTO, BELIEF, resolve_method
from ite_ros.errors import InputError
from ite_ros.experiments.campaigns import open_campaign
from ite_ros.hardware.emulator.servos import servos_of
from ite_ros.hardware.wiring import load_wiring
from ite_ros.io.files import naming
from ite_ros.io.schema import FLAG_WORDS, Settings, fields_of, parse_settings, setting
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.adaptation.settings import NO_DEPTH, AdaptationNodeSettings, MapServerSettings
from ite_ros.nodes.bringup.calibration import calibrate_simulated_arm
from ite_ros.nodes.bringup.options import DRIVERS, GraphOptions
from ite_ros.nodes.bringup.parameter_file import read_parameter_file
from ite_ros.nodes.bringup.remappings import remappings_of
from ite_ros.nodes.bringup.settings import SETTINGS
from ite_ros.nodes.common.settings import NO_POSITION, TF, check_ros_name
from ite_ros.nodes.common.state_store import own_folder
from ite_ros.nodes.controller.settings import (
    FORWARD_POSITION,
    NO_ROS2_CONTROL,
    TRAJECTORY_TOPIC,
    ControllerSettings,
)
from ite_ros.nodes.navigation.settings import MOVES, STEERING, NavigatorSettings
from ite_ros.recording.joints import joint_order
from ite_ros.simulation.belief.making import why_no_belief
from ite_ros.simulation.seeing.cameras import tracker_parameters
from ite_ros.simulation.sensor_kits import MOCAP, SENSOR_KITS
from ite_ros.simulation.setups import ground_for, safety_check, world_kind
from ite_ros.tasks import Moves, Reaching, Task, Walking, load_task, require
from ite_ros.tasks.maps import load_maps_for
from ite_ros.tasks.righting import own_moves
from ite_ros.tasks.task import CAMERA, ODOMETRY

__all__ = ["GraphOptions", "NodeSpec", "describe_graph"]

_TRACKERS = {ODOMETRY: "odometry_tracker", CAMERA: "blob_tracker"}
_ONLY_FOR = {
    (*DRIVERS,): ("port", "servos"),
    ("external",): ("open_loop", "command_topic", "command_joints"),
    ("sim",): ("sensors",),
    ("ros2_control",): ("command_controller", "takeover_from"),
    (*DRIVERS, "ros2_control"): ("emulate",),
}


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


@dataclass(frozen=True)
class _Shape:
    """The launch arguments that decide which nodes there are, and their defaults."""

    emulate: bool = setting("Emulate the servos, or use mock hardware.", False)
    tracker: bool = setting("Start a tracker and the monitor.", True)
    sensors: str = setting("Of the simulated walker.", MOCAP, choices=tuple(SENSOR_KITS))
    shadow: bool = setting("Start only the node that watches.", False)
    drive: bool = setting("Start the navigator.", False)
    study: str = setting("Start the experimenter for this study.", "")
    survey: str = setting("Start the experimenter for this survey.", "")

    @property
    def adapts(self) -> bool:
        return not (self.study or self.survey)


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
    shape = parse_settings(_Shape, {name: given[name] for name in given.keys() & fields_of(_Shape)})
    if shape.shadow:
        return _shadow_graph(options, shape, task, namespace, from_file, given)
    _check_arguments(options, shape, task)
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
    behaviour_map = _check_together(by_name, task)
    controller, is_watched = by_name["controller"], _is_watched(by_name, behaviour_map, task)
    if "sturdy_gait" not in from_file.get("controller", {}) | given:
        controller["sturdy_gait"] = is_watched
    elif controller["sturdy_gait"] and not getattr(task.robot.file, "sturdy_gait", ()):
        raise InputError(f"sturdy_gait needs a gait of that name in {task.robot.path}")
    elif controller["sturdy_gait"] and not is_watched:
        warnings.warn(
            f"only the method {BELIEF} notices every lost leg in the sturdy gait", stacklevel=1
        )
    if task.robot.moves_straight and {"sim_robot", "blob_tracker"} <= by_name.keys():
        calibrate_simulated_arm(require(task, Reaching), by_name)
    return nodes


def _shadow_graph(
    options: GraphOptions,
    shape: _Shape,
    task: Task,
    namespace: str,
    from_file: dict[str, dict[str, Any]],
    given: dict[str, Any],
) -> list[NodeSpec]:
    """No node that can command a joint. The arguments that would set one up are passed over."""
    with naming("shadow:=true"):
        if not task.is_steered:
            raise InputError("it needs a walker that is measured by its speed")
        if options.backend in DRIVERS or shape.emulate:
            raise InputError("it starts no driver, so run your own, and pass backend:=external")
        if not (shape.tracker and shape.adapts):
            raise InputError("it does not go with tracker:=false, a study or a survey")
    # What is set up for the day on which ite_ros takes the joints holds here too.
    inherited = from_file.get("odometry_tracker", {}) | {
        name: value
        for name, value in from_file.get("controller", {}).items()
        if name in ("command_topic", "command_joints")
    }
    # It halts nothing, and must not take a robot that stands for one whose odometry has frozen.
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


def _check_arguments(options: GraphOptions, shape: _Shape, task: Task) -> None:
    """Refuse an argument that would be passed over in silence: safety may depend on it."""
    has_odometry = shape.tracker and task.sensor == ODOMETRY
    for backends, names in _ONLY_FOR.items():
        for name in names:
            if getattr(options, name) and options.backend not in backends:
                raise InputError(f"{name} needs backend:={' or '.join(backends)}")
    if (options.planner or options.moves or options.stamped_cmd_vel) and not shape.drive:
        raise InputError("planner, moves and stamped_cmd_vel need drive:=true")
    if shape.drive and not has_odometry:
        raise InputError("drive needs a walker and its odometry")
    if not shape.adapts:
        for name in ("map", "more_maps", "method", "drive", "autostart", "target"):
            if getattr(options, name).lower() not in ("", "false"):
                raise InputError(f"{name} does not go with a study or a survey")
    if shape.survey and not shape.tracker:
        raise InputError("a survey needs the tracker")
    for name in ("simulator", "ground"):
        if getattr(options, name) and options.backend != "sim" and not shape.emulate:
            raise InputError(f"{name} needs backend:=sim or emulate:=true")
    if shape.emulate and options.port:
        raise InputError("emulate:=true makes a port of its own; leave out port")
    if shape.emulate and options.command_controller:
        raise InputError("emulate:=true has controllers of its own; leave out command_controller")
    if shape.emulate and options.backend == "ros2_control" and options.robot != "hexapod":
        raise InputError("the mock hardware is the hexapod's")
    for name in ("radius", "position_source", "imu_mount", "bag_directory"):
        if getattr(options, name) and not has_odometry:
            raise InputError(f"{name} needs a walker and its tracker")
    for name in ("marker_id", "tip_topic"):
        if getattr(options, name) and not (shape.tracker and task.sensor == CAMERA):
            raise InputError(f"{name} needs an arm and its tracker")
    if FLAG_WORDS.get(options.flight_recorder.lower()) and not has_odometry:
        raise InputError("flight_recorder needs a walker and its tracker")
    if shape.sensors != MOCAP:
        with naming("sensors"):
            require(task, Walking)
    _check_command_type(options)


def _check_command_type(options: GraphOptions) -> None:
    kind = options.command_type.lower()
    backend = "external" if kind == TRAJECTORY_TOPIC else "ros2_control"
    if kind and options.backend != backend:
        hint = f", or else the value {TRAJECTORY_TOPIC}" if options.backend == "external" else ""
        raise InputError(f"command_type needs backend:={backend}{hint}")
    if kind == NO_ROS2_CONTROL:
        raise InputError("backend:=ros2_control needs a command_type other than none")
    if options.command_topic and kind != TRAJECTORY_TOPIC:
        raise InputError(f"command_topic needs command_type:={TRAJECTORY_TOPIC}")


def _node_names(backend: str, shape: _Shape, task: Task) -> list[str]:
    wanted = {
        "map_server": shape.adapts,
        "adaptation": shape.adapts,
        "performance_monitor": shape.adapts and shape.tracker,
        "experimenter": not shape.adapts,
        "controller": True,
        "navigator": shape.drive,
        _TRACKERS[task.sensor]: shape.tracker,
        **{driver: backend == its_backend for its_backend, driver in DRIVERS.items()},
        "servo_emulator": shape.emulate and backend in DRIVERS,
        "sim_robot": backend == "sim" or shape.emulate,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def _defaults(backend: str, shape: _Shape, task: Task) -> dict[str, Any]:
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


def _settings(kind: type[Settings], parameters: dict[str, Any]) -> Settings:
    return kind(**{name: parameters[name] for name in fields_of(kind)})


def _is_watched(
    parameters: dict[str, dict[str, Any]], behaviour_map: BehaviourMap | None, task: Task
) -> bool:
    """Whether a running belief will notice damage. A sturdy gait hides some from the speed."""
    if not (behaviour_map and behaviour_map.replays and "odometry_tracker" in parameters):
        return False
    adaptation, is_one_map = parameters["adaptation"], not parameters["map_server"]["more_maps"]
    is_chosen = adaptation["method"] in (AUTO, BELIEF) and adaptation["tracker"] and is_one_map
    return bool(
        is_chosen and require(task, Walking).robot.file.sturdy_gait and not why_no_belief(task)
    )


def _check_together(parameters: dict[str, dict[str, Any]], task: Task) -> BehaviourMap | None:
    """Refuse nodes that do not fit each other. Returns the map, if they search one."""
    if len({values["use_sim_time"] for values in parameters.values()}) > 1:
        raise InputError("use_sim_time must be the same for every node")
    asker = parameters.get("experimenter") or parameters["adaptation"]
    controller = parameters["controller"]
    if not parameters.keys() & _TRACKERS.values() and not asker["operator"]:
        raise InputError("tracker:=false needs operator:=true")
    if tracker := parameters.get("odometry_tracker"):
        if tracker["position_source"] == TF and not importlib.util.find_spec("tf2_ros"):
            raise InputError(f"position_source:={TF} needs tf2_ros, which is not installed")
        if tracker["position_source"] == NO_POSITION:
            _check_can_infer(parameters, task)
        controller["require_tracker"] |= tracker["require_odometry"]
        controller["orientation_timeout"] = max(
            controller["orientation_timeout"], tracker["max_gap"]
        )
    # With an operator, the robot moves only on their word.
    controller["righting"] &= not asker["operator"]
    own = _settings(ControllerSettings, controller)
    own.moves_for(task)
    own.command_order(task.robot.joint_names)
    if simulated := parameters.get("sim_robot"):
        world_kind(task, simulated["simulator"])
        ground_for(task, simulated["ground"], simulated["seed"])
    for driver in (parameters[name] for name in DRIVERS.values() if name in parameters):
        wiring = load_wiring(task.robot, driver["servos"])
        wiring.check_sdks()
        wiring.port_or(driver["port"])
        if emulator := parameters.get("servo_emulator"):
            emulator["servos"] = emulator["servos"] or driver["servos"]
            servos_of(load_wiring(task.robot, emulator["servos"]))
    behaviour_map = None
    if "experimenter" in parameters:
        camera = parameters.get("blob_tracker")
        if task.robot.moves_straight and camera and not camera["tip_topic"]:
            raise InputError(NO_DEPTH)
        open_campaign(asker["study"], asker["survey"], task, safety_check(task))
    else:
        behaviour_map = _check_maps(parameters, task)
    is_steered = parameters.get("navigator", {}).get("planner") == STEERING
    if controller["takeover_from"] and not (is_steered or task.robot.moves_straight):
        raise InputError(
            "takeover_from needs drive:=true, with the planner steering, or else an arm in 3-D"
        )
    return behaviour_map


def _check_can_infer(parameters: dict[str, dict[str, Any]], task: Task) -> None:
    with naming(f"position_source:={NO_POSITION}"):
        if "adaptation" not in parameters:
            raise InputError("a study or a survey needs a position that is measured")
        if parameters["controller"]["takeover_from"]:
            raise InputError(
                "takeover_from needs a position, since your gait's targets are unknown"
            )
        if reason := why_no_belief(task):
            raise InputError(f"it needs the robot's model, but {reason}")
    parameters["adaptation"]["position_source"] = NO_POSITION
    # The model takes seconds to load, and no way that is made meanwhile would be counted.
    parameters["odometry_tracker"]["require_odometry"] = True


def _check_maps(parameters: dict[str, dict[str, Any]], task: Task) -> BehaviourMap:
    server = parameters["map_server"]
    parameters["adaptation"]["allow_other_robot"] |= server["allow_other_robot"]
    override = None if server["allow_other_robot"] else "pass allow_other_robot:=true"
    if navigator := parameters.get("navigator"):
        allowed = None if navigator["allow_other_robot"] else "pass allow_other_robot:=true"
        settings = NavigatorSettings(planner=navigator["planner"], moves=navigator["moves"])
        navigator["planner"] = settings.planner_for(task, parameters["controller"]["steering"])
        if navigator["planner"] == MOVES:
            Moves(require(task, Walking).robot).chooser(navigator["moves"], allowed)
    paths = MapServerSettings(map=server["map"], more_maps=server["more_maps"]).paths
    behaviour_map = load_maps_for(task, paths, override)
    adaptation = _settings(AdaptationNodeSettings, parameters["adaptation"])
    adaptation.check_calibration(task)
    if target := adaptation.first_target(task):
        task.prior(behaviour_map, target)
    if (method := parameters["adaptation"]["method"]) != AUTO:
        why_not = partial(why_no_belief, task, parameters["adaptation"]["tracker"])
        resolve_method(method, behaviour_map, bool(task.targets), why_not)
    return behaviour_map
