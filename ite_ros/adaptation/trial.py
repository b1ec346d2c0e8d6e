"""The record of one behaviour tried on the robot."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Trial:
    """One finished trial.

    Attributes:
        number: 1 for the first of an adaptation.
        index: the behaviour's row in the map.
        parameters: the behaviour's controller parameters.
        predicted: the performance expected just before the trial.
        measured: the performance that the robot reported.
        outcome: the position that it reached, if the task has one and it was seen.
    """

    number: int
    index: int
    parameters: tuple[float, ...]
    predicted: float
    measured: float
    outcome: tuple[float, ...] = ()

    def describe(self, unit: str) -> str:
        """One line for a person."""
        return (
            f"trial {self.number}: behaviour {self.index}, "
            f"predicted {self.predicted:.3f} {unit}, measured {self.measured:.3f} {unit}"
        )


class Measurement(NamedTuple):
    """What `tell` is told of a trial."""

    performance: float
    outcome: tuple[float, ...] = ()


def reason_to_reject(best: Trial, worthless: float, old_performance: float) -> str | None:
    """Why the best trial should not be adopted, if it should not.

    Args:
        best: the best trial of a finished search.
        worthless: the performance of a trial that achieved nothing.
        old_performance: what the old behaviour still achieved; 0 if unknown, or nothing.
            The monitor's short samples flatter a gait that walks in circles, so confirm a
            "no_improvement" with a trial of the old behaviour.

    Returns:
        "no_improvement" to go on as before, "no_recovery" to stand, or None.
    """
    if old_performance > 0 and best.measured <= old_performance:
        return "no_improvement"
    return "no_recovery" if best.measured <= worthless else None
