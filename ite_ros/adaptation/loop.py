"""The trial loop, for the nodes, the command line and the benchmarks alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.trial import Measurement, Trial
from ite_ros.arrays import Floats
from ite_ros.errors import InputError

NO_IMPROVEMENT, NO_RECOVERY = "no_improvement", "no_recovery"
# The stop reasons after which the robot runs a behaviour.
CARRYING_ON = ("converged", "max_trials", NO_IMPROVEMENT)
# After so many gaits in a row that soon proved unsafe, the next such one leaves the robot standing.
MOST_RELAPSES = 2
_ATTEMPTS_TO_STAND = 3


class TrialRunner(ABC):
    """A robot, real or simulated, that tries behaviours. Any call may raise InputError.

    Attributes:
        unit: of its measurements.
        worthless: the measurement of a trial that achieved nothing.
    """

    unit: str
    worthless: float

    async def run(self, parameters: Floats, name: str) -> Measurement:
        """Run the trial called `name` with a behaviour (P,), and return what it achieved."""
        for _ in range(_ATTEMPTS_TO_STAND):
            if measurement := await self.attempt(parameters, name):
                return measurement
        raise InputError("the robot falls over even when it stands")

    @abstractmethod
    async def attempt(self, parameters: Floats, name: str) -> Measurement | None:
        """One attempt at a trial; None if the robot fell before the behaviour began."""

    @abstractmethod
    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        """Make a behaviour the one that the robot goes on with."""

    @abstractmethod
    async def release(self) -> None:
        """Leave the robot to others, at rest unless a behaviour was adopted."""


class OldBehaviour(NamedTuple):
    """What the robot did before the trials.

    Attributes:
        performance: what it still achieved; 0 if that is unknown, or nothing.
        is_measured: whether that figure is from a trial, and not from the monitor.
    """

    parameters: Sequence[float] = ()
    performance: float = 0.0
    is_measured: bool = False

    def beats(self, trial: Trial) -> bool:
        return self.performance > 0 and self.performance >= trial.measured


async def adapt(
    optimiser: Adapter,
    runner: TrialRunner,
    old: OldBehaviour = OldBehaviour(),
    on_trial: Callable[[Trial], object] = lambda _: None,
    on_old_measured: Callable[[float], object] = lambda _: None,
) -> tuple[str, str]:
    """Run trials until the optimiser stops, and adopt the best behaviour.

    Returns:
        The stop reason, and the same for a person.
    """
    try:
        while not (stop_reason := optimiser.stop_reason):
            measurement = await runner.run(optimiser.ask(), f"trial {len(optimiser.trials) + 1}")
            on_trial(optimiser.tell(*measurement))
        best, unit = optimiser.best, runner.unit
        if old.beats(best) and not old.is_measured:
            # The monitor's short samples flatter a gait that walks in circles.
            measured = (await runner.run(np.array(old.parameters), "the old behaviour")).performance
            on_old_measured(measured)
            old = old._replace(performance=measured)
        if old.beats(best):
            await runner.adopt(old.parameters, old.performance)
            return NO_IMPROVEMENT, f"no trial beat the old behaviour's {old.performance:.3f} {unit}"
        if best.measured <= runner.worthless:
            return NO_RECOVERY, "no trial achieved anything"
        await runner.adopt(best.parameters, best.measured)
        return (
            stop_reason,
            f"going on with trial {best.number}, measured at {best.measured:.3f} {unit}",
        )
    finally:
        await runner.release()
