"""What the benchmarks of adaptation share: damaged hexapods, runs on them, and quartiles."""

import functools
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ite_ros.maps import Replays
from ite_ros.progress import Progress
from ite_ros.robots import load_robot
from ite_ros.simulation.bullet.episode import run_episode
from ite_ros.simulation.bullet.walker_world import WalkerWorld
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.mapping.replays import SPECIALISTS
from ite_ros.simulation.noise import noise_factor

# Each process has one core.
threadpool_limits(1)
ROBOT = load_robot("hexapod")
LEGS = [leg.name for leg in ROBOT.legs]


class _FallError(Exception):
    """The rest of the episode cannot change its score."""


class BulletRobot:
    """A gait's episode is always the same, so it is run once."""

    def __init__(self, damage):
        self._world = WalkerWorld(ROBOT, [parse_damage(spec, ROBOT) for spec in damage.split()])
        self._run = functools.cache(self._run)

    def __call__(self, parameters):
        """The noise-free speed, and whether it fell."""
        return self._run(tuple(parameters))

    def _run(self, parameters):
        try:
            episode = run_episode(self._world, np.array(parameters), self._stop_if_fallen)
        except _FallError:
            return 0.0, True
        return float(ROBOT.performance(episode)[0]), False

    def _stop_if_fallen(self):
        if self._world.contacts()[1]:
            raise _FallError


class Run(NamedTuple):
    """`progress` has the noise-free speed of the best trial so far, after each trial."""

    speed: float
    trials: int
    falls: int
    progress: list


def adapt(adapter, robot, seed, at_least=0):
    """Search until the adapter stops. Trials after that, up to `at_least`, are for `progress`."""
    rng, progress, falls, ending = np.random.default_rng(seed), [], 0, None
    while not ending or len(progress) < at_least:
        speed, fell = robot(adapter.ask())
        adapter.tell(speed * noise_factor(rng))
        falls += fell
        progress.append(robot(adapter.best.parameters)[0])
        if adapter.stop_reason and not ending:
            ending = progress[-1], len(progress), falls
    return Run(*ending, progress)


def without(behaviour_map, is_left_out, keep_replays=True):
    """The map without the specialists, and the replays, of the damages that a function names."""
    bred_for = behaviour_map.metadata.get(SPECIALISTS, [])
    rows = np.ones(len(behaviour_map), bool)
    rows[len(rows) - len(bred_for) :] = [not is_left_out(name) for name in bred_for]
    replays = behaviour_map.replays
    if replays:
        kept = np.array([keep_replays or not is_left_out(name) for name in replays.damages])
        tables = (table[kept][:, rows] for table in (replays.performances, replays.fell))
        replays = Replays(np.array(replays.damages)[kept], *tables)
    arrays = ("parameters", "descriptors", "performances")
    metadata = {SPECIALISTS: [name for name in bred_for if not is_left_out(name)]}
    return replace(
        behaviour_map,
        **{name: getattr(behaviour_map, name)[rows] for name in arrays},
        metadata=behaviour_map.metadata | metadata,
        replays=replays,
    )


def in_parallel(function, jobs):
    results = []
    with ProcessPoolExecutor() as pool, Progress(len(jobs)) as progress:
        for result in pool.map(function, jobs):
            results.append(result)
            progress.update()
    return results


def quartiles(values, digits=3):
    low, median, high = np.percentile(values, [25, 50, 75])
    return f"{median:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"


def plot_band(axes, x, runs, label):
    """The median and quartiles of runs (R, len(x))."""
    low, median, high = np.percentile(runs, [25, 50, 75], axis=0)
    [line] = axes.plot(x, median, label=label)
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
