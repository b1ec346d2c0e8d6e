"""Servos in MuJoCo: springs with back-EMF, friction, play and delay."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.robot import Robot
from ite_ros.simulation.damage.servos import ServoFaults
from ite_ros.simulation.mujoco.constants import DELAY, FULL_TORQUE_ERROR, PLAY, VISCOUS_SHARE
from ite_ros.simulation.world import TIME_STEP


class SpringServos:
    """The servos of one robot. Arrays are (J,), over all of its joints, lost ones included.

    A servo's torque is in proportion to its error beyond the play, up to the URDF's effort, less a
    damping that takes the whole of that effort at the URDF's velocity.

    Attributes:
        errors: radians by which each joint is further than its servo believes.
    """

    def __init__(self, robot: Robot, errors: Floats):
        self.errors, self.faults = errors, ServoFaults(robot, [])
        self._robot = robot
        self._efforts = np.array([joint.effort for joint in robot.joints])
        self._angles: Floats = robot.neutral + errors
        self._steps = 0
        self._on_the_way: deque[tuple[int, Floats]] = deque()

    def attach(self, model: Any, data: Any) -> None:
        """Drive the joints of this model from now on."""
        self._model, self._data = model, data
        names = [model.actuator(index).name for index in range(model.nu)]
        self._order = np.array([self._robot.joint_names.index(name) for name in names], int)
        joints = model.actuator_trnid[:, 0]
        self._positions, self._dofs = model.jnt_qposadr[joints], model.jnt_dofadr[joints]
        self._shares: Floats = np.empty(0)

    def rest(self) -> None:
        """Put the joints at rest in the neutral pose, with no target on its way."""
        self._goals = self._robot.neutral + self.errors
        self._on_the_way.clear()
        self._data.qpos[self._positions] = self._goals[self._order]
        self._data.qvel[self._dofs] = 0

    def read(self) -> tuple[Floats, Floats]:
        """Angles in rad, as the servos believe them, and speeds in rad/s."""
        speeds = np.zeros(len(self._angles))
        self._angles[self._order] = self._data.qpos[self._positions]
        speeds[self._order] = self._data.qvel[self._dofs]
        return self._angles - self.errors, speeds

    def powers(self) -> Floats:
        """Torque times speed, in watts."""
        powers, speeds = np.zeros(len(self._angles)), self._data.qvel[self._dofs]
        torques = self._data.actuator_force - self._model.dof_damping[self._dofs] * speeds
        powers[self._order] = torques * speeds
        return powers

    def command(self, targets: Floats, limp: Booleans) -> None:
        """Send targets in radians, which arrive after the delay."""
        due = self._steps + round(DELAY / TIME_STEP)
        self._on_the_way.append((due, self.faults.goals(targets) + self.errors))
        if not np.array_equal(shares := self.faults.shares(limp), self._shares):
            self._set_strength(shares)

    def step(self) -> None:
        """Set the actuators. Call it before each of MuJoCo's steps."""
        while self._on_the_way and self._on_the_way[0][0] <= self._steps:
            self._goals = self._on_the_way.popleft()[1]
        self._steps += 1
        goals, angles = self._goals[self._order], self._data.qpos[self._positions]
        self._data.ctrl[:] = np.minimum(np.maximum(angles, goals - PLAY / 2), goals + PLAY / 2)

    def _set_strength(self, shares: Floats) -> None:
        model, self._shares = self._model, shares
        torques = (shares * self._efforts)[self._order]
        model.actuator_gainprm[:, 0] = torques / FULL_TORQUE_ERROR
        model.actuator_biasprm[:, 1] = -torques / FULL_TORQUE_ERROR
        model.actuator_forcerange[:] = np.column_stack([-torques, torques])
        damping = np.maximum(shares, VISCOUS_SHARE) * self._efforts / self._robot.speed_limits
        model.dof_damping[self._dofs] = damping[self._order]
