"""The two simulated recoveries: the paper's experiment, and a whole job as the nodes do it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.adaptation.hint import FitReport
from ite_ros.adaptation.incident import MOST_RELAPSES, Incident
from ite_ros.adaptation.loop import OldBehaviour, adapt
from ite_ros.adaptation.stop_reasons import BLOCKED, NO_IMPROVEMENT, NO_RECOVERY, RESTORED
from ite_ros.arrays import Floats
from ite_ros.control.modes import FALLEN, RUNNING
from ite_ros.control.reasons import MotionError
from ite_ros.control.trace import MotionTrace
from ite_ros.errors import InputError
from ite_ros.simulation.belief.flaws import FITTING_SECONDS, PROBATION
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.performances import Performances
from ite_ros.simulation.runner import FreshStartRunner, SimulatedRunner, complete
from ite_ros.simulation.sensors import Odometer, Sensor
from ite_ros.simulation.sustained import Walk, walk_on
from ite_ros.simulation.way import WAY_SECONDS, Progress, mean_heading, progress_of
from ite_ros.tasks import Task, Walking, require
from ite_ros.tasks.righting import own_moves

# Samples to wait for the monitor before deciding that the damage is harmless.
PATIENCE = 20
_SECONDS_TO_LEARN_THE_GROUND = 10.0

NewAdapter = Callable[[], Adapter]


def run_experiment(
    sensor: Sensor,
    damages: Sequence[Damage],
    new_adapter: NewAdapter,
    observer: Observer,
    steers: bool,
) -> Performances:
    """Damage a robot and adapt, each trial from a fresh start. The adapter sees only scores."""
    runner, adapter = FreshStartRunner(sensor, observer, steers), new_adapter()
    observer.search(adapter)
    runner.watch_for(adapter)

    def true_performance(caption: str, parameters: Floats) -> float:
        observer.scene(caption)
        return runner.true_performance(parameters)

    old = _first_behaviour(sensor.task, adapter)
    before = true_performance("Intact", old)
    model_fit = runner.calibrate(_last_walk(runner))
    for damage in damages:
        sensor.world.apply(damage)
    after = true_performance("Damaged", old)
    complete(adapt(adapter, runner, on_trial=observer.trial))
    best = adapter.best
    performances = Performances(
        before, after, true_performance("Recovered", np.array(best.parameters)), model_fit=model_fit
    )
    if not sensor.task.is_steered:
        return replace(performances, falls=sensor.falls)
    runner.restart()
    runner.start(best.parameters, best.measured)
    walk = walk_on(runner)
    return replace(
        performances, sustained=walk.sustained, falls=sensor.falls, crawling=walk.crawling
    )


class Mission:
    """A robot that does its job, is damaged, notices, adapts and goes on, with no reset.

    Attributes:
        adapter: of the latest search.
    """

    def __init__(
        self,
        sensor: Sensor,
        new_adapter: NewAdapter,
        observer: Observer,
        steers: bool,
        is_sturdy: bool = True,
    ):
        """Unless it `is_sturdy`, a walker has its reference gait even with a running belief."""
        self.runner = SimulatedRunner(sensor, observer, steers, own_moves(sensor.task))
        self._sensor, self._new_adapter, self._observer = sensor, new_adapter, observer
        self._task, self._world = sensor.task, sensor.world
        self.adapter = new_adapter()
        observer.search(self.adapter)
        self.model_fit: FitReport | None = None
        self._incident = Incident(-math.inf)
        self._intact_walk: MotionTrace | None = None
        self._has_searched = self._has_said_why = False
        self._damaged_at, self._gait = 0.0, _first_behaviour(self._task, self.adapter)
        self.runner.watch_for(self.adapter)
        if self.runner.heeds_suspicions and is_sturdy:
            self._gait = self._task.robot.sturdy_gait

    def begin(self) -> float:
        """Set the intact robot to work until the nodes would be ready; return its performance."""
        runner, detector = self.runner, self.runner.monitor.detector
        self._observer.scene("Intact")
        self._observer.say(self._task.announce(self._sensor.target))
        runner.start(self._gait.tolist())
        before = self.steady_performance()
        runner.step_until(lambda: detector.baseline is not None or not runner.is_running)
        if runner.running_belief:
            runner.run_for(runner.sequencer.since + FITTING_SECONDS - self._world.time)
            self._intact_walk = _last_walk(runner)
            runner.run_for(PROBATION)
            if self._world.ground.features and (self.ground or not runner.is_running):
                self._intact_walk = None if runner.alarm else self._intact_walk
                self.work_for(_SECONDS_TO_LEARN_THE_GROUND)
                self._observer.scene("Intact")
                before = self.steady_performance()
                self.work_for(0.0)
        if not runner.is_running:
            fault, alarm = runner.supervisor.fault, runner.alarm
            trouble = fault.message if fault else alarm.words if alarm else "it slows down"
            name = self._task.robot.name
            if self._task.targets:
                raise InputError(
                    f"the intact {name} cannot hold its tip on the target, which may be too near "
                    f"to something; choose another ({trouble})"
                )
            raise InputError(f"the intact {name} cannot keep its reference gait up: {trouble}")
        if detector.is_blind:
            raise InputError(f"the reference gait scores {before:.3f}, so no drop could be seen")
        self._intact_walk = None if self.is_blocked else self._intact_walk
        self.model_fit = runner.calibrate(self._intact_walk)
        return before

    def damage(self, damages: Sequence[Damage]) -> tuple[bool, float]:
        """Damage the robot. Returns whether that was noticed, and its performance until then."""
        self._observer.scene("Damaged")
        for damage in damages:
            self._world.apply(damage)
            self._observer.say(f"damage: {damage}")
        runner, start = self.runner, self._world.time
        self._damaged_at = start
        if isinstance(self._sensor, Odometer):
            runner.course = mean_heading(self._sensor.poses, start, self._task.sample_period)
        runner.run_for(PATIENCE * self._task.sample_period)
        if runner.alarm:
            seconds = self._world.time - start
            self._observer.say(f"the monitor noticed {self._trouble()} after {seconds:.1f} s")
            self._has_said_why = True
        elif (fault := runner.supervisor.fault) and not self.is_blocked:
            raise MotionError(*fault)
        return bool(runner.alarm), self._true_performance(start, self._world.time)

    def recover(self) -> str | None:
        """Adapt, as the adaptation node does on an alarm. Returns why no trial won, if none did."""
        alarm, status = self.runner.alarm, self.runner.publish_status()
        running, has_belief = status.parameters, isinstance(self.adapter, BeliefOptimiser)
        may_keep = bool(has_belief and alarm and alarm.may_be_false)
        is_chosen = bool(self.adapter.trials) and self.adapter.best.parameters == running
        is_relapse = bool(alarm and alarm.is_mishap and is_chosen and not may_keep)
        if alarm and not self._has_said_why:
            sequel = "the search goes on" if is_relapse else "a new search begins"
            self._observer.say(f"the monitor noticed {self._trouble()}, so {sequel}")
        if is_relapse:
            self._observer.trial(self.adapter.relapse())
        elif self._has_searched:
            self.adapter = self._new_adapter()
            if self._intact_walk:
                self.adapter.calibrate(self._intact_walk)
            self._observer.search(self.adapter)
        self._has_said_why = False
        self._has_searched, reference = True, tuple(self._gait.tolist()) if may_keep else ()
        still = alarm.old_performance if alarm else 0.0
        old = OldBehaviour(running, still, False, status.expected_performance, reference)
        if isinstance(self.adapter, BeliefOptimiser):
            can_blend = require(self._task, Walking).can_change_in_stride
            if not is_relapse:
                self._anticipate(self.adapter, can_blend)
            self.runner.acquire(is_in_stride=can_blend)
        elif self._task.robot.moves_straight:
            self.runner.acquire(is_slow=bool(alarm))
        incident = self._incident = (
            self._incident.at_alarm(alarm.time, alarm.is_mishap)
            if alarm
            else Incident(self._world.time)
        )
        search = adapt(self.adapter, self.runner, old, self._observer.trial, incident=incident)
        reason, words, is_a_crawl = complete(search)
        incident.note_end(reason, self._world.time)
        if self.runner.running_belief:
            self.runner.running_belief.hear_verdict(self.adapter.hint)
        rejection = reason if reason in (NO_IMPROVEMENT, NO_RECOVERY, RESTORED, BLOCKED) else None
        if rejection or self.adapter.nearest or is_a_crawl:
            self._observer.say(words)
        outcome = "Recovered" if self._world.damages else "Another gait"
        self._observer.scene("No better behaviour" if rejection else outcome)
        return rejection

    def work_for(self, seconds: float) -> None:
        """Let so many seconds pass, and answer every alarm. A search under way is completed."""
        runner, end = self.runner, self._world.time + seconds
        while self._world.time < end or runner.alarm:
            runner.step_until(lambda: runner.alarm or self._world.time >= end, math.inf)
            if runner.alarm:
                self.recover()

    def carry_on(self, rejection: str | None, walk: Walk) -> tuple[str | None, Walk]:
        """After a recovery and its walk, answer a few more alarms. Returns the last of each."""
        for _ in range(MOST_RELAPSES + 1):
            if self.runner.alarm:
                rejection, walk = self.recover(), walk_on(self.runner)
        return rejection, walk

    @property
    def is_blocked(self) -> bool:
        return self.runner.sequencer.blockage.is_blocked

    @property
    def ground(self) -> str:
        """What the robot makes of the ground, in words."""
        belief = self.runner.running_belief
        return belief.terrain.words if belief else ""

    def progress(self) -> Progress | None:
        """The way made since the damage, once there has been time for it.

        It is None for an arm, and after a search that outlasted the record of poses.
        """
        if not (isinstance(self._sensor, Odometer) and self._task.is_steered):
            return None
        self.runner.step_until(lambda: self._world.time > self._damaged_at + WAY_SECONDS)
        poses, period = self._sensor.poses, self._task.sample_period
        is_known = poses.at(self._damaged_at - period)
        return progress_of(poses, self._damaged_at, period) if is_known else None

    def steady_performance(self) -> float:
        """The true performance of the behaviour that is running, once it has settled."""
        runner = self.runner
        runner.step_until(
            lambda: not self._is_playing or self._world.time >= runner.sequencer.since
        )
        start = self._world.time + self._task.sample_period
        return self._true_performance(start, start + self._task.duration)

    @property
    def _is_playing(self) -> bool:
        return self.runner.supervisor.mode == RUNNING

    def _anticipate(self, search: BeliefOptimiser, can_blend: bool) -> None:
        """Pass on what the running belief knows. The node has computed the answer beforehand."""
        belief, suspicion = self.runner.running_belief, self.runner.suspicion
        assert belief
        leg, answer = suspicion.leg if suspicion else "", None
        if suspicion and suspicion.is_first and can_blend:
            answer = search.answer_to_loss(leg, belief.terrain.is_rough)
        search.anticipate(leg, answer, belief.blamed)

    def _trouble(self) -> str:
        if self.runner.suspicion:
            return f"that {self.runner.suspicion.words}"
        if self._is_playing:
            return "a drop"
        return "a fall" if self.runner.supervisor.mode == FALLEN else "a near fall"

    def _true_performance(self, start: float, end: float) -> float:
        self.runner.step_until(lambda: self._world.time >= end or not self._is_playing)
        if not self._is_playing:
            return self._task.worthless
        return self._sensor.performance(self._sensor.truth(start, end))


def run_mission(
    sensor: Sensor,
    damages: Sequence[Damage],
    new_adapter: NewAdapter,
    observer: Observer,
    steers: bool,
) -> Performances:
    """Run a whole Mission. With no drop there are no trials."""
    mission, task = Mission(sensor, new_adapter, observer, steers), sensor.task
    before = mission.begin()
    is_noticed, after = mission.damage(damages)
    if not is_noticed:
        sustained = after if task.is_steered else None
        rejection = BLOCKED if mission.is_blocked else None
        return Performances(
            before,
            after,
            after,
            rejection,
            sustained,
            0,
            0,
            mission.model_fit,
            mission.progress(),
            mission.ground,
        )
    rejection, sustained, crawling = mission.recover(), None, None
    if task.is_steered:
        rejection, walk = mission.carry_on(rejection, walk_on(mission.runner))
        recovered, sustained = walk.first_speed, walk.sustained
        crawling = None if rejection == NO_RECOVERY else walk.crawling
    else:
        recovered = mission.steady_performance()
    return Performances(
        before,
        after,
        recovered,
        rejection,
        sustained,
        sensor.falls,
        sensor.pick_ups,
        mission.model_fit,
        mission.progress(),
        mission.ground,
        crawling,
    )


def _last_walk(runner: SimulatedRunner) -> MotionTrace | None:
    return runner.supervisor.recorder.trace(runner.world.time - FITTING_SECONDS)


def _first_behaviour(task: Task, adapter: Adapter) -> Floats:
    """What the intact robot does: its reference behaviour, or else the best of its map."""
    return task.robot.reference if task.plays_reference else adapter.ask()
