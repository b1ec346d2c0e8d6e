"""An episode for a map: one behaviour from the neutral pose, in a simulator."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD, BehaviourPlayer
from ite_ros.perception.odometry import Travel
from ite_ros.robots.arm import Reaches
from ite_ros.robots.traits import measure_traits
from ite_ros.robots.walker import Episodes
from ite_ros.simulation.tracing import Tracer
from ite_ros.simulation.world import ArmWorld, WalkerWorld, World
from ite_ros.tasks import Task


def run_episode(task: Task, world: WalkerWorld, parameters: Floats) -> Episodes:
    """Reset the world and play one gait (P,)."""
    world.reset()
    start = world.pose()
    feet_down, body_down, tilts = zip(
        *((*world.contacts(), world.pose().tilt) for _ in _play(task, world, parameters)),
        strict=True,
    )
    travel = Travel.between(start, world.pose())
    episode = Episodes.of(travel, np.mean(feet_down, axis=0), any(body_down))
    return episode._replace(tilt=np.array([max(tilts)]))


def run_described_episode(task: Task, world: WalkerWorld, parameters: Floats) -> Episodes:
    """Run an episode, and measure any traits that the intact robot's descriptor needs."""
    if not task.traits:
        return run_episode(task, world, parameters)
    tracer = Tracer(world)
    world.on_physics_step = tracer.step
    episode = run_episode(task, world, parameters)
    return episode._replace(traits=measure_traits(task.traits, tracer.trace()))


def run_reach(task: Task, world: ArmWorld, parameters: Floats) -> Reaches:
    """Reset the world and move to one pose (P,). It ends on time, whether or not joints arrive."""
    world.reset()
    touches = [world.links_touch() for _ in _play(task, world, parameters)]
    return Reaches(world.tip()[None], world.joint_states()[0][None], np.array(touches[-1:]))


def _play(task: Task, world: World, parameters: Floats) -> Iterator[None]:
    """Play a behaviour just as the controller node would, yielding after each control period."""
    robot = world.robot
    player = BehaviourPlayer(robot, robot.neutral, now=0.0)
    player.play(parameters, now=0.0, blend=0.0)
    for time in np.arange(0, task.duration - 1e-9, CONTROL_PERIOD):
        if time >= task.gait_seconds - 1e-9:
            player.play(None, time, blend=0.0)
        world.advance(player.step(time), min(CONTROL_PERIOD, task.duration - time))
        yield
