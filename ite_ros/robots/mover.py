"""A walker as a maker of moves: short gaits in every direction, to drive with."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.driving.moves import DESCRIPTOR_NAMES, MEASURED_AFTER, TOPPLED, arc_turn, wrapped
from ite_ros.driving.steering import Steering
from ite_ros.errors import InputError
from ite_ros.maps import Grid
from ite_ros.robots.robot import Scores
from ite_ros.robots.robot_file import TraitsSection
from ite_ros.robots.robot_maps import load_map_for
from ite_ros.robots.walker import Episodes, Walker

# Odd, so that no move at all is in the middle of a cell.
_POSITION_CELLS, _TURN_CELLS = 37, 31


class Mover(Walker):
    """The descriptor is the end position, and the performance how well the heading fits the arc.

    A move that ends in the middle cell turns on the spot. Those are told apart by their turn, and
    the one that strays least is best.
    """

    task = "moves"

    def __init__(self, walker: Walker):
        super().__init__(walker.path, replace(walker.file, descriptor=TraitsSection()), walker.urdf)
        self.gait_seconds = self.move_seconds
        self.duration = self.move_seconds + MEASURED_AFTER
        self.map_unit = "rad"
        self.descriptor_names = DESCRIPTOR_NAMES
        reach = 1.1 * self.file.performance.max_plausible_speed * self.move_seconds
        bounds = np.array([reach, reach, np.pi])
        self.grid = Grid([_POSITION_CELLS, _POSITION_CELLS, _TURN_CELLS], -bounds, bounds)
        self._spot = reach / _POSITION_CELLS
        extent = max(float(np.hypot(*pose[:2, 3])) for pose in self.link_poses().values())
        # A stride reaches further than the neutral pose.
        self.radius = self.file.driving.radius or 1.15 * extent

    def scores(self, outcomes: Episodes) -> Scores:
        x, y, turn = outcomes.distance, outcomes.sideways, outcomes.turn
        stray = np.maximum(abs(x), abs(y)) / self._spot
        gaps = np.where(stray < 1, 0.1 * stray, abs(wrapped(turn - arc_turn(x, y))))
        return Scores(-gaps, np.column_stack([x, y, turn * (stray < 1)]), ~outcomes.fell)

    def replayed(self, episodes: Episodes) -> Floats:
        """(N, 4) outcomes."""
        tilt = np.where(episodes.fell, TOPPLED, np.minimum(episodes.tilt, TOPPLED))
        return np.column_stack([episodes.distance, episodes.sideways, episodes.turn, tilt])

    def steering(
        self, path: str | Path | None, override: str | None, seed: int = 0, learns: bool = True
    ) -> Steering:
        """With the map of moves at `path`, or the robot file's."""
        if not path and not self.file.driving.map:
            raise InputError(
                f"{self.path} names no map under 'driving'; make one with `ite map build --moves`"
            )
        moves = load_map_for(self, path or self.path.parent / self.file.driving.map, override)
        built_for = moves.metadata.get("settings", {}).get("duration", self.duration)
        if not np.isclose(built_for, self.duration):
            raise InputError("the map of moves was built for another driving: duration")
        return Steering(moves, self.radius, self.move_seconds, seed, learns)
