"""A legged robot on a floor."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.perception.odometry import PlanarPose
from ite_ros.robots.geometry import own_sphere, standing_height
from ite_ros.robots.robot import Leg
from ite_ros.robots.walker import Walker
from ite_ros.simulation.bullet.world import TOUCHING, World
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.urdf import STRUCTURAL_KINDS, damaged_urdf

_HIGH_ABOVE = 5.0


class BodyState(NamedTuple):
    """The root link's position (m), quaternion (x, y, z, w) and velocities, in the world frame."""

    position: Floats
    quaternion: Floats
    linear_velocity: Floats
    angular_velocity: Floats


class WalkerWorld(World):
    robot: Walker

    def apply(self, damage: Damage) -> None:
        """Damage the robot where it is.

        Removing or shortening a leg loads a new body, which takes over the old body's state.
        """
        super().apply(damage)
        if damage.kind in STRUCTURAL_KINDS:
            self._swap_body()

    def repair(self) -> None:
        """Undo every damage, and set the robot on its feet.

        Otherwise a new leg might reach into the floor.
        """
        heading = self.pose().heading
        super().repair()
        self._swap_body()
        self.set_upright(heading)

    def set_upright(self, heading: float) -> None:
        """Put the robot back on its feet where it lies, as a person would."""
        pose = self.pose()
        self._stand_at(pose.x, pose.y, heading)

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
        touching = {point[3] for point in points if point[8] < TOUCHING}
        feet = np.array([not touching.isdisjoint(links) for links in self._foot_links])
        return feet, not touching.isdisjoint(self._body_links)

    def add_cylinder(self, centre: complex, radius: float, height: float) -> int:
        """Stand an obstacle at x + iy until the next reset, and return its id."""
        shape = self.bullet.createCollisionShape(
            self.bullet.GEOM_CYLINDER, radius=radius, height=height
        )
        return self.bullet.createMultiBody(0, shape, -1, [centre.real, centre.imag, height / 2])

    def touches(self, ids: Collection[int]) -> bool:
        """Whether the robot touches any of those obstacles."""
        return any(p[2] in ids and p[8] < TOUCHING for p in self.bullet.getContactPoints(self.body))

    def foot_forces(self) -> Floats:
        """The force (legs,), in newtons, with which the floor holds each foot up."""
        points = self.bullet.getContactPoints(self.body, self.floor)
        return np.array([sum(p[9] for p in points if p[3] in links) for links in self._foot_links])

    def focus(self) -> tuple[float, float, float]:
        pose = self.pose()
        return pose.x, pose.y, self._standing_height / 2

    def _set_scene(self) -> None:
        self._standing_height = standing_height(self.robot)
        self._load_walker([0, 0, self._standing_height], [0, 0, 0, 1])
        self._stand_at(0, 0, 0)

    def _swap_body(self) -> None:
        state, joints = self.body_state(), self.joint_states()
        velocity = self.bullet.getBaseVelocity(self.body)
        self.bullet.removeBody(self.body)
        self._load_walker(state.position.tolist(), state.quaternion.tolist())
        self.bullet.resetBaseVelocity(self.body, *velocity)
        self._servos.place(*joints)

    def _stand_at(self, x: float, y: float, heading: float) -> None:
        self._servos.place(self.robot.neutral, np.zeros(len(self.robot.joints)))
        height = self._standing_height
        if not all(own_sphere(self.robot, leg) for leg in self.robot.legs):
            # Only PyBullet knows how far down a mesh reaches.
            self._move_root([x, y, _HIGH_ABOVE], heading)
            gaps = self.bullet.getClosestPoints(self.body, self.floor, 2 * _HIGH_ABOVE)
            height = _HIGH_ABOVE - min((point[8] for point in gaps), default=_HIGH_ABOVE - height)
        self._move_root([x, y, height], heading)

    def _move_root(self, position: Sequence[float], heading: float) -> None:
        quaternion = [0, 0, math.sin(heading / 2), math.cos(heading / 2)]
        centre = self.bullet.multiplyTransforms(position, quaternion, *self._inertial_frame)
        self.bullet.resetBasePositionAndOrientation(self.body, *centre)

    def _load_walker(self, position: Sequence[float], quaternion: Sequence[float]) -> None:
        self._load_robot(
            damaged_urdf(self.robot, self.damages), position, quaternion, mounted=False
        )
        self._inertial_frame = self.bullet.getDynamicsInfo(self.body, -1)[3:5]
        self._inertial_to_link = self.bullet.invertTransform(*self._inertial_frame)
        self._body_links = {self._links[name] for name in self.robot.body_links}
        self._foot_links = [self._links_of_foot(leg) for leg in self.robot.legs]

    def _links_of_foot(self, leg: Leg) -> set[int]:
        """PyBullet's indices of the links that count as a leg's foot.

        If the foot link has no collision shape, they are all the links of the leg's last segment.
        """
        has_shape = self.robot.urdf.links[leg.foot].shapes
        names = [leg.foot] if has_shape else self.robot.links_moved_by(leg.joints[-1])
        return {self._links[name] for name in names if name in self._links}
