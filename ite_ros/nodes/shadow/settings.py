"""The parameters of shadow mode."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.io.schema import setting
from ite_ros.nodes.common.settings import check_ros_name
from ite_ros.nodes.tracking.settings import SensingSettings


@dataclass(frozen=True)
class ShadowSettings(SensingSettings):
    command_topic: str = setting("Topic of your gait's joint commands; empty to search for it.", "")
    command_joints: str = setting(
        "Comma-separated joint names in order, for commands that name no joints.", ""
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ros_name("command_topic", self.command_topic)
