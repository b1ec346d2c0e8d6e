"""The phases of the sequencer, and the transitions between them."""

from __future__ import annotations

from enum import Enum, auto

from ite_ros.control.modes import RUNNING


class SequencerPhase(Enum):
    STANDING = auto()
    STARTING = auto()  # A behaviour waits for the robot to be at rest.
    RUNNING = auto()
    TRIAL = auto()
    FALLEN = auto()  # This lasts until any attempt to get up is over.
    COOLING = auto()

    @property
    def mode(self) -> str:
        """The controller's mode in this phase: STANDING, RUNNING, TRIAL, FALLEN or COOLING."""
        return RUNNING if self is SequencerPhase.STARTING else self.name.lower()


TRANSITIONS = {
    SequencerPhase.STANDING: {
        SequencerPhase.STARTING,
        SequencerPhase.TRIAL,
        SequencerPhase.FALLEN,
        SequencerPhase.COOLING,
    },
    SequencerPhase.STARTING: {
        SequencerPhase.RUNNING,
        SequencerPhase.STANDING,
        SequencerPhase.FALLEN,
        SequencerPhase.COOLING,
    },
    SequencerPhase.RUNNING: {
        SequencerPhase.TRIAL,
        SequencerPhase.STANDING,
        SequencerPhase.FALLEN,
        SequencerPhase.COOLING,
    },
    SequencerPhase.TRIAL: {
        SequencerPhase.RUNNING,
        SequencerPhase.STANDING,
        SequencerPhase.FALLEN,
        SequencerPhase.COOLING,
    },
    SequencerPhase.FALLEN: {SequencerPhase.STANDING, SequencerPhase.COOLING},
    SequencerPhase.COOLING: {SequencerPhase.STANDING, SequencerPhase.FALLEN},
}
