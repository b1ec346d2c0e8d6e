"""Searching for the moves with which a damaged walker gets up."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.control.righting import MOST_TRIES, PAUSE
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.maps.behaviour_map import cells_metadata
from ite_ros.progress import Progress
from ite_ros.simulation.damage.conditions import Conditions
from ite_ros.simulation.damage.sampling import random_damages
from ite_ros.simulation.mapping.engines import Engine
from ite_ros.simulation.mapping.move_variation import MoveVariation
from ite_ros.simulation.mapping.rolling import RollingModel
from ite_ros.tasks.maps import label_map
from ite_ros.tasks.righting import UPRIGHT, Righting

DEFAULT_EVALUATIONS, LEAST_EVALUATIONS = 720_000, 1000
# A slope would only tip the floor under a robot that starts at rest.
KINDS = ("remove", "shorten", "unpower", "stuck", "offset")
# A real servo has little of its torque left at speed, so the simulated ones are made weak.
_LOWEST, _HIGHEST = Conditions(0.5, 0.9, 0.5), Conditions(1.2, 1.25, 1.0)
_SITUATIONS, _FINALISTS, _EVALUATIONS_AN_EVOLUTION = 64, 2, 60_000
_PARENTS, _CHILDREN, _LESSONS, _POSES = 16, 112, 4, 30
# The model is made wrong on purpose: radians in each joint, and a share of its size in its balance.
_JOINT_ERROR, _IMBALANCE = 0.08, 0.03
# How much one generation changes what a move, or its parent, was thought to be worth.
_WEIGHT_OF_NEWS = 0.55
_COST_OF_A_SECOND = 0.1
# The share of a move for which links may brush against each other, in the median situation.
_BRUSHING = 0.03


def search_righting(task: Righting, engine: Engine, evaluations: int, seed: int) -> BehaviourMap:
    """A map of moves in the order to try them; or an error if there are none.

    Each evolution in the rolling model proposes a move, which `engine` tries in every situation.
    The next one learns most from the situations that are left. `evaluations` are of that model.
    """
    rng = np.random.default_rng(seed)
    damages = random_damages(task.robot, _SITUATIONS, rng, KINDS)
    conditions = rng.uniform(_LOWEST, _HIGHEST, (_SITUATIONS, 1, len(_LOWEST)))
    models = [RollingModel(task.robot, each) for each in damages]
    evolutions = max(evaluations // _EVALUATIONS_AN_EVOLUTION, 1)
    generations = max(evaluations // (evolutions * _LESSONS * (_PARENTS + _CHILDREN)), 1)
    moves: list[Floats] = []
    turns: list[Floats] = []
    got_up = np.zeros((0, _SITUATIONS), bool)
    with Progress(evolutions * (generations + _FINALISTS * _SITUATIONS)) as progress:
        for _ in range(evolutions):
            lessons = rng.choice(_SITUATIONS, (generations, _LESSONS), p=_weights(got_up))
            curriculum = [[models[index] for index in each] for each in lessons]
            finalists, is_hopeful = _evolve(task, curriculum, rng, progress.update)
            if not is_hopeful:
                progress.update(_FINALISTS * _SITUATIONS)
                continue
            attempts = [
                engine(finalists, progress.update, each.repeat(_FINALISTS, axis=0), damage)
                for each, damage in zip(conditions, damages, strict=True)
            ]
            moves.extend(finalists)
            turns.extend(np.median([(each.roll, each.pitch) for each in attempts], axis=0).T)
            is_clear = np.median([each.touching for each in attempts], axis=0) <= _BRUSHING
            is_upright = np.array([each.tilt for each in attempts]) < UPRIGHT
            got_up = np.vstack([got_up, (is_upright & is_clear).T])
            progress.set_postfix_str(f"{got_up.any(axis=0).mean():.0%} get up")
    if not (order := _in_order(got_up)):
        raise InputError(
            f"found no move that gets {task.robot.name} up from its back; more --evaluations may, "
            "but its legs may not reach far enough, or its servos be too weak"
        )
    metadata = cells_metadata(task.grid) | {"seed": seed, "evaluations": evaluations}
    metadata["righted"] = float(got_up[order].any(axis=0).mean())
    arrays = np.array(moves)[order], np.array(turns)[order], got_up[order].mean(axis=1)
    return label_map(BehaviourMap(*arrays, metadata), task)


def _weights(got_up: Booleans) -> Floats:
    """The shares (situations,) of attention. Each move that masters one lessens its share."""
    weights = 0.5 ** got_up.sum(axis=0)
    return weights / weights.sum()


def _in_order(got_up: Booleans) -> list[int]:
    """The rows of (moves, situations) to try: each gets up most of what those before it left."""
    order: list[int] = []
    while len(order) < min(MOST_TRIES, got_up.any(axis=1).sum()):
        gains = got_up @ 0.1 ** got_up[order].sum(axis=0)
        gains[order] = -1
        order.append(int(np.argmax(gains)))
    return order


def _evolve(
    task: Righting,
    curriculum: Sequence[Sequence[RollingModel]],
    rng: np.random.Generator,
    on_generation: Callable[[], object],
) -> tuple[Floats, bool]:
    """The best moves (_FINALISTS, P) after a generation a lesson, and whether any got up.

    Parents are tried again beside their children, so that luck in one lesson does not last.
    """
    variation, intact = MoveVariation(task.robot, rng), RollingModel(task.robot)
    family = np.array([variation.random() for _ in range(_PARENTS + _CHILDREN)])
    worths, is_hopeful = None, False
    for models in curriculum:
        merits, got_up = _try_out(task, family, intact, models, rng)
        worths = merits if worths is None else worths + _WEIGHT_OF_NEWS * (merits - worths)
        best = np.argsort(-worths, kind="stable")[:_PARENTS]
        is_hopeful |= bool(got_up[best[0]])
        # The better parents have more children.
        mothers = best[(_PARENTS * rng.random(_CHILDREN) ** 2).astype(int)]
        family = np.array([*family[best], *(variation.vary(family[row]) for row in mothers)])
        worths = worths[[*best, *mothers]]
        on_generation()
    return family[:_FINALISTS], is_hopeful


def _try_out(
    task: Righting,
    family: Floats,
    intact: RollingModel,
    models: Sequence[RollingModel],
    rng: np.random.Generator,
) -> tuple[Floats, Booleans]:
    """The merits (N,) of moves, and whether they get any of the models up.

    Merit is getting nearer to upright, soon, and with no link against another.
    """
    moves = [task.move(parameters) for parameters in family]
    seconds = np.array([move.times[-1] + PAUSE / 2 for move in moves])
    # A collision is over sooner than a roll, so it is looked for twice as often.
    times = np.outer(seconds, np.linspace(0, 1, 2 * _POSES - 1))
    angles = np.array([move.at(each) for move, each in zip(moves, times, strict=True)])
    tilts = np.array(
        [
            model.tilts(
                angles[:, ::2] + rng.normal(0, _JOINT_ERROR, angles.shape[2]),
                times[:, 2],
                rng.normal(0, _IMBALANCE * model.size, 3),
            )
            for model in models
        ]
    )
    got_up, touching = tilts[..., -1] < UPRIGHT, intact.touches(angles).mean(axis=1)
    rising = np.mean(got_up / 2 - (tilts[..., -1] + 2 * tilts.min(axis=2)) / np.pi, axis=0)
    merits = rising - 5 * touching - 2 * (touching > 0) - _COST_OF_A_SECOND * seconds
    return merits, got_up.sum(axis=0) > 0
