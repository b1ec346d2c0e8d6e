"""What every robot has: a YAML file and a URDF, checked against each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ite_ros.arrays import Floats, finite_array
from ite_ros.control.gaits import Controller
from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import naming
from ite_ros.maps.variation import Variation
from ite_ros.robots.amendments import UPRIGHT_ROOT
from ite_ros.robots.robot_file import JointEntry, RobotFile
from ite_ros.robots.urdf import Joint, Urdf

NO_RANGE = "its range is {0.lower:g} to {0.upper:g}, so it cannot move; give its lower and upper"


@dataclass(frozen=True, eq=False)
class Leg:
    """A leg: the driven joints from the body down to a foot link.

    Attributes:
        centre, radius: metres, of the ball that stands for the foot, in that link's frame.
    """

    name: str
    joints: tuple[Joint, ...]
    foot: str
    centre: Floats
    radius: float


class Robot:
    """A body and its controller. Arrays over joints follow the order of the YAML file.

    Attributes:
        reference: (P,) the behaviour that the robot has before any adaptation.
        legs: none for an arm.
        moves_straight: whether each move is a straight line in joint space, to or from neutral.
    """

    controller: Controller
    reference: Floats
    legs: tuple[Leg, ...] = ()
    moves_straight = False

    def __init__(self, path: Path, file: RobotFile, urdf: Urdf):
        self.path = path
        self.file = file
        self.urdf = urdf
        self.name = file.name
        self.adaptation = file.adaptation
        self.variation: Variation = file.variation
        with naming("joints"):
            if not file.joints:
                raise InputError("name at least one joint")
            self.joints = tuple(_driven_joint(*item, urdf) for item in file.joints.items())
        self.joint_names = [joint.name for joint in self.joints]
        self.neutral = np.array([entry.neutral for entry in file.joints.values()])
        self.gains = np.array([entry.gain for entry in file.joints.values()])
        self.lower = np.array([joint.lower for joint in self.joints])
        self.upper = np.array([joint.upper for joint in self.joints])
        self.speed_limits = np.array([joint.velocity for joint in self.joints])

    @property
    def joints_of_legs(self) -> dict[str, list[str]]:
        return {leg.name: [joint.name for joint in leg.joints] for leg in self.legs}

    @property
    def sturdy_gait(self) -> Floats:
        """The behaviour (P,) that stands in for the reference while a running belief watches."""
        return self.reference

    def is_own(self, behaviour: Sequence[float]) -> bool:
        """Whether a behaviour is one that the robot has before any adaptation."""
        return any(np.array_equal(behaviour, own) for own in (self.reference, self.sturdy_gait))

    @property
    def parameter_count(self) -> int:
        return len(self.reference)

    def link_poses(self, angles: Floats | None = None) -> dict[str, Floats]:
        """Each link's (4, 4) pose in the root's frame, at `angles` (J,) or in the neutral pose."""
        if angles is None:
            return dict(self._neutral_poses)
        return self.urdf.link_poses(dict(zip(self.joint_names, angles, strict=True)))

    @property
    def own_root(self) -> str:
        """The root link of the URDF as it was written, which TF and the sensors' drivers know."""
        joint = self.urdf.joints.get(UPRIGHT_ROOT)
        return joint.child if joint else self.urdf.root

    def body_frames(self) -> dict[str, Floats]:
        """The poses (4, 4) of the links that are fixed to the root, where a sensor may sit."""
        return {name: self._neutral_poses[name] for name in self.urdf.rigid_part(self.urdf.root)}

    @cached_property
    def _neutral_poses(self) -> dict[str, Floats]:
        return self.link_poses(self.neutral)

    def foot_jacobians(self, angles: Floats | None = None) -> tuple[Floats, Floats]:
        """The feet's places (legs, 3), and their metres for each radian of a joint (legs, 3, J)."""
        poses = self.link_poses(angles)
        feet = np.array([(poses[leg.foot] @ [*leg.centre, 1])[:3] for leg in self.legs])
        jacobians = np.zeros((len(feet), 3, len(self.joints)))
        for leg, foot, jacobian in zip(self.legs, feet, jacobians, strict=True):
            for joint in leg.joints:
                pose = poses[joint.child]
                column = self.joint_names.index(joint.name)
                jacobian[:, column] = np.cross(pose[:3, :3] @ joint.axis, foot - pose[:3, 3])
        return feet, jacobians

    def joints_above(self, link: str) -> tuple[Joint, ...]:
        """The driven joints from the root down to a link."""
        if link not in self.urdf.links:
            raise unknown_name("URDF link", link, self.urdf.links)
        driven = dict(zip(self.joint_names, self.joints, strict=True))
        return tuple(driven[j.name] for j in self.urdf.chain(link) if j.name in driven)

    def links_moved_by(self, joint: Joint | None) -> list[str]:
        """The links whose nearest joint of a leg is this one; for None, the body's links."""
        return [name for name, nearest in self._nearest_leg_joints.items() if nearest is joint]

    @cached_property
    def _nearest_leg_joints(self) -> dict[str, Joint | None]:
        of_legs = {joint for leg in self.legs for joint in leg.joints}
        return {
            name: next((j for j in reversed(self.urdf.chain(name)) if j in of_legs), None)
            for name in self.urdf.links
        }

    def checked_parameters(self, parameters: ArrayLike) -> Floats:
        """One behaviour's parameters (P,), or an error if the controller cannot play them."""
        checked = finite_array(parameters, "parameters", (self.parameter_count,))
        if checked.min() < 0 or checked.max() > 1:
            raise InputError("parameters must be between 0 and 1")
        return checked


def _driven_joint(name: str, entry: JointEntry, urdf: Urdf) -> Joint:
    if name not in urdf.joints:
        raise unknown_name("URDF joint", name, urdf.joints)
    joint = urdf.joints[name]
    with naming(name):
        if joint.kind not in ("revolute", "continuous"):
            raise InputError(f"the joint is {joint.kind}, and the controller only turns joints")
        if joint.effort <= 0 or joint.velocity <= 0:
            raise InputError("it needs an effort and a velocity above zero, here or in the URDF")
        if entry.gain and joint.lower >= joint.upper:
            raise InputError(f"{NO_RANGE.format(joint)}, here or in the URDF")
        if not joint.lower <= entry.neutral <= joint.upper:
            raise InputError(
                f"neutral {entry.neutral:g} is outside the URDF's limits, "
                f"{joint.lower:g} to {joint.upper:g}"
            )
    return joint
