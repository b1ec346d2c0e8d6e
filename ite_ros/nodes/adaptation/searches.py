"""One Adapt goal, from its first trial or its checkpoint to the behaviour that it adopts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ite_ros.action import Adapt
from ite_ros.adaptation import OutcomeOptimiser, Trial
from ite_ros.adaptation.journal import Journal
from ite_ros.adaptation.methods import AUTO, make_adapter, resolve_method
from ite_ros.adaptation.search import Checkpoint, Search
from ite_ros.adaptation.trial import reason_to_reject
from ite_ros.arrays import finite_number
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.settings import AdaptationNodeSettings
from ite_ros.nodes.common.state_store import journal_folder, open_memory
from ite_ros.nodes.trials.runner import TrialClient
from ite_ros.robots import Robot
from ite_ros.robots.arm import Arm

_DISK_SECONDS = 5.0


class AdaptationRuns:
    """Keeps a checkpoint in the last adaptation for as long as that is unfinished."""

    def __init__(self, node: BaseNode[AdaptationNodeSettings], robot: Robot, client: TrialClient):
        self._node = node
        self._robot = robot
        self._client = client
        self.memory = open_memory(node, robot, Checkpoint)
        self._inherited = self.memory.state
        self._last_of_map: dict[str, OutcomeOptimiser] = {}

    @property
    def checkpoint(self) -> Checkpoint:
        return self.memory.state

    @property
    def was_interrupted(self) -> bool:
        """Whether the checkpoint is from before this node started."""
        return bool(self.checkpoint.journal) and self.checkpoint is self._inherited

    async def forget(self) -> None:
        await self._mark(Checkpoint())

    def forget_outcomes(self) -> None:
        """Let the next search begin without what the earlier ones learned."""
        self._last_of_map = {}

    def method_for(self, behaviour_map: BehaviourMap) -> str:
        return resolve_method(
            self._node.settings.method, behaviour_map, isinstance(self._robot, Arm)
        )

    async def open(
        self, goal: Adapt.Goal, digest: str, prior: BehaviourMap, target: Sequence[float]
    ) -> Search:
        """The checkpointed search, if the goal asks for it or follows a restart; else a new one."""
        settings, mark = self._node.settings, self.checkpoint
        fits = (mark.map, mark.target) == (digest, tuple(target))
        fits = fits and settings.method in (AUTO, mark.method)
        if goal.resume and not fits:
            raise InputError("the unfinished adaptation had another map, method or target")
        resumes = goal.resume or (fits and self.was_interrupted and mark.is_recent())
        max_trials = goal.max_trials or mark.max_trials * resumes
        method = self.method_for(prior)
        if resumes:
            method = resolve_method(mark.method, prior, isinstance(self._robot, Arm))
        choices = {name: vars(settings)[name] for name in ("kernel", "acquisition", "fit_lengths")}
        constants = self._robot.adaptation.overridden(max_trials=max_trials, **choices)
        last = None if resumes else self._last_of_map.get(digest)
        adapter = make_adapter(method, prior, constants, target, last.experience if last else ())
        if isinstance(adapter, OutcomeOptimiser):
            self._last_of_map = {digest: adapter}
        context = {
            "robot": self._robot.name,
            "namespace": self._node.get_namespace(),
            "method": method,
            "map": digest,
            "target": list(target) or None,
            "unit": self._robot.unit,
        }
        if resumes:
            search = Search.resume(adapter, Path(mark.journal), context)
        else:
            search = Search(adapter, Journal.create(journal_folder(settings), context))
            mark = Checkpoint(map=digest, method=method, target=tuple(target))
            mark = replace(
                mark, old_performance=finite_number(goal.old_performance, "old_performance")
            )
        await self._mark(replace(mark, journal=str(search.journal.path), max_trials=max_trials))
        doing = f"resuming after {len(adapter.trials)} trials" if resumes else "adapting"
        self._node.get_logger().info(
            f"{doing}; the journal is {search.journal.path}; the method is {method}"
        )
        return search

    async def finish(self, search: Search, on_trial: Callable[[Trial], None]) -> tuple[str, str]:
        """Run the trials and adopt the best behaviour. Returns the stop reason and a message."""
        adapter = search.adapter
        while adapter.stop_reason is None:
            name = f"trial {len(adapter.trials) + 1}"
            trial = search.tell(await self._client.measure(adapter.ask(), name))
            self._node.get_logger().info(trial.describe(self._robot.unit))
            on_trial(trial)
        outcome = await self._conclude(adapter.best, str(adapter.stop_reason))
        await self.forget()
        return outcome

    async def _conclude(self, best: Trial, stop_reason: str) -> tuple[str, str]:
        unit, worthless = self._robot.unit, self._robot.worthless
        old_behaviour = self._client.peers.controller.parameters
        rejection = reason_to_reject(best, worthless, self.checkpoint.old_performance)
        if rejection == Adapt.Result.NO_IMPROVEMENT and not self.checkpoint.old_is_measured:
            self._node.get_logger().info(
                "no trial seems to beat the old behaviour; trying that too"
            )
            measured, _ = await self._client.measure(np.array(old_behaviour), "the old behaviour")
            await self._mark(
                replace(self.checkpoint, old_performance=measured, old_is_measured=True)
            )
            rejection = reason_to_reject(best, worthless, measured)
        if rejection == Adapt.Result.NO_RECOVERY:
            return Adapt.Result.NO_RECOVERY, "no trial achieved anything"
        if rejection:
            old_performance = self.checkpoint.old_performance
            await self._client.adopt(old_behaviour, old_performance)
            return rejection, f"no trial beat the old behaviour's {old_performance:.3f} {unit}"
        await self._client.adopt(best.parameters, best.measured)
        return (
            stop_reason,
            f"going on with trial {best.number}, measured at {best.measured:.3f} {unit}",
        )

    async def _mark(self, checkpoint: Checkpoint) -> None:
        self.memory.update(**vars(checkpoint))
        await self._node.wait_until(self.memory.is_written, _DISK_SECONDS)
