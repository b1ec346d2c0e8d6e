"""The parameters of the servo driver, its emulator and the simulated robot."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.errors import InputError
from ite_ros.hardware.settings import DriverSettings
from ite_ros.io.schema import setting
from ite_ros.nodes.common.settings import (
    LifecycleSetting,
    PositionSettings,
    RobotSetting,
)
from ite_ros.simulation.ground import FLAT, FORMS
from ite_ros.simulation.sensor_kits import MOCAP, SENSOR_KITS
from ite_ros.simulation.setups import PYBULLET, SIMULATORS


@dataclass(frozen=True)
class _ServoFileSetting(RobotSetting):
    servos: str = setting("Path of the servo file; empty for the robot's own.", "")


@dataclass(frozen=True)
class ServoDriverSettings(_ServoFileSetting, LifecycleSetting, DriverSettings):
    port: str = setting("The serial device; empty for the servo file's.", "")


@dataclass(frozen=True)
class EmulatorSettings(_ServoFileSetting):
    link: str = setting("The path at which the emulated device appears.", "")


@dataclass(frozen=True)
class SimRobotSettings(RobotSetting, PositionSettings):
    simulator: str = setting(
        "Physics engine that simulates the robot.", PYBULLET, choices=tuple(SIMULATORS)
    )
    sensors: str = setting(
        "Set of sensors that the simulated walker has.", MOCAP, choices=tuple(SENSOR_KITS)
    )
    ground: str = setting(f"What a walker walks on: {', '.join(FORMS.values())}.", FLAT)
    real_time_factor: float = setting(
        "Maximum simulated seconds per real second; any value but 1 needs use_sim_time.",
        1.0,
        between=(0.05, 100),
    )
    odometry_noise: bool = setting(
        "Add noise to the odometry; false publishes the true pose.", True
    )
    imu: bool = setting("Publish a walker's IMU.", True)
    seed: int = setting(
        "Seed of the noise, the bumps and the MuJoCo robot's flaws.", 0, between=(0, 2**31 - 1)
    )
    auto_right: bool = setting("Put the robot back on its feet once it lies still.", True)
    gui: bool = setting("Open PyBullet's window.", False)

    def __post_init__(self) -> None:
        if self.sensors != MOCAP and not self.odometry_noise:
            raise InputError(f"odometry_noise can be false only with the sensors {MOCAP}")
