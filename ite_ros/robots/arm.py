"""An arm, and the outcomes of its simulated poses."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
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
from ite_ros.robots.robot_file import ArmFile, BoxEntry
from ite_ros.robots.urdf import Joint, Urdf

# The joints that an arm in 3-D may have.
LEAST_JOINTS, MOST_JOINTS = 3, 8
# Segment j is all that joint j turns and no later one does. This is the number of the rest.
BASE = -1
_DEFAULT_TOLERANCE = 0.05
# Metres by which a planar arm's tip may leave its plane.
_LEVEL = 0.002


class Reaches(NamedTuple):
    """The outcomes of N poses of an arm.

    `position` (N, 2 or 3) is the tip's, in metres. `angles` (N, J) are in radians. `collided` (N,)
    says whether links touched; in 3-D, whether they touched anything on the way.
    """

    position: Floats
    angles: Floats
    collided: Booleans


class Box(NamedTuple):
    """A box along the axes of the root link's frame. Metres, (3,) each."""

    centre: Floats
    half_sizes: Floats


class Arm(Robot):
    """An arm. Positions are in the root link's frame: x and y if it is planar, or else x, y and z.

    Attributes:
        is_planar: whether its tip moves in a level plane. Then it has no table and no boxes.
        table: the z of the table's top in metres, or None.
        keep_out: the boxes that it must not touch, by name.
        tolerance: metres within which the tip is on a target.
        plane_height: the tip's z in the neutral pose, in metres.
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
            if len(file.work_area.cells) not in (2, 3):
                raise InputError("give two numbers of cells, along x and y, or three, with z")
            self.work_area = Grid(file.work_area.cells, file.work_area.lower, file.work_area.upper)
        self.is_planar = len(file.work_area.cells) == 2
        self.moves_straight = not self.is_planar
        if len(file.example_target) not in (0, len(file.work_area.cells)):
            raise InputError(
                f"example_target: give {'x and y' if self.is_planar else 'x, y and z'}"
            )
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
        self.table = None if self.is_planar else _table_height(file.table)
        with naming("keep_out"):
            self.keep_out = {name: _box(name, box) for name, box in (file.keep_out or {}).items()}
        if self.is_planar:
            self._check_plane()
        else:
            self._check_chain()

    @property
    def grounded_segments(self) -> tuple[int, ...]:
        """The segments that keep their height, and so may rest on the table."""
        first = self.chain[0]
        is_upright = abs(self.link_poses()[first.child][2, :3] @ first.axis) > 0.9999
        return (BASE, 0) if is_upright else (BASE,)

    @property
    def one_turn(self) -> tuple[Floats, Floats]:
        """The joints' least and greatest radians (J,), cut to at most one turn."""
        lower = np.maximum(self.lower, np.minimum(self.upper - 2 * np.pi, -np.pi))
        return lower, np.minimum(self.upper, lower + 2 * np.pi)

    def in_work_area(self, positions: Floats) -> Booleans:
        """Whether each of the positions (N, 2 or 3) is inside the work area."""
        inside = (positions >= self.work_area.lower) & (positions <= self.work_area.upper)
        return np.asarray(inside.all(axis=1))

    def _check_plane(self) -> None:
        if self.keep_out or self.file.table != 0:
            raise InputError("table and keep_out need a work_area with three axes: x, y and z")
        turns = np.random.default_rng(0).uniform(-1, 1, (6, len(self.joints))) * self.gains
        poses = np.clip(self.neutral + turns, self.lower, self.upper)
        heights = np.array([self.link_poses(angles)[self.file.tip][2, 3] for angles in poses])
        if (stray := abs(heights - self.plane_height).max()) > _LEVEL:
            warnings.warn(
                f"{self.path}: work_area has only x and y, but {self.file.tip} moves up or down by "
                f"{stray:.2g} m or more. Its height is ignored, so the arm can hit the table; "
                "write a file for 3-D with `ite robot init`, or add z to work_area",
                stacklevel=2,
            )

    def _check_chain(self) -> None:
        moving = [joint for joint in self.urdf.chain(self.file.tip) if joint.kind != "fixed"]
        driven = [joint for joint in moving if joint.name not in self.springs]
        with naming("tip"):
            check_serial(driven, self.file.tip)
        if (names := [joint.name for joint in driven]) != self.joint_names:
            raise InputError(
                f"joints: list those from the root to {self.file.tip}, in this order: "
                f"{', '.join(names)}"
            )


def check_serial(joints: Sequence[Joint], tip: str) -> None:
    """Raise an error unless the moving joints above the link `tip` make an arm for 3-D."""
    for joint in joints:
        if joint.kind == "prismatic":
            raise InputError(
                f"the joint {joint.name} slides on the way to {tip}, and ite_ros only turns "
                'joints; choose a tip before it, or give it type="fixed" if it can stay at 0'
            )
        if joint.mimics:
            raise InputError(
                f"the joint {joint.name} mimics {joint.mimics} on the way to {tip}, and each joint "
                "of an arm needs a servo of its own; choose a tip before it"
            )
    if not LEAST_JOINTS <= len(joints) <= MOST_JOINTS:
        raise InputError(
            f"an arm needs {LEAST_JOINTS} to {MOST_JOINTS} joints from its root to its tip, and "
            f"{tip} has {len(joints)}"
        )


def _table_height(table: float | str | None) -> float | None:
    # A value that was left empty must not take the table away.
    if isinstance(table, str) and table.lower() == "none":
        return None
    if not isinstance(table, float) or abs(table) > 100:
        raise InputError("table: give the z of its top in metres, or the word none")
    return table


def _box(name: str, entry: BoxEntry) -> Box:
    if not len(entry.lower) == len(entry.upper) == 3:
        raise InputError(f"{name}: lower and upper each need an x, a y and a z")
    for axis, low, high in zip("xyz", entry.lower, entry.upper, strict=True):
        if low >= high:
            raise InputError(
                f"{name}: its lower {axis}, {low:g}, must be below its upper, {high:g}"
            )
    return Box(np.add(entry.upper, entry.lower) / 2, np.subtract(entry.upper, entry.lower) / 2)
