"""Simulators: PyBullet or MuJoCo as the robot, and a fast model for building maps."""
