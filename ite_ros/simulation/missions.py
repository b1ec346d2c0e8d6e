"""A simulated mission: a robot works, is damaged and recovers, just as the nodes would run it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.adaptation.hint import FitReport
from ite_ros.adaptation.incident import MOST_RELAPSES, Incident
from ite_ros.adaptation.loop import OldBehaviour, adapt
from ite_ros.adaptation.stop_reasons import BLOCKED, NO_IMPROVEMENT, NO_RECOVERY, RESTORED
from ite_ros.control.modes import FALLEN, RUNNING
from ite_ros.control.reasons import MotionError
from ite_ros.control.trace import MotionTrace
from ite_ros.errors import InputError
from ite_ros.monitoring.monitor import Alarm
from ite_ros.simulation.belief.flaws import FITTING_SECONDS, PROBATION
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.performances import Performances
from ite_ros.simulation.runner import NewAdapter, SimulatedRunner, complete
from ite_ros.simulation.sensors import Odometer, Sensor
from ite_ros.simulation.sustained import Walk, walk_on
from ite_ros.simulation.way import WAY_SECONDS, Progress, mean_heading, progress_of
from ite_ros.tasks import Walking, require
from ite_ros.tasks.righting import own_moves

# Samples to wait for the monitor before deciding that the damage is harmless.
PATIENCE = 20
_SECONDS_TO_LEARN_THE_GROUND = 10.0


class Mission:
    """A robot that does its job, is damaged, notices, adapts and goes on, with no reset.

    Attributes:
        adapter: the latest search.
    """

    def __init__(
        self,
        sensor: Sensor,
        new_adapter: NewAdapter,
        observer: Observer,
        steers: bool,
        is_sturdy: bool = True,
    ):
        """A walker with a running belief begins with its sturdy gait, if `is_sturdy` allows."""
        self.runner = SimulatedRunner(sensor, observer, steers, own_moves(sensor.task))
        self._sensor, self._new_adapter, self._observer = sensor, new_adapter, observer
        self._task, self._world = sensor.task, sensor.world
        self.adapter = new_adapter()
        observer.search(self.adapter)
        self.model_fit: FitReport | None = None
        self._incident = Incident(-math.inf)
        self._intact_walk: MotionTrace | None = None
        self._has_searched = self._has_said_why = False
        self._damaged_at, self._gait = 0.0, self.runner.first_behaviour(self.adapter)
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
            self._intact_walk = runner.last_walk()
            runner.run_for(PROBATION)
            if self._world.ground.features and (self.ground or not runner.is_running):
                before = self._adapt_to_ground()
        if not runner.is_running:
            raise InputError(self._why_intact_robot_stopped())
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
        """Adapt, as the adaptation node does on an alarm.

        Returns:
            The stop reason if no trial was adopted, and otherwise None.
        """
        alarm, status = self.runner.alarm, self.runner.publish_status()
        running, has_belief = status.parameters, isinstance(self.adapter, BeliefOptimiser)
        may_keep = bool(has_belief and alarm and alarm.may_be_false)
        is_chosen = bool(self.adapter.trials) and self.adapter.best.parameters == running
        is_relapse = bool(alarm and alarm.is_mishap and is_chosen and not may_keep)
        self._open_search(alarm, is_relapse)
        old = OldBehaviour(
            running,
            performance=alarm.old_performance if alarm else 0.0,
            expected=status.expected_performance,
            reference=tuple(self._gait.tolist()) if may_keep else (),
        )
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
        """Run for `seconds`, and answer every alarm. A search that has begun is completed."""
        runner, end = self.runner, self._world.time + seconds
        while self._world.time < end or runner.alarm:
            runner.step_until(lambda: runner.alarm or self._world.time >= end, math.inf)
            if runner.alarm:
                self.recover()

    def carry_on(self, rejection: str | None, walk: Walk) -> tuple[str | None, Walk]:
        """Answer a few more alarms after a recovery. Returns the last rejection and walk."""
        for _ in range(MOST_RELAPSES + 1):
            if self.runner.alarm:
                rejection, walk = self.recover(), walk_on(self.runner)
        return rejection, walk

    @property
    def is_blocked(self) -> bool:
        return self.runner.sequencer.blockage.is_blocked

    @property
    def ground(self) -> str:
        """The robot's estimate of the ground, in words."""
        belief = self.runner.running_belief
        return belief.terrain.words if belief else ""

    def progress(self) -> Progress | None:
        """Run until WAY_SECONDS after the damage, and return the progress along the old course.

        It is None for an arm, and if the poses from the time of the damage are no longer stored.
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

    def _adapt_to_ground(self) -> float:
        """Let the intact robot answer the alarms that its ground raises. Return its new speed."""
        if self.runner.alarm:
            self._intact_walk = None
        self.work_for(_SECONDS_TO_LEARN_THE_GROUND)
        self._observer.scene("Intact")
        performance = self.steady_performance()
        self.work_for(0.0)
        return performance

    def _why_intact_robot_stopped(self) -> str:
        fault, alarm, name = self.runner.supervisor.fault, self.runner.alarm, self._task.robot.name
        trouble = fault.message if fault else alarm.words if alarm else "it slows down"
        if self._task.targets:
            return (
                f"the intact {name} cannot hold its tip on the target, which may be too near "
                f"to something; choose another ({trouble})"
            )
        return f"the intact {name} cannot keep its reference gait up: {trouble}"

    def _open_search(self, alarm: Alarm | None, is_relapse: bool) -> None:
        """Continue the last search after a relapse, or else begin one, and take the lease."""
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
        self._has_said_why, self._has_searched = False, True
        if isinstance(self.adapter, BeliefOptimiser):
            can_blend = require(self._task, Walking).can_change_in_stride
            if not is_relapse:
                self._anticipate(self.adapter, can_blend)
            self.runner.acquire(is_in_stride=can_blend)
        elif self._task.robot.moves_straight:
            self.runner.acquire(is_slow=bool(alarm))

    def _anticipate(self, search: BeliefOptimiser, can_blend: bool) -> None:
        """Give the search the suspected leg, and the forecast that a node would have prepared."""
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
    crawling, falls, pick_ups = None, 0, 0
    if not is_noticed:
        rejection = BLOCKED if mission.is_blocked else None
        recovered, sustained = after, after if task.is_steered else None
    else:
        rejection = mission.recover()
        if task.is_steered:
            rejection, walk = mission.carry_on(rejection, walk_on(mission.runner))
            recovered, sustained = walk.first_speed, walk.sustained
            crawling = None if rejection == NO_RECOVERY else walk.crawling
        else:
            recovered, sustained = mission.steady_performance(), None
        falls, pick_ups = sensor.falls, sensor.pick_ups
    return Performances(
        before,
        after,
        recovered,
        rejection=rejection,
        sustained=sustained,
        falls=falls,
        pick_ups=pick_ups,
        model_fit=mission.model_fit,
        progress=mission.progress(),
        ground=mission.ground,
        crawling=crawling,
    )
