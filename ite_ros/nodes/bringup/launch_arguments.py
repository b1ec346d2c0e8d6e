"""Our launch arguments, kept apart from those of a launch file that includes ours.

launch has one table of arguments for all files, and tells no file which of them were meant for it.
"""

from __future__ import annotations

import inspect
from dataclasses import dataclass

from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from ite_ros.errors import InputError, nearest_name
from ite_ros.io.schema import fields_of, parse_settings, setting
from ite_ros.nodes.bringup.options import GraphOptions
from launch import LaunchContext

PREFIX = "ite_"
# Other packages mean something else by these, and no two robots should share them.
_NEVER_INHERITED = ("autostart", "map", "namespace", "params_file", "target")
# Were a misspelling of one of these passed over, the real joints would be commanded.
_SPARE_THE_JOINTS = ("shadow", "emulate")


@dataclass(frozen=True)
class LaunchOptions:
    """The launch arguments that are no part of the graph."""

    rviz: bool = setting("Set to true to open rviz.", False)
    shutdown_on_exit: bool = setting(
        "Set to false to keep your own nodes running when an ite_ros node exits.", True
    )


_FIELDS = fields_of(GraphOptions) | fields_of(LaunchOptions)


def declarations(defaults: dict[str, str]) -> GroupAction:
    """What --show-args lists. A group is a scope, so no default is left behind."""
    arguments = [
        DeclareLaunchArgument(
            PREFIX + name,
            default_value=defaults.get(name, str(field.default).lower()),
            description=f"{field.metadata['description']} Short name: {name}",
        )
        for name, field in _FIELDS.items()
    ]
    return GroupAction(arguments)


def read_arguments(
    context: LaunchContext, defaults: dict[str, str]
) -> tuple[GraphOptions, LaunchOptions]:
    """The options of the include that is being run."""
    table, passed = context.launch_configurations, _passed_names(context)
    for name in passed:
        _check_spelling(name)
    left_behind = context.get_locals_as_dict().get(__name__, set())
    context.extend_globals({__name__: left_behind | {(name, table[name]) for name in passed}})

    values = dict(defaults)
    for name in _FIELDS:
        long_name = PREFIX + name
        sources = [each for each in (long_name, name) if each in passed]
        if name not in _NEVER_INHERITED:
            sources += [each for each in (long_name, name) if each in table]
        elif long_name in table and (long_name, table[long_name]) not in left_behind:
            sources.append(long_name)
        if sources:
            values[name] = table[sources[0]]
        elif table.get(name) and (name, table[name]) not in left_behind:
            get_logger("ite_ros").info(f"not taking the parent's {name}; ours is {long_name}")
    pushed = table.get("ros_namespace", "")
    values["namespace"] = full_namespace(pushed, values.get("namespace", ""))
    own = {name: values.pop(name) for name in fields_of(LaunchOptions) if name in values}
    return parse_settings(GraphOptions, values), parse_settings(LaunchOptions, own)


def full_namespace(pushed: str, given: str) -> str:
    """Our namespace within that of PushRosNamespace. One that is said twice counts once."""
    pushed = pushed.rstrip("/")
    if given.startswith("/") and given.strip("/"):
        return given
    if not (given := given.strip("/")) or pushed.endswith(f"/{given}"):
        return pushed
    return f"{pushed}/{given}"


def _check_spelling(name: str) -> None:
    """Refuse or point out a name that is nearly ours. A short one may be another package's."""
    bare = name.removeprefix(PREFIX)
    near = "shadow" if "shadow" in bare.lower() else nearest_name(bare, _FIELDS)
    if bare in _FIELDS or not near:
        return
    words = f"unknown launch argument {name!r}; did you mean {name.removesuffix(bare)}{near}?"
    if name != bare or near in _SPARE_THE_JOINTS:
        raise InputError(words)
    get_logger("ite_ros").warning(words)


def _passed_names(context: LaunchContext) -> set[str]:
    """The arguments of our own include. `ros2 launch` makes one of its command line.

    Only the call stack has an include that an OpaqueFunction or an event handler made.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for value in frame.f_locals.values():
            if isinstance(value, IncludeLaunchDescription):
                names = (normalize_to_list_of_substitutions(n) for n, _ in value.launch_arguments)
                return {perform_substitutions(context, name) for name in names}
    return set()
