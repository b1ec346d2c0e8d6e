"""An arm that is bolted to a table, in PyBullet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ite_ros.robots.arm import BASE, Box
from ite_ros.simulation.bullet.world import TOUCHING, BulletWorld
from ite_ros.simulation.world import ArmWorld

_TABLE_COLOUR = (0.86, 0.84, 0.78, 1)
_BOX_COLOUR = (0.55, 0.58, 0.62, 1)


class BulletArm(BulletWorld, ArmWorld):
    def touches_obstacle(self) -> bool:
        contacts = self.bullet.getContactPoints(self.body)
        return any(point[2] != self.body and point[8] < TOUCHING for point in contacts)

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
        if not self.robot.is_planar:
            self._furnish()
        elif self._visuals:
            half_sizes = [*(self.robot.work_area.upper - self.robot.work_area.lower) / 2, 0.004]
            table = self.bullet.createVisualShape(
                self.bullet.GEOM_BOX, halfExtents=half_sizes, rgbaColor=_TABLE_COLOUR
            )
            self.bullet.createMultiBody(0, -1, table, self.focus())

    def _furnish(self) -> None:
        """Add the table and the boxes, and let links pass that are not meant to collide."""
        if table := self._table():
            self._add_box(table, _TABLE_COLOUR, self.robot.grounded_segments)
        for box in self.robot.keep_out.values():
            self._add_box(box, _BOX_COLOUR, [BASE])
        self.bullet.performCollisionDetection()
        # As in MuJoCo, links that overlap in the neutral pose never collide.
        pairs = {p[3:5] for p in self.bullet.getContactPoints(self.body, self.body) if p[8] < 0}
        pairs |= {(self._links[first], self._links[second]) for first, second in self._neighbours()}
        for pair in sorted(pairs):
            self.bullet.setCollisionFilterPair(self.body, self.body, *pair, False)
        self.bullet.performCollisionDetection()

    def _add_box(self, box: Box, colour: Sequence[float], passing: Sequence[int]) -> None:
        """The segments `passing` do not collide with it."""
        bullet, sizes = self.bullet, box.half_sizes.tolist()
        shape = bullet.createCollisionShape(bullet.GEOM_BOX, halfExtents=sizes)
        look = bullet.createVisualShape(bullet.GEOM_BOX, halfExtents=sizes, rgbaColor=colour)
        body = bullet.createMultiBody(0, shape, look, box.centre.tolist())
        for name in self._links_of(passing):
            bullet.setCollisionFilterPair(self.body, body, self._links[name], -1, False)
