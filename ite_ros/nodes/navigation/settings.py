"""The navigator's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.driving.steering import GOAL_TOLERANCE, MOST_MOVES
from ite_ros.io.schema import setting
from ite_ros.nodes.trials.settings import TrialSettings


@dataclass(frozen=True)
class NavigatorSettings(TrialSettings):
    moves: str = setting("Path of the map of moves; empty for the robot's own.", "")
    goal_tolerance: float = setting(
        "Metres within which a goal is reached.", GOAL_TOLERANCE, between=(0.02, 10)
    )
    max_moves: int = setting("Give up on a goal after so many.", MOST_MOVES, between=(1, 100_000))
    require_map: bool = setting("Make no move without an occupancy grid.", False)
    occupied_from: int = setting("The least value of an occupied cell.", 65, between=(1, 100))
    allow_unknown: bool = setting("Drive over cells that are unknown.", False)
    stamped_cmd_vel: bool = setting("cmd_vel is a TwistStamped, and not a Twist.", False)
    cmd_vel_timeout: float = setting(
        "Seconds without cmd_vel that stop the robot.", 0.5, between=(0.05, 10)
    )
