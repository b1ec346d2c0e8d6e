"""Running batches of behaviours on several cores, in the fast model or in PyBullet."""

from __future__ import annotations

import functools
import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots import Episodes, Robot, load_robot
from ite_ros.robots.arm import Arm, Reaches
from ite_ros.robots.loading import as_kind
from ite_ros.robots.walker import Walker
from ite_ros.simulation.arm_world import ArmWorld
from ite_ros.simulation.episode import run_episode, run_reach
from ite_ros.simulation.walker_world import WalkerWorld

ENGINES = ("fast", "pybullet")
_POSES_A_PART = 2048

# Runs behaviours (N, P), and calls back with the size of each part as it finishes.
Engine = Callable[[Floats, Callable[[int], object]], Episodes | Reaches]


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def best_engine(robot: Robot) -> str:
    """The fast model if it fits the robot; else PyBullet, with a warning that says why."""
    try:
        _fast_model(robot)
    except InputError as error:
        warnings.warn(f"{error}; using PyBullet, which is far slower", stacklevel=2)
        return "pybullet"
    return "fast"


@contextmanager
def open_engine(name: str, robot: Robot, workers: int) -> Iterator[Engine]:
    """An engine whose results do not depend on the number of workers."""
    pool: Executor
    if name == "fast":
        (run_part, part_size), pool = _fast_model(robot), ThreadPoolExecutor(workers)
    else:
        run_part, part_size = functools.partial(_run_in_pybullet, robot.path.resolve()), 1
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)

    def run(parameters: Floats, on_progress: Callable[[int], object]) -> Episodes | Reaches:
        parts = [parameters[i : i + part_size] for i in range(0, len(parameters), part_size)]
        results = []
        for part, outcomes in zip(parts, pool.map(run_part, parts), strict=True):
            results.append(outcomes)
            on_progress(len(part))
        return _join(results)

    try:
        yield run
    finally:
        pool.shutdown(cancel_futures=True)


def _fast_model(robot: Robot) -> tuple[Callable[[Floats], Any], int]:
    """A function that runs a part of a batch, and the most rows that a part may have."""
    # Importing numba takes a second that no other command should pay.
    from ite_ros.simulation.fast.kinematics import ArmKinematics
    from ite_ros.simulation.fast.model import FastModel
    from ite_ros.simulation.fast.vectors import LANES

    if isinstance(robot, Arm):
        return ArmKinematics(robot).run, _POSES_A_PART
    try:
        return FastModel(as_kind(robot, Walker)).run, LANES
    except InputError as error:
        raise InputError(f"the fast model does not fit {robot.name}: {error}") from None


def _join(parts: Sequence[Any]) -> Any:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def _start_worker() -> None:
    """The parent alone answers Ctrl-C, and has already shown any warning about the robot."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")


@functools.cache
def _world_of_worker(robot_path: Path) -> ArmWorld | WalkerWorld:
    """Each run resets it. The robot is loaded here: it may hold users' functions."""
    robot = load_robot(robot_path)
    return ArmWorld(robot) if isinstance(robot, Arm) else WalkerWorld(robot)


def _run_in_pybullet(robot_path: Path, parameters: Floats) -> Episodes | Reaches:
    world = _world_of_worker(robot_path)
    if isinstance(world, ArmWorld):
        return run_reach(world, parameters[0])
    return run_episode(world, parameters[0])
