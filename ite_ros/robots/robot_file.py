"""The keys of a robot's YAML file. docs/formats.md explains them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.errors import InputError
from ite_ros.maps.variation import LevelVariation
from ite_ros.robots.measures import DutyFactor, ForwardSpeed
from ite_ros.schema import parse_settings, setting
from ite_ros.yaml_file import read_yaml

FORMAT_VERSION = 1


@dataclass(frozen=True)
class JointEntry:
    """How the controller moves one joint."""

    signal: str = setting("The gait signal that the joint follows.")
    gain: float = setting("Radians at a signal of 1.", between=(-10, 10))
    neutral: float = setting("Radians when the robot stands.", 0.0, between=(-10, 10))


@dataclass(frozen=True)
class SignalEntry:
    """One signal's parameters in the reference gait."""

    amplitude: float = setting("Share of the joint's gain.", between=(0, 1))
    phase: float = setting("Share of a period by which the signal leads.", 0.0, between=(0, 1))
    duty: float = setting("Share of a period for which the signal is high.", 0.5, between=(0, 1))


@dataclass(frozen=True)
class ControllerSection:
    """The gait controller."""

    signals: dict[str, SignalEntry] = setting("The signals, in the order of a gait's parameters.")
    type: str = setting("Kind of controller.", "periodic", choices=("periodic",))
    period: float = setting("Seconds that one gait cycle lasts.", 1.0, between=(0.1, 10))


@dataclass(frozen=True)
class SelectionSection:
    """How MAP-Elites picks parents."""

    tournament_share: float = setting("Share that are the best of four picks.", 0.0, between=(0, 1))


@dataclass(frozen=True)
class RobotFile:
    """The whole file."""

    name: str = setting("What messages and maps call the robot.")
    urdf: str = setting("Path of the URDF, relative to this file.")
    feet: dict[str, str] = setting("Each leg's name and foot link, in descriptor order.")
    joints: dict[str, JointEntry] = setting("The joints that the controller moves.")
    controller: ControllerSection = setting("The gait controller.")
    format_version: int = setting("Version of this layout.", FORMAT_VERSION, between=(1, 1))
    map: str = setting("Path of the default map, relative to this file.", "")
    descriptor: DutyFactor = setting("What tells behaviours apart.", DutyFactor())
    performance: ForwardSpeed = setting("What makes a behaviour good.", ForwardSpeed())
    variation: LevelVariation = setting("How MAP-Elites varies gaits.", LevelVariation())
    selection: SelectionSection = setting("How MAP-Elites picks parents.", SelectionSection())
    adaptation: AdaptationSettings = setting("How the map is searched.", AdaptationSettings())


def read_robot_file(path: Path) -> RobotFile:
    """Read and check the file, without opening the files that it names."""
    document = read_yaml(path)
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"robot file format {version} needs a newer ite_ros")
    return parse_settings(RobotFile, document)
