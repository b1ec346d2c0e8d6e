"""How each task is simulated."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.control.strides import Manoeuvre
from ite_ros.errors import InputError
from ite_ros.simulation.bullet.arm_world import BulletArm
from ite_ros.simulation.bullet.client import require_pybullet
from ite_ros.simulation.bullet.walker_world import BulletWalker
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.episode import run_described_episode, run_reach, run_righting
from ite_ros.simulation.ground import Ground, parse_ground
from ite_ros.simulation.mapping.arm_poses import ArmPoses
from ite_ros.simulation.seeing.tip_sensor import TipSensor
from ite_ros.simulation.sensors import Odometer, Sensor
from ite_ros.simulation.world import ArmWorld, WalkerWorld, World
from ite_ros.tasks import Reaching, Task, Walking
from ite_ros.tasks.righting import Righting
from ite_ros.tasks.task import CAMERA, ODOMETRY

PYBULLET, MUJOCO = "pybullet", "mujoco"
SIMULATORS = {PYBULLET: "PyBullet", MUJOCO: "MuJoCo"}
# From behaviours (N, P), conditions (N, 3), damages, a manoeuvre and whether a forecast will do,
# to the outcomes.
Simulate = Callable[[Floats, Floats, Sequence[Damage], Manoeuvre, bool], Any]


class Setup(NamedTuple):
    """The parts that simulate one kind of task.

    Attributes:
        world: from the name of a simulator.
        episode: from the task, a world and one behaviour to its outcome.
        sensor: from the task, a world, a seed, a sensor kit, a target and whether to use a camera.
        fast_model: from the task.
        part_size: behaviours that the fast model is given at once.
    """

    world: Callable[[str], type[World]]
    episode: Callable[..., Any]
    sensor: Callable[..., Sensor]
    fast_model: Callable[..., Simulate]
    part_size: int


def walker_world(simulator: str) -> type[WalkerWorld]:
    if simulator != PYBULLET:
        return _of_mujoco("walker_world").MujocoWalker
    require_pybullet()
    return BulletWalker


def _arm_world(simulator: str) -> type[ArmWorld]:
    if simulator != PYBULLET:
        return _of_mujoco("arm_world").MujocoArm
    require_pybullet()
    return BulletArm


def _of_mujoco(module: str) -> ModuleType:
    if not importlib.util.find_spec("mujoco"):
        raise InputError("the simulator mujoco needs `pip install mujoco`")
    return importlib.import_module(f"ite_ros.simulation.mujoco.{module}")


def _legged_model(task: Walking) -> Simulate:
    # Importing numba takes a second that no other command should pay.
    from ite_ros.simulation.fast.model import FastModel

    try:
        return FastModel(task).run
    except InputError as error:
        raise InputError(f"the fast model does not fit {task.robot.name}: {error}") from None


def _arm_kinematics(task: Reaching) -> Simulate:
    if task.robot.is_planar:
        from ite_ros.simulation.fast.kinematics import ArmKinematics

        run = ArmKinematics(task.robot).run
    else:
        run = ArmPoses(task.robot).run
    return lambda parameters, *_: run(parameters)


_SETUPS = {
    ODOMETRY: Setup(
        walker_world,
        run_described_episode,
        lambda task, world, seed, kit, *_: Odometer(task, world, seed, kit=kit),
        _legged_model,
        512,
    ),
    CAMERA: Setup(
        _arm_world,
        run_reach,
        lambda task, world, seed, _kit, target, sees: TipSensor(task, world, target, sees, seed),
        _arm_kinematics,
        2048,
    ),
}


_SETUPS[Righting.map_label] = _SETUPS[ODOMETRY]._replace(episode=run_righting)


def setup_of(task: Task) -> Setup:
    return _SETUPS.get(task.map_label) or _SETUPS[task.sensor]


def world_kind(task: Task, simulator: str = PYBULLET) -> type[World]:
    """The class that simulates the task's robot in one of SIMULATORS."""
    return setup_of(task).world(simulator)


def ground_for(task: Task, spec: str, seed: int) -> Ground:
    """The ground that text such as "bumps:0.02" names. Only a walker's may be uneven."""
    ground = parse_ground(spec, seed)
    if ground.features and not task.robot.legs:
        raise InputError(f"ground {spec!r} needs a walker, and {task.robot.name} has no legs")
    return ground


def safety_check(task: Task) -> Callable[[Floats], Booleans]:
    """A function that says which behaviours (N, P) are safe to try: an arm touches nothing.

    It is for behaviours that do not come from a map.
    """
    if not task.must_keep_clear:
        return lambda behaviours: np.ones(len(behaviours), bool)
    model = setup_of(task).fast_model(task)
    return lambda behaviours: ~model(behaviours, np.empty(0), (), (), False).collided
