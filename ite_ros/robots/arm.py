"""An arm, whose job is to bring its tip to a target on the work plane."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ite_ros.adaptation.drop_detector import MissDetector
from ite_ros.arrays import Booleans, Floats, finite_array
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.maps import BehaviourMap, Grid
from ite_ros.robots.robot import Robot, Scores
from ite_ros.robots.robot_file import ArmFile
from ite_ros.robots.urdf import Urdf

_DEFAULT_TOLERANCE = 0.05


class Reaches(NamedTuple):
    """Where N poses put the tip, (N, 2) m; the angles, (N, J) rad; whether links touched, (N,)."""

    position: Floats
    angles: Floats
    collided: Booleans


@dataclass(frozen=True, eq=False)
class PoseController:
    """Holds each joint at neutral + gain x (2 p - 1), for its own parameter p."""

    gains: Floats
    neutral: Floats

    def targets(self, parameters: Floats, times: Floats) -> Floats:
        angles = self.neutral + self.gains * (2 * parameters - 1)
        return np.broadcast_to(angles.T, (len(times), *angles.T.shape))

    def identity(self, joint: int) -> list[float]:
        return [joint, self.gains[joint], self.neutral[joint]]


class Arm(Robot):
    """The map holds the most even pose for each position, and so serves any target.

    Positions are x and y in the root link's frame. In adaptation, performance is minus the
    distance to the target.
    """

    file: ArmFile
    unit = "m"
    map_unit = "rad^2"
    # The paper's score for a tip that is not seen.
    worthless = -1.0
    taped_distance = "the metres from the tip to the target"
    # Seconds between the monitor's samples.
    sample_period = 1.0

    def __init__(self, path: Path, file: ArmFile, urdf: Urdf):
        super().__init__(path, file, urdf)
        with naming("tip"):
            self.chain = self.joints_above(file.tip)
        for name, entry in file.joints.items():
            if entry.signal or not entry.gain or name not in [j.name for j in self.chain]:
                raise InputError(f"joints: {name}: it must move the tip, with a gain and no signal")
        with naming("work_area"):
            if len(file.work_area.cells) != 2:
                raise InputError("give two numbers of cells, along x and y")
            self.grid = Grid(file.work_area.cells, file.work_area.lower, file.work_area.upper)
        if len(file.example_target) not in (0, 2):
            raise InputError("example_target: give x and y")
        if len(file.gravity) not in (0, 3):
            raise InputError("gravity: give x, y and z")
        self.springs = file.springs or {}
        for name, stiffness in self.springs.items():
            is_free = name in urdf.joints and name not in file.joints
            if not is_free or urdf.joints[name].kind == "fixed" or stiffness < 0:
                raise InputError(f"springs: {name}: give a joint with no servo, and at least 0")
        good_enough = file.adaptation.good_enough
        self.tolerance = _DEFAULT_TOLERANCE if good_enough is None else -good_enough
        if self.tolerance <= 0:
            raise InputError("adaptation: good_enough is minus a distance, so must be below 0")
        self.adaptation = replace(file.adaptation, good_enough=-self.tolerance)
        self.controller = PoseController(self.gains, self.neutral)
        self.reference = np.full(len(self.joints), 0.5)
        self.duration = file.duration
        self.descriptor_names = ["x", "y"]
        self.plane_height = float(self.link_poses()[file.tip][2, 3])

    def in_work_area(self, positions: Floats) -> Booleans:
        """For each of (N, 2)."""
        inside = (positions >= self.grid.lower) & (positions <= self.grid.upper)
        return np.asarray(inside.all(axis=1))

    def performance_at(self, position: Floats | None, target: Sequence[float]) -> float:
        """Minus the metres from the tip to the target. None is a tip that is not seen."""
        if position is None:
            return self.worthless
        return -float(np.linalg.norm(position - np.array(target)))

    def score_of_distance(self, metres: float) -> float:
        limit = 2 * float(np.linalg.norm(self.grid.upper - self.grid.lower))
        if not 0 <= metres <= limit:
            raise InputError(f"expected metres, from 0 to {limit:.2g}, not {metres:g}")
        return -metres

    def scores(self, outcomes: Reaches) -> Scores:
        """Neighbouring cells hold like poses if each is as even as it can be, as in the paper."""
        valid = ~outcomes.collided & self.in_work_area(outcomes.position)
        return Scores(-outcomes.angles.var(axis=1), outcomes.position, valid)

    def prior(self, behaviour_map: BehaviourMap, target: Sequence[float] | None) -> BehaviourMap:
        if not target:
            raise InputError(f"{self.name} needs a target")
        point = finite_array(target, "the target", (2,))
        distances = np.hypot(*(behaviour_map.descriptors - point).T)
        if distances.min() > self.tolerance:
            x, y = behaviour_map.descriptors[distances.argmin()]
            raise InputError(
                f"the target ({point[0]:g}, {point[1]:g}) is out of reach: "
                f"the nearest that {self.name} gets is ({x:.2f}, {y:.2f})"
            )
        metadata = behaviour_map.metadata | {"unit": self.unit}
        return replace(behaviour_map, performances=-distances, metadata=metadata)

    def detector(self, threshold: float, window: int) -> MissDetector:
        return MissDetector(self.tolerance, window)
