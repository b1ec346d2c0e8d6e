"""A robot as data: a YAML file and a URDF, with its controller, descriptor and measure."""

from ite_ros.robots.loading import load_robot
from ite_ros.robots.robot import Robot
from ite_ros.robots.walker import Episodes

__all__ = ["Episodes", "Robot", "load_robot"]
