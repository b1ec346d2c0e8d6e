"""A robot in PyBullet, which can be damaged at any moment."""

from __future__ import annotations

import importlib
import math
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.errors import InputError
from ite_ros.robots.robot import Robot
from ite_ros.simulation.bullet.client import Bullet, silenced
from ite_ros.simulation.bullet.servos import TIME_STEP, Servos
from ite_ros.simulation.damage.conditions import Conditions
from ite_ros.simulation.damage.kinds import Damage

GRAVITY = 9.81
# PyBullet reports contacts from 2 cm away; closer than this is touching.
TOUCHING = 0.001


class World(ABC):
    """A PyBullet simulation of one robot. Close it after use.

    The robot starts in its neutral pose at the origin, facing +x.

    Attributes:
        limp: (J,) the joints whose servos have their torque switched off.
        conditions: they take effect at the next reset.
        on_physics_step: called after each of PyBullet's steps.
    """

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
        self.limp = np.zeros(len(robot.joints), bool)
        self.conditions = Conditions()
        self.on_physics_step: Callable[[], None] = lambda: None
        self.bullet = Bullet(gui)
        self._gui = gui
        self._visuals = visuals or gui
        self.reset()

    def close(self) -> None:
        """Free the simulator."""
        self.bullet.close()

    @contextmanager
    def until_closed(self) -> Iterator[None]:
        """A context in which closing PyBullet's window interrupts the work, as Ctrl-C would."""
        try:
            yield
        except self.bullet.error:
            if self.bullet.isConnected():
                raise
            raise KeyboardInterrupt("the window was closed") from None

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
        plane = self.bullet.createCollisionShape(self.bullet.GEOM_PLANE)
        self.floor = self.bullet.createMultiBody(0, plane, self._floor_look())
        self._set_scene()

    def apply(self, damage: Damage) -> None:
        """Damage the robot where it is, in mid-motion."""
        self.damages.append(damage)
        self._apply_conditions()

    def repair(self) -> None:
        """Undo every damage, where the robot is."""
        self.damages.clear()
        self._apply_conditions()

    def advance(self, targets: Floats, seconds: float = CONTROL_PERIOD) -> None:
        """Send the servos their targets, (J,) radians, and run for one control period."""
        self._servos.command(targets, self.limp)
        steps = round(seconds / TIME_STEP)
        for _ in range(steps):
            self._step()
            self.on_physics_step()
        self.time = round(self.time + steps * TIME_STEP, 9)

    def joint_states(self) -> tuple[Floats, Floats]:
        """Angles (J,) in rad and speeds (J,) in rad/s. A lost joint keeps its last angle."""
        return self._servos.read()

    def joint_powers(self) -> Floats:
        """The power (J,), in watts, that each servo gave in the last step."""
        return self._servos.powers()

    def link_frame(self, link: str) -> tuple[Floats, Floats]:
        """A link's position in metres and its quaternion."""
        state = self.bullet.getLinkState(
            self.body, self._links[link], computeForwardKinematics=True
        )
        return np.array(state[4]), np.array(state[5])

    @abstractmethod
    def focus(self) -> tuple[float, float, float]:
        """The point at which a camera looks."""

    @abstractmethod
    def _set_scene(self) -> None:
        """Put the robot, and whatever stands around it, on the empty floor."""

    def _step(self) -> None:
        self.bullet.stepSimulation()

    def _floor_look(self) -> int:
        """The floor's visual shape: tiles in the window, and otherwise a tiny sphere.

        A plane would take most of the rendering time.
        """
        if not self._gui:
            return self.bullet.createVisualShape(self.bullet.GEOM_SPHERE, radius=1e-6)
        mesh = Path(importlib.import_module("pybullet_data").getDataPath(), "plane100.obj")
        return self.bullet.createVisualShape(self.bullet.GEOM_MESH, fileName=str(mesh))

    def _load_robot(
        self, xml: Element, position: Sequence[float], quaternion: Sequence[float], mounted: bool
    ) -> None:
        flags = self.bullet.URDF_USE_INERTIA_FROM_FILE
        if not self._visuals:
            flags |= self.bullet.URDF_IGNORE_VISUAL_SHAPES
        if mounted:
            flags |= self.bullet.URDF_USE_SELF_COLLISION
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "robot.urdf")
            ElementTree.ElementTree(xml).write(path)
            try:
                with silenced():
                    self.body = self.bullet.loadURDF(
                        str(path), position, quaternion, useFixedBase=mounted, flags=flags
                    )
            except self.bullet.error:
                raise InputError(
                    f"PyBullet cannot load the URDF of {self.robot.name}; it needs a <limit> with "
                    "lower and upper on each revolute joint, and meshes as OBJ, STL or DAE"
                ) from None
        infos = [
            self.bullet.getJointInfo(self.body, index)
            for index in range(self.bullet.getNumJoints(self.body))
        ]
        self._links = {self.robot.urdf.root: -1} | {info[12].decode(): info[0] for info in infos}
        for index in self._links.values():
            self.bullet.changeDynamics(self.body, index, lateralFriction=1.0)
        if self.conditions.mass != 1:
            mass, _, inertia = self.bullet.getDynamicsInfo(self.body, -1)[:3]
            mass *= self.conditions.mass
            self.bullet.changeDynamics(self.body, -1, mass=mass, localInertiaDiagonal=inertia)
        self._joint_indices = {info[1].decode(): info[0] for info in infos}
        self._servos = Servos(self.bullet, self.body, self.robot, self._joint_indices)
        self._apply_conditions()

    def _apply_conditions(self) -> None:
        """Set what needs no new body: the servos' faults, the slope and the friction."""
        self._servos.set_faults(self.damages, self.conditions.strength)
        latest = {"slope": 0.0, "friction": self.conditions.friction}
        latest |= {damage.kind: damage.amount for damage in self.damages}
        # Tilting gravity makes the floor rise along +x without moving the robot.
        slope = math.radians(latest["slope"])
        self.bullet.setGravity(-GRAVITY * math.sin(slope), 0, -GRAVITY * math.cos(slope))
        self.bullet.changeDynamics(self.floor, -1, lateralFriction=latest["friction"])
