"""A spring-legged hopper in PyBullet, after the one of Saar, Giardina and Iida (2018).

It stands in for the bench. This prints three measured speeds, in m/s:

    python examples/hopper/hopper.py curvature=5.3 frequency=4.3
"""

import sys

import numpy as np

from ite_ros.simulation.bullet.client import Bullet

STEP, SECONDS = 0.002, 10.0
FOOT_LENGTH, FOOT_MASS, BODY_MASS = 0.3, 0.35, 0.4
# Metres forward and up: the knee from the middle of the sole, and the body's centre from the knee.
KNEE, BODY = (-0.09, 0.13), (0.15, 0.0)
STIFFNESS, DAMPING, TORQUE = 6.0, 0.03, 1.0
# Deviations between runs: of the motor's torque, as a share, and of a measured speed in m/s.
TORQUE_NOISE, SPEED_NOISE = 0.01, 0.005


def sole(heel, toe):
    """x and z of points along it. The curvature, in 1/m, changes evenly; the ends are level."""
    x = np.linspace(-0.5, 0.5, 41) * FOOT_LENGTH
    z = (heel + toe) / 4 * x**2 + (toe - heel) / (6 * FOOT_LENGTH) * x**3
    z -= (z[-1] - z[0]) * x / FOOT_LENGTH
    return x, z - z.min()


class Hopper:
    """A curved foot and a body, joined by a sprung knee with a motor, and held in one plane."""

    def __init__(self):
        self._bullet = Bullet()

    def speed(self, heel, toe, frequency, duty, strength=1.0):
        """The mean over a run from rest, with pulses of torque at `frequency` Hz."""
        bullet, robot = self._bullet, self._build(heel, toe)
        for time in np.arange(0, SECONDS, STEP):
            angle, rate = bullet.getJointState(robot, 3)[:2]
            pulse = strength * TORQUE * (time * frequency % 1 < duty)
            torque = pulse - STIFFNESS * angle - DAMPING * rate
            bullet.setJointMotorControl2(robot, 3, bullet.TORQUE_CONTROL, force=torque)
            bullet.stepSimulation()
        has_fallen = abs(bullet.getJointState(robot, 2)[0]) > 1.2
        return 0.0 if has_fallen else bullet.getJointState(robot, 0)[0] / SECONDS

    def _build(self, heel, toe):
        bullet = self._bullet
        bullet.resetSimulation()
        bullet.setGravity(0, 0, -9.81)
        bullet.setPhysicsEngineParameter(fixedTimeStep=STEP, numSolverIterations=20)
        floor = bullet.createMultiBody(0, bullet.createCollisionShape(bullet.GEOM_PLANE))
        outline = [*zip(*sole(heel, toe), strict=True), KNEE]
        centre = np.array([-0.03, 0, 0.05])
        vertices = [np.array([x, y, z]) - centre for x, z in outline for y in (-0.01, 0.01)]
        foot = bullet.createCollisionShape(bullet.GEOM_MESH, vertices=vertices)
        upright, nowhere = [[0, 0, 0, 1]] * 4, [0, 0, 0]
        robot = bullet.createMultiBody(
            baseMass=0,
            basePosition=centre + np.array([0, 0, 0.002]),
            linkMasses=[1e-3, 1e-3, FOOT_MASS, BODY_MASS],
            linkCollisionShapeIndices=[-1, -1, foot, -1],
            linkVisualShapeIndices=[-1] * 4,
            linkPositions=[nowhere] * 3 + [np.array([KNEE[0], 0, KNEE[1]]) - centre],
            linkOrientations=upright,
            linkInertialFramePositions=[nowhere] * 3 + [[BODY[0], 0, BODY[1]]],
            linkInertialFrameOrientations=upright,
            linkParentIndices=range(4),
            linkJointTypes=[bullet.JOINT_PRISMATIC] * 2 + [bullet.JOINT_REVOLUTE] * 2,
            linkJointAxis=[[1, 0, 0], [0, 0, 1], [0, 1, 0], [0, -1, 0]],
        )
        bullet.setJointMotorControlArray(robot, range(4), bullet.VELOCITY_CONTROL, forces=[0] * 4)
        bullet.changeDynamics(floor, -1, lateralFriction=1)
        for link in (2, 3):
            bullet.changeDynamics(robot, link, lateralFriction=1, localInertiaDiagonal=[0.002] * 3)
        return robot


def full_design(frequency, curvature=None, heel=None, toe=None, duty=0.25):
    """The four parameters, from those of either study."""
    return *((heel, toe) if curvature is None else (curvature, curvature)), frequency, duty


def measure(hopper, design, rng):
    """The speeds of three runs."""
    speeds = [hopper.speed(*design, rng.normal(1, TORQUE_NOISE)) for _ in range(3)]
    return rng.normal(speeds, SPEED_NOISE).tolist()


if __name__ == "__main__":
    try:
        given = dict(pair.split("=") for pair in sys.argv[1:])
        design = list(map(float, full_design(**given)))
    except (TypeError, ValueError):
        sys.exit("give curvature=K frequency=F, or heel=K toe=K frequency=F duty=D")
    print(*(f"{speed:.3f}" for speed in measure(Hopper(), design, np.random.default_rng())))
