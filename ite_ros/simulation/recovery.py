"""An adaptation in simulation, with each trial from a fresh start as in the paper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ite_ros.adaptation import Trial
from ite_ros.adaptation.methods import Adapter
from ite_ros.simulation.damage import Damage
from ite_ros.simulation.episode import episode_performance
from ite_ros.simulation.noise import noise_factor
from ite_ros.simulation.world import World


@dataclass(frozen=True)
class Speeds:
    """Noise-free m/s: the old gait before and after the damage, and the gait that was chosen."""

    before_damage: float
    after_damage: float
    after_recovery: float

    def describe(self) -> str:
        """Three lines for a person."""
        return (
            f"speed before the damage: {self.before_damage:.3f} m/s\n"
            f"speed after the damage:  {self.after_damage:.3f} m/s\n"
            f"speed after recovery:    {self.after_recovery:.3f} m/s"
        )


class Spectator:
    """Follows a simulated run. This one ignores it; subclasses print or film."""

    def scene(self, caption: str) -> None:
        """A new part of the run begins."""

    def say(self, news: str) -> None:
        """Something worth a line of text has happened."""

    def step(self) -> None:
        """The world has advanced by one control period."""

    def trial(self, trial: Trial) -> None:
        """A trial has been scored."""


def run_trials(world: World, adapter: Adapter, seed: int, spectator: Spectator) -> None:
    """Adapt until the adapter stops. All that it learns of the world is noisy measurements."""
    rng = np.random.default_rng(seed)
    while adapter.stop_reason is None:
        spectator.scene(f"Trial {len(adapter.trials) + 1}")
        true_performance = episode_performance(world, adapter.ask(), spectator.step)
        spectator.trial(adapter.tell(true_performance * noise_factor(rng)))


def recover(
    world: World, damages: Sequence[Damage], adapter: Adapter, seed: int, spectator: Spectator
) -> Speeds:
    """Damage an intact world and adapt to it."""

    def speed_of(caption: str, gait: Sequence[float]) -> float:
        spectator.scene(caption)
        return episode_performance(world, np.array(gait), spectator.step)

    old_gait = world.robot.reference_gait.tolist()
    before = speed_of("Walking", old_gait)
    for damage in damages:
        world.apply(damage)
    after = speed_of("Damaged", old_gait)
    run_trials(world, adapter, seed, spectator)
    return Speeds(before, after, speed_of("Recovered", adapter.best.parameters))
