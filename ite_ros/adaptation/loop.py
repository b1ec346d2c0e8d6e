"""The trial loop, for the nodes, the command line and the benchmarks alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.incident import LEAST_TRIALS, Incident
from ite_ros.adaptation.stop_reasons import BLOCKED, NO_IMPROVEMENT, NO_RECOVERY, RESTORED
from ite_ros.adaptation.trial import Measurement, Trial
from ite_ros.arrays import Floats
from ite_ros.control.reasons import MotionError, Reason
from ite_ros.control.trace import MotionTrace
from ite_ros.control.trial_run import EarlyEnd

CRAWL = "; it is a crawl, with the body on the ground"
# One tumble on bumps can use up three.
_ATTEMPTS_TO_STAND = 5
# Later trials give no trace, so that a journal stays within its size limit.
_MOST_TRACED = 60
Result = TypeVar("Result")


class TrialRunner(ABC):
    """A robot, real or simulated, that tries behaviours. Any call may raise InputError.

    Attributes:
        unit: of its measurements.
        worthless: the measurement of a trial that achieved nothing.
        early_end, is_in_stride: of the trial under way. See `TrialRun`.
    """

    unit: str
    worthless: float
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

        The one that `is_opening` has the last seconds. It waits for a robot that is coming to rest.
        """
        return None

    async def compute(self, work: Callable[[], Result]) -> Result:
        """The result of work that takes too long to do between two callbacks."""
        return work()

    @abstractmethod
    async def attempt(self, parameters: Floats, name: str) -> Measurement | None:
        """One attempt at a trial; None if the robot fell or tipped before the behaviour's time."""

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
        expected: what it was adopted for; 0 if that is unknown.
        reference: the gait before any adaptation, if a search is wanted only when neither that
            nor this behaviour will do.
    """

    parameters: Sequence[float] = ()
    performance: float = 0.0
    is_measured: bool = False
    expected: float = 0.0
    reference: Sequence[float] = ()

    def beats(self, trial: Trial) -> bool:
        return self.performance > 0 and self.performance >= trial.measured


async def adapt(
    optimiser: Adapter,
    runner: TrialRunner,
    old: OldBehaviour = OldBehaviour(),
    on_trial: Callable[[Trial], object] = lambda _: None,
    on_old_measured: Callable[[float], object] = lambda _: None,
    on_trace: Callable[[MotionTrace], object] = lambda _: None,
    incident: Incident | None = None,
) -> tuple[str, str]:
    """Run trials until the optimiser stops, and adopt the best behaviour.

    The falls and trials count against the `incident`. Without one, falls have no limit.

    Returns:
        The stop reason, and the same for a person.
    """

    async def think(work: Callable[[], Result]) -> Result:
        return await runner.compute(work) if optimiser.is_slow else work()

    async def observe(is_opening: bool) -> None:
        is_of_use = optimiser.uses_traces and len(optimiser.trials) < _MOST_TRACED
        if is_of_use and (trace := await runner.trace(is_opening)):
            await think(partial(optimiser.observe, trace))
            on_trace(trace)

    def check_budget() -> None:
        falls = runner.falls_since(budget.began_at)
        if incident and (words := budget.why_spent(falls, optimiser.settings.max_falls)):
            raise MotionError(Reason.NO_RECOVERY, words)

    async def adopt(parameters: Sequence[float], expected: float) -> None:
        check_budget()
        await runner.adopt(parameters, expected)

    async def run_trial(parameters: Floats, name: str) -> Measurement:
        try:
            return await run(parameters, name, optimiser.early_end, optimiser.is_in_stride)
        except MotionError as error:
            # A damage that the belief does not know is like a wall, so a person may insist.
            if error.cause.reason is not Reason.BLOCKED or old.reference:
                raise
            return Measurement(runner.worthless)

    async def measure_old(is_in_stride: bool) -> OldBehaviour:
        gait, name = np.array(old.parameters), "the old behaviour"
        measured = (await run(gait, name, is_in_stride=is_in_stride)).performance
        on_old_measured(measured)
        await observe(is_opening=False)
        return old._replace(performance=measured, is_measured=True)

    async def keep_a_known_gait() -> tuple[str, str] | None:
        """Go on with the reference gait or the old one, if the belief and a trial speak for it."""
        nonlocal old
        for gait in list(known if optimiser.hint else ()):
            is_reference, is_old = gait == tuple(old.reference), gait == tuple(old.parameters)
            find_enough = partial(optimiser.enough_of, gait, is_reference)
            if not (enough := await think(find_enough)):
                continue
            known.remove(gait)
            name = "the old behaviour" if is_old else "the reference gait"
            early_end = EarlyEnd(enough / 2, enough)
            measured = (await run(np.array(gait), name, early_end, True)).performance
            await observe(is_opening=False)
            # The trial may have shown a damage that the last gait hid.
            if measured >= enough and (is_old or await think(find_enough) > 0):
                await adopt(gait, 0.0 if is_reference else measured)
                words = f"going on with {name}, which makes {measured:.3f} {runner.unit}"
                return NO_IMPROVEMENT if is_old else RESTORED, words
            if is_old:
                on_old_measured(measured)
                old = old._replace(performance=measured, is_measured=True)
        return None

    budget, run = incident or Incident(0.0), partial(runner.run, before_attempt=check_budget)
    if incident:
        optimiser.allow(max(optimiser.settings.max_trials, LEAST_TRIALS) - incident.trials)
    known = list(
        dict.fromkeys(map(tuple, (old.reference, old.parameters))) if old.reference else ()
    )
    try:
        if optimiser.needs_opening_trace:
            await observe(is_opening=True)
        while not (kept := await keep_a_known_gait()) and not (
            stop_reason := optimiser.stop_reason
        ):
            if incident and optimiser.sees_no_safe_gait and old.performance <= 0:
                raise MotionError(
                    Reason.NO_RECOVERY, "nothing that it could try is expected to be safe"
                )
            parameters, name = optimiser.ask(), f"trial {len(optimiser.trials) + 1}"
            if (enough := optimiser.enough_of_the_old) and not old.is_measured:
                old = await measure_old(is_in_stride=True)
                if old.performance >= enough and old.beats(optimiser.best):
                    break
            measurement = await run_trial(parameters, name)
            budget.trials += 1
            await observe(is_opening=False)
            on_trial(await think(partial(optimiser.tell, *measurement)))
        if kept:
            return kept
        if not optimiser.trials:
            raise MotionError(Reason.NO_RECOVERY, "earlier searches have used up the trials")
        best, unit = optimiser.best, runner.unit
        if not old.is_measured:
            foreseen = await think(partial(optimiser.foresee, old.parameters))
            # The monitor's short samples flatter a gait that walks in circles.
            if old.beats(best) or foreseen > max(best.measured, 0):
                old = await measure_old(is_in_stride=foreseen > 0)
        if best.measured > runner.worthless or old.beats(best):
            most = max(best.measured, old.performance)
            if not optimiser.settings.is_useful(most):
                words = f"the best gait makes only {most:.3f} {unit}"
                raise MotionError(Reason.NO_RECOVERY, words)
        if old.beats(best) or not stop_reason:
            await adopt(old.parameters, old.performance)
            return NO_IMPROVEMENT, f"no trial beat the old behaviour's {old.performance:.3f} {unit}"
        if best.measured <= runner.worthless and not optimiser.trusts_an_unseen_trial:
            raise MotionError(Reason.NO_RECOVERY, "no trial achieved anything")
        is_a_crawl = await think(partial(optimiser.is_a_crawl, best.parameters))
        await adopt(best.parameters, best.measured)
        words = f"going on with trial {best.number}, measured at {best.measured:.3f} {unit}"
        if best.measured <= runner.worthless:
            words = f"going on with trial {best.number} by the belief alone, as its tip is hidden"
        if optimiser.nearest:
            place = ", ".join(f"{each:.3f}" for each in optimiser.nearest)
            words = f"the target is out of reach; the arm holds the nearest point, ({place})"
        return stop_reason, words + CRAWL * is_a_crawl
    except MotionError as error:
        if error.cause.reason is Reason.NO_RECOVERY:
            return NO_RECOVERY, await _give_up(runner, error.cause.message, optimiser.hint)
        if error.cause.reason is not Reason.BLOCKED:
            raise
        await runner.adopt(old.parameters, old.expected)
        return BLOCKED, "the robot is blocked, so it keeps its old behaviour"
    finally:
        await runner.release()


async def _give_up(runner: TrialRunner, why: str, hint: Hint | None) -> str:
    """Have the robot lie down, and return why, with the part to repair."""
    words = f"the robot lies down: {why}" if await runner.lie_down() else why
    return f"{words}; the damage is {hint.words}" if hint and hint.parts else words
