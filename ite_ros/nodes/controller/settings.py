"""The controller's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.control.settings import MotionSettings
from ite_ros.io.schema import setting
from ite_ros.nodes.common.settings import (
    LifecycleSetting,
    MemorySettings,
    RobotSetting,
    check_ros_name,
)

NO_ROS2_CONTROL, FORWARD_POSITION, JOINT_TRAJECTORY = "none", "forward_position", "joint_trajectory"


@dataclass(frozen=True)
class ControllerSettings(RobotSetting, LifecycleSetting, MemorySettings, MotionSettings):
    autostart: bool = setting("Play the reference behaviour without being asked.", False)
    require_tracker: bool = setting("Allow no motion until the tracker reports no fault.", False)
    allow_missing_joints: bool = setting("Start without the joints that give no state.", False)
    joint_state_timeout: float = setting(
        "Seconds without joint states that stop the robot; 0 for no limit.", 0.0, between=(0, 600)
    )
    peer_timeout: float = setting(
        "Seconds of a silent node or a paused clock that stop the robot.", 5.0, between=(1.5, 600)
    )
    command_type: str = setting(
        "The kind of ros2_control controller to feed.",
        NO_ROS2_CONTROL,
        choices=(NO_ROS2_CONTROL, FORWARD_POSITION, JOINT_TRAJECTORY),
    )
    command_controller: str = setting("Its name; empty for the kind and '_controller'.", "")
    check_joints: bool = setting("Ask that controller for its joints and their order.", True)

    def __post_init__(self) -> None:
        if self.command_controller:
            check_ros_name("command_controller", self.command_controller)
