"""A robot as data: a YAML file and a URDF, with its controller, descriptor and measure."""

from ite_ros.robots.robot import Robot, load_robot

__all__ = ["Robot", "load_robot"]
