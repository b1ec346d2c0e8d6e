"""The record of one behaviour tried on the robot."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

# The robot fell in a trial; the reflex ended a trial; or either happened after the behaviour was
# adopted.
FELL, TIPPED, RELAPSED = "fell", "tipped", "relapsed"
_IN_WORDS = {FELL: " (fell)", TIPPED: " (sat down)", RELAPSED: " (unsafe, after it was adopted)"}


def score_in_words(score: float, unit: str, cap: float = math.inf) -> str:
    """A measured score. At the `cap` of all scores, the robot may have done better."""
    return f"{score:.3f} {unit}" + " or more" * math.isclose(score, cap)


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
        mishap: FELL, TIPPED or RELAPSED if the behaviour proved unsafe; else empty.
        viewpoint: the place of a camera that cannot tell the outcome's depth; else empty.
        angles: an arm's joint states at the end, if they are measured.
    """

    number: int
    index: int
    parameters: tuple[float, ...]
    predicted: float
    measured: float
    outcome: tuple[float, ...] = ()
    mishap: str = ""
    viewpoint: tuple[float, ...] = ()
    angles: tuple[float, ...] = ()

    def describe(self, unit: str, cap: float = math.inf) -> str:
        """The trial as one line of text. `cap` is the most that a trial can score."""
        return (
            f"trial {self.number}: behaviour {self.index}, "
            f"predicted {self.predicted:.3f} {unit}, "
            f"measured {score_in_words(self.measured, unit, cap)}"
        ) + _IN_WORDS.get(self.mishap, "")


class Measurement(NamedTuple):
    """The result of one trial, as the robot's sensors measured it."""

    performance: float
    outcome: tuple[float, ...] = ()
    mishap: str = ""
    viewpoint: tuple[float, ...] = ()
    angles: tuple[float, ...] = ()


# The score of every trial in which the robot falls, or the reflex sits it down.
FALL, NEAR_FALL = Measurement(0.0, mishap=FELL), Measurement(0.0, mishap=TIPPED)
