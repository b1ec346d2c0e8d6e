"""An episode for a map: one behaviour from the neutral pose, in a simulator."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD, BehaviourPlayer, Motion, behaviour_motion
from ite_ros.control.righting import FIRST_PAUSE, PAUSE, GettingUp
from ite_ros.control.strides import Manoeuvre, StridingGait, stride_at
from ite_ros.estimation.poses import FallDetector, Travel
from ite_ros.robots.arm import Reaches
from ite_ros.robots.traits import measure_traits
from ite_ros.robots.walker import Episodes
from ite_ros.simulation.tracing import Tracer
from ite_ros.simulation.world import ArmWorld, WalkerWorld, World
from ite_ros.tasks import Task, Walking
from ite_ros.tasks.righting import Attempts, Righting


def run_episode(
    task: Walking, world: WalkerWorld, parameters: Floats, manoeuvre: Manoeuvre = ()
) -> Episodes:
    """Reset the world and play one gait (P,)."""
    world.reset()
    start, motion = world.pose(), behaviour_motion(world.robot, parameters)
    if manoeuvre:
        motion = _manoeuvring(task, parameters, manoeuvre)
    feet_down, body_down, tilts = zip(
        *((*world.contacts(), world.pose().tilt) for _ in _play(task, world, motion)),
        strict=True,
    )
    travel = Travel.between(start, world.pose())
    episode = Episodes.of(travel, np.mean(feet_down, axis=0), any(body_down))
    return episode._replace(tilt=np.array([max(tilts)]))


def run_described_episode(
    task: Walking, world: WalkerWorld, parameters: Floats, manoeuvre: Manoeuvre = ()
) -> Episodes:
    """Run an episode, and measure any traits that the intact robot's descriptor needs."""
    if not task.traits:
        return run_episode(task, world, parameters, manoeuvre)
    tracer = Tracer(world)
    world.on_physics_step = tracer.step
    episode = run_episode(task, world, parameters, manoeuvre)
    return episode._replace(traits=measure_traits(task.traits, tracer.trace()))


def run_reach(task: Task, world: ArmWorld, parameters: Floats, _: Manoeuvre = ()) -> Reaches:
    """Reset the world and move to one pose (P,). It ends on time, whether or not joints arrive."""
    world.reset()
    motion = behaviour_motion(world.robot, parameters)
    touches = [world.links_touch() or world.touches_obstacle() for _ in _play(task, world, motion)]
    collided = touches[-1] if world.robot.is_planar else any(touches)
    return Reaches(world.tip()[None], world.joint_states()[0][None], np.array([collided]))


def run_righting(
    task: Righting, world: WalkerWorld, parameters: Floats, _: Manoeuvre = ()
) -> Attempts:
    """Lay the robot down in a reset world, with links that collide, and let it try one move.

    The parameters (P + 1,) are the move's, and then the radians by which the robot is rolled.
    """
    world.links_collide = True
    world.reset()
    world.lay(0, 0, [math.sin(parameters[-1] / 2), 0, 0, math.cos(parameters[-1] / 2)])
    move, falls, turns, touches = task.move(parameters[:-1]), FallDetector(), np.zeros(2), []
    player = BehaviourPlayer(task.robot, task.robot.neutral, now=0.0)
    # Without rest there is no second try.
    motion = GettingUp([move], lambda: falls.is_fallen, lambda: world.time < FIRST_PAUSE + PAUSE)
    player.follow(motion, now=0.0)
    while world.time < FIRST_PAUSE + move.times[-1] + 2 * PAUSE:
        falls.tell(world.pose())
        world.advance(player.step(world.time))
        turns += world.body_state().angular_velocity[:2] * CONTROL_PERIOD
        if world.time > FIRST_PAUSE:
            touches.append(world.links_touch())
    return Attempts(*np.array([world.pose().tilt, *turns, np.mean(touches)])[:, None])


def _manoeuvring(task: Walking, parameters: Floats, manoeuvre: Manoeuvre) -> Motion:
    gait = StridingGait(task.robot.controller, parameters, task.strides)

    def motion(seconds: float) -> Floats:
        gait.stride = stride_at(manoeuvre, seconds / task.duration)
        return gait(seconds)

    return motion


def _play(task: Task, world: World, motion: Motion) -> Iterator[None]:
    """Play a behaviour just as the controller node would, yielding after each control period."""
    robot = world.robot
    player = BehaviourPlayer(robot, robot.neutral, now=0.0)
    player.follow(motion, now=0.0, blend=robot.controller.fade_in)
    for time in np.arange(0, task.duration - 1e-9, CONTROL_PERIOD):
        if time >= task.gait_seconds - 1e-9:
            player.play(None, time, blend=0.0)
        world.advance(player.step(time), min(CONTROL_PERIOD, task.duration - time))
        yield
