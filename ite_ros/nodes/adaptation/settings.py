"""The parameters of the map server, the adaptation, the experimenter and the monitor."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from ite_ros.adaptation.acquisition import ACQUISITIONS
from ite_ros.adaptation.kernels import KERNELS
from ite_ros.adaptation.methods import AUTO, METHODS
from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.errors import InputError
from ite_ros.io.schema import setting
from ite_ros.monitoring.drop_detector import DEFAULT_THRESHOLD, DEFAULT_WINDOW
from ite_ros.nodes.common.settings import (
    LifecycleSetting,
    MapSettings,
    MemorySettings,
    PositionSourceSetting,
    RobotSetting,
)
from ite_ros.nodes.trials.settings import OperatorSettings, TrialSettings
from ite_ros.robots import Robot
from ite_ros.robots.arm_chain import ArmCalibration
from ite_ros.tasks import Task

_UNKNOWN = (0.0,)
NO_DEPTH = "one camera cannot tell the tip's depth, so a study or a survey in 3-D needs tip_topic"


@dataclass(frozen=True)
class MapServerSettings(MapSettings):
    map: str = setting("Path of the .npz map; empty for the robot's own.", "")
    more_maps: str = setting("Comma-separated paths of further maps, for the method mlei.", "")

    @property
    def paths(self) -> list[str]:
        return [self.map, *filter(None, map(str.strip, self.more_maps.split(",")))]


@dataclass(frozen=True)
class AdaptationNodeSettings(
    TrialSettings, OperatorSettings, MemorySettings, PositionSourceSetting
):
    method: str = setting("Method that searches the map for a behaviour.", AUTO, choices=METHODS)
    kernel: str = setting(
        "Kernel of the search's Gaussian process; empty for the robot file's.",
        "",
        choices=("", *KERNELS),
    )
    acquisition: str = setting(
        "Acquisition function that chooses each trial; empty for the robot file's.",
        "",
        choices=("", *ACQUISITIONS),
    )
    fit_lengths: bool = setting(
        "Fit the kernel's length scale along each axis of the map to the trials.", False
    )
    tracker: bool = setting("A tracker measures the trials; false if a person measures them.", True)
    target: str = setting("An arm's first target, as X Y Z in the root link's frame.", "")
    # ROS cannot pass an empty list.
    arm_calibration: tuple[float, ...] = setting(
        "How the intact arm differs from its URDF, from `ite camera calibrate`; [0.0] for unknown.",
        _UNKNOWN,
    )

    @property
    def calibration(self) -> tuple[float, ...]:
        """The numbers of `arm_calibration`; empty if it is unknown."""
        return () if self.arm_calibration == _UNKNOWN else self.arm_calibration

    def first_target(self, task: Task) -> tuple[float, ...]:
        """The metres in `target`; empty if there are none."""
        if not (words := self.target.strip("[]()").replace(",", " ").split()):
            return ()
        if not task.targets:
            raise InputError(f"target needs an arm, and {task.robot.name} is none")
        axes = task.descriptor_names
        with suppress(ValueError):
            if len(words) == len(axes) and all(map(math.isfinite, map(float, words))):
                return tuple(map(float, words))
        raise InputError(
            f'target: expected "{" ".join(axes).upper()}" in metres, not {self.target!r}'
        )

    def check_calibration(self, task: Task) -> None:
        if not self.calibration:
            return
        if not task.robot.moves_straight:
            raise InputError("arm_calibration needs an arm in 3-D")
        ArmCalibration.of(self.calibration, len(task.robot.joints))

    def constants_for(self, robot: Robot, max_trials: int = 0) -> AdaptationSettings:
        """The robot file's constants of a search, with those that are set here."""
        choices = {name: vars(self)[name] for name in ("kernel", "acquisition", "fit_lengths")}
        return robot.adaptation.overridden(max_trials=max_trials, **choices)


@dataclass(frozen=True)
class ExperimenterSettings(OperatorSettings):
    study: str = setting("Path of the study file whose trials the robot runs.", "")
    survey: str = setting("Path of the survey file whose map the robot builds.", "")


@dataclass(frozen=True)
class MonitorSettings(RobotSetting, LifecycleSetting):
    threshold: float = setting(
        "Fraction of the baseline below which a performance sample counts as low.",
        DEFAULT_THRESHOLD,
        between=(0.01, 0.99),
        live=True,
    )
    window: int = setting(
        "Number of recent performance samples; a drop is reported when most of them are low.",
        DEFAULT_WINDOW,
        between=(1, 1000),
        live=True,
    )
    baseline: float = setting(
        "Performance expected of the first behaviour; 0 to learn it.", 0.0, between=(0, 1000)
    )
    auto_adapt: bool = setting(
        "Start an adaptation on a drop; false only reports it.", True, live=True
    )
    timeout: float = setting(
        "Seconds that a performance sample may be late before the robot is told to stand.",
        3.0,
        between=(0.1, 600),
        live=True,
    )
