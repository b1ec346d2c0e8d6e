"""Building a robot's map, and checking one against PyBullet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.stats import spearmanr
from tqdm import tqdm

from ite_ros.arrays import Floats
from ite_ros.maps import BehaviourMap, MapElites
from ite_ros.robots import Robot
from ite_ros.simulation.engines import Engine, open_engine


def batch_size_for(evaluations: int) -> int:
    """Large enough to keep the cores busy, and small enough to leave a hundred generations."""
    return int(np.clip(evaluations // 6400, 1, 64)) * 64


def evolve(search: MapElites, robot: Robot, engine: Engine, evaluations: int) -> None:
    """Drive MAP-Elites up to a number of evaluations, with progress on stderr."""
    batch_size = batch_size_for(evaluations)
    with tqdm(total=evaluations, unit=" episodes", unit_scale=True, mininterval=1) as progress:
        while search.evaluations < evaluations:
            gaits = search.ask(min(batch_size, evaluations - search.evaluations))
            episodes = engine(gaits, progress.update)
            search.tell(robot.performance(episodes), robot.descriptor(episodes))
            found = search.performances()
            summary = f"{len(found)} elites, mean {found.mean():.3f}, best {found.max():.3f}"
            progress.set_postfix_str(summary, refresh=False)


@dataclass(frozen=True, eq=False)
class MapCheck:
    """What some elites promised, (N,), and what they did in PyBullet, (N,)."""

    promised: Floats
    replayed: Floats

    @property
    def spearman(self) -> float | None:
        """The rank correlation, or None if either side does not vary."""
        if not np.ptp(self.promised) or not np.ptp(self.replayed):
            return None
        return float(spearmanr(self.promised, self.replayed)[0])

    @property
    def retained(self) -> float | None:
        """The median replayed over the median promised, or None if nothing was promised."""
        promised = np.median(self.promised)
        return float(np.median(self.replayed) / promised) if promised > 0 else None


def check_map(
    behaviour_map: BehaviourMap, robot: Robot, samples: int, seed: int, workers: int
) -> MapCheck:
    """Replay randomly chosen elites on the intact robot."""
    samples = min(samples, len(behaviour_map))
    rows = np.random.default_rng(seed).choice(len(behaviour_map), samples, replace=False)
    with (
        open_engine("pybullet", robot, workers) as engine,
        tqdm(total=samples, unit=" episodes", mininterval=1) as progress,
    ):
        episodes = engine(behaviour_map.parameters[rows], progress.update)
    return MapCheck(behaviour_map.performances[rows], robot.performance(episodes))
