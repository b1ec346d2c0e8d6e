"""The two simulated recoveries: the paper's experiment, and a whole job as the nodes do it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.drop_detector import DEFAULT_THRESHOLD, DEFAULT_WINDOW
from ite_ros.adaptation.loop import NO_IMPROVEMENT, NO_RECOVERY, OldBehaviour, adapt
from ite_ros.adaptation.trial import FALL
from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.runner import FreshStartRunner, Observer, SimulatedRunner, complete
from ite_ros.simulation.sensors import Sensor
from ite_ros.tasks import Task

# Samples to wait for the monitor before deciding that the damage is harmless.
PATIENCE = 20


@dataclass(frozen=True)
class Performances:
    """The true performances of the old behaviour before and after damage, and of the chosen one.

    `rejection` says why the best trial was not chosen, if it was not.
    """

    before_damage: float
    after_damage: float
    after_recovery: float
    rejection: str | None = None

    def in_words(self, task: Task) -> dict[str, str]:
        """The three performances as text, by label."""
        figures = self.before_damage, self.after_damage, self.after_recovery
        moments = "before the damage", "after the damage", "after recovery"
        described = zip(map(task.describe, figures), moments, strict=True)
        return {f"{name} {moment}": figure for (name, figure), moment in described}

    def describe(self, task: Task) -> str:
        """The three performances as three lines of text."""
        words = self.in_words(task)
        width = max(map(len, words)) + 1
        return "\n".join(f"{label + ':':{width}} {figure}" for label, figure in words.items())


def run_experiment(
    sensor: Sensor, damages: Sequence[Damage], adapter: Adapter, observer: Observer
) -> Performances:
    """Damage a robot and adapt, each trial from a fresh start. The adapter sees only scores."""
    runner = FreshStartRunner(sensor, observer)

    def true_performance(caption: str, parameters: Floats) -> float:
        observer.scene(caption)
        return runner.true_performance(parameters)

    old = _first_behaviour(sensor.task, adapter)
    before = true_performance("Intact", old)
    for damage in damages:
        sensor.world.apply(damage)
    after = true_performance("Damaged", old)
    complete(adapt(adapter, runner, on_trial=observer.trial))
    return Performances(
        before, after, true_performance("Recovered", np.array(adapter.best.parameters))
    )


def run_mission(
    sensor: Sensor, damages: Sequence[Damage], adapter: Adapter, observer: Observer
) -> Performances:
    """Do the job, get damaged, notice, adapt and go on. With no drop there are no trials."""
    task, world, runner = sensor.task, sensor.world, SimulatedRunner(sensor, observer)
    detector = task.detector(DEFAULT_THRESHOLD, DEFAULT_WINDOW)

    def read_until(start: float, end: float) -> Any:
        runner.step_until(lambda: world.time >= end or sensor.is_fallen)
        return None if sensor.is_fallen else sensor.read(start, end)

    def true_performance(start: float, end: float) -> float:
        reading = read_until(start, end)
        return FALL.performance if reading is None else sensor.performance(reading)

    def steady_performance() -> float:
        start = max(runner.sequencer.since, world.time) + task.sample_period
        return true_performance(start, start + task.duration)

    def notices_drop() -> bool:
        reading = read_until(world.time, world.time + task.sample_period)
        return reading is None or detector.tell(sensor.sample(reading))

    observer.scene("Intact")
    observer.say(task.announce(sensor.target))
    old = _first_behaviour(task, adapter).tolist()
    complete(runner.adopt(old, 0.0))
    before = steady_performance()
    while detector.baseline is None:
        if notices_drop():
            raise InputError(f"the intact {task.robot.name} falls in its reference gait")
    if detector.is_blind:
        raise InputError(f"the reference gait scores {before:.3f}, so no drop could be seen")

    observer.scene("Damaged")
    for damage in damages:
        world.apply(damage)
        observer.say(f"damage: {damage}")
    damaged_at = world.time
    has_dropped = any(notices_drop() for _ in range(PATIENCE))
    after = true_performance(damaged_at, world.time)
    if not has_dropped:
        return Performances(before, after, after)

    what, level = ("a fall", 0.0) if sensor.is_fallen else ("a drop", detector.level)
    observer.say(f"the monitor noticed {what} after {world.time - damaged_at:.1f} s")
    stop_reason, _ = complete(adapt(adapter, runner, OldBehaviour(old, level), observer.trial))
    rejection = stop_reason if stop_reason in (NO_IMPROVEMENT, NO_RECOVERY) else None
    observer.scene("No better behaviour" if rejection else "Recovered")
    return Performances(before, after, steady_performance(), rejection)


def _first_behaviour(task: Task, adapter: Adapter) -> Floats:
    """What the intact robot does: its reference behaviour, or else the best of its map."""
    return task.robot.reference if task.plays_reference else adapter.ask()
