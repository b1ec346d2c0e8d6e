"""Righting: a walker that lies on its back or side rolls onto its feet."""

from __future__ import annotations

import warnings
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.righting import RightingMove
from ite_ros.errors import InputError
from ite_ros.estimation.poses import MAX_TILT, RESTING_SHARE
from ite_ros.maps import Grid
from ite_ros.robots.geometry import has_few_legs, sitting_pose
from ite_ros.robots.walker import Walker
from ite_ros.tasks.loading import require
from ite_ros.tasks.maps import load_map_for
from ite_ros.tasks.task import Task
from ite_ros.tasks.walking import Walking

POSES = 4
# Radians.
UPRIGHT = RESTING_SHARE * MAX_TILT
# Seconds for which the robot stays in a pose, at most; and the share of its top speed that a joint
# is asked for, so that a loaded servo can keep up.
_LONGEST_STAY, _SHARE_OF_SPEED = 0.4, 0.8
# Radians that a joint keeps from its limits, and from half a turn if it has none.
_MARGIN = 0.02
# A key of a map's metadata. The poses of a map without it go only half a turn from neutral.
WHOLE_RANGE = "whole_range"
# The share of the way from standing to sitting at which a robot with few legs lands.
_LANDING = 0.6


class Attempts(NamedTuple):
    """The outcomes (N,) of attempts to get up.

    Attributes:
        tilt: radians from upright at the end.
        roll, pitch: radians that it turned about the floor's x and y axes.
        touching: the share of the time for which its links touched each other.
    """

    tilt: Floats
    roll: Floats
    pitch: Floats
    touching: Floats


class Righting(Walking):
    """The task of a fallen walker.

    A move goes from neutral through four poses and back. Each pose has a parameter for how long
    it is held, and one for each joint. A map's rows are moves in the order to try them, and a
    move's performance is the share of damaged robots that it got up.
    """

    plays_reference = False
    map_label = "righting"

    def __init__(self, robot: Walker):
        super().__init__(robot)
        self.is_steered, self.nominal_speed = False, 0.0
        self.map_unit, self.descriptor_names, self.traits = "", ["roll", "pitch"], ()
        self.grid = Grid([3, 3], [-np.pi] * 2, [np.pi] * 2)

    @property
    def parameter_count(self) -> int:
        return POSES * (1 + len(self.robot.joints))

    @cached_property
    def landing(self) -> Floats:
        """The pose (J,) once it has rolled upright. On three legs it would topple from neutral."""
        robot = self.robot
        return robot.neutral + has_few_legs(robot) * _LANDING * (
            sitting_pose(robot) - robot.neutral
        )

    def move(self, parameters: Floats, has_whole_range: bool = True) -> RightingMove:
        """The move of parameters (P,), which keeps within the joints' limits and speeds."""
        robot, rows = self.robot, parameters.reshape(POSES, -1)
        shares = 2 * rows[:, 1:] - 1
        # A thigh may need more than half a turn, to reach the floor behind the robot's back.
        most = np.where(has_whole_range & (robot.upper - robot.lower < 2 * np.pi), np.inf, np.pi)
        lowest = np.maximum(robot.lower, robot.neutral - most) + _MARGIN
        highest = np.minimum(robot.upper, robot.neutral + most) - _MARGIN
        reach = np.where(shares > 0, highest - robot.neutral, robot.neutral - lowest)
        poses = robot.neutral + shares * np.maximum(reach, 0)
        poses = np.array([robot.neutral, *np.repeat(poses, 2, axis=0), robot.neutral])
        seconds = (abs(np.diff(poses, axis=0)) / robot.speed_limits).max(axis=1) / _SHARE_OF_SPEED
        seconds[1::2] = _LONGEST_STAY * rows[:, 0]
        return RightingMove(np.cumsum([0, *np.maximum(seconds, 1e-3)]), poses, self.landing)

    def moves(self, path: str | Path | None, override: str | None) -> list[RightingMove]:
        """The moves of the map at `path`, or of the robot file's."""
        robot = self.robot
        if not path and not robot.file.righting:
            raise InputError(
                f"{robot.path} names no moves under 'righting'; "
                "search for some with `ite map build --righting`"
            )
        found = load_map_for(self, path or robot.path.parent / robot.file.righting, override)
        return [self.move(each, WHOLE_RANGE in found.metadata) for each in found.parameters]


def own_moves(task: Task) -> list[RightingMove]:
    """The moves that the robot's file names; none, with a warning, if those cannot be used."""
    if not getattr(task.robot.file, "righting", ""):
        return []
    try:
        return Righting(require(task, Walking).robot).moves(None, "leave out the key 'righting'")
    except InputError as error:
        warnings.warn(f"the robot will not get up by itself: {error}", stacklevel=2)
        return []
