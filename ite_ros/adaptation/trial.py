"""The record of one behaviour tried on the robot."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Trial:
    """One finished trial.

    Attributes:
        number: 1 for the first of an adaptation.
        index: the behaviour's row in the map.
        parameters: the behaviour's controller parameters.
        predicted: the performance expected just before the trial.
        measured: the performance that the robot reported.
    """

    number: int
    index: int
    parameters: tuple[float, ...]
    predicted: float
    measured: float

    def describe(self, unit: str) -> str:
        """One line for a person."""
        return (
            f"trial {self.number}: behaviour {self.index}, "
            f"predicted {self.predicted:.3f} {unit}, measured {self.measured:.3f} {unit}"
        )
