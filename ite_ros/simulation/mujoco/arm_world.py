"""An arm that is bolted to a table, in MuJoCo."""

from __future__ import annotations

from typing import Any

from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.mujoco.model import robot_spec
from ite_ros.simulation.mujoco.world import MujocoWorld
from ite_ros.simulation.world import ArmWorld


class MujocoArm(MujocoWorld, ArmWorld):
    _puppet_kind = BulletArm

    def _spec(self) -> Any:
        return robot_spec(self.robot, self.robot.urdf.xml, loose=self.robot.springs)

    def _load(self) -> None:
        super()._load()
        for name, stiffness in self.robot.springs.items():
            self.model.joint(name).stiffness[0] = stiffness
