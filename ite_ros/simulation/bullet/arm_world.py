"""An arm that is bolted to a table."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.arm import Arm
from ite_ros.simulation.bullet.world import TOUCHING, World

_TABLE_COLOUR = (0.86, 0.84, 0.78, 1)


class ArmWorld(World):
    """An arm in PyBullet. Its links can collide with each other, as after damage to a joint."""

    robot: Arm

    def tip(self) -> Floats:
        """The tip's true (x, y) in metres."""
        return self.link_frame(self.robot.file.tip)[0][:2]

    def links_touch(self) -> bool:
        """Whether the arm touches itself."""
        return any(p[8] < TOUCHING for p in self.bullet.getContactPoints(self.body, self.body))

    def focus(self) -> tuple[float, float, float]:
        x, y = (self.robot.work_area.lower + self.robot.work_area.upper) / 2
        return x, y, 0.0

    def _step(self) -> None:
        if self._springs:
            states = self.bullet.getJointStates(self.body, self._springs)
            torques = [-k * s[0] for k, s in zip(self.robot.springs.values(), states, strict=True)]
            self.bullet.setJointMotorControlArray(
                self.body, self._springs, self.bullet.TORQUE_CONTROL, forces=torques
            )
        super()._step()

    def _apply_conditions(self) -> None:
        super()._apply_conditions()
        if self.robot.file.gravity:
            self.bullet.setGravity(*self.robot.file.gravity)

    def _set_scene(self) -> None:
        # The default of 50 leaves the servos of a long chain up to 0.01 rad from their targets.
        self.bullet.setPhysicsEngineParameter(numSolverIterations=300)
        self._load_robot(self.robot.urdf.xml, [0, 0, 0], [0, 0, 0, 1], mounted=True)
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
