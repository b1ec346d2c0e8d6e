"""Running batches of episodes on several cores, in either simulator."""

from __future__ import annotations

import functools
import math
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.robots import Robot
from ite_ros.robots.measures import Episodes
from ite_ros.simulation.episode import run_episode
from ite_ros.simulation.world import World

ENGINES = ("fast", "pybullet")

# Runs gaits (N, P), and calls back with the size of each part as it finishes.
Engine = Callable[[Floats, Callable[[int], object]], Episodes]


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_engine(name: str, robot: Robot, workers: int) -> Iterator[Engine]:
    """An engine whose results do not depend on the number of workers."""
    pool: Executor
    run_part: Callable[[Floats], Episodes]
    if name == "fast":
        # Importing numba takes a second that no other command should pay.
        from ite_ros.simulation.fast.model import FastModel
        from ite_ros.simulation.fast.vectors import LANES

        try:
            run_part = FastModel(robot).run
        except InputError as error:
            raise InputError(
                f"the fast model does not fit {robot.name}: {error}; use --engine pybullet"
            ) from None
        part_size, pool = LANES, ThreadPoolExecutor(workers)
    else:
        run_part, part_size = functools.partial(_run_in_pybullet, robot), 1
        pool = ProcessPoolExecutor(
            workers,
            multiprocessing.get_context("spawn"),
            # Ctrl-C reaches the workers too; the parent alone answers it.
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
        )

    def run(parameters: Floats, on_progress: Callable[[int], object]) -> Episodes:
        count = math.ceil(len(parameters) / part_size)
        parts = [parameters[i * part_size : (i + 1) * part_size] for i in range(count)]
        results = []
        for episodes in pool.map(run_part, parts):
            results.append(episodes)
            on_progress(len(episodes.distance))
        return Episodes.join(results)

    try:
        yield run
    finally:
        pool.shutdown(cancel_futures=True)


def _run_in_pybullet(robot: Robot, parameters: Floats) -> Episodes:
    with closing(World(robot)) as world:
        return Episodes.join([run_episode(world, gait) for gait in parameters])
