"""The trial runner of a simulated world."""

from __future__ import annotations

import math
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, TypeVar

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.belief import BeliefOptimiser
from ite_ros.adaptation.hint import FitReport
from ite_ros.adaptation.runner import TrialRunner
from ite_ros.adaptation.trial import FALL, NEAR_FALL, Measurement
from ite_ros.arrays import Floats
from ite_ros.control.modes import FALLEN
from ite_ros.control.reasons import MotionError, Reason
from ite_ros.control.righting import RightingMove
from ite_ros.control.trace import MotionTrace
from ite_ros.control.trial_run import EarlyEnd, TrialRun
from ite_ros.simulation.belief.flaws import FITTING_SECONDS
from ite_ros.simulation.belief.making import make_belief
from ite_ros.simulation.graph import Observer, SimulatedGraph
from ite_ros.simulation.sensors import Sensor

Result = TypeVar("Result")
NewAdapter = Callable[[], Adapter]
# Long enough for all the moves to get up, and then for the simulated person to pick the robot up.
_SECONDS_TO_WAIT_FOR_HELP = 60.0


def complete(loop: Coroutine[Any, Any, Result]) -> Result:
    """Run `adapt` or `drive` on a simulated runner, which never waits, and return the result."""
    try:
        loop.send(None)
    except StopIteration as end:
        return end.value
    raise RuntimeError("a simulated runner must not wait")


