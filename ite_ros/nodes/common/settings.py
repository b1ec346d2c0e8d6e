"""Every node's parameters. Nothing here needs ROS, so a launch file can check them first."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ite_ros.adaptation.acquisition import ACQUISITIONS
from ite_ros.adaptation.drop_detector import DEFAULT_THRESHOLD, DEFAULT_WINDOW
from ite_ros.adaptation.kernels import KERNELS
from ite_ros.adaptation.methods import AUTO, METHODS
from ite_ros.control.player import BLEND_SECONDS, RAMP_SPEED, SETTLE_SECONDS
from ite_ros.driving.steering import GOAL_TOLERANCE, MOST_MOVES
from ite_ros.errors import InputError
from ite_ros.hardware.settings import DriverSettings
from ite_ros.io.schema import setting
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.perception.odometry import MAX_TILT

NO_ROS2_CONTROL, FORWARD_POSITION, JOINT_TRAJECTORY = "none", "forward_position", "joint_trajectory"


def check_ros_name(what: str, name: str) -> None:
    """Refuse what rclpy would refuse with a traceback."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", name, re.ASCII):
        raise InputError(f"{what}: {name!r} is not a ROS name: use letters, digits, _ and /")


@dataclass(frozen=True)
class _RobotSetting:
    robot: str = setting("A shipped robot's name, or the path of a robot YAML file.", "hexapod")


@dataclass(frozen=True)
class _LifecycleSetting:
    autoactivate: bool = setting("Configure and activate at start-up, with no manager.", True)


@dataclass(frozen=True)
class _MemorySettings:
    remember: bool = setting("Keep the gait, the stop and the search across a restart.", True)
    state_directory: str = setting("Where they are kept; empty for $ROS_HOME/ite_ros/state.", "")


@dataclass(frozen=True)
class _MapSettings(_RobotSetting):
    allow_other_robot: bool = setting("Accept a map that was made for another robot.", False)

    @property
    def override(self) -> str | None:
        """The argument of that name for `check_map_fits`."""
        return None if self.allow_other_robot else "set allow_other_robot to true"


@dataclass(frozen=True)
class MapServerSettings(_MapSettings):
    map: str = setting("Path of the .npz map; empty for the robot's own.", "")
    more_maps: str = setting("Paths of further maps for the method mlei, between commas.", "")

    @property
    def paths(self) -> list[str]:
        return [self.map, *filter(None, map(str.strip, self.more_maps.split(",")))]


@dataclass(frozen=True)
class _PeerSettings(_RobotSetting, _LifecycleSetting):
    peer_timeout: float = setting(
        "Seconds of silence from another node that end the work.", 5.0, between=(1.5, 600)
    )


@dataclass(frozen=True)
class _TrialSettings(_MapSettings, _PeerSettings):
    journal_directory: str = setting("Where journals go; empty for $ROS_HOME/ite_ros/journals.", "")


@dataclass(frozen=True)
class OperatorSettings(_PeerSettings):
    auto_resume: bool = setting("After a fall, go on as soon as the robot is upright.", False)
    operator: bool = setting("Ask before each trial, and about each measurement.", False)


@dataclass(frozen=True)
class AdaptationNodeSettings(_TrialSettings, OperatorSettings, _MemorySettings):
    method: str = setting("How the map is searched.", AUTO, choices=METHODS)
    kernel: str = setting("Its kernel; empty for the robot file's.", "", choices=("", *KERNELS))
    acquisition: str = setting("How it chooses; likewise.", "", choices=("", *ACQUISITIONS))
    fit_lengths: bool = setting("Fit the kernel's length along each axis.", False)


@dataclass(frozen=True)
class ExperimenterSettings(OperatorSettings):
    study: str = setting("Path of a study, whose trials to run.", "")
    survey: str = setting("Path of a survey, whose map to build.", "")


@dataclass(frozen=True)
class NavigatorSettings(_TrialSettings):
    moves: str = setting("Path of the map of moves; empty for the robot's own.", "")
    goal_tolerance: float = setting(
        "Metres within which a goal is reached.", GOAL_TOLERANCE, between=(0.02, 10)
    )
    max_moves: int = setting("Give up on a goal after so many.", MOST_MOVES, between=(1, 100_000))
    require_map: bool = setting("Make no move without an occupancy grid.", False)
    occupied_from: int = setting("The least value of an occupied cell.", 65, between=(1, 100))
    allow_unknown: bool = setting("Drive over cells that are unknown.", False)
    stamped_cmd_vel: bool = setting("cmd_vel is a TwistStamped, and not a Twist.", False)
    cmd_vel_timeout: float = setting(
        "Seconds without cmd_vel that stop the robot.", 0.5, between=(0.05, 10)
    )


