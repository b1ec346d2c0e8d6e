"""One Adapt goal, from its first trial or its checkpoint to the behaviour that it adopts."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ite_ros.action import Adapt
from ite_ros.adaptation import OutcomeOptimiser, Trial
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.adaptation.checkpoint import Checkpoint
from ite_ros.adaptation.incident import Incident
from ite_ros.adaptation.journal import Journal
from ite_ros.adaptation.loop import OldBehaviour, adapt
from ite_ros.adaptation.methods import AUTO, BELIEF, make_adapter, resolve_method, steers_trials
from ite_ros.adaptation.trial import RELAPSED, score_in_words
from ite_ros.arguments import listed
from ite_ros.arrays import finite_number
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.io.schema import parse_settings
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.adaptation.experience import Experience
from ite_ros.nodes.adaptation.preparation import Preparation
from ite_ros.nodes.adaptation.settings import AdaptationNodeSettings
from ite_ros.nodes.adaptation.watch import Watch
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.conversions import to_seconds
from ite_ros.nodes.common.state_store import open_memory
from ite_ros.nodes.trials.journals import Journals
from ite_ros.nodes.trials.runner import RosRunner
from ite_ros.simulation.belief.flaws import ModelFit
from ite_ros.tasks import Task

_DISK_SECONDS = 5.0


class _Search(NamedTuple):
    adapter: Adapter
    journal: Journal
    mark: Checkpoint


class Searches:
    """A node's searches, each with its journal. The last has a checkpoint until it is finished."""

    def __init__(self, node: BaseNode[AdaptationNodeSettings], task: Task, runner: RosRunner):
        self._node = node
        self._task = task
        self._runner = runner
        self.memory = open_memory(node, task.robot, Checkpoint)
        self.journals = Journals(node)
        self.preparation = Preparation(node, task, runner.peers)
        self.watch = Watch(node, task, self.preparation, runner.peers)
        self._inherited = self.memory.state
        self.experience = Experience(node, task.robot)
        self._adopted: _Search | None = None
        self._may_keep, self._incident = False, Incident(-math.inf)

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
        self._adopted = None
        self.experience.forget()
        self.watch.forget()

    def method_for(self, behaviour_map: BehaviourMap, wanted: str = "") -> str:
        method, has_target = wanted or self._node.settings.method, bool(self._task.targets)
        return resolve_method(method, behaviour_map, has_target, lambda: self.preparation.why_not)

    async def open(
        self, goal: Adapt.Goal, digest: str, prior: BehaviourMap, target: Sequence[float]
    ) -> tuple[Adapter, Journal]:
        """The checkpointed search, if the goal asks for it or follows a restart; else a new one."""
        if self.preparation.is_compiling:
            await self._runner.hold_opening_trace()
            await self._runner.peers.wait(lambda: not self.preparation.is_compiling, math.inf)
        search, self._adopted = self._adopted, None
        self._incident = self._incident_of(goal)
        self._may_keep = goal.if_needed and self.method_for(prior) == BELIEF
        if goal.relapse and not self._may_keep and search and self._is_in_use(search, digest):
            return await self._take_up(search)
        settings, mark = self._node.settings, self.checkpoint
        fits = (mark.map, mark.target) == (digest, tuple(target))
        fits = fits and settings.method in (AUTO, mark.method)
        if goal.resume and not fits:
            raise InputError("the unfinished adaptation had another map, method or target")
        resumes = goal.resume or (fits and self.was_interrupted and mark.is_recent())
        max_trials = goal.max_trials or (mark.max_trials if resumes else 0)
        method = self.method_for(prior, mark.method if resumes else "")
        constants = settings.constants_for(self._task.robot, max_trials)
        earlier = () if resumes else self.experience.of(digest, method)
        fit = self.preparation.fit
        if resumes and (stored := self.journals.at(Path(mark.journal)).first("fit")):
            with naming(mark.journal):
                fit = parse_settings(ModelFit, stored)
        suspect, answer, ready, blamed = self.watch.take_lead()
        if resumes:
            first = self.journals.at(Path(mark.journal)).first
            suspect, answer = str(first("suspect") or ""), None
            blamed = tuple(map(str, listed(first("blamed") or [], "the blamed legs")))
        belief = partial(self.preparation.new_belief, fit)
        make = partial(make_adapter, method, prior, constants, target, earlier, belief)
        adapter: Adapter
        if ready and not (resumes or max_trials):
            adapter = ready
        else:
            adapter = await self._runner.worker(make)
        context: dict[str, object] = {
            "robot": self._task.robot.name,
            "namespace": self._node.get_namespace(),
            "method": method,
            "map": digest,
            "target": list(target) or None,
            "unit": self._task.unit,
        } | ({"fit": vars(fit)} if adapter.uses_traces and fit.means else {})
        if isinstance(adapter, BeliefOptimiser):
            adapter.anticipate(suspect, answer, blamed)
            context |= {
                key: legs for key, legs in (("suspect", suspect), ("blamed", blamed)) if legs
            }
        if resumes:
            journal = self.journals.at(Path(mark.journal))
            journal.context = context
            await self._runner.worker(partial(journal.resume, adapter))
            self._incident.trials = sum(trial.mishap != RELAPSED for trial in adapter.trials)
        else:
            journal = self.journals.create(context)
            mark = Checkpoint(map=digest, method=method, target=tuple(target))
            mark = replace(
                mark, old_performance=finite_number(goal.old_performance, "old_performance")
            )
        await self._mark(replace(mark, journal=str(journal.path), max_trials=max_trials))
        self._keep_experience(adapter, journal)
        doing = f"resuming after {len(adapter.trials)} trials" if resumes else "adapting"
        self._node.get_logger().info(
            f"{doing}; the journal is {journal.path}; the method is {method}"
        )
        return adapter, journal

    async def finish(
        self, adapter: Adapter, journal: Journal, on_trial: Callable[[Trial], None]
    ) -> tuple[str, str]:
        """Run the trials and adopt the best behaviour. Returns the stop reason and a message."""

        def record(trial: Trial) -> None:
            journal.append(trial, adapter.stop_reason, adapter.hint)
            self._keep_experience(adapter, journal)
            self._node.get_logger().info(trial.describe(self._task.unit, self._task.enough_speed))
            on_trial(trial)

        def record_old(measured: float) -> None:
            self.memory.update(old_performance=measured, old_is_measured=True)
            score = score_in_words(measured, self._task.unit, self._task.enough_speed)
            self._node.get_logger().info(f"the old behaviour: {score}")

        mark, state = self.checkpoint, self._runner.peers.controller
        old = OldBehaviour(
            tuple(state.parameters),
            mark.old_performance,
            mark.old_is_measured,
            state.expected_performance,
            tuple(state.reference) if self._may_keep else (),
        )
        self._runner.steers, self._runner.may_get_up = steers_trials(mark.method), True
        self._runner.stays = self._task.robot.moves_straight
        listeners = record, record_old, journal.note
        ending = await adapt(adapter, self._runner, old, *listeners, self._incident)
        self._incident.note_end(ending.stop_reason, self._node.now())
        self._adopted = _Search(adapter, journal, mark) if adapter.trials else None
        self.watch.hear_verdict(adapter.hint)
        if hint := self.watch.believed(adapter.hint):
            self._node.get_logger().info(f"belief: {hint.words}")
        await self.forget()
        return ending.stop_reason, ending.message

    def _keep_experience(self, adapter: Adapter, journal: Journal) -> None:
        if isinstance(adapter, OutcomeOptimiser):
            mark = self.checkpoint
            self.experience.keep(adapter, mark.map, mark.method, journal.path)

    def _incident_of(self, goal: Adapt.Goal) -> Incident:
        """The goal's incident. The monitor's may continue the last; a person's begins a new one."""
        time = to_seconds(goal.requested_at) or self._node.now()
        is_alarm = goal.relapse or goal.if_needed
        return self._incident.at_alarm(time, goal.relapse) if is_alarm else Incident(time)

    def _is_in_use(self, search: _Search, digest: str) -> bool:
        """Whether the robot has the behaviour that a search chose, and the same map."""
        parameters = tuple(self._runner.peers.controller.parameters)
        return search.mark.map == digest and search.adapter.best.parameters == parameters

    async def _take_up(self, search: _Search) -> tuple[Adapter, Journal]:
        """Go on with a search whose behaviour has proved unsafe."""
        adapter, journal, mark = search
        journal.append(trial := await self._runner.compute(adapter.relapse), None)
        await self._mark(replace(mark, old_performance=0.0, old_is_measured=False))
        self._node.get_logger().info(
            f"behaviour {trial.index} proved unsafe, so the search goes on in {journal.path}"
        )
        return adapter, journal

    async def _mark(self, checkpoint: Checkpoint) -> None:
        self.memory.update(**vars(checkpoint))
        await self._node.wait_until(self.memory.is_written, _DISK_SECONDS)
