"""Searching for the moves with which a damaged walker gets up."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.control.righting import MOST_TRIES, RightingMove
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.maps.behaviour_map import cells_metadata
from ite_ros.progress import Progress
from ite_ros.robots.geometry import GRAVITY, has_few_legs
from ite_ros.robots.walker import Walker
from ite_ros.simulation.damage.conditions import Conditions
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.sampling import Mix, random_damages
from ite_ros.simulation.mapping.clearance import Clearance
from ite_ros.simulation.mapping.engines import Engine
from ite_ros.simulation.mapping.move_order import best_order
from ite_ros.simulation.mapping.move_variation import MoveVariation
from ite_ros.simulation.mapping.rolling import RollingModel, Situation
from ite_ros.tasks.maps import label_map
from ite_ros.tasks.righting import UPRIGHT, WHOLE_RANGE, Righting

LEAST_EVALUATIONS = 1000
# By default, for a robot with so many joints. They grow with the square of that number.
_EVALUATIONS, _EVALUATIONS_ON_FEW_LEGS, _JOINTS = 160_000, 270_000, 18
# A slope would only tip the floor under a robot that starts at rest.
KINDS = ("remove", "shorten", "unpower", "stuck", "offset")
# On few legs a damage takes only one. A leg that is in the way is worse than one that is gone.
_MIX_ON_FEW_LEGS: Mix = dict(zip([(kind,) for kind in KINDS], (2, 1, 4, 5, 1), strict=True))
_DAMAGES, _SITUATIONS, _EVALUATIONS_AN_EVOLUTION = 64, 256, 40_000
_PARENTS, _CHILDREN, _FINALISTS = 12, 84, 4
# A generation's lesson is some situations. All moves face the first few, and survivors the rest.
_LESSON, _FIRST_FEW, _SURVIVORS = 7, 2, 28
_EVALUATIONS_A_GENERATION = _FIRST_FEW * (_PARENTS + _CHILDREN - _SURVIVORS) + _LESSON * _SURVIVORS
# The simulator plays a chosen move in so many situations. If it works in a smaller share of them
# than is convincing, it is trusted less.
_CHECKS, _CONVINCING = 8, 0.5
# The chance that a move works where the model says so. Less favours moves that back each other up.
_TRUST = 0.8
# How much one generation changes what a move, or its parent, was thought to be worth.
_WEIGHT_OF_NEWS = 0.55
# What still counts of a situation for each move that masters it. More makes the later moves good
# all round, in case the first fails on the real robot; less makes them specialists.
_WEIGHT_OF_MASTERED = 0.1
# The costs of a second, and of a drop as fast as from half of the robot's size.
_COST_OF_A_SECOND, _COST_OF_A_DROP = 0.08, 0.3
# The cost of a second for which a leg presses on another; and the seconds of that which make a move
# fail, whatever the model says. Real legs stay hooked where its soft capsules squeeze past.
_COST_OF_PRESSING, _JAM = 0.5, 0.4
# On few legs an evolution learns from damage on one side, and so much less from the other side.
# The sound side then does the pushing, and the mirror image serves the other damages.
_WEIGHT_OF_OTHER_SIDE = 0.05
# And so much more from a limp leg. A move that needs nothing of a leg suits most faults in it.
_WEIGHT_OF_LIMP_LEG = 6
# The share of a move for which links may brush against each other, in the median situation.
_BRUSHING = 0.03
# Radians from upright.
_ON_ITS_BACK = 2.5


def default_evaluations(robot: Walker) -> int:
    most = _EVALUATIONS_ON_FEW_LEGS if has_few_legs(robot) else _EVALUATIONS
    return round(most * len(robot.joints) ** 2 // _JOINTS**2, -4) or LEAST_EVALUATIONS


def search_righting(
    task: Righting, engine: Engine, evaluations: int, seed: int, workers: int = 1
) -> BehaviourMap:
    """A map of moves in the order to try them; or an error if there are none.

    For each try, evolutions in the rolling model learn most from the robots that are still down,
    as the earlier tries left them. Then all the tries are chosen anew, and `engine` checks them.
    `evaluations` are of that model.
    """
    rng = np.random.default_rng(seed)
    models = [RollingModel(task.robot, each) for each in righting_damages(task.robot, rng)]
    situations = [Situation.random(models[n % len(models)], rng) for n in range(_SITUATIONS)]
    situations = [each for each in situations if each.tilt > UPRIGHT]
    evolutions = max(evaluations // (MOST_TRIES * _EVALUATIONS_AN_EVOLUTION), 1)
    episodes = MOST_TRIES * evolutions * _EVALUATIONS_A_GENERATION
    generations, masters = max(evaluations // episodes, 1), np.zeros(len(situations))
    plan: list[_Chosen] = []
    with (
        ThreadPoolExecutor(workers) as pool,
        Progress(MOST_TRIES * evolutions * generations) as progress,
    ):
        search = _Search(task, Clearance(task.robot), pool, rng)
        for turn in range(MOST_TRIES if situations else 0):
            odds = _odds_of_lessons(task.robot, situations, _WEIGHT_OF_MASTERED**masters)
            for number in range(evolutions):
                lessons = rng.choice(len(situations), (generations, _LESSON), p=odds)
                curriculum = [[situations[index] for index in each] for each in lessons]
                search.evolve(curriculum, progress.update, is_fresh=(turn + number) % 2 == 0)
            if not (plan := search.choose(situations, engine, turn + 1)):
                continue
            masters = np.sum([each.got_up for each in plan], axis=0)
            for index in np.flatnonzero(masters == 0):
                situations[index] = situations[index].after(task.move(plan[-1].parameters))
            progress.set_postfix_str(f"{np.mean(masters > 0):.0%} get up")
    if not plan:
        raise InputError(f"found no move that gets {task.robot.name} up: {search.obstacle()}")
    on_back = np.array([each.tilt > _ON_ITS_BACK for each in situations])
    if on_back.any() and not masters[on_back].any():
        words = f"{task.robot.name} gets up only from its side: {search.obstacle()}"
        warnings.warn(words, stacklevel=2)
    metadata = cells_metadata(task.grid) | {"seed": seed, "evaluations": evaluations}
    metadata |= {"righted": float(np.mean(masters > 0)), WHOLE_RANGE: True}
    moves, turned, got_up = map(np.array, zip(*plan, strict=True))
    return label_map(BehaviourMap(moves, turned, got_up.mean(axis=1), metadata), task)


def righting_damages(robot: Walker, rng: np.random.Generator) -> list[list[Damage]]:
    """The damages that moves are made for. Every leg is limp in some."""
    limp = [[Damage("unpower", leg.name)] for leg in robot.legs]
    if has_few_legs(robot):
        drawn = 2 * limp + random_damages(robot, _DAMAGES, rng, KINDS, _MIX_ON_FEW_LEGS)
    else:
        drawn = limp + random_damages(robot, _DAMAGES, rng, KINDS)
    return [[], *drawn][:_DAMAGES]


def _odds_of_lessons(robot: Walker, situations: Sequence[Situation], weights: Floats) -> Floats:
    """The chance of each situation to be learnt from. On few legs, the worse side has most."""
    if has_few_legs(robot):
        across = robot.foot_jacobians()[0][:, 1]
        sides, weights = np.zeros(len(weights)), weights.copy()
        for leg, side in zip(robot.legs, np.sign(across - across.mean()), strict=True):
            for index, situation in enumerate(situations):
                for damage in situation.model.damages:
                    if damage.part in (leg.name, *robot.joints_of_legs[leg.name]):
                        sides[index] = side
                    if (damage.kind, damage.part) == ("unpower", leg.name):
                        weights[index] *= _WEIGHT_OF_LIMP_LEG
        weights[sides == -math.copysign(1, weights @ sides)] *= _WEIGHT_OF_OTHER_SIDE
    return np.asarray(weights / weights.sum())


def _confirm(engine: Engine, move: Floats, situations: Sequence[Situation]) -> tuple[float, Floats]:
    """The share that a move (P,) gets up in a simulator, and its roll and pitch (2,).

    The share is 0 for a move that drives one link against another.
    """
    attempts = []
    for each in situations:
        start = np.append(move, each.lean)[None]
        conditions = [[getattr(each.unknowns, name) for name in Conditions._fields]]
        attempts.append(engine(start, lambda _: None, np.array(conditions), each.model.damages))
    tilt, roll, pitch, touching = np.array(attempts)[:, :, 0].T
    # No move can keep a limp leg from falling onto its neighbour.
    is_powered = [all(x.kind != "unpower" for x in each.model.damages) for each in situations]
    is_clear = np.median(touching[is_powered] if any(is_powered) else touching) <= _BRUSHING
    return float(np.mean(tilt < UPRIGHT) * is_clear), np.median([roll, pitch], axis=1)


class _Chosen(NamedTuple):
    """A move (P,), its roll and pitch (2,) in radians, and which situations it masters."""

    parameters: Floats
    turns: Floats
    got_up: Booleans


class _Search:
    """A round's two steps: to breed moves, and to choose the tries. Moves are parameters (P,)."""

    def __init__(
        self, task: Righting, clearance: Clearance, pool: Executor, rng: np.random.Generator
    ):
        self._task, self._clearance, self._pool, self._rng = task, clearance, pool, rng
        self._variation = MoveVariation(task.robot, rng)
        self._candidates: list[Floats] = []
        # Which candidates get a robot up in the model; and by its row, what the engine made of one.
        self._rises: dict[Situation, Booleans] = {}
        self._confirmed: dict[int, tuple[float, Floats]] = {}
        # Radians: the nearest to upright that any move has brought a robot from its back.
        self._least_tilt = math.pi

    def evolve(
        self,
        curriculum: Sequence[Sequence[Situation]],
        on_generation: Callable[[], object],
        is_fresh: bool,
    ) -> None:
        """Breed for a generation a lesson, and add the best and their mirror images as candidates.

        Unless it `is_fresh`, it begins with the candidates so far. Parents are tried again beside
        their children, so that luck in one lesson does not last.
        """
        variation, size = self._variation, _PARENTS + _CHILDREN
        refuted = {row for row, (share, _) in self._confirmed.items() if not share}
        known = [each for row, each in enumerate(self._candidates) if row not in refuted]
        known = [] if is_fresh else known[-size:]
        family = np.array([*known, *(variation.random() for _ in range(size - len(known)))])
        worths = None
        for number, lesson in enumerate(curriculum, 1):
            moves = [self._task.move(parameters) for parameters in family]
            strictness, first = (
                number / len(curriculum),
                self._try_out(moves, lesson[:_FIRST_FEW]),
            )
            worths = first.mean(axis=0) if worths is None else worths
            guesses = worths + _WEIGHT_OF_NEWS * (first.mean(axis=0) - worths)
            rows = self._fittest(moves, guesses, strictness, _SURVIVORS)
            family, worths, moves = family[rows], worths[rows], [moves[row] for row in rows]
            merits = np.vstack([first[:, rows], self._try_out(moves, lesson[_FIRST_FEW:])])
            worths += _WEIGHT_OF_NEWS * (merits.mean(axis=0) - worths)
            best = self._fittest(moves, worths, strictness, _PARENTS, is_thorough=True)
            # The better parents have more children.
            mothers = best[(_PARENTS * self._rng.random(_CHILDREN) ** 2).astype(int)]
            family = np.array([*family[best], *(variation.vary(family[row]) for row in mothers)])
            worths = worths[[*best, *mothers]]
            on_generation()
        for finalist in (*family[:_FINALISTS], *map(variation.mirrored, family[:_FINALISTS])):
            if not self._clearance.touching(self._task.move(finalist)):
                self._candidates.append(finalist)

    def choose(self, situations: Sequence[Situation], engine: Engine, most: int) -> list[_Chosen]:
        """The best order of up to `most` candidates, each of which works in the engine too."""
        moves = [self._task.move(each) for each in self._candidates]
        if not moves:
            return []

        def rises(situation: Situation) -> Booleans:
            known = self._rises.get(situation, np.empty(0, bool))
            if len(known) == len(moves):
                return known
            last, _, _, pressing = situation.outcomes(moves[len(known) :]).T
            return np.append(known, (last < UPRIGHT) & (pressing < _JAM))

        self._rises = dict(zip(situations, list(self._pool.map(rises, situations)), strict=True))
        got_up = np.array([self._rises[each] for each in situations]).T
        seconds = np.array([move.times[-1] for move in moves])
        while True:
            shares = [self._confirmed.get(row, (1.0,))[0] for row in range(len(moves))]
            trust = _TRUST * np.sqrt(np.minimum(np.divide(shares, _CONVINCING), 1))
            order = best_order(trust[:, None] * got_up, seconds, most)
            if (row := next((x for x in order if x not in self._confirmed), None)) is None:
                return [
                    _Chosen(self._candidates[x], self._confirmed[x][1], got_up[x]) for x in order
                ]
            # The engine's time is not spent where the move fails anyway.
            checks = self._rng.permutation(np.flatnonzero(got_up[row]))[:_CHECKS]
            mastered = [situations[index] for index in checks]
            self._confirmed[row] = _confirm(engine, self._candidates[row], mastered)

    def obstacle(self) -> str:
        """Why no move gets the robot off its back, in words for the user."""
        if self._least_tilt < UPRIGHT:
            return (
                "the moves that turn it over drive its links together or are not reliable; "
                "more --evaluations may find others"
            )
        return (
            f"no move turned it more than {180 - math.degrees(self._least_tilt):.0f} degrees off "
            "its back. Its joints' ranges, speeds or torques do not seem to allow it, so a person "
            "will have to turn it over, unless more --evaluations find a way"
        )

    def _try_out(self, moves: Sequence[RightingMove], situations: Sequence[Situation]) -> Floats:
        """The merits (situations, moves).

        Merit is getting nearer to upright, soon, with no hard landing and with legs apart.
        """
        outcomes = np.array(list(self._pool.map(lambda each: each.outcomes(moves), situations)))
        last, least, drop, pressing = np.moveaxis(outcomes, 2, 0)
        on_back = [each.tilt > _ON_ITS_BACK for each in situations]
        self._least_tilt = least[on_back].min(initial=self._least_tilt)
        rising = (last < UPRIGHT) - (last + 2 * least) / np.pi
        # A jam is no better than to stay on the back.
        rising = np.where(pressing < _JAM, rising, -3) - _COST_OF_PRESSING * pressing
        drops = drop / math.sqrt(GRAVITY * situations[0].model.size)
        seconds = np.array([move.times[-1] for move in moves])
        return rising - _COST_OF_A_DROP * drops**2 - _COST_OF_A_SECOND * seconds

    def _fittest(
        self,
        moves: Sequence[RightingMove],
        worths: Floats,
        strictness: float,
        count: int,
        is_thorough: bool = False,
    ) -> Integers:
        """The rows of the `count` best moves in order, with a penalty for links that come too near.

        The penalty grows with `strictness`, up to 1, so that a good idea has time to be mended.
        If it `is_thorough`, it takes in servos that give way. It is slow to find, so it is left
        out for a move that cannot be among the best anyway.
        """
        fitness = np.full(len(moves), -np.inf)
        for row in np.argsort(-worths, kind="stable"):
            if worths[row] <= np.sort(fitness)[-count]:
                break
            touching = self._clearance.touching(moves[row])
            fitness[row] = worths[row] - 4 * touching - 2 * strictness**2 * (touching > 0)
            if is_thorough:
                # Legs that pass through each other for a moment here may hook for good.
                share = self._clearance.giving_way(moves[row])
                fitness[row] -= strictness * (8 * share + 0.5 * (share > 0))
        return np.argsort(-fitness, kind="stable")[:count]
