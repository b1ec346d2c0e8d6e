"""The navigator's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.driving.chooser import GOAL_TOLERANCE, MOST_MOVES
from ite_ros.errors import InputError
from ite_ros.io.schema import setting
from ite_ros.nodes.trials.settings import TrialSettings
from ite_ros.tasks import Task

AUTO, STEERING, MOVES = "auto", "steering", "moves"


@dataclass(frozen=True)
class NavigatorSettings(TrialSettings):
    planner: str = setting(
        "Driving method. auto is steering, unless `moves` is set or the robot cannot be steered.",
        AUTO,
        choices=(AUTO, STEERING, MOVES),
    )
    moves: str = setting("Path of the map of moves; empty for the robot's own.", "")
    goal_tolerance: float = setting(
        "Distance in metres within which a goal counts as reached.",
        GOAL_TOLERANCE,
        between=(0.02, 10),
        live=True,
    )
    yaw_tolerance: float = setting(
        "Heading error in radians within which a goal's orientation counts as reached.",
        0.25,
        between=(0.05, 3.2),
        live=True,
    )
    max_moves: int = setting(
        "Number of moves after which a goal is abandoned, unless the goal sets its own limit.",
        MOST_MOVES,
        between=(1, 100_000),
        live=True,
    )
    require_map: bool = setting("Make no move without an occupancy grid.", False, live=True)
    occupied_from: int = setting(
        "Lowest occupancy grid value that counts as an obstacle.", 65, between=(1, 100), live=True
    )
    allow_unknown: bool = setting(
        "Drive over the occupancy grid's unknown cells.", False, live=True
    )
    stamped_cmd_vel: bool = setting("cmd_vel is a TwistStamped, and not a Twist.", False)
    cmd_vel_timeout: float = setting(
        "Seconds without cmd_vel that stop the robot.", 0.5, between=(0.05, 10), live=True
    )

    def planner_for(self, task: Task, controller_steers: bool = True) -> str:
        """STEERING or MOVES, or an error if the one that was asked for cannot be had."""
        can_steer = task.is_steered and controller_steers
        if self.planner == STEERING and not can_steer:
            raise InputError(f"the planner {STEERING} needs a gait that the controller steers")
        if self.planner == STEERING and self.moves:
            raise InputError(f"a map of moves needs the planner {MOVES}")
        if self.planner != AUTO:
            return self.planner
        return STEERING if can_steer and not self.moves else MOVES