@dataclass(frozen=True)
class MonitorSettings(_RobotSetting, _LifecycleSetting):
    threshold: float = setting(
        "Share of the baseline below which a sample is low.",
        DEFAULT_THRESHOLD,
        between=(0.01, 0.99),
    )
    window: int = setting(
        "A drop is when most of this many samples are low.", DEFAULT_WINDOW, between=(1, 1000)
    )
    baseline: float = setting(
        "Performance expected of the first behaviour; 0 to learn it.", 0.0, between=(0, 1000)
    )
    auto_adapt: bool = setting("Start an adaptation on a drop; false only reports it.", True)
    timeout: float = setting(
        "Seconds that a sample may be late before the robot is told to stand.",
        3.0,
        between=(0.1, 600),
    )


@dataclass(frozen=True)
class ControllerSettings(_RobotSetting, _LifecycleSetting, _MemorySettings):
    autostart: bool = setting("Play the reference behaviour without being asked.", False)
    blend_time: float = setting(
        "Seconds to fade from one behaviour to the next.", BLEND_SECONDS, between=(0, 10)
    )
    settle_time: float = setting(
        "Seconds of standing before a trial, blend included.", SETTLE_SECONDS, between=(0, 60)
    )
    ramp_speed: float = setting(
        "Rad/s at which a joint moves to its first target.", RAMP_SPEED, between=(0.01, 10)
    )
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


@dataclass(frozen=True)
class _ServoFileSetting(_RobotSetting):
    servos: str = setting("Path of the servo file; empty for the robot's own.", "")


@dataclass(frozen=True)
class DynamixelSettings(_ServoFileSetting, _LifecycleSetting, DriverSettings):
    port: str = setting("The serial device; empty for the servo file's.", "")


@dataclass(frozen=True)
class EmulatorSettings(_ServoFileSetting):
    link: str = setting("The path at which the emulated device appears.", "")


@dataclass(frozen=True)
class ConsoleSettings:
    """It has no parameters."""


@dataclass(frozen=True)
class OdometryTrackerSettings(_RobotSetting):
    max_tilt: float = setting(
        "Radians from upright that count as a fall.", MAX_TILT, between=(0.1, 3.2)
    )
    max_gap: float = setting(
        "Seconds between two poses beyond which odometry is missing.", 0.5, between=(0.01, 10)
    )
    timeout: float = setting("Seconds to wait for late odometry.", 2.0, between=(0.1, 600))
    max_jump: float = setting(
        "Metres between two poses, beyond the robot's own motion, that are a jump.",
        0.1,
        between=(0.001, 1000),
    )
    require_odometry: bool = setting("Allow no motion without odometry that changes.", False)
    radius: float = setting(
        "Metres that trials may stray from where they began; 0 for no limit.", 0.0, between=(0, 1e4)
    )


@dataclass(frozen=True)
class BlobTrackerSettings(_RobotSetting, BlobSettings):
    homography: tuple[float, ...] = setting(
        "From pixels to metres, row by row; all zero to use CameraInfo.", (0.0,) * 9
    )
    camera_position: tuple[float, ...] = setting(
        "x, y and z of the camera's optical frame, in the robot's root frame.", (0.0,) * 3
    )
    camera_orientation: tuple[float, ...] = setting("Its quaternion x, y, z, w.", (0.0,) * 4)
    reliable: bool = setting("Ask for every image; the camera must offer that.", False)
    window_time: float = setting(
        "Seconds of images over which one position is taken.", 0.5, between=(0.01, 10)
    )
    timeout: float = setting("Seconds to wait for late images.", 2.0, between=(0.1, 600))

    def __post_init__(self) -> None:
        for name, count in (("homography", 9), ("camera_position", 3), ("camera_orientation", 4)):
            if len(getattr(self, name)) != count:
                raise InputError(
                    f"{name}: expected {count} numbers, not {len(getattr(self, name))}"
                )
        if not any(self.homography) and not any(self.camera_orientation):
            raise InputError(
                "the camera is not calibrated: set homography (see `ite camera calibrate`), "
                "or camera_position and camera_orientation"
            )


@dataclass(frozen=True)
class SimRobotSettings(_RobotSetting):
    real_time_factor: float = setting(
        "Simulated seconds a second, at most; other than 1 needs use_sim_time.",
        1.0,
        between=(0.05, 100),
    )
    odometry_noise: bool = setting("Scale each second's travel by a draw from N(0.95, 0.1).", True)
    seed: int = setting("Seed of that noise.", 0, between=(0, 2**31 - 1))
    auto_right: bool = setting("Put the robot back on its feet 2 s after a fall.", True)
    odom_frame: str = setting("The frame that odometry is given in.", "odom")
    gui: bool = setting("Open PyBullet's window.", False)


SETTINGS: dict[str, type] = {
    "map_server": MapServerSettings,
    "adaptation": AdaptationNodeSettings,
    "experimenter": ExperimenterSettings,
    "navigator": NavigatorSettings,
    "performance_monitor": MonitorSettings,
    "controller": ControllerSettings,
    "odometry_tracker": OdometryTrackerSettings,
    "blob_tracker": BlobTrackerSettings,
    "dynamixel_driver": DynamixelSettings,
    "servo_emulator": EmulatorSettings,
    "sim_robot": SimRobotSettings,
}
