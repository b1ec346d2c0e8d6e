"""The controller's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.control.joint_names import split_names
from ite_ros.control.righting import RightingMove
from ite_ros.control.settings import MotionSettings
from ite_ros.errors import InputError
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
TRAJECTORY_TOPIC = "trajectory_topic"
# The command types that go through a controller manager.
ROS2_CONTROL = FORWARD_POSITION, JOINT_TRAJECTORY


@dataclass(frozen=True)
class ControllerSettings(MapSettings, LifecycleSetting, MemorySettings, MotionSettings):
    autostart: bool = setting("Play the reference behaviour without being asked.", False)
    sturdy_gait: bool = setting(
        "Use the robot file's sturdy gait as the reference behaviour.", False
    )
    require_tracker: bool = setting("Allow no motion until the tracker reports no fault.", False)
    allow_missing_joints: bool = setting(
        "Start even if some joints are missing from the joint states.", False
    )
    open_loop: bool = setting("Run without joint states, for servos that report none.", False)
    joint_state_timeout: float = setting(
        "Seconds without joint states that stop the robot; 0 for no limit.",
        0.0,
        between=(0, 600),
        live=True,
    )
    peer_timeout: float = setting(
        "Seconds that another node may be silent, or the clock paused, before the robot stops.",
        5.0,
        between=(1.5, 600),
    )
    velocity_timeout: float = setting(
        "Seconds after which the last command on controller/velocity counts as zero.",
        0.5,
        between=(0.05, 600),
        live=True,
    )
    righting: bool = setting("Let a walker that has fallen try to get up.", False)
    righting_moves: str = setting(
        "Path of the map of moves for getting up; empty for the robot's own.", ""
    )
    command_type: str = setting(
        "The kind of ros2_control controller to feed, or a JointTrajectory topic with no manager.",
        NO_ROS2_CONTROL,
        choices=(NO_ROS2_CONTROL, *ROS2_CONTROL, TRAJECTORY_TOPIC),
    )
    command_topic: str = setting(
        "JointTrajectory topic for command_type trajectory_topic; by default CHAMP's.",
        "joint_group_effort_controller/joint_trajectory",
    )
    command_controller: str = setting(
        "Name of the ros2_control controller to feed; empty for COMMAND_TYPE_controller.", ""
    )
    command_joints: str = setting(
        "Comma-separated joint names, in the order in which commands list them.", ""
    )
    check_joints: bool = setting(
        "Ask the ros2_control controller for its joints and their order.", True
    )
    controller_manager: str = setting(
        "Name of the ros2_control manager; empty for controller_manager in the namespace of "
        "command_controller.",
        "",
    )
    takeover_from: str = setting(
        "Comma-separated ros2_control controllers of your own, which keep the joints until "
        "ite_ros takes over.",
        "",
    )

    @property
    def command_peer(self) -> str:
        """The name of the ros2_control controller that is fed."""
        return self.command_controller.rstrip("/") or f"{self.command_type}_controller"

    @property
    def manager_name(self) -> str:
        """The name of that controller's manager."""
        folder, slash, _ = self.command_peer.rpartition("/")
        return self.controller_manager or f"{folder}{slash}controller_manager"

    @property
    def asks_for_joints(self) -> bool:
        """Whether the order of the joints comes from the controller that is fed."""
        return self.check_joints and self.command_type in ROS2_CONTROL

    def command_order(self, joints: list[str]) -> list[str]:
        """The robot's joints, in the order that `command_joints` gives."""
        order = split_names(self.command_joints, joints) or joints
        faults = {
            "has the unknown": [name for name in order if name not in joints],
            "repeats": [name for name in joints if order.count(name) > 1],
            "lacks": [name for name in joints if name not in order],
        }
        if said := [f"it {fault} {', '.join(names)}" for fault, names in faults.items() if names]:
            raise InputError(f"command_joints must name each joint once; {'; '.join(said)}")
        return order

    def moves_for(self, task: Task) -> list[RightingMove]:
        """The moves with which the robot may get up."""
        if not self.righting:
            return []
        with naming("righting"):
            return Righting(require(task, Walking).robot).moves(self.righting_moves, self.override)

    def __post_init__(self) -> None:
        check_ros_name("command_controller", self.command_controller)
        check_ros_name("command_topic", self.command_topic)
        if self.command_type == TRAJECTORY_TOPIC and not self.command_topic.strip("/"):
            raise InputError(f"command_type {TRAJECTORY_TOPIC} needs a command_topic")
        if self.command_joints and (self.asks_for_joints or self.command_type == NO_ROS2_CONTROL):
            raise InputError(
                f"command_joints needs command_type {TRAJECTORY_TOPIC}, "
                "or ros2_control with check_joints false"
            )
        check_ros_name("controller_manager", self.controller_manager)
        if self.open_loop and (self.joint_state_timeout or self.takeover_from):
            raise InputError("open_loop does not go with joint_state_timeout or takeover_from")
        if self.takeover_from and self.command_type not in ROS2_CONTROL:
            raise InputError("takeover_from needs ros2_control, and so a command_type")
        if self.command_peer.rpartition("/")[2] in names_in(self.takeover_from):
            raise InputError(f"takeover_from names {self.command_peer}, which is the one we feed")


def names_in(text: str) -> list[str]:
    """The controllers' names, as their manager knows them, in a list between commas."""
    return [name.rpartition("/")[2] for name in text.replace(",", " ").split()]
