"""What the adaptation node does before a damage comes: compiling the model, and fitting it."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import numpy as np

from ite_ros.adaptation.methods import AUTO, BELIEF
from ite_ros.control.trace import MotionTrace
from ite_ros.errors import InputError
from ite_ros.msg import ControllerState
from ite_ros.nodes.adaptation.settings import AdaptationNodeSettings
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.conversions import to_seconds, to_stamp
from ite_ros.nodes.common.process import release_freed_memory
from ite_ros.nodes.common.settings import NO_POSITION
from ite_ros.nodes.common.state_store import open_memory
from ite_ros.nodes.trials.peers import Peers
from ite_ros.simulation.belief.flaws import (
    FITTING_SECONDS,
    LEAST_PACE,
    PROBATION,
    ModelFit,
    fingerprint_of,
)
from ite_ros.simulation.belief.making import make_belief, walker_model, why_no_belief
from ite_ros.simulation.belief.speed import PARTICLES, particles_for, slowness
from ite_ros.tasks import Task, Walking, require


class Preparation:
    """The simulated robots of the method belief, which are fitted to the real one once a run.

    Attributes:
        particles: how many of them a walker has.
    """

    def __init__(self, node: BaseNode[AdaptationNodeSettings], task: Task, peers: Peers):
        self._node, self._task, self._peers = node, task, peers
        self._why_not = "another method was chosen"
        if node.settings.method in (AUTO, BELIEF) or node.settings.position_source == NO_POSITION:
            self._why_not = why_no_belief(task, node.settings.tracker)
        self.memory = open_memory(node, task.robot, ModelFit, "model")
        self.particles = self._choose_particles()
        self._compiled = None if self._why_not else in_background(self.new_belief)
        self._is_fitting, self._fingerprint = False, fingerprint_of(task.robot)
        if self._compiled and task.is_steered:
            self._timer = node.create_timer(1.0, self._tick, callback_group=node.waiting_group)

    @property
    def why_not(self) -> str:
        """Why the method belief cannot be used; empty if it can."""
        if self._compiled and self._compiled.done() and (error := self._compiled.exception()):
            return f"its model could not be compiled: {error!s:.200}"
        return self._why_not

    @property
    def is_compiling(self) -> bool:
        return bool(self._compiled and not self._compiled.done())

    @property
    def fit(self) -> ModelFit:
        """The stored fit if it is of this robot, and otherwise the default."""
        kept = self.memory.state
        return kept if kept.robot == self._fingerprint else ModelFit()

    def new_belief(self, fit: ModelFit | None = None) -> Any:
        return make_belief(self._task, fit, self.particles, self._node.settings.calibration)

    def _choose_particles(self) -> int:
        # Simulated time does not say how long the robot would have waited for an answer.
        is_real_time = self._node.streams.is_batched
        if self._why_not or self._task.targets or not is_real_time:
            return PARTICLES
        particles = particles_for(times := slowness())
        if particles < PARTICLES:
            self._node.get_logger().info(
                f"this computer is {times:.0f} times slower than a server, "
                f"so the belief has {particles} particles, not {PARTICLES}"
            )
        return particles

    async def _tick(self) -> None:
        state = self._peers.controller
        is_due = self._node.now() >= to_seconds(state.since) + FITTING_SECONDS
        if self._is_fitting or self.is_compiling or self.why_not:
            return
        if not (is_due and self._is_intact(state)):
            return
        self._is_fitting = True
        try:
            if fit := await self._fit_last_walk(state):
                self._keep(fit)
                self._timer.cancel()
        except InputError:
            # The controller is lost. Its other clients report that.
            pass
        finally:
            self._is_fitting = False

    def _is_intact(self, state: ControllerState) -> bool:
        is_reference = self._task.robot.is_own(state.parameters)
        is_walking = state.mode == state.RUNNING and not state.reason_code
        return is_walking and is_reference and not state.expected_performance

    def _is_brisk(self, walk: MotionTrace) -> bool:
        """Whether a walk is fast enough to fit. With no position, its strides give the speed."""
        speed = walk.way / FITTING_SECONDS
        if np.isnan(walk.poses[:, 0]).all():
            strides = require(self._task, Walking).strides
            cycles = np.array_split(walk.targets, max(int(FITTING_SECONDS / strides.period), 1))
            speed = 2 * np.mean([strides.length(c) for c in cycles if len(c)]) / strides.period
        return bool(speed >= LEAST_PACE * self._task.nominal_speed)

    async def _fit_last_walk(self, state: ControllerState) -> ModelFit | None:
        node = self._node
        walk, end = await self._peers.trace(to_stamp(node.now() - FITTING_SECONDS))
        if not (walk and self._is_brisk(walk) and walk.terrain.is_level_floor):
            return None
        fitted = in_background(lambda: walker_model(self._task, self.particles).fit(walk))

        def is_same_walk() -> bool:
            now = self._peers.controller
            return self._is_intact(now) and now.since == state.since

        def is_over() -> bool:
            return node.now() >= to_seconds(end) + PROBATION or not is_same_walk()

        await node.wait_until(is_over, math.inf)
        is_sound = is_same_walk()
        return (
            fitted.result() if await node.wait_until(fitted.done, math.inf) and is_sound else None
        )

    def _keep(self, fit: ModelFit) -> None:
        logger = self._node.get_logger()
        if fit.is_worse_than(self.fit):
            logger.warning(f"keeping the earlier fit; is the robot damaged? Now {fit.describe()}")
            return
        self.memory.update(**vars(fit))
        if fit.is_poor:
            logger.warning(
                f"{fit.describe()}; the map may mislead, so check the URDF and the sensors"
            )
        else:
            logger.info(fit.describe())


def in_background(work: Callable[[], Any]) -> Future[Any]:
    """The future of some work, in a thread that does not hold up the node's exit."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)
        release_freed_memory()

    threading.Thread(target=run, daemon=True).start()
    return future
