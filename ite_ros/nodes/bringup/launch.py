"""The graph as a launch description, with rviz and robot_state_publisher where installed."""

from __future__ import annotations

import os
import warnings
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import EmitEvent, LogInfo, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch.events.process import ShutdownProcess
from launch.logging import get_logger, launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ite_ros.errors import InputError
from ite_ros.io.files import shipped
from ite_ros.nodes.bringup.graph import NodeSpec, describe_graph
from ite_ros.nodes.bringup.launch_arguments import declarations, read_arguments
from ite_ros.nodes.bringup.options import DRIVERS
from ite_ros.nodes.bringup.remappings import remappings_of
from ite_ros.nodes.bringup.views import description_of, write_view
from ite_ros.nodes.controller.settings import names_in
from ite_ros.robots import load_robot
from ite_ros.robots.urdf_file import read_urdf
from launch import LaunchContext, LaunchDescription


def launch_description(robot: str, rviz_config: str, **choices: str) -> LaunchDescription:
    """Everything that `ros2 launch` needs for one robot, with a view from config/."""
    defaults = {"robot": robot} | choices
    start = OpaqueFunction(function=_actions, args=[defaults, rviz_config])
    return LaunchDescription([declarations(defaults), start])


def _actions(context: LaunchContext, defaults: dict[str, str], view: str) -> list[Any]:
    options, own = read_arguments(context, defaults)
    with warnings.catch_warnings(record=True) as caught:
        graph = {spec.name: spec for spec in describe_graph(options)}
        robot = load_robot(options.robot)
    for words in dict.fromkeys(str(warning.message) for warning in caught):
        get_logger("ite_ros").warning(words)
    controller = graph.get("shadow") or graph["controller"]
    clock = {"use_sim_time": controller.parameters["use_sim_time"]}
    nodes = [_node("ite_ros", spec) for spec in graph.values()]

    def extra(package: str, parameters: dict[str, Any], **more: Any) -> Any:
        if package not in get_packages_with_prefixes():
            return LogInfo(msg=f"{package} is not installed; going on without it")
        remappings = remappings_of(package, options)
        spec = NodeSpec(package, controller.namespace, parameters | clock, remappings)
        return _node(package, spec, **more)

    urdf, extras = robot.urdf, []
    is_mock = options.backend == "ros2_control" and "sim_robot" in graph
    if is_mock:
        urdf = read_urdf(shipped("urdf", "hexapod_mock.urdf.xacro"))
        extras += _mock_hardware(controller)
    if options.backend in ("sim", *DRIVERS) or is_mock:
        description = description_of(urdf, robot.joint_names)
        extras.append(extra("robot_state_publisher", {"robot_description": description}))
    if own.rviz:
        view = "drive.rviz" if "navigator" in graph else view
        path = write_view(view, robot, launch_config.log_dir)
        # Without a graphics card it would take the processor from the nodes.
        nicely = {"prefix": "nice -n 15", "exec_name": "rviz2"}
        extras.append(extra("rviz2", {}, arguments=["-d", str(path)], **nicely))
    return [*_stop_together(nodes, extras, own.shutdown_on_exit), *nodes, *extras]


def _stop_together(nodes: list[Node], extras: list[Any], ends_launch: bool) -> list[Any]:
    """With one node gone, the rest cannot keep the robot safe, so they all stop."""
    running = [*nodes, *extras]

    def stop(_: object, context: LaunchContext) -> list[Any]:
        ending, running[:] = list(running), []
        if not ending or context.is_shutdown:
            return []
        if ends_launch:
            return [Shutdown(reason="a node of ite_ros has exited")]
        return [EmitEvent(event=ShutdownProcess(process_matcher=lambda each: each in ending))]

    return [RegisterEventHandler(OnProcessExit(target_action=n, on_exit=stop)) for n in nodes]


def _mock_hardware(controller: NodeSpec) -> list[Node]:
    """A controller manager with its controllers, for the hardware of hexapod_mock.urdf.xacro."""
    if "controller_manager" not in get_packages_with_prefixes():
        raise InputError("the mock hardware needs ros2_control and ros2_controllers")
    is_humble = os.environ.get("ROS_DISTRO") == "humble"
    names = ["hexapod.yaml", "humble.yaml"] if is_humble else ["hexapod.yaml"]
    files = [str(shipped("config", "ros2_control", name)) for name in names]
    # From Lyrical on, a controller does not see its manager's files.
    own_files = [word for file in files for word in ("--param-file", file)]
    manager = Node(
        package="controller_manager",
        executable="ros2_control_node",
        namespace=controller.namespace,
        parameters=files,
        remappings=[("~/robot_description", "robot_description")] if is_humble else [],
        output="screen",
    )

    def spawner(*arguments: str) -> Node:
        return Node(
            package="controller_manager",
            executable="spawner",
            namespace=controller.namespace,
            arguments=[*arguments, "--controller-manager", "controller_manager", *own_files],
        )

    ours = f"{controller.parameters['command_type']}_controller"
    if theirs := names_in(controller.parameters["takeover_from"]):
        return [manager, spawner("joint_state_broadcaster", *theirs), spawner(ours, "--inactive")]
    return [manager, spawner("joint_state_broadcaster", ours)]


def _node(package: str, spec: NodeSpec, **options: Any) -> Node:
    # Without a type, launch would read text such as a URDF or a path as YAML.
    typed = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in spec.parameters.items()
    }
    return Node(
        package=package,
        executable=spec.name,
        namespace=spec.namespace,
        parameters=[typed],
        remappings=spec.remappings,
        output="screen",
        **options,
    )
