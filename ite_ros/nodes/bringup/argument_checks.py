"""Which launch arguments may be combined."""

from __future__ import annotations

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.io.schema import FLAG_WORDS
from ite_ros.nodes.bringup.options import DRIVERS, GraphOptions, GraphShape
from ite_ros.nodes.controller.settings import (
    NO_ROS2_CONTROL,
    TRAJECTORY_TOPIC,
)
from ite_ros.simulation.sensor_kits import MOCAP
from ite_ros.tasks import Task, Walking, require
from ite_ros.tasks.task import CAMERA, ODOMETRY

# The arguments that only some backends accept.
_ONLY_FOR = {
    (*DRIVERS,): ("port", "servos"),
    ("external",): ("open_loop", "command_topic", "command_joints"),
    ("sim",): ("sensors",),
    ("ros2_control",): ("command_controller", "takeover_from"),
    (*DRIVERS, "ros2_control"): ("emulate",),
}


def check_arguments(options: GraphOptions, shape: GraphShape, task: Task) -> None:
    """Refuse an argument that would be silently ignored, since safety may depend on it."""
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
