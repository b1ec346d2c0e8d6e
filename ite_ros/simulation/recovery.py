"""An adaptation in simulation, with each trial from a fresh start as in the paper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ite_ros.adaptation import Trial
from ite_ros.adaptation.adapter import Adapter
from ite_ros.arrays import Floats
from ite_ros.robots import Robot
from ite_ros.robots.arm import Arm
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.rigs import Rig


@dataclass(frozen=True)
class Performances:
    """Noise-free: the old behaviour before and after the damage, and the one that was chosen.

    `rejection` says why the best trial was not chosen, if it was not.
    """

    before_damage: float
    after_damage: float
    after_recovery: float
    rejection: str | None = None

    def in_words(self, robot: Robot) -> dict[str, str]:
        """Each figure with its label. People think of an arm's as a distance."""
        name, sign = ("speed" if robot.unit == "m/s" else "performance"), 1
        if isinstance(robot, Arm):
            name, sign = "distance to the target", -1
        return {
            f"{name} before the damage": f"{sign * self.before_damage:.3f} {robot.unit}",
            f"{name} after the damage": f"{sign * self.after_damage:.3f} {robot.unit}",
            f"{name} after recovery": f"{sign * self.after_recovery:.3f} {robot.unit}",
        }

    def describe(self, robot: Robot) -> str:
        """Three lines for a person."""
        words = self.in_words(robot)
        width = max(map(len, words)) + 1
        return "\n".join(f"{label + ':':{width}} {figure}" for label, figure in words.items())


class Observer:
    """Follows a simulated run. This one ignores it; subclasses print or film."""

    def scene(self, caption: str) -> None:
        """A new part of the run begins."""

    def say(self, news: str) -> None:
        """Something worth a line of text has happened."""

    def step(self) -> None:
        """The world has advanced by one control period."""

    def trial(self, trial: Trial) -> None:
        """A trial has been scored."""


def recover(
    rig: Rig, damages: Sequence[Damage], adapter: Adapter, observer: Observer
) -> Performances:
    """Damage an intact robot and adapt. All that the adapter learns of it is the measurements."""

    def true_performance(caption: str, parameters: Floats) -> float:
        observer.scene(caption)
        return rig.run(parameters, observer.step)

    old_behaviour = rig.old_behaviour(adapter)
    before = true_performance("Intact", old_behaviour)
    for damage in damages:
        rig.world.apply(damage)
    after = true_performance("Damaged", old_behaviour)
    while adapter.stop_reason is None:
        true_performance(f"Trial {len(adapter.trials) + 1}", adapter.ask())
        observer.trial(adapter.tell(*rig.measure()))
    recovered = true_performance("Recovered", np.array(adapter.best.parameters))
    return Performances(before, after, recovered)
