"""The paper's experiment in simulation: a damaged robot adapts, and is reset for each trial."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ite_ros.adaptation.loop import adapt
from ite_ros.arrays import Floats
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.performances import Performances
from ite_ros.simulation.runner import FreshStartRunner, NewAdapter, complete
from ite_ros.simulation.sensors import Sensor
from ite_ros.simulation.sustained import walk_on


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

    old = runner.first_behaviour(adapter)
    before = true_performance("Intact", old)
    model_fit = runner.calibrate(runner.last_walk())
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
