"""Simulators: PyBullet as the robot, and a fast model for building maps."""
