"""The trackers' parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.errors import InputError
from ite_ros.io.schema import setting
from ite_ros.monitoring.walk_tracker import WalkTrackerSettings
from ite_ros.nodes.common.settings import (
    PositionSettings,
    RobotSetting,
    check_ros_name,
)
from ite_ros.perception.blob_settings import CameraSettings
from ite_ros.recording.flight import RecorderSettings
from ite_ros.tasks import Reaching, load_task, require


@dataclass(frozen=True)
class SensingSettings(RobotSetting, PositionSettings, RecorderSettings, WalkTrackerSettings):
    """Those of any node that hears a walker's sensors."""


@dataclass(frozen=True)
class OdometryTrackerSettings(SensingSettings):
    radius: float = setting(
        "Metres that trials may stray from where they began; 0 for no limit.", 0.0, between=(0, 1e4)
    )


@dataclass(frozen=True)
class BlobTrackerSettings(RobotSetting, CameraSettings):
    tip_topic: str = setting("A PointStamped of the tip, in any frame; empty for the camera.", "")
    reliable: bool = setting(
        "Subscribe to images with reliable QoS, which the camera must offer.", False
    )
    window_time: float = setting(
        "Seconds of images over which one position is taken.", 0.5, between=(0.01, 10)
    )
    timeout: float = setting("Seconds to wait for late images.", 2.0, between=(0.1, 600))

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ros_name("tip_topic", self.tip_topic)
        if self.tip_topic or any(self.homography) or self.has_pose:
            return
        # An arm in 3-D is calibrated through the running tracker.
        if require(load_task(self.robot), Reaching).robot.is_planar:
            raise InputError(
                "the camera is not calibrated: set homography (see `ite camera calibrate`), "
                "or camera_position and camera_orientation"
            )
