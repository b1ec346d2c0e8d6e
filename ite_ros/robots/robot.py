"""A robot: its YAML file and its URDF, checked against each other."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.adaptation.settings import AdaptationSettings
from ite_ros.arrays import Floats, finite_array
from ite_ros.errors import InputError, unknown_name
from ite_ros.files import naming, shipped
from ite_ros.maps import Grid
from ite_ros.robots.periodic_gait import PeriodicGait
from ite_ros.robots.robot_file import RobotFile, read_robot_file
from ite_ros.robots.urdf import Joint, Urdf, read_urdf

CONTROL_PERIOD = 0.03
SHIPPED_ROBOTS = ("hexapod",)


@dataclass(frozen=True)
class Leg:
    """The moving joints from the body down to a foot link."""

    name: str
    joints: tuple[Joint, ...]
    foot: str


class Robot:
    """Everything that simulators and nodes need to know about one robot.

    Arrays over joints follow the order of `joints`, which is that of the YAML file.
    """

    def __init__(self, path: Path, file: RobotFile, urdf: Urdf):
        self.path = path
        self.file = file
        self.urdf = urdf
        self.name = file.name
        self.adaptation: AdaptationSettings = file.adaptation
        self.descriptor = file.descriptor
        self.performance = file.performance
        with naming("joints"):
            self.joints = tuple(_driven_joint(name, file, urdf) for name in file.joints)
        with naming("feet"):
            self.legs = _legs(file, urdf)
        self.joint_names = [joint.name for joint in self.joints]
        self.body_links = [
            link for link in urdf.links if all(j.name not in file.joints for j in urdf.chain(link))
        ]
        self.neutral = np.array([entry.neutral for entry in file.joints.values()])
        self.lower = np.array([joint.lower for joint in self.joints])
        self.upper = np.array([joint.upper for joint in self.joints])
        self.speed_limits = np.array([joint.velocity for joint in self.joints])

        signals = file.controller.signals
        self.controller = PeriodicGait(
            file.controller.period,
            np.array([list(signals).index(entry.signal) for entry in file.joints.values()]),
            np.array([entry.gain for entry in file.joints.values()]),
            self.neutral,
        )
        self.reference_gait = np.ravel([(s.amplitude, s.phase, s.duty) for s in signals.values()])
        self.parameter_count = len(self.reference_gait)

    @property
    def descriptor_names(self) -> list[str]:
        """A label for each dimension of the descriptor."""
        return [leg.name for leg in self.legs]

    def grid(self) -> Grid:
        """The cells of this robot's maps."""
        return Grid.of_levels(self.descriptor.levels, len(self.legs))

    def neutral_poses(self) -> dict[str, Floats]:
        """Each link's (4, 4) pose in the body's frame when the robot stands."""
        return self.urdf.link_poses(dict(zip(self.joint_names, self.neutral, strict=True)))

    def checked_parameters(self, parameters: ArrayLike) -> Floats:
        """One behaviour's parameters (P,), or an error if the controller cannot play them."""
        checked = finite_array(parameters, "parameters", (self.parameter_count,))
        if checked.min() < 0 or checked.max() > 1:
            raise InputError("parameters must be between 0 and 1")
        return checked


def robot_path(robot: str | Path) -> Path:
    """The YAML file of a shipped robot, or the path given."""
    name = str(robot).lower()
    if name in SHIPPED_ROBOTS:
        return shipped("config", f"{name}.yaml")
    path = Path(robot).expanduser()
    if not path.suffix and not path.is_file():
        raise InputError(f"{unknown_name('robot', str(robot), SHIPPED_ROBOTS)} (or a YAML file)")
    return path


def load_robot(robot: str | Path) -> Robot:
    """Load a shipped robot by name, or any robot from its YAML file."""
    path = robot_path(robot)
    with naming(path):
        file = read_robot_file(path)
    urdf = read_urdf(path.parent / file.urdf)
    with naming(path):
        return Robot(path, file, urdf)


def _driven_joint(name: str, file: RobotFile, urdf: Urdf) -> Joint:
    if name not in urdf.joints:
        raise unknown_name("URDF joint", name, urdf.joints)
    joint, entry = urdf.joints[name], file.joints[name]
    with naming(name):
        if joint.kind not in ("revolute", "continuous"):
            raise InputError(f"the joint is {joint.kind}, and the controller only turns joints")
        if joint.effort <= 0 or joint.velocity <= 0:
            raise InputError("its URDF <limit> needs an effort and a velocity above zero")
        if entry.signal not in file.controller.signals:
            raise unknown_name("signal", entry.signal, file.controller.signals)
        if not joint.lower <= entry.neutral <= joint.upper:
            raise InputError(
                f"neutral {entry.neutral:g} is outside the URDF's limits, "
                f"{joint.lower:g} to {joint.upper:g}"
            )
    return joint


def _legs(file: RobotFile, urdf: Urdf) -> tuple[Leg, ...]:
    if not file.feet:
        raise InputError("name at least one foot")
    legs = []
    for name, foot in file.feet.items():
        if foot not in urdf.links:
            raise unknown_name("URDF link", foot, urdf.links)
        joints = tuple(joint for joint in urdf.chain(foot) if joint.name in file.joints)
        if not joints:
            raise InputError(f"{name}: none of the joints under 'joints' moves {foot}")
        legs.append(Leg(name, joints, foot))
    return tuple(legs)
