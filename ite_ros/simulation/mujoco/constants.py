"""How the MuJoCo robot differs from its URDF. docs/simulators.md gives the source of each figure.

These were fixed before any method ran on the robot. Nothing is to be fitted to them, or they to it.
"""

import math

from ite_ros.simulation.world import SensorNoise

# Radians of error at which a servo gives its whole torque.
FULL_TORQUE_ERROR = 0.19
# For each N m of a servo's torque limit: kg m^2 of rotor inertia, and N m of dry friction.
ROTOR_INERTIA, DRY_FRICTION = 0.0022, 0.015
# The share of a servo's damping that is viscous friction. The rest is back-EMF, and needs power.
VISCOUS_SHARE = 0.02
# Radians through which a joint turns freely.
PLAY = math.radians(1)
# Seconds until a target reaches its servo.
DELAY = 0.03
FLOOR_FRICTION = 0.85

# Drawn by the seed: each joint's error in radians, as a standard deviation; and the place of a
# further share of the robot's mass, half way from the body's centre to its edge.
JOINT_ERROR = 0.02
HIDDEN_MASS = 0.05

SENSOR_NOISE = SensorNoise(
    position=0.002, orientation=0.01, heading_drift=0.002, imu_orientation=0.005, gyroscope=0.01
)
