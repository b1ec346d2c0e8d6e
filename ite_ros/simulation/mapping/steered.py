"""Replays and specialists of a stepping robot, from steered trials on flawed, damaged robots."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.stepping import PER_LEG, PHASE, without_leg
from ite_ros.maps import BehaviourMap, Replays
from ite_ros.maps.breeding import refine
from ite_ros.progress import Progress
from ite_ros.robots.geometry import has_few_legs
from ite_ros.simulation.belief.flaws import ModelFit, usual_flaws
from ite_ros.simulation.belief.forecaster import Forecaster
from ite_ros.simulation.belief.particles import damaged_robots, disturbed, with_flaws
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.niches import Niche, mirrored_niche, niches_of
from ite_ros.simulation.damage.sampling import random_damages
from ite_ros.simulation.fast.constants import constants_of
from ite_ros.simulation.fast.lanes import Robots
from ite_ros.simulation.fast.steered import GROUP
from ite_ros.simulation.mapping.replays import with_specialists
from ite_ros.tasks import Walking

_GAITS_AT_ONCE, _POPULATION = 32, 32
# A specialist starts from the best of _FOUNDERS gaits. The _RIVALS best of a niche are run again.
_FOUNDERS, _RIVALS = 128, 24
# The merit of a specialist's speed, over the reference gait's. And radians of tilt to keep in hand.
_PACES, _ENOUGH_MARGIN = ((0, 1, 1.5), (0, 1, 1.1)), 0.3


class SteeredTrials:
    """Steered trials in the fast model, each on a robot with its own flaws. It keeps no state."""

    def __init__(self, task: Walking):
        self.task, self._constants = task, constants_of(task.robot, by_angles=True)
        self._forecaster = Forecaster(task, self._constants)
        self._fit = usual_flaws() if has_few_legs(task.robot) else ModelFit()

    def robots(self, cases: Sequence[tuple[Damage, ...]]) -> Robots:
        """One robot for each case. They must be a multiple of GROUP."""
        return damaged_robots(self._constants, self.task.robot, cases)

    def flawed(self, robots: Robots, rng: np.random.Generator) -> Robots:
        flaws = self._fit.draw(len(robots.conditions), rng)
        return disturbed(with_flaws(robots, flaws, self.task.strides.radius), rng)

    def run(self, gaits: Floats, robots: Robots) -> Floats:
        """(2, G, N): the scores of gaits (G, P) on N robots, and 1 where they are unsafe."""
        parts = np.split(gaits, range(_GAITS_AT_ONCE, len(gaits), _GAITS_AT_ONCE))
        return np.concatenate([self._forecaster.run(part, robots) for part in parts], axis=1)

    def speeds_and_wobbles(self, gaits: Floats, robots: Robots) -> Floats:
        """(2, G, N): m/s, or 0 where a gait is unsafe; and rad/s of roll and pitch."""
        parts = np.split(gaits, range(_GAITS_AT_ONCE, len(gaits), _GAITS_AT_ONCE))
        outcomes = (self._forecaster.outcomes(part, robots) for part in parts)
        return np.hstack([[x.speed * x.kept * (x.margin > 0), x.wobble] for x in outcomes])

    def merits(self, gaits: Floats, robots: Robots, is_brisk: bool = False) -> Floats:
        """What specialists (G, P) are bred for, (G,): to be as fast as the reference, and calm.

        The fastest gaits of a model are on the edge of a fall, and go over it on a real robot.
        Unlike a score, this also tells apart gaits that all tip. A robot with legs to spare may be
        bred to be brisk: it then wobbles more, and goes faster.
        """
        outcomes = self._forecaster.outcomes(gaits, robots)
        speed, _, margin, wobble, heading_error, crawling = outcomes
        pace = np.interp(speed / self._reference_speed, *_PACES)
        danger = np.maximum(_ENOUGH_MARGIN - margin, 0)
        faults = 2 * danger + (0.1 if is_brisk else 0.3) * wobble + heading_error
        if has_few_legs(self.task.robot):
            faults += np.sqrt(crawling)
        return (pace - faults).mean(axis=1)

    @cached_property
    def _reference_speed(self) -> float:
        robots = self.flawed(self.robots([()] * 4 * GROUP), np.random.default_rng(0))
        speeds = self._forecaster.outcomes(self.task.robot.reference[None], robots).speed
        return max(float(speeds.mean()), 1e-3)


class SteeredReplayer:
    """Replays under `count` damages: each niche, and then random ones.

    `episodes` is how many the breeding of specialists may take.
    """

    def __init__(
        self, task: Walking, count: int, seed: int, workers: int, episodes: int = 2_000_000
    ):
        self._episodes = episodes
        self._trials, self._seed, self._workers = SteeredTrials(task), seed, workers
        self._task, rng = task, np.random.default_rng(seed)
        self._niches = niches_of(task.robot, GROUP)[:count]
        self._cases = [niche.cases[GROUP // 2] for niche in self._niches]
        self._cases += map(tuple, random_damages(task.robot, count - len(self._cases), rng))

    def replay(self, behaviour_map: BehaviourMap, specialists: int = 0) -> BehaviourMap:
        """The map with its replays, and with `specialists` more gaits bred for each niche."""
        with ExitStack() as stack:
            pool = ThreadPoolExecutor(self._workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            if specialists:
                names, bred = self._specialists(behaviour_map, specialists, pool.map)
                behaviour_map = with_specialists(
                    behaviour_map, self._task, bred, names, "fast", self._workers
                )
            scores, unsafe = self._table(behaviour_map.parameters, pool.map)
        names = [" ".join(map(str, case)) for case in self._cases]
        return replace(behaviour_map, replays=Replays(names, scores, unsafe > 0.5))

    def _rng(self, *keys: int) -> np.random.Generator:
        """Each job has its own, so that the result does not depend on the workers."""
        return np.random.default_rng([self._seed, *keys])

    def _table(self, gaits: Floats, run_all: Callable[..., Iterator[Floats]]) -> Floats:
        """The scores and mishaps (2, damages, N)."""
        trials, count = self._trials, len(self._cases)
        cases = [*self._cases, *[()] * (-count % GROUP)]
        robots = trials.flawed(trials.robots(cases), self._rng(0))
        parts, table = np.array_split(gaits, -(-len(gaits) // 64)), []
        with Progress(len(gaits), desc="under damage") as progress:
            for part in run_all(lambda part: trials.run(part, robots), parts):
                table.append(part[..., :count])
                progress.update(part.shape[1])
        joined = np.concatenate(table, axis=1).swapaxes(1, 2)

        def without_luck(row: int) -> Floats:
            """A niche's best gaits get their mean over all its cases, and no other gets more."""
            own, rivals = joined[:, row].copy(), np.argsort(-joined[0, row])[:_RIVALS]
            robots = trials.flawed(trials.robots(2 * self._niches[row].cases), self._rng(1, row))
            means = trials.run(gaits[rivals], robots).mean(axis=2)
            own[0] = np.minimum(own[0], np.median(means[0]))
            own[:, rivals] = means
            return own

        for row, own in enumerate(list(run_all(without_luck, range(len(self._niches))))):
            joined[:, row] = own
        return joined

    def _specialists(
        self,
        behaviour_map: BehaviourMap,
        count: int,
        run_all: Callable[..., Iterator[Floats]],
    ) -> tuple[list[str], Floats]:
        """The niches' names and their gaits. Those of one side are the other's mirror images."""
        robot, images = self._task.robot, dict[str, str]()
        for niche in self._niches:
            if niche.name not in images.values():
                images[niche.name] = mirrored_niche(robot, niche)
        niches = [niche for niche in self._niches if niche.name in images]
        each = self._episodes // (len(niches) * GROUP) - _FOUNDERS
        generations = max(each // (count * _POPULATION), 1)

        def breed(number: int) -> Floats:
            return self._breed(
                niches[number], behaviour_map, count, generations, self._rng(2, number)
            )

        names, bred = list[str](), list[Floats]()
        with Progress(len(niches), desc="specialists") as progress:
            for niche, gaits in zip(niches, run_all(breed, range(len(niches))), strict=True):
                names, bred = names + [niche.name] * len(gaits), [*bred, gaits]
                if robot.mirror and (image := images[niche.name]):
                    names, bred = names + [image] * len(gaits), [*bred, robot.mirror(gaits)]
                progress.update()
        return names, np.concatenate(bred)

    def _breed(
        self,
        niche: Niche,
        behaviour_map: BehaviourMap,
        count: int,
        generations: int,
        rng: np.random.Generator,
    ) -> Floats:
        trials, robot, reference = self._trials, self._task.robot, self._task.robot.reference
        robots = trials.robots(niche.cases)

        def evaluate(gaits: Floats) -> Floats:
            return trials.merits(gaits, trials.flawed(robots, rng))

        elites = rng.choice(behaviour_map.parameters, _FOUNDERS)
        starts = [reference, *elites[np.argsort(-evaluate(elites))]]
        if has_few_legs(robot) and niche.kind in ("remove", "unpower"):
            legs = enumerate(robot.joints_of_legs.items())
            [leg] = [index for index, (name, joints) in legs if niche.part in (name, *joints)]
            on_the_others = without_leg(reference, robot.foot_jacobians()[0], leg)
            # A leg with one limp joint may still bear weight.
            starts = [on_the_others] * (2 if niche.part == robot.legs[leg].name else 1) + starts
        starts = starts[:count]
        wraps = np.arange(len(reference)) % PER_LEG == PHASE
        return np.array([refine(x, evaluate, generations, _POPULATION, wraps, rng) for x in starts])
