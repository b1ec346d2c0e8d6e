"""One gait from a standing start in PyBullet."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.perception.odometry import forward_distance
from ite_ros.robots.measures import Episodes
from ite_ros.robots.player import BehaviourPlayer
from ite_ros.robots.robot import CONTROL_PERIOD
from ite_ros.simulation.world import World


def run_episode(
    world: World, parameters: Floats, on_step: Callable[[], None] | None = None
) -> Episodes:
    """Reset the world and play one gait (P,), just as the controller node would."""
    world.reset()
    robot, start = world.robot, world.pose()
    player = BehaviourPlayer(robot, robot.neutral, now=0.0)
    player.play(parameters, now=0.0, blend=0.0)
    feet_down, fell = [], False
    for time in np.arange(0, robot.performance.duration - 1e-9, CONTROL_PERIOD):
        world.advance(player.step(time), min(CONTROL_PERIOD, robot.performance.duration - time))
        feet, body_down = world.contacts()
        feet_down.append(feet)
        fell |= body_down
        if on_step:
            on_step()
    distance = forward_distance(start, world.pose())
    return Episodes(np.array([distance]), np.mean([feet_down], axis=1), np.array([fell]))


def episode_performance(
    world: World, parameters: Floats, on_step: Callable[[], None] | None = None
) -> float:
    """The noise-free performance of one gait."""
    return float(world.robot.performance(run_episode(world, parameters, on_step))[0])
