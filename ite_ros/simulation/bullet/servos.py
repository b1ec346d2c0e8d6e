"""Position servos in PyBullet, with their faults."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.robot import Robot
from ite_ros.simulation.bullet.client import Bullet
from ite_ros.simulation.damage.servos import ServoFaults
from ite_ros.simulation.world import TIME_STEP

RESPONSE_TIME = 0.03


class Servos:
    """A robot's position servos.

    Each turns at (target - angle) / RESPONSE_TIME, within the URDF's speed and torque limits.
    Arrays are (J,), over all of the robot's joints, lost ones included.
    """

    def __init__(self, bullet: Bullet, body: int, robot: Robot, indices: dict[str, int]):
        """Set up the motors.

        `indices` has PyBullet's index of each joint that the body still has.
        """
        self._bullet = bullet
        self._body = body
        self._present = np.array([name in indices for name in robot.joint_names])
        self._indices = [indices[name] for name in robot.joint_names if name in indices]
        self._angles: Floats = robot.neutral.copy()
        self._efforts = np.array([joint.effort for joint in robot.joints])
        self.faults = ServoFaults(robot, [])
        # Only this call takes a speed limit, which then stays with the motor.
        for joint in robot.joints:
            if joint.name in indices:
                bullet.setJointMotorControl2(
                    body, indices[joint.name], bullet.POSITION_CONTROL, maxVelocity=joint.velocity
                )

    def place(self, angles: Floats, speeds: Floats) -> None:
        """Set the joints' angles and speeds at once, without simulating the motion."""
        self._angles = angles.copy()
        states = zip(self._indices, angles[self._present], speeds[self._present], strict=True)
        for index, angle, speed in states:
            self._bullet.resetJointState(self._body, index, angle, speed)

    def read(self) -> tuple[Floats, Floats]:
        """The joints' angles in rad and speeds in rad/s."""
        angles, speeds = self._angles.copy(), np.zeros(len(self._angles))
        if self._indices:
            states = self._bullet.getJointStates(self._body, self._indices)
            angles[self._present] = [state[0] for state in states]
            speeds[self._present] = [state[1] for state in states]
        return angles, speeds

    def powers(self) -> Floats:
        """Each servo's power in watts: torque times speed."""
        powers = np.zeros(len(self._angles))
        states = self._bullet.getJointStates(self._body, self._indices)
        powers[self._present] = [state[1] * state[3] for state in states]
        return powers

    def command(self, targets: Floats, limp: Booleans) -> None:
        """Set the angles, in radians, towards which the servos that are not limp now turn."""
        if not self._indices:
            return
        goals, torques = self.faults.goals(targets), self.faults.shares(limp) * self._efforts
        # Bullet runs the motor at gain x (goal - angle) / step.
        self._bullet.setJointMotorControlArray(
            self._body,
            self._indices,
            self._bullet.POSITION_CONTROL,
            targetPositions=goals[self._present].tolist(),
            positionGains=[TIME_STEP / RESPONSE_TIME] * len(self._indices),
            forces=torques[self._present].tolist(),
        )
