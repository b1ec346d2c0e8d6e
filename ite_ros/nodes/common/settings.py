"""Parameters that several nodes have. No settings module needs ROS, so a launch can check them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ite_ros.errors import InputError
from ite_ros.io.schema import setting

ODOM, POSE, TF, NO_POSITION = "odom", "pose", "tf", "none"


def check_ros_name(what: str, name: str) -> None:
    """Refuse what rclpy would refuse with a traceback."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", name, re.ASCII):
        raise InputError(f"{what}: {name!r} is not a ROS name: use letters, digits, _ and /")


@dataclass(frozen=True)
class RobotSetting:
    robot: str = setting("A shipped robot's name, or the path of a robot YAML file.", "hexapod")


@dataclass(frozen=True)
class PositionSourceSetting:
    position_source: str = setting(
        "Where a walker's position comes from.", ODOM, choices=(ODOM, POSE, TF, NO_POSITION)
    )


@dataclass(frozen=True)
class PositionSettings(PositionSourceSetting):
    odom_frame: str = setting("The frame that odometry is given in.", "odom")


@dataclass(frozen=True)
class LifecycleSetting:
    autoactivate: bool = setting(
        "Configure and activate at start-up, with no lifecycle manager.", True
    )


@dataclass(frozen=True)
class MemorySettings:
    remember: bool = setting(
        "Keep the gait, the emergency stop and the search across a restart.", True
    )
    state_directory: str = setting(
        "Directory for the state that outlasts a restart; empty for $ROS_HOME/ite_ros/state.", ""
    )


@dataclass(frozen=True)
class MapSettings(RobotSetting):
    allow_other_robot: bool = setting("Accept a map that was made for another robot.", False)

    @property
    def override(self) -> str | None:
        """The argument of that name for `check_map_fits`."""
        return None if self.allow_other_robot else "set allow_other_robot to true"
