"""An arm, and the outcomes of its simulated poses."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.control.gaits import PoseController
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.maps import Grid
from ite_ros.robots.robot import Robot
from ite_ros.robots.robot_file import ArmFile
from ite_ros.robots.urdf import Urdf

_DEFAULT_TOLERANCE = 0.05


class Reaches(NamedTuple):
    """The outcomes of N poses of an arm.

    `position` (N, 2) is the tip's, in metres. `angles` (N, J) are in radians. `collided` (N,) says
    whether links touched.
    """

    position: Floats
    angles: Floats
    collided: Booleans


class Arm(Robot):
    """An arm whose tip moves in a level plane. Positions are x and y in the root link's frame.

    Attributes:
        tolerance: metres within which the tip is on a target.
        plane_height: the tip's z, in metres.
    """

    file: ArmFile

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
            self.work_area = Grid(file.work_area.cells, file.work_area.lower, file.work_area.upper)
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
        self.plane_height = float(self.link_poses()[file.tip][2, 3])

    def in_work_area(self, positions: Floats) -> Booleans:
        """Whether each of the positions (N, 2) is inside the work area."""
        inside = (positions >= self.work_area.lower) & (positions <= self.work_area.upper)
        return np.asarray(inside.all(axis=1))
