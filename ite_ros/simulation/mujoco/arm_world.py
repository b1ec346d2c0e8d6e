"""An arm that is bolted to a table, in MuJoCo."""

from __future__ import annotations

from typing import Any

import mujoco

from ite_ros.robots.arm import Box
from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.mujoco.model import CONTACT, body_name, robot_spec
from ite_ros.simulation.mujoco.world import MujocoWorld
from ite_ros.simulation.world import ArmWorld

# Bits of a geom's contype and conaffinity.
_ORDINARY, _TABLE = 1, 2


class MujocoArm(MujocoWorld, ArmWorld):
    _puppet_kind = BulletArm

    def touches_obstacle(self) -> bool:
        return bool((self._touching_bodies()[:, 0] == 0).any())

    def _spec(self) -> Any:
        spec = robot_spec(self.robot, self.robot.urdf.xml, loose=self.robot.springs)
        if self.robot.is_planar:
            return spec
        for first, second in sorted(self._neighbours()):
            spec.add_exclude(bodyname1=body_name(first), bodyname2=body_name(second))
        grounded = set(map(body_name, self._links_of(self.robot.grounded_segments)))
        for body in spec.bodies:
            for geom in body.geoms if body.name not in grounded else ():
                geom.conaffinity = _ORDINARY | _TABLE
        if table := self._table():
            _add_box(spec, table, _TABLE)
        for box in self.robot.keep_out.values():
            _add_box(spec, box, _ORDINARY)
        return spec

    def _load(self) -> None:
        super()._load()
        for name, stiffness in self.robot.springs.items():
            self.model.joint(name).stiffness[0] = stiffness


def _add_box(spec: Any, box: Box, kind: int) -> None:
    spec.worldbody.add_geom(
        type=mujoco.mjtGeom.mjGEOM_BOX,
        pos=box.centre,
        size=box.half_sizes,
        solref=CONTACT,
        contype=kind,
        conaffinity=0,
    )
