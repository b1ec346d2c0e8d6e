"""The trial runner of a simulated world, with the controller's own sequencer."""

from __future__ import annotations

from collections.abc import Callable, Coroutine, Sequence
from typing import Any, TypeVar

import numpy as np

from ite_ros.adaptation import Trial
from ite_ros.adaptation.loop import TrialRunner
from ite_ros.adaptation.trial import FALL, Measurement
from ite_ros.arrays import Floats
from ite_ros.control.sequencer import Sequencer, TrialRun
from ite_ros.control.settings import MotionSettings
from ite_ros.simulation.auto_right import PICKED_UP
from ite_ros.simulation.sensors import Sensor

Result = TypeVar("Result")


def complete(loop: Coroutine[Any, Any, Result]) -> Result:
    """Run `adapt` or `drive` on a simulated runner, which never waits, and return the result."""
    try:
        loop.send(None)
    except StopIteration as end:
        return end.value
    raise RuntimeError("a simulated runner must not wait")


class Observer:
    """An observer of a simulated run. This one does nothing; subclasses print or film."""

    def scene(self, caption: str) -> None:
        """Called when a new part of the run begins."""

    def say(self, news: str) -> None:
        """Called when something worth a line of text has happened."""

    def step(self) -> None:
        """Called when the world has advanced by one control period."""

    def trial(self, trial: Trial) -> None:
        """Called when a trial has been scored."""


class SimulatedRunner(TrialRunner):
    """A runner that steps a world. Each trial starts where the last one ended, as on a robot."""

    sequencer: Sequencer
    _targets: Floats

    def __init__(self, sensor: Sensor, observer: Observer | None = None):
        self.sensor, self.observer = sensor, observer or Observer()
        self.task, self.world = sensor.task, sensor.world
        self.unit, self.worthless = self.task.unit, self.task.worthless
        self._take_command()

    async def attempt(self, parameters: Floats, name: str) -> Measurement | None:
        self.observer.scene(name.capitalize())
        self._wait_until_upright()
        trial = self.play(TrialRun(parameters, self.task.duration))
        if trial.start is None or trial.end is None:
            return None
        return FALL if trial.fell else self.sensor.measure(self.sensor.read(trial.start, trial.end))

    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        self._wait_until_upright()
        self.sequencer.run(np.array(parameters), self.world.time)

    async def release(self) -> None:
        """Do nothing: nobody else wants a simulated robot."""

    def play(self, trial: TrialRun) -> TrialRun:
        """Step the world until a trial is over, and return the trial."""
        self.sequencer.try_out(trial, self.world.time)
        self.step_until(lambda: trial.is_over)
        return trial

    def step_until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self.world.advance(self._targets)
            was_fallen = self.sensor.is_fallen
            self.sensor.step()
            if was_fallen and not self.sensor.is_fallen:
                self.observer.say(PICKED_UP)
            self.sequencer.set_fallen(self.sensor.is_fallen, self.world.time)
            self._targets = self.sequencer.step(self.world.time)
            self.observer.step()

    def _take_command(self) -> None:
        robot = self.task.robot
        self._targets = robot.neutral
        self.sequencer = Sequencer(robot, robot.neutral, self.world.time, MotionSettings())

    def _wait_until_upright(self) -> None:
        self.step_until(lambda: not self.sensor.is_fallen)


class FreshStartRunner(SimulatedRunner):
    """A runner that resets the world before each trial, as the paper's experiments do."""

    async def attempt(self, parameters: Floats, name: str) -> Measurement:
        self.observer.scene(name.capitalize())
        reading = self.reading(parameters)
        return FALL if reading is None else self.sensor.measure(reading)

    def reading(self, parameters: Floats) -> Any:
        """The sensor's reading for one trial; None if the robot falls."""
        self.sensor.restart()
        self._take_command()
        trial = self.play(TrialRun(parameters, self.task.duration))
        if trial.start is None or trial.end is None or trial.fell:
            return None
        return self.sensor.read(trial.start, trial.end)

    def true_performance(self, parameters: Floats) -> float:
        """What one trial achieves, without noise."""
        reading = self.reading(parameters)
        return FALL.performance if reading is None else self.sensor.performance(reading)

    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        """Do nothing: no run follows the last trial."""
