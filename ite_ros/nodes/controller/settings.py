"""The controller's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.control.righting import RightingMove
from ite_ros.control.settings import MotionSettings
from ite_ros.io.files import naming
from ite_ros.io.schema import setting
from ite_ros.nodes.common.settings import (
    LifecycleSetting,
    MapSettings,
    MemorySettings,
    check_ros_name,
)
from ite_ros.tasks import Task, Walking, require
from ite_ros.tasks.righting import Righting

NO_ROS2_CONTROL, FORWARD_POSITION, JOINT_TRAJECTORY = "none", "forward_position", "joint_trajectory"


@dataclass(frozen=True)
class ControllerSettings(MapSettings, LifecycleSetting, MemorySettings, MotionSettings):
    autostart: bool = setting("Play the reference behaviour without being asked.", False)
    require_tracker: bool = setting("Allow no motion until the tracker reports no fault.", False)
    allow_missing_joints: bool = setting("Start without the joints that give no state.", False)
    joint_state_timeout: float = setting(
        "Seconds without joint states that stop the robot; 0 for no limit.", 0.0, between=(0, 600)
    )
    peer_timeout: float = setting(
        "Seconds of a silent node or a paused clock that stop the robot.", 5.0, between=(1.5, 600)
    )
    orientation_timeout: float = setting(
        "Seconds that odom or imu may be late, once it has been used.", 0.5, between=(0.05, 600)
    )
    velocity_timeout: float = setting(
        "Seconds after which a controller/velocity counts as zero.", 0.5, between=(0.05, 600)
    )
    righting: bool = setting("Let a walker that has fallen try to get up.", False)
    righting_moves: str = setting("Path of the moves for that; empty for the robot's own.", "")
    command_type: str = setting(
        "The kind of ros2_control controller to feed.",
        NO_ROS2_CONTROL,
        choices=(NO_ROS2_CONTROL, FORWARD_POSITION, JOINT_TRAJECTORY),
    )
    command_controller: str = setting("Its name; empty for the kind and '_controller'.", "")
    check_joints: bool = setting("Ask that controller for its joints and their order.", True)

    def moves_for(self, task: Task) -> list[RightingMove]:
        """The moves with which the robot may get up."""
        if not self.righting:
            return []
        with naming("righting"):
            return Righting(require(task, Walking).robot).moves(self.righting_moves, self.override)

    def __post_init__(self) -> None:
        if self.command_controller:
            check_ros_name("command_controller", self.command_controller)
