"""The parameters of every node that runs trials, and of the console."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.io.schema import setting
from ite_ros.nodes.common.settings import (
    LifecycleSetting,
    MapSettings,
    RobotSetting,
)


@dataclass(frozen=True)
class PeerSettings(RobotSetting, LifecycleSetting):
    peer_timeout: float = setting(
        "Seconds that another node may be silent before the running goal is aborted.",
        5.0,
        between=(1.5, 600),
    )


@dataclass(frozen=True)
class TrialSettings(MapSettings, PeerSettings):
    journal_directory: str = setting("Where journals go; empty for $ROS_HOME/ite_ros/journals.", "")


@dataclass(frozen=True)
class OperatorSettings(PeerSettings):
    auto_resume: bool = setting(
        "After a fall, go on as soon as the robot is upright.", False, live=True
    )
    operator: bool = setting("Ask a person before each trial, and about each measurement.", False)
    person_timeout: float = setting(
        "Seconds that trials wait for a person or for a servo to cool; 0 for no limit.",
        1800.0,
        between=(0, 1e6),
        live=True,
    )


@dataclass(frozen=True)
class ConsoleSettings:
    """The console's parameters, of which there are none."""
