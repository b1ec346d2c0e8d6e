"""The graph as a launch description, with rviz and robot_state_publisher where installed."""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ite_ros.io.files import shipped
from ite_ros.io.schema import fields_of, parse_settings
from ite_ros.nodes.bringup.graph import GraphOptions, NodeSpec, describe_graph
from ite_ros.robots import load_robot
from launch import LaunchContext, LaunchDescription


def launch_description(robot: str, rviz_config: str, **choices: str) -> LaunchDescription:
    """Everything that `ros2 launch` needs for one robot, with a view from config/."""
    fields = fields_of(GraphOptions)
    defaults = {name: field.default for name, field in fields.items()} | {"robot": robot} | choices
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(
                    name, default_value=defaults[name], description=field.metadata["description"]
                )
                for name, field in fields.items()
            ),
            DeclareLaunchArgument(
                "rviz", default_value="false", choices=["true", "false"], description="Open rviz."
            ),
            OpaqueFunction(function=_actions, args=[rviz_config]),
        ]
    )


def _actions(context: LaunchContext, rviz_config: str) -> list[Any]:
    arguments = context.launch_configurations
    options = parse_settings(GraphOptions, {key: arguments[key] for key in fields_of(GraphOptions)})
    graph = describe_graph(options)
    # With one node gone, the rest cannot keep the robot safe, so everything stops.
    actions = [
        _node("ite_ros", spec.name, spec, spec.parameters, on_exit=Shutdown()) for spec in graph
    ]

    description = ElementTree.tostring(load_robot(options.robot).urdf.xml, encoding="unicode")
    extras: dict[str, tuple[dict[str, Any], list[str]]] = {}
    if options.backend in ("sim", "dynamixel"):
        extras["robot_state_publisher"] = {"robot_description": description}, []
    if arguments["rviz"] == "true":
        extras["rviz2"] = {}, ["-d", str(shipped("config", rviz_config))]
    clock = {"use_sim_time": graph[0].parameters["use_sim_time"]}
    for package, (parameters, command_line) in extras.items():
        if package in get_packages_with_prefixes():
            actions.append(
                _node(package, package, graph[0], parameters | clock, arguments=command_line)
            )
        else:
            actions.append(LogInfo(msg=f"{package} is not installed; going on without it"))
    return actions


def _node(
    package: str, executable: str, like: NodeSpec, parameters: dict[str, Any], **options: Any
) -> Node:
    # Without a type, launch would read text such as a URDF or a path as YAML.
    typed = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in parameters.items()
    }
    return Node(
        package=package,
        executable=executable,
        namespace=like.namespace,
        parameters=[typed],
        remappings=like.remappings,
        output="screen",
        **options,
    )
