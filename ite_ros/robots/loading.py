"""Loading a robot by name or from its YAML file."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import naming, shipped
from ite_ros.robots.arm import Arm
from ite_ros.robots.mover import Mover
from ite_ros.robots.packages import resolve
from ite_ros.robots.robot import Robot
from ite_ros.robots.robot_file import ArmFile, WalkerFile, read_robot_file
from ite_ros.robots.robot_maps import fingerprints
from ite_ros.robots.urdf_file import read_urdf
from ite_ros.robots.walker import Walker

SHIPPED_ROBOTS = ("hexapod", "arm")
Kind = TypeVar("Kind", Walker, Arm)


def load_robot(robot: str | Path) -> Robot:
    """Load a shipped robot by name, or any robot from its YAML file."""
    path = _robot_path(robot)
    with naming(path):
        file = read_robot_file(path)
    return _assemble(path, file)


def _assemble(path: Path, file: ArmFile | WalkerFile) -> Robot:
    with naming(path):
        urdf_path = resolve(file.urdf, path.parent)
    urdf = read_urdf(urdf_path)
    with naming(path):
        return Arm(path, file, urdf) if isinstance(file, ArmFile) else Walker(path, file, urdf)


class Blueprint(NamedTuple):
    """What another process or machine needs to load the same robot."""

    source: str
    file: Any
    fingerprints: dict[str, str]
    is_mover: bool

    @classmethod
    def of(cls, robot: Robot) -> Blueprint:
        """A shipped robot goes by its name, since each machine installs it in its own place."""
        names = {_robot_path(name): name for name in SHIPPED_ROBOTS}
        source = names.get(robot.path, str(robot.path.resolve()))
        return cls(source, robot.file, fingerprints(robot), isinstance(robot, Mover))

    def load(self) -> Robot:
        robot = _assemble(_robot_path(self.source), self.file)
        if fingerprints(robot) != self.fingerprints:
            raise InputError(f"a worker's files describe another robot than {self.source} here")
        return Mover(as_kind(robot, Walker)) if self.is_mover else robot


def as_kind(robot: Robot, kind: type[Kind]) -> Kind:
    """The robot, for work that only a walker or only an arm can do."""
    if not isinstance(robot, kind):
        needed = "feet" if kind is Walker else "a tip"
        raise InputError(f"this needs a robot with {needed}, which {robot.name} is not")
    return robot


def _robot_path(robot: str | Path) -> Path:
    name = str(robot).lower()
    if name in SHIPPED_ROBOTS:
        return shipped("config", f"{name}.yaml")
    path = Path(robot).expanduser()
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown_name('robot', str(robot), SHIPPED_ROBOTS)} (or a YAML file)")
    return path
