"""Running batches of behaviours in the fast model or in PyBullet, on cores or on a cluster."""

from __future__ import annotations

import functools
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots import Episodes, Robot
from ite_ros.robots.arm import Arm, Reaches
from ite_ros.robots.loading import Blueprint, as_kind
from ite_ros.robots.walker import Walker
from ite_ros.simulation.bullet.arm_world import ArmWorld
from ite_ros.simulation.bullet.episode import run_described_episode, run_reach
from ite_ros.simulation.bullet.walker_world import WalkerWorld
from ite_ros.simulation.damage.conditions import Conditions
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.mapping.cluster import open_cluster

ENGINES = ("fast", "pybullet")
# Behaviours that are handed to a worker at once. A cluster's tasks cost a millisecond or more.
_GAITS_A_PART, _POSES_A_PART, _CLUSTER_FACTOR = 256, 2048, 2

Outcomes = Episodes | Reaches
Runner = Callable[[Floats, Floats, Sequence[Damage]], Outcomes]


class Engine(Protocol):
    def __call__(
        self,
        parameters: Floats,
        on_progress: Callable[[int], object],
        conditions: Floats | None = None,
        damages: Sequence[Damage] = (),
    ) -> Outcomes:
        """Run behaviours (N, P), reporting the size of each part done.

        Conditions (N, 3) and damages are for walkers alone.
        """
        ...


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_fast_model(robot: Robot) -> None:
    """Raise an error that says why, if the fast model does not fit the robot."""
    _fast_model(robot)


def best_engine(robot: Robot) -> str:
    """The fast model if it fits the robot; else PyBullet, with a warning that says why."""
    try:
        check_fast_model(robot)
    except InputError as error:
        warnings.warn(f"{error}; using PyBullet, which is far slower", stacklevel=2)
        return "pybullet"
    return "fast"


@contextmanager
def open_engine(name: str, robot: Robot, workers: int, cluster: str = "") -> Iterator[Engine]:
    """An engine whose results do not depend on who does the work."""
    run_part: Runner = functools.partial(_run_in_worker, name, Blueprint.of(robot))
    part_size = 1 if name != "fast" else _POSES_A_PART if isinstance(robot, Arm) else _GAITS_A_PART
    with ExitStack() as stack:
        if cluster:
            run_all: Callable[..., Iterator[Outcomes]] = stack.enter_context(open_cluster(cluster))
            part_size *= _CLUSTER_FACTOR if name == "fast" else 1
        else:
            spawning = multiprocessing.get_context("spawn")
            if name == "fast":
                run_part = _fast_model(robot)
            pool = (
                ThreadPoolExecutor(workers)
                if name == "fast"
                else ProcessPoolExecutor(workers, spawning, _start_worker)
            )
            stack.callback(pool.shutdown, cancel_futures=True)
            run_all = pool.map

        def run(
            parameters: Floats,
            on_progress: Callable[[int], object],
            conditions: Floats | None = None,
            damages: Sequence[Damage] = (),
        ) -> Outcomes:
            if conditions is None:
                conditions = np.tile(Conditions(), (len(parameters), 1))
            cuts = range(part_size, len(parameters), part_size)
            results = []
            parts = np.split(parameters, cuts), np.split(conditions, cuts)
            for outcomes in run_all(run_part, *parts, [damages] * (len(cuts) + 1)):
                results.append(outcomes)
                on_progress(len(outcomes[0]))
            return _join(results)

        yield run


def _fast_model(robot: Robot) -> Runner:
    # Importing numba takes a second that no other command should pay.
    from ite_ros.simulation.fast.kinematics import ArmKinematics
    from ite_ros.simulation.fast.model import FastModel

    if isinstance(robot, Arm):
        kinematics = ArmKinematics(robot)
        return lambda parameters, *_: kinematics.run(parameters)
    try:
        return FastModel(as_kind(robot, Walker)).run
    except InputError as error:
        raise InputError(f"the fast model does not fit {robot.name}: {error}") from None


def _pybullet(robot: Robot) -> Runner:
    """For one behaviour at a time. Each run resets the world."""
    world = ArmWorld(robot) if isinstance(robot, Arm) else WalkerWorld(robot)

    def run(parameters: Floats, conditions: Floats, damages: Sequence[Damage]) -> Outcomes:
        if isinstance(world, ArmWorld):
            return run_reach(world, parameters[0])
        world.conditions, world.damages = Conditions(*conditions[0]), list(damages)
        return run_described_episode(world, parameters[0])

    return run


def _join(parts: Sequence[Any]) -> Any:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def _start_worker() -> None:
    """The parent alone answers Ctrl-C, and has already shown any warning about the robot."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")


_of_thread = threading.local()


def _run_in_worker(
    engine: str,
    blueprint: Blueprint,
    parameters: Floats,
    conditions: Floats,
    damages: Sequence[Damage],
) -> Outcomes:
    """The robot is loaded here, since it may hold users' functions. Threads share no world."""
    if getattr(_of_thread, "job", None) != (engine, blueprint):
        _of_thread.run = (_fast_model if engine == "fast" else _pybullet)(blueprint.load())
        _of_thread.job = engine, blueprint
    return _of_thread.run(parameters, conditions, damages)
