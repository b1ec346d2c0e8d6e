"""A robot on a floor in PyBullet, which can be damaged at any moment."""

from __future__ import annotations

import importlib
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.errors import InputError
from ite_ros.perception.odometry import PlanarPose
from ite_ros.robots.geometry import standing_height
from ite_ros.robots.robot import CONTROL_PERIOD, Robot
from ite_ros.simulation.bullet import Bullet, silenced
from ite_ros.simulation.damage import Damage
from ite_ros.simulation.damaged_urdf import STRUCTURAL_KINDS, damaged_urdf
from ite_ros.simulation.servos import TIME_STEP, Servos

GRAVITY = 9.81
# PyBullet reports contacts from 2 cm away; closer than this is touching.
_TOUCHING = 0.001


class BodyState(NamedTuple):
    """The root link's position (m), quaternion (x, y, z, w) and velocities, in the world frame."""

    position: Floats
    quaternion: Floats
    linear_velocity: Floats
    angular_velocity: Floats


class World:
    """The robot starts in its neutral pose at the origin, facing +x. Close it after use."""

    def __init__(
        self,
        robot: Robot,
        damages: Sequence[Damage] = (),
        *,
        gui: bool = False,
        visuals: bool = False,
    ):
        self.robot = robot
        self.damages = list(damages)
        self.bullet = Bullet(gui)
        self._gui = gui
        self._visuals = visuals or gui
        self.reset()

    def close(self) -> None:
        """Free the simulator."""
        self.bullet.close()

    def reset(self) -> None:
        """Start again, with the same damage.

        The whole world is rebuilt: PyBullet keeps contact and solver state through a mere reset
        of the joints, and a gait would then depend on the one before it.
        """
        self.time = 0.0
        self.bullet.resetSimulation()
        self.bullet.setPhysicsEngineParameter(
            fixedTimeStep=TIME_STEP, deterministicOverlappingPairs=1
        )
        plane = self.bullet.createCollisionShape(self.bullet.GEOM_PLANE)
        self.floor = self.bullet.createMultiBody(0, plane, self._tiles() if self._gui else -1)
        self._load_robot([0, 0, standing_height(self.robot)], [0, 0, 0, 1])
        self._servos.place(self.robot.neutral, np.zeros(len(self.robot.joints)))

    def apply(self, damage: Damage) -> None:
        """Damage the robot where it is, in mid-stride."""
        self.damages.append(damage)
        if damage.kind not in STRUCTURAL_KINDS:
            self._apply_conditions()
            return
        state, joints = self.body_state(), self.joint_states()
        velocity = self.bullet.getBaseVelocity(self.body)
        self.bullet.removeBody(self.body)
        self._load_robot(state.position.tolist(), state.quaternion.tolist())
        self.bullet.resetBaseVelocity(self.body, *velocity)
        self._servos.place(*joints)

    def set_upright(self, heading: float) -> None:
        """Put the robot back on its feet where it lies, as a person would."""
        pose, frame = self.pose(), self.bullet.getDynamicsInfo(self.body, -1)[3:5]
        position = [pose.x, pose.y, standing_height(self.robot)]
        quaternion = [0, 0, math.sin(heading / 2), math.cos(heading / 2)]
        self.bullet.resetBasePositionAndOrientation(
            self.body, *self.bullet.multiplyTransforms(position, quaternion, *frame)
        )
        self._servos.place(self.robot.neutral, np.zeros(len(self.robot.joints)))

    def advance(self, targets: Floats, seconds: float = CONTROL_PERIOD) -> None:
        """Send the servos their targets, (J,) radians, and run for one control period."""
        self._servos.command(targets)
        steps = round(seconds / TIME_STEP)
        for _ in range(steps):
            self.bullet.stepSimulation()
        self.time = round(self.time + steps * TIME_STEP, 9)

    def joint_states(self) -> tuple[Floats, Floats]:
        """Angles (J,) in rad and speeds (J,) in rad/s. A lost joint keeps its last angle."""
        return self._servos.read()

    def body_state(self) -> BodyState:
        """Where the root link is, and how it moves."""
        # PyBullet reports the inertial frame, which a URDF may put anywhere in the link.
        centre, axes = self.bullet.getBasePositionAndOrientation(self.body)
        linear, angular = map(np.array, self.bullet.getBaseVelocity(self.body))
        position, quaternion = self.bullet.multiplyTransforms(centre, axes, *self._inertial_to_link)
        linear += np.cross(angular, np.subtract(position, centre))
        return BodyState(np.array(position), np.array(quaternion), linear, angular)

    def pose(self) -> PlanarPose:
        """The true pose on the floor."""
        centre, axes = self.bullet.getBasePositionAndOrientation(self.body)
        return PlanarPose.of(
            self.time, *self.bullet.multiplyTransforms(centre, axes, *self._inertial_to_link)
        )

    def contacts(self) -> tuple[Booleans, bool]:
        """Whether each foot (legs,) touches the floor, and whether the body does."""
        points = self.bullet.getContactPoints(self.body, self.floor)
        touching = {point[3] for point in points if point[8] < _TOUCHING}
        feet = np.array([self._links.get(leg.foot) in touching for leg in self.robot.legs])
        return feet, not touching.isdisjoint(self._body_links)

    def _tiles(self) -> int:
        """A chequered look for the floor, from the files that come with PyBullet."""
        mesh = Path(importlib.import_module("pybullet_data").getDataPath(), "plane100.obj")
        return self.bullet.createVisualShape(self.bullet.GEOM_MESH, fileName=str(mesh))

    def _load_robot(self, position: Sequence[float], quaternion: Sequence[float]) -> None:
        xml = damaged_urdf(self.robot, self.damages)
        flags = self.bullet.URDF_USE_INERTIA_FROM_FILE
        if not self._visuals:
            flags |= self.bullet.URDF_IGNORE_VISUAL_SHAPES
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "robot.urdf")
            ElementTree.ElementTree(xml).write(path)
            try:
                with silenced():
                    self.body = self.bullet.loadURDF(str(path), position, quaternion, flags=flags)
            except self.bullet.error:
                raise InputError(f"PyBullet cannot load the URDF of {self.robot.name}") from None
        infos = [
            self.bullet.getJointInfo(self.body, index)
            for index in range(self.bullet.getNumJoints(self.body))
        ]
        self._links = {self.robot.urdf.root: -1} | {info[12].decode(): info[0] for info in infos}
        self._body_links = {self._links[name] for name in self.robot.body_links}
        inertial_frame = self.bullet.getDynamicsInfo(self.body, -1)[3:5]
        self._inertial_to_link = self.bullet.invertTransform(*inertial_frame)
        for index in self._links.values():
            self.bullet.changeDynamics(self.body, index, lateralFriction=1.0)
        joint_indices = {info[1].decode(): info[0] for info in infos}
        self._servos = Servos(self.bullet, self.body, self.robot, joint_indices)
        self._apply_conditions()

    def _apply_conditions(self) -> None:
        """Set what needs no new body: the servos' faults, the slope and the friction."""
        self._servos.set_faults(self.damages)
        latest = {"slope": 0.0, "friction": 1.0} | {d.kind: d.amount for d in self.damages}
        # Tilting gravity makes the floor rise along +x without moving the robot.
        slope = math.radians(latest["slope"])
        self.bullet.setGravity(-GRAVITY * math.sin(slope), 0, -GRAVITY * math.cos(slope))
        self.bullet.changeDynamics(self.floor, -1, lateralFriction=latest["friction"])
