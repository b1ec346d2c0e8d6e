"""The stages of one trial: a rest, the behaviour, and coming to a stand or walking on."""

from __future__ import annotations

import math
from enum import Enum, auto

from ite_ros.control.arm_player import ArmPlayer
from ite_ros.control.line import Line
from ite_ros.control.phases import Phases
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.reflex import TipDetector
from ite_ros.control.settings import MotionSettings
from ite_ros.control.steered_player import SteeredPlayer
from ite_ros.control.trial_run import TrialRun

# The longest that a trial in stride plays before it is timed, and after it is over, in seconds.
_MOST_JOINING, _MOST_WALKING_ON = 12.0, 10.0


class Stage(Enum):
    RESTING = auto()  # The robot stands, so that every trial starts alike.
    JOINING = auto()  # A trial in stride blends in, and turns back to the robot's line.
    PLAYING = auto()
    STOPPING = auto()  # A steered trial is over only once the robot has settled.
    WALKING_ON = auto()  # A trial in stride is over, and its gait plays until the next request.
    STAYING = auto()  # An arm's trial is over, and the arm keeps its pose until the next request.
    COMPLETE = auto()


# A trial on the way rests again when its command ends. The sequencer may drop a trial at any stage.
TRANSITIONS = {
    Stage.RESTING: {Stage.JOINING, Stage.PLAYING},
    Stage.JOINING: {Stage.RESTING, Stage.PLAYING},
    Stage.PLAYING: {Stage.RESTING, Stage.STOPPING, Stage.WALKING_ON, Stage.STAYING, Stage.COMPLETE},
    Stage.STOPPING: {Stage.COMPLETE},
    Stage.WALKING_ON: {Stage.COMPLETE},
    Stage.STAYING: set(),
}


class TrialStages:
    """One trial under way. It plays the behaviour, and writes the results into `run`.

    Args:
        rest: seconds of standing before the behaviour.
        settle: seconds in which the robot comes to rest after it, or settles into it in stride.
    """

    def __init__(
        self,
        run: TrialRun,
        player: SteeredPlayer,
        tips: TipDetector,
        settings: MotionSettings,
        rest: float,
        settle: float,
    ):
        self.run, self.phases = run, Phases(TRANSITIONS, Stage.RESTING)
        self._player, self._tips, self._settings = player, tips, settings
        self._rest, self._settle = rest, settle
        self._cycles_judged, self._is_blamed_from = 0, -math.inf

    @property
    def has_begun(self) -> bool:
        return not self.phases.is_in(Stage.RESTING)

    def end_by_mishap(self, now: float, has_fallen: bool) -> None:
        """End the trial because the robot has fallen, or else because of the reflex."""
        run = self.run
        if run.is_over or not self.has_begun:
            return
        if now < self._is_blamed_from:
            # The gait before it had the robot off balance, so this one was never tried.
            run.start, run.failure = None, Cause(Reason.FALLEN if has_fallen else Reason.TIPPING)
        else:
            run.end, run.fell, run.tipped = now, has_fallen, not has_fallen

    def advance(
        self, now: float, resting_since: float, is_commanded: bool, line: Line | None
    ) -> None:
        """Go to the next stage if its time has come. `is_commanded`: a velocity is asked for."""
        run = self.run
        must_wait = run.is_on_the_way and not is_commanded
        if run.start is None:
            if now >= resting_since + self._rest - 1e-6 and not must_wait:
                self.begin(now, line)
        elif isinstance(self._player, ArmPlayer):
            if self._player.has_settled(now):
                run.seconds, run.angles = now - run.start, self._player.angles
                self._end_behaviour(now, now)
        elif self.phases.is_in(Stage.STOPPING):
            if now >= run.start + run.seconds + self._settle:
                run.end, run.tilt = run.start + run.seconds, self._tips.greatest_tilt
                self.phases.enter(Stage.COMPLETE)
        elif self.phases.is_in(Stage.WALKING_ON):
            if now >= run.start + run.seconds + _MOST_WALKING_ON:
                self.phases.enter(Stage.COMPLETE)
        else:
            if self.phases.is_in(Stage.JOINING):
                self._time_once_joined(now - run.start, now)
            elif self._is_decided():
                run.seconds = min(run.seconds, now - run.start)
            if self.phases.is_in(Stage.PLAYING) and now >= run.start + run.seconds - 1e-9:
                self._end_behaviour(run.start + run.seconds, now)
            elif must_wait:
                run.start, self._rest = None, self._settle
                self._player.stand(now, self._settings.blend_time)
                self.phases.enter(Stage.RESTING)

    def begin(self, now: float, line: Line | None) -> None:
        """Play the behaviour: from a stand, or else blended in from the gait that is playing."""
        run, blend = self.run, 0.0
        run.start, self._cycles_judged = now, 0
        if self._player.steering:
            blend, self._is_blamed_from = self._settings.blend_time, now + self._settle
        else:
            self._tips.arm()
        is_steered = run.is_steered and self._settings.steering
        line = line if run.is_in_stride else None
        self._player.begin(run.parameters, now, blend, is_steered, line=line)
        self.phases.enter(Stage.JOINING if run.is_in_stride else Stage.PLAYING)

    def _time_once_joined(self, seconds: float, now: float) -> None:
        steering = self._player.steering
        assert steering
        if seconds >= (self._settle if steering.has_turned_back else _MOST_JOINING):
            self.run.start, self._tips.greatest_tilt = now, 0.0
            steering.count_anew()
            self.phases.enter(Stage.PLAYING)

    def _is_decided(self) -> bool:
        """Whether a gait cycle has just ended, after which the trial need not go on."""
        steering = self._player.steering
        if not steering or steering.cycles == self._cycles_judged:
            return False
        self._cycles_judged = steering.cycles
        tilt, error = self._tips.greatest_tilt, abs(steering.heading_error)
        pace = steering.pace
        return pace is not None and self.run.is_decided(steering.long_cycles, pace, tilt, error)

    def _end_behaviour(self, end: float, now: float) -> None:
        run = self.run
        if not run.is_steered:
            run.end = end
            self.phases.enter(Stage.STAYING if run.stays else Stage.COMPLETE)
            return
        if steering := self._player.steering:
            run.pace = steering.pace or 0.0
            if not run.is_on_the_way:
                run.heading_error = abs(steering.heading_error)
        if run.is_in_stride:
            run.end, run.tilt = end, self._tips.greatest_tilt
            self.phases.enter(Stage.WALKING_ON)
        else:
            self._player.stand(now, self._settings.blend_time)
            self.phases.enter(Stage.STOPPING)
