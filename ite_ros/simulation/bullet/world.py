"""A robot in PyBullet, which can be damaged at any moment."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.robots.urdf import Urdf
from ite_ros.simulation.bullet.client import Bullet
from ite_ros.simulation.bullet.floor import BulletFloor
from ite_ros.simulation.bullet.loading import differences, load_urdf
from ite_ros.simulation.bullet.servos import Servos
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.servos import ServoFaults
from ite_ros.simulation.plain_urdf import plain_urdf
from ite_ros.simulation.world import TIME_STEP, World

# PyBullet reports contacts from 2 cm away; closer than this is touching.
TOUCHING = 0.001


class BulletWorld(World):
    """A PyBullet simulation of one robot, exactly as its URDF has it."""

    bullet: Bullet
    # The last URDF that PyBullet was seen to read rightly.
    _checked = ""

    def close(self) -> None:
        self.bullet.close()

    def reset(self) -> None:
        """Start again, with the same damage.

        The whole world is rebuilt: PyBullet keeps contact and solver state through a mere reset
        of the joints, and a behaviour would then depend on the one before it.
        """
        self.time = 0.0
        self.bullet.resetSimulation()
        self.bullet.setPhysicsEngineParameter(
            fixedTimeStep=TIME_STEP, deterministicOverlappingPairs=1
        )
        self._floor = BulletFloor(self.bullet, self.ground, self._gui)
        self.floor = self._floor.bodies[0]
        self._set_scene()

    def joint_states(self) -> tuple[Floats, Floats]:
        return self._servos.read()

    def joint_powers(self) -> Floats:
        return self._servos.powers()

    def link_frame(self, link: str) -> tuple[Floats, Floats]:
        if self._links[link] < 0:
            # Of the root, PyBullet gives only the centre of mass.
            inertial = self.bullet.getDynamicsInfo(self.body, -1)[3:5]
            place, turn = self.bullet.multiplyTransforms(
                *self.bullet.getBasePositionAndOrientation(self.body),
                *self.bullet.invertTransform(*inertial),
            )
            return np.array(place), np.array(turn)
        state = self.bullet.getLinkState(
            self.body, self._links[link], computeForwardKinematics=True
        )
        return np.array(state[4]), np.array(state[5])

    def scene(self) -> BulletWorld:
        return self

    def imitate(
        self,
        damages: Sequence[Damage],
        angles: dict[str, float],
        position: Floats,
        quaternion: Floats,
    ) -> None:
        """Take on the look of a robot in another simulator: its joints' angles and root's pose."""
        for name, angle in angles.items():
            self.bullet.resetJointState(self.body, self._joint_indices[name], angle)

    def links_touch(self) -> bool:
        return any(p[8] < TOUCHING for p in self.bullet.getContactPoints(self.body, self.body))

    @abstractmethod
    def _set_scene(self) -> None:
        """Put the robot, and whatever stands around it, on the empty floor."""

    def _open(self) -> None:
        self.bullet = Bullet(self._gui)

    def _command(self, targets: Floats) -> None:
        self._servos.command(targets, self.limp)

    def _apply_conditions(self) -> None:
        self._servos.faults = ServoFaults(self.robot, self.damages, self.conditions.strength)
        self.bullet.setGravity(*self.gravity())
        for body in self._floor.bodies:
            self.bullet.changeDynamics(body, -1, lateralFriction=self._friction())

    def _step(self) -> None:
        self.bullet.stepSimulation()

    def _load_robot(
        self,
        xml: Element,
        position: Sequence[float],
        quaternion: Sequence[float],
        mounted: bool,
        loose: Collection[str] = (),
    ) -> None:
        """Joints that are neither driven nor `loose` are fixed."""
        flags = self.bullet.URDF_USE_INERTIA_FROM_FILE
        if not self._visuals:
            flags |= self.bullet.URDF_IGNORE_VISUAL_SHAPES
        if self.links_collide:
            flags |= self.bullet.URDF_USE_SELF_COLLISION
        moving = [*self.robot.joint_names, *loose]
        urdf = plain_urdf(xml, moving, self._visuals)
        with naming(f"PyBullet cannot load the URDF of {self.robot.name}"):
            self.body = load_urdf(
                self.bullet, urdf, position, quaternion, useFixedBase=mounted, flags=flags
            )
        infos = [
            self.bullet.getJointInfo(self.body, index)
            for index in range(self.bullet.getNumJoints(self.body))
        ]
        self._links = {self.robot.urdf.root: -1} | {info[12].decode(): info[0] for info in infos}
        if self._checked != (text := urdf.text):
            for difference in differences(self.bullet, self.body, self._links, Urdf(xml)):
                raise InputError(f"PyBullet misread the URDF of {self.robot.name}: {difference}")
            self._checked = text
        for index in self._links.values():
            self.bullet.changeDynamics(self.body, index, lateralFriction=1.0)
        if self.conditions.mass != 1:
            mass, _, inertia = self.bullet.getDynamicsInfo(self.body, -1)[:3]
            mass *= self.conditions.mass
            self.bullet.changeDynamics(self.body, -1, mass=mass, localInertiaDiagonal=inertia)
        self._joint_indices = {info[1].decode(): info[0] for info in infos}
        self._servos = Servos(self.bullet, self.body, self.robot, self._joint_indices)
        self._apply_conditions()