class SimulatedRunner(SimulatedGraph, TrialRunner):
    """A runner that steps a world. Each trial starts where the last one ended, as on a robot."""

    def __init__(
        self,
        sensor: Sensor,
        observer: Observer | None = None,
        steers: bool = False,
        righting: Sequence[RightingMove] = (),
    ):
        """Without `steers`, trials are open-loop, as in the paper."""
        super().__init__(sensor, observer, righting)
        self.unit, self.worthless = self.task.unit, self.task.worthless
        self.has_target = self.task.targets is not None
        self.cap = self.task.enough_speed
        self._steers = steers and bool(self.task.robot.legs)
        self._belief: Any = None

    def watch_for(self, adapter: Adapter) -> None:
        """Start a running belief, if the search uses a belief or no sensor gives the position."""
        if isinstance(adapter, BeliefOptimiser):
            self._belief, self.heeds_suspicions = adapter.belief, True
        elif not self.sensor.has_position:
            self._belief = make_belief(self.task)
        if self._belief:
            # It needs numba.
            from ite_ros.simulation.belief.running import RunningBelief

            self.running_belief = RunningBelief(self._belief.model, self._belief.fit)

    def first_behaviour(self, adapter: Adapter) -> Floats:
        """What the intact robot does: its reference behaviour, or else the best of its map."""
        return self.task.robot.reference if self.task.plays_reference else adapter.ask()

    def last_walk(self) -> MotionTrace | None:
        """The latest motion, as much of it as `calibrate` needs."""
        return self.supervisor.recorder.trace(self.world.time - FITTING_SECONDS)

    def calibrate(self, walk: MotionTrace | None) -> FitReport | None:
        """Fit the belief's model to a walk of the intact robot, and report the quality."""
        if not (self.running_belief and walk and (report := self._belief.calibrate(walk))):
            return None
        self.running_belief.use(self._belief.fit)
        self.observer.say(report.words)
        return report

    def switch_on(self) -> None:
        super().switch_on()
        self._token, self._traced_until = "", -math.inf

    async def attempt(self, parameters: Floats, name: str) -> Measurement | None:
        self.acquire()
        self.wait_until_upright()
        self.observer.scene(name.capitalize())
        trial = self.try_out(parameters, stays=True)
        return None if trial.start is None else self.score(trial)

    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        self.wait_until_upright()
        if self.sequencer.arm and not self.sequencer.stays_in(pose := np.array(parameters)):
            self.acquire()
            self.try_out(pose, stays=True)
        self.start(parameters, expected_performance, self._token)

    async def trace(self, is_opening: bool) -> MotionTrace | None:
        if is_opening:
            self.acquire()
            self.step_until(lambda: self.sequencer.has_settled(self.world.time))
        start, self._traced_until = self._traced_until, self.world.time
        return self.supervisor.recorder.trace(-math.inf if is_opening else start)

    def falls_since(self, time: float) -> int:
        return self.seen_falls.since(time)

    async def lie_down(self) -> bool:
        if not self.task.robot.legs:
            return False
        self.acquire()
        self.step_until(lambda: not self.sequencer.is_getting_up)
        self.supervisor.release(self._token, lies_down=True)
        return self.supervisor.is_lying_down

    async def release(self) -> None:
        self.supervisor.release(self._token)
        self._token = ""

    def try_out(self, parameters: Floats, stays: bool = False) -> TrialRun:
        """Run one trial of a behaviour. With `stays`, an arm in 3-D then keeps the pose."""
        trial = TrialRun(parameters, self.task.duration, is_steered=self._steers, may_get_up=True)
        trial.early_end, trial.is_in_stride = self.early_end, self.is_in_stride
        trial.stays = stays
        return self.play(trial)

    def play(self, trial: TrialRun) -> TrialRun:
        """Step the world until a trial is over, and return it. A fault raises MotionError."""
        self.supervisor.try_out(trial, self._token)
        self.publish_status()
        self.step_until(lambda: trial.is_over)
        if trial.failure and trial.failure.reason not in (Reason.FALLEN, Reason.TIPPING):
            raise MotionError(*trial.failure)
        return trial

    def score(self, trial: TrialRun) -> Measurement:
        """The score of a trial that has just ended, as the sensors measured it."""
        start, end = trial.start, trial.end
        if start is None or end is None or trial.fell or trial.tipped:
            return NEAR_FALL if trial.tipped else FALL
        self.step_until(lambda: self.sensor.has_reached(end))
        measured = self.sensor.measure(start, end)
        speed = max(trial.pace, 0.0) if trial.is_on_the_way else measured.performance
        score = self.task.discounted(speed, trial.tilt, trial.heading_error)
        return measured._replace(performance=score, angles=trial.angles)

    def truth(self, trial: TrialRun) -> Any:
        """The true outcome of a trial that has just ended; None if it had a mishap."""
        if trial.start is None or trial.end is None or trial.fell or trial.tipped:
            return None
        return self.sensor.truth(trial.start, trial.end)

    def wait_until_upright(self) -> None:
        if self.supervisor.mode == FALLEN:
            self.observer.scene("Fallen")
        end = self.world.time + _SECONDS_TO_WAIT_FOR_HELP
        self.step_until(lambda: self.supervisor.mode != FALLEN or self.world.time > end)
        if self.supervisor.mode == FALLEN:
            raise MotionError(Reason.NO_RECOVERY, "it has fallen, and is not upright again")

    def acquire(self, is_in_stride: bool = False, is_slow: bool = False) -> None:
        """Take the lease, which ends a running behaviour. The flags are the supervisor's."""
        if not self._token:
            self._token = self.supervisor.acquire(
                "adaptation",
                "",
                is_on_the_way=self.velocity is not None,
                keeps_line=self._steers,
                is_in_stride=is_in_stride,
                is_slow=is_slow,
            )
            self.alarm, self.suspicion, self._traced_until = None, None, -math.inf
            self.publish_status()


class FreshStartRunner(SimulatedRunner):
    """A runner that resets the world before each trial, as the paper's experiments do."""

    async def attempt(self, parameters: Floats, name: str) -> Measurement:
        self.observer.scene(name.capitalize())
        return self.score(self.trial_of(parameters)[0])

    def restart(self) -> None:
        self.sensor.restart()
        self.switch_on()

    def trial_of(self, parameters: Floats) -> tuple[TrialRun, Any]:
        """One trial from a fresh start, and its `truth`."""
        self.restart()
        trial = self.try_out(parameters)
        truth = self.truth(trial)
        # Only then is it known whether the reflex has saved the robot.
        self.step_until(lambda: not self.sequencer.is_sitting)
        return trial, truth

    def true_performance(self, parameters: Floats) -> float:
        """The performance of one trial, without sensor noise or a penalty for tilt."""
        self.early_end = EarlyEnd()
        _, truth = self.trial_of(parameters)
        return FALL.performance if truth is None else self.sensor.performance(truth)

    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        """Do nothing: no run follows the last trial."""

    async def lie_down(self) -> bool:
        return False
