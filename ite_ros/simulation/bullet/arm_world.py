"""An arm that is bolted to a table, in PyBullet."""

from __future__ import annotations

import numpy as np

from ite_ros.simulation.bullet.world import BulletWorld
from ite_ros.simulation.world import ArmWorld

_TABLE_COLOUR = (0.86, 0.84, 0.78, 1)


class BulletArm(BulletWorld, ArmWorld):
    def _step(self) -> None:
        if self._springs:
            states = self.bullet.getJointStates(self.body, self._springs)
            torques = [-k * s[0] for k, s in zip(self.robot.springs.values(), states, strict=True)]
            self.bullet.setJointMotorControlArray(
                self.body, self._springs, self.bullet.TORQUE_CONTROL, forces=torques
            )
        super()._step()

    def _set_scene(self) -> None:
        # The default of 50 leaves the servos of a long chain up to 0.01 rad from their targets.
        self.bullet.setPhysicsEngineParameter(numSolverIterations=300)
        self._load_robot(
            self.robot.urdf.xml, [0, 0, 0], [0, 0, 0, 1], mounted=True, loose=self.robot.springs
        )
        self._servos.place(self.robot.neutral, np.zeros(len(self.robot.joints)))
        self._springs = [self._joint_indices[name] for name in self.robot.springs]
        for joint in self._springs:
            # PyBullet holds a joint with a motor until that is switched off.
            self.bullet.setJointMotorControl2(
                self.body, joint, self.bullet.VELOCITY_CONTROL, force=0
            )
        # Where the root link's origin lies is the URDF's choice, so the floor must not push back.
        for link in self._links.values():
            self.bullet.setCollisionFilterPair(self.body, self.floor, link, -1, False)
        if self._visuals:
            half_sizes = [*(self.robot.work_area.upper - self.robot.work_area.lower) / 2, 0.004]
            table = self.bullet.createVisualShape(
                self.bullet.GEOM_BOX, halfExtents=half_sizes, rgbaColor=_TABLE_COLOUR
            )
            self.bullet.createMultiBody(0, -1, table, self.focus())
