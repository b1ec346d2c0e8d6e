"""Breeding gaits for rough ground, for the intact robot and for the loss of legs."""

from __future__ import annotations

import itertools
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.control.gaits import PeriodicGait
from ite_ros.control.stepping import PER_LEG, PHASE, SteppingGait
from ite_ros.maps import BehaviourMap
from ite_ros.maps.behaviour_map import FOR_ROUGH_GROUND
from ite_ros.maps.breeding import refine
from ite_ros.progress import Progress
from ite_ros.robots.geometry import has_few_legs, standing_height
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.fast.ground import on_ground
from ite_ros.simulation.fast.lanes import Robots
from ite_ros.simulation.fast.steered import GROUP
from ite_ros.simulation.mapping.replays import with_specialists
from ite_ros.simulation.mapping.steered import SteeredTrials
from ite_ros.tasks import Walking

# A gait is evaluated on _ROBOTS robots, and starts from the best of _FOUNDERS gaits.
_ROBOTS, _FOUNDERS, _POPULATION = 2 * GROUP, 192, 48
# The range of the bumps' standard deviation, as a share of the robot's standing height. That height
# is capped at _TALLEST metres.
_ROUGHNESS, _TALLEST = (0.03, 0.25), 0.2
# The sine of the steepest slope, and the share of the robots that meet a step of 1.5 deviations.
_STEEPEST, _STEPS = 0.2, 0.2

Loss = tuple[str, ...]


class RoughBreeder:
    """An evolution strategy for each loss, on other ground and other flaws in every generation."""

    def __init__(self, task: Walking, seed: int, workers: int, episodes: int):
        """`episodes` is how many the breeding may take in all."""
        self._trials, self._robot = SteeredTrials(task), task.robot
        self._seed, self._workers, self._episodes = seed, workers, episodes
        places = task.robot.foot_jacobians()[0] @ [1, 1j, 0]
        names = (leg.name for leg in task.robot.legs)
        self._feet: dict[str, complex] = dict(zip(names, places - places.mean(), strict=True))

    def extend(self, behaviour_map: BehaviourMap, count: int) -> BehaviourMap:
        """The map, without its replays, with `count` more gaits for each loss.

        Each is for rougher ground than the one before. Those of one side are the mirror images of
        the other's.
        """
        images: dict[Loss, Loss] = {}
        for loss in self._losses():
            if loss not in images.values():
                images[loss] = self._image(loss)
        each = self._episodes // (len(images) * count * _ROBOTS) - _FOUNDERS
        generations = max(each // _POPULATION, 1)

        def breed_one(number: int, loss: Loss) -> Floats:
            rng = np.random.default_rng([self._seed, 3, number])
            return self._breed(loss, behaviour_map, count, generations, rng)

        bred: list[tuple[Loss, Floats]] = []
        with ExitStack() as stack:
            pool = ThreadPoolExecutor(self._workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            progress = stack.enter_context(Progress(len(images), desc="for rough ground"))
            for loss, gaits in zip(
                images, pool.map(breed_one, itertools.count(), images), strict=True
            ):
                bred.append((loss, gaits))
                if self._robot.mirror and images[loss] != loss:
                    bred.append((images[loss], self._robot.mirror(gaits)))
                progress.update()
        names = [" ".join([FOR_ROUGH_GROUND, *map(str, _damages(loss))]) for loss, _ in bred]
        names, gaits = np.repeat(names, count).tolist(), np.concatenate([each for _, each in bred])
        return with_specialists(
            behaviour_map, self._trials.task, gaits, names, "fast", self._workers
        )

    def _losses(self) -> list[Loss]:
        """No leg, each leg, and on a robot that has legs to spare, each two that are apart."""
        feet = self._feet
        losses: list[Loss] = [(), *((leg,) for leg in feet)]
        if has_few_legs(self._robot):
            return losses
        ring = sorted(feet, key=lambda leg: np.angle(feet[leg]))
        pairs = itertools.combinations(feet, 2)
        return losses + [
            (a, b) for a, b in pairs if 1 < abs(ring.index(a) - ring.index(b)) < len(ring) - 1
        ]

    def _image(self, loss: Loss) -> Loss:
        if not self._robot.mirror:
            return loss
        feet = self._feet
        opposite = {min(feet, key=lambda x: abs(feet[x] - feet[leg].conjugate())) for leg in loss}
        return tuple(leg for leg in feet if leg in opposite)

    def _breed(
        self,
        loss: Loss,
        behaviour_map: BehaviourMap,
        count: int,
        generations: int,
        rng: np.random.Generator,
    ) -> Floats:
        trials, robots = self._trials, self._trials.robots([_damages(loss)] * _ROBOTS)

        def evaluate(gaits: Floats, band: Floats) -> Floats:
            on_rough_ground = self._on_ground(trials.flawed(robots, rng), band, rng)
            return trials.merits(gaits, on_rough_ground, is_brisk=not has_few_legs(self._robot))

        founders = np.vstack([self._robot.sturdy_gait, _best_without(loss, behaviour_map)])
        edges, bred = np.linspace(*_ROUGHNESS, count + 2), list[Floats]()
        for band in np.column_stack([edges[:-2], edges[2:]]):
            merits = partial(evaluate, band=band)
            start = founders[np.argmax(merits(founders))]
            bred.append(refine(start, merits, generations, _POPULATION, self._phases(), rng))
        return np.array(bred)

    def _on_ground(self, robots: Robots, band: Floats, rng: np.random.Generator) -> Robots:
        """Those robots on bumps whose roughness is within a band (2,), and on slopes and steps."""
        height = min(standing_height(self._robot), _TALLEST)
        roughness = height * rng.permutation(np.linspace(band[0], band[1], _ROBOTS))
        uphill = _STEEPEST * rng.random(_ROBOTS) ** 2 * np.exp(2j * np.pi * rng.random(_ROBOTS))
        step = 1.5 * roughness * (rng.random(_ROBOTS) < _STEPS)
        return robots._replace(body=on_ground(robots.body, rng, roughness, uphill, step))

    def _phases(self) -> Booleans:
        places = np.arange(self._robot.parameter_count)
        if isinstance(self._robot.controller, SteppingGait):
            return places % PER_LEG == PHASE
        return (places % 3 == 1) & isinstance(self._robot.controller, PeriodicGait)


def _damages(loss: Loss) -> tuple[Damage, ...]:
    return tuple(Damage("remove", leg) for leg in loss)


def _best_without(loss: Loss, behaviour_map: BehaviourMap) -> Floats:
    """The gaits that did best in the replays of that loss, or else in all of them."""
    scores = behaviour_map.performances
    if replays := behaviour_map.replays:
        wanted = set(map(str, _damages(loss)))
        rows = [set(name.split()) == wanted for name in replays.damages]
        scores = replays.performances[rows if any(rows) else slice(None)].mean(axis=0)
    return behaviour_map.parameters[np.argsort(-scores)[:_FOUNDERS]]
