"""The trial loop, for the nodes, the command line and the benchmarks alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.incident import LEAST_TRIALS, Incident
from ite_ros.adaptation.runner import Result, TrialRunner
from ite_ros.adaptation.stop_reasons import BLOCKED, NO_IMPROVEMENT, NO_RECOVERY, RESTORED
from ite_ros.adaptation.trial import Measurement, Trial, score_in_words
from ite_ros.arrays import Floats
from ite_ros.control.reasons import MotionError, Reason
from ite_ros.control.trace import MotionTrace
from ite_ros.control.trial_run import EarlyEnd

# Later trials give no trace, so that a journal stays within its size limit.
_MOST_TRACED = 60
_OLD = "the old behaviour"


class OldBehaviour(NamedTuple):
    """What the robot did before the trials.

    Attributes:
        performance: what it still achieved; 0 if that is unknown, or nothing.
        is_measured: whether that figure is from a trial, and not from the monitor.
        expected: its performance when it was adopted; 0 if that is unknown.
        reference: the gait before any adaptation. If it is given, the search ends as soon as the
            reference gait or the old behaviour proves good enough.
    """

    parameters: Sequence[float] = ()
    performance: float = 0.0
    is_measured: bool = False
    expected: float = 0.0
    reference: Sequence[float] = ()

    def beats(self, trial: Trial) -> bool:
        return self.performance > 0 and self.performance >= trial.measured


class Ending(NamedTuple):
    """How an adaptation ended.

    Attributes:
        stop_reason: one of `stop_reasons`.
        message: the same for a person.
        is_a_crawl: whether the adopted gait is believed to drag the body on the ground.
    """

    stop_reason: str
    message: str
    is_a_crawl: bool = False


async def adapt(
    optimiser: Adapter,
    runner: TrialRunner,
    old: OldBehaviour = OldBehaviour(),
    on_trial: Callable[[Trial], object] = lambda _: None,
    on_old_measured: Callable[[float], object] = lambda _: None,
    on_trace: Callable[[MotionTrace], object] = lambda _: None,
    incident: Incident | None = None,
) -> Ending:
    """Run trials until the optimiser stops, and adopt the best behaviour.

    The falls and trials count against the `incident`. Without one, falls have no limit.
    """
    if incident:
        optimiser.allow(max(optimiser.settings.max_trials, LEAST_TRIALS) - incident.trials)
    loop = _TrialLoop(optimiser, runner, old, on_trial, on_old_measured, on_trace, incident)
    try:
        return await loop.run()
    except MotionError as error:
        if error.cause.reason is Reason.NO_RECOVERY:
            return Ending(NO_RECOVERY, await _give_up(runner, error.cause.message, optimiser.hint))
        if error.cause.reason is not Reason.BLOCKED:
            raise
        await runner.adopt(old.parameters, old.expected)
        return Ending(BLOCKED, "the robot is blocked, so it keeps its old behaviour")
    finally:
        await runner.release()


@dataclass
class _TrialLoop:
    """One call of `adapt`. To give up, it raises a MotionError with the reason NO_RECOVERY."""

    optimiser: Adapter
    runner: TrialRunner
    old: OldBehaviour
    on_trial: Callable[[Trial], object]
    on_old_measured: Callable[[float], object]
    on_trace: Callable[[MotionTrace], object]
    incident: Incident | None

    def __post_init__(self) -> None:
        known = (self.old.reference, self.old.parameters) if self.old.reference else ()
        self._untried_known_gaits = list(dict.fromkeys(map(tuple, known)))

    async def run(self) -> Ending:
        optimiser = self.optimiser
        if optimiser.needs_opening_trace:
            await self._observe(is_opening=True)
        while True:
            if ending := await self._keep_a_known_gait():
                return ending
            if stop_reason := optimiser.stop_reason:
                return await self._adopt_the_best(stop_reason)
            if self.incident and optimiser.sees_no_safe_gait and self.old.performance <= 0:
                raise MotionError(
                    Reason.NO_RECOVERY, "nothing that it could try is expected to be safe"
                )
            parameters = optimiser.ask()
            if await self._is_old_good_enough():
                return await self._adopt_the_best(stop_reason=None)
            await self._run_trial(parameters)

    async def _keep_a_known_gait(self) -> Ending | None:
        """Adopt the reference gait or the old one, if the belief and a trial both support it."""
        for gait in list(self._untried_known_gaits if self.optimiser.hint else ()):
            is_reference = gait == tuple(self.old.reference)
            is_old = gait == tuple(self.old.parameters)
            find_enough = partial(self.optimiser.enough_of, gait, is_reference)
            if not (enough := await self._think(find_enough)):
                continue
            self._untried_known_gaits.remove(gait)
            name, early_end = _OLD if is_old else "the reference gait", EarlyEnd(enough / 2, enough)
            measured = (await self._try(np.array(gait), name, early_end, True)).performance
            await self._observe()
            # The trial may have shown a damage that the last gait hid.
            if measured >= enough and (is_old or await self._think(find_enough) > 0):
                await self._adopt(gait, 0.0 if is_reference else measured)
                words = f"going on with {name}, which makes {self._in_words(measured)}"
                return Ending(NO_IMPROVEMENT if is_old else RESTORED, words)
            if is_old:
                self._note_old(measured)
        return None

    async def _is_old_good_enough(self) -> bool:
        """Measure the old behaviour once, if the optimiser doubts that it has become worse."""
        enough = self.optimiser.enough_of_the_old
        if not enough or self.old.is_measured:
            return False
        await self._measure_old(is_in_stride=True)
        return self.old.performance >= enough and self.old.beats(self.optimiser.best)

    async def _run_trial(self, parameters: Floats) -> None:
        optimiser = self.optimiser
        name = f"trial {len(optimiser.trials) + 1}"
        try:
            result = await self._try(parameters, name, optimiser.early_end, optimiser.is_in_stride)
        except MotionError as error:
            # A damage that the belief does not know looks like a wall. So a search that was
            # requested unconditionally goes on, and scores a blocked trial as worthless.
            if error.cause.reason is not Reason.BLOCKED or self.old.reference:
                raise
            result = Measurement(self.runner.worthless)
        if self.incident:
            self.incident.trials += 1
        await self._observe()
        self.on_trial(await self._think(partial(optimiser.tell, *result)))

    async def _adopt_the_best(self, stop_reason: str | None) -> Ending:
        """Adopt the best trial or the old behaviour. Without a stop reason, the old one has won."""
        optimiser, unit, worthless = self.optimiser, self.runner.unit, self.runner.worthless
        if not optimiser.trials:
            raise MotionError(Reason.NO_RECOVERY, "earlier searches have used up the trials")
        best = optimiser.best
        if not self.old.is_measured:
            foreseen = await self._think(partial(optimiser.foresee, self.old.parameters))
            # The monitor's short samples overrate a gait that walks in circles.
            if self.old.beats(best) or foreseen > max(best.measured, 0):
                await self._measure_old(is_in_stride=foreseen > 0)
        old = self.old
        if best.measured > worthless or old.beats(best):
            most = max(best.measured, old.performance)
            if not optimiser.settings.is_useful(most):
                raise MotionError(Reason.NO_RECOVERY, f"the best gait makes only {most:.3f} {unit}")
        if old.beats(best) or not stop_reason:
            await self._adopt(old.parameters, old.performance)
            words = f"no trial beat the old behaviour's {self._in_words(old.performance)}"
            return Ending(NO_IMPROVEMENT, words)
        if best.measured <= worthless and not optimiser.trusts_an_unseen_trial:
            raise MotionError(Reason.NO_RECOVERY, "no trial achieved anything")
        is_a_crawl = await self._think(partial(optimiser.is_a_crawl, best.parameters))
        await self._adopt(best.parameters, best.measured)
        remark = "; it is a crawl, with the body on the ground" if is_a_crawl else ""
        return Ending(stop_reason, self._describe_adoption(best) + remark, is_a_crawl)

    def _describe_adoption(self, best: Trial) -> str:
        if nearest := self.optimiser.nearest:
            place = ", ".join(f"{each:.3f}" for each in nearest)
            return f"the target is out of reach; the arm holds the nearest point, ({place})"
        if best.measured <= self.runner.worthless:
            return f"going on with trial {best.number} by the belief alone, as its tip is hidden"
        if self.runner.has_target:
            miss = abs(1000 * best.measured)
            return f"going on with trial {best.number}, whose tip is {miss:.1f} mm from the target"
        return f"going on with trial {best.number}, measured at {self._in_words(best.measured)}"

    def _in_words(self, score: float) -> str:
        return score_in_words(score, self.runner.unit, self.runner.cap)

    async def _measure_old(self, is_in_stride: bool) -> None:
        result = await self._try(np.array(self.old.parameters), _OLD, EarlyEnd(), is_in_stride)
        self._note_old(result.performance)
        await self._observe()

    def _note_old(self, measured: float) -> None:
        self.on_old_measured(measured)
        self.old = self.old._replace(performance=measured, is_measured=True)

    async def _try(
        self, parameters: Floats, name: str, early_end: EarlyEnd, is_in_stride: bool
    ) -> Measurement:
        return await self.runner.run(parameters, name, early_end, is_in_stride, self._check_budget)

    async def _adopt(self, parameters: Sequence[float], expected: float) -> None:
        self._check_budget()
        await self.runner.adopt(parameters, expected)

    def _check_budget(self) -> None:
        if incident := self.incident:
            falls = self.runner.falls_since(incident.began_at)
            if words := incident.why_spent(falls, self.optimiser.settings.max_falls):
                raise MotionError(Reason.NO_RECOVERY, words)

    async def _observe(self, is_opening: bool = False) -> None:
        """Give the optimiser the robot's latest motion, if it can use that."""
        optimiser = self.optimiser
        is_of_use = optimiser.uses_traces and len(optimiser.trials) < _MOST_TRACED
        if is_of_use and (trace := await self.runner.trace(is_opening)):
            await self._think(partial(optimiser.observe, trace))
            self.on_trace(trace)

    async def _think(self, work: Callable[[], Result]) -> Result:
        """Do the optimiser's work, through the runner if it is too slow for a callback."""
        return await self.runner.compute(work) if self.optimiser.is_slow else work()


async def _give_up(runner: TrialRunner, why: str, hint: Hint | None) -> str:
    """Have the robot lie down, and return why, with the part to repair."""
    words = f"the robot lies down: {why}" if await runner.lie_down() else why
    return f"{words}; the damage is {hint.words}" if hint and hint.parts else words
