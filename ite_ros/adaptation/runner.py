"""The interface through which the trial loop moves a real or a simulated robot."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeVar

from ite_ros.adaptation.trial import Measurement
from ite_ros.arrays import Floats
from ite_ros.control.reasons import MotionError, Reason
from ite_ros.control.trace import MotionTrace
from ite_ros.control.trial_run import EarlyEnd

# Attempts to begin a trial. One tumble on rough ground can use up three.
_ATTEMPTS_TO_STAND = 5

Result = TypeVar("Result")


class TrialRunner(ABC):
    """A robot, real or simulated, that tries behaviours. Any call may raise InputError.

    Attributes:
        unit: of its measurements.
        worthless: the measurement of a trial that achieved nothing.
        has_target: whether a measurement is minus the metres from a tip to its target.
        cap: the most that a trial can score, however well it goes.
        early_end, is_in_stride: the options of the current trial. See `TrialRun`.
    """

    unit: str
    worthless: float
    has_target = False
    cap = math.inf
    early_end, is_in_stride = EarlyEnd(), False

    async def run(
        self,
        parameters: Floats,
        name: str,
        early_end: EarlyEnd = EarlyEnd(),
        is_in_stride: bool = False,
        before_attempt: Callable[[], object] = lambda: None,
    ) -> Measurement:
        """Run the trial called `name` with a behaviour (P,), and return what it achieved."""
        self.early_end, self.is_in_stride = early_end, is_in_stride
        for _ in range(_ATTEMPTS_TO_STAND):
            before_attempt()
            if measurement := await self.attempt(parameters, name):
                return measurement
        raise MotionError(Reason.NO_RECOVERY, "the robot falls over even when it stands")

    def falls_since(self, time: float) -> int:
        """How often the robot's own sensors have seen it fall, from a time in seconds on."""
        return 0

    async def lie_down(self) -> bool:
        """Leave a walker lying on the ground, and return whether that will be done."""
        return False

    async def trace(self, is_opening: bool) -> MotionTrace | None:
        """The robot's motion since the last trace, if it is known.

        The opening trace of a search holds the last few seconds. If the robot is coming to rest,
        the runner waits for that first.
        """
        return None

    async def compute(self, work: Callable[[], Result]) -> Result:
        """The result of work that takes too long to do between two callbacks."""
        return work()

    @abstractmethod
    async def attempt(self, parameters: Floats, name: str) -> Measurement | None:
        """One attempt at a trial; None if the robot fell or tipped before the behaviour began."""

    @abstractmethod
    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        """Make a behaviour the one that the robot goes on with.

        An arm in 3-D is at rest in that pose when this returns, since a person may then reach in.
        """

    @abstractmethod
    async def release(self) -> None:
        """Give up control of the robot. It stands, unless a behaviour was adopted."""
