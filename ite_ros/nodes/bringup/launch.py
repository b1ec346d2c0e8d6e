"""The graph as a launch description, with rviz and robot_state_publisher where installed."""

from __future__ import annotations

import warnings
from typing import Any
from xml.etree import ElementTree

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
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
    description = LaunchDescription(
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
        ]
    )
    description.add_action(OpaqueFunction(function=_actions, args=[description, rviz_config]))
    return description


def _passed_to(description: LaunchDescription, entity: Any, context: LaunchContext) -> set[str]:
    """The names of the arguments that the include of `description`, within `entity`, gives it."""
    children = list(entity.describe_sub_entities())
    for _, conditional in entity.describe_conditional_sub_entities():
        children += conditional
    if description in children and isinstance(entity, IncludeLaunchDescription):
        names = (normalize_to_list_of_substitutions(name) for name, _ in entity.launch_arguments)
        return {perform_substitutions(context, name) for name in names}
    return {name for child in children for name in _passed_to(description, child, context)}


def _inherits_autostart(description: LaunchDescription, context: LaunchContext) -> bool:
    """Whether a parent's autostart, or a parent's parameter file, could set the robot walking."""
    arguments = context.launch_configurations
    if arguments["autostart"].lower() == "false" or not (
        arguments["autostart"] or arguments["params_file"]
    ):
        return False
    root = getattr(getattr(context.locals, "event", None), "launch_description", description)
    source = "autostart" if arguments["autostart"] else "params_file"
    return source not in _passed_to(description, root, context)


def _actions(context: LaunchContext, description: LaunchDescription, rviz_config: str) -> list[Any]:
    arguments, actions = dict(context.launch_configurations), []
    if _inherits_autostart(description, context):
        # Nav2's launch files declare an autostart too, which only means "activate the nodes".
        arguments["autostart"] = "" if arguments["backend"] == "sim" else "false"
        actions.append(LogInfo(msg="ite_ros takes autostart only from its own include's arguments"))
    options = parse_settings(GraphOptions, {key: arguments[key] for key in fields_of(GraphOptions)})
    with warnings.catch_warnings(record=True) as caught:
        graph = describe_graph(options)
    for warning in caught:
        get_logger("ite_ros").warning(str(warning.message))
    # With one node gone, the rest cannot keep the robot safe, so everything stops.
    actions += [
        _node("ite_ros", spec.name, spec, spec.parameters, on_exit=Shutdown()) for spec in graph
    ]

    urdf = ElementTree.tostring(load_robot(options.robot).urdf.xml, encoding="unicode")
    extras: dict[str, tuple[dict[str, Any], list[str]]] = {}
    if options.backend in ("sim", "dynamixel"):
        extras["robot_state_publisher"] = {"robot_description": urdf}, []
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
