"""What the robot should be doing now: standing, running a behaviour, or a timed trial."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD, BehaviourPlayer, Joints
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.settings import MotionSettings
from ite_ros.driving.moves import REST

STANDING, RUNNING, TRIAL, FALLEN, COOLING = "standing", "running", "trial", "fallen", "cooling"
# Radians from the neutral pose at which a ramp is over.
ARRIVED = 0.02
# A hole this long in the targets means that the robot did not play the behaviour being scored.
_LONGEST_STALL = 10 * CONTROL_PERIOD


@dataclass
class TrialRun:
    """One trial and its progress. It is over once it has an `end` or a `failure`.

    Attributes:
        seconds: how long the behaviour plays.
        holds: whether the robot keeps its last pose, however the trial ends.
        is_move: whether it is a move of a drive, which stops at once and needs only a short rest.
    """

    parameters: Floats
    seconds: float
    holds: bool = False
    is_move: bool = False
    start: float | None = None
    end: float | None = None
    failure: Cause | None = None
    fell: bool = False

    @property
    def is_over(self) -> bool:
        return self.end is not None or self.failure is not None


class Sequencer:
    """The joint targets for whatever was last asked. Times are in seconds.

    A trial is: stand for `settle_time`, play the behaviour, stand. From its first pose, and from
    every hold, the robot goes to neutral at `ramp_speed`, and nothing starts until it is there.

    Attributes:
        mode: STANDING, RUNNING, TRIAL, FALLEN or COOLING.
        since: when the mode began; for RUNNING, when the behaviour begins.
        fault: what last halted the robot, until it is asked to move again.
        is_held: whether it stays in the pose that it has, until it is asked to move.
    """

    def __init__(self, robot: Joints, pose: Floats, now: float, settings: MotionSettings):
        self.mode, self.since = STANDING, now
        self.fault: Cause | None = None
        self.is_held = False
        self._player = BehaviourPlayer(robot, pose, now)
        self._player.play(None, now, settings.blend_time)
        self._neutral = robot.neutral
        self._settings = settings
        self._settle = self._rest = max(settings.settle_time, settings.blend_time)
        self._is_ramping = not self._is_neutral()
        self._stepped_at, self._moved_until = now, -math.inf
        self._is_fallen = self._is_hot = False
        self._trial: TrialRun | None = None
        self._queued: Floats | None = None

    @property
    def is_moving(self) -> bool:
        return self.mode in (RUNNING, TRIAL)

    @property
    def is_at_rest(self) -> bool:
        """Whether nothing is left of a behaviour. A ramp may be broken off anywhere."""
        return self._is_ramping or self._is_neutral()

    def hold(self) -> None:
        """Keep the present pose. Call it while the robot stands."""
        self.is_held = self._is_ramping = True

    def stand(self, now: float, cause: Cause | None = None) -> None:
        """End any behaviour, and fail a trial for `cause`. Unless held, it goes to neutral."""
        if self._trial and not self._trial.is_over:
            self._trial.failure = cause or Cause(Reason.PREEMPTED)
        if self._trial and self._trial.holds:
            self.hold()
        self._trial = self._queued = None
        self._enter(FALLEN if self._is_fallen else COOLING if self._is_hot else STANDING, None, now)

    def halt(self, now: float, fault: Cause) -> None:
        """Stand because of a fault, if the robot is moving at all."""
        if self.is_moving:
            self.stand(now, fault)
            self.fault = fault

    def set_fallen(self, fallen: bool, now: float) -> None:
        """Note a fall, which stops the legs. They stay stopped when the robot is upright again."""
        if fallen == self._is_fallen:
            return
        self._is_fallen = fallen
        if self._trial and self._trial.start is not None:
            self._trial.end, self._trial.fell = now, True
        self.stand(now, Cause(Reason.FALLEN))

    def set_overheated(self, is_hot: bool, now: float) -> None:
        """Note heat, which stops the robot likewise, but is no fault of the behaviour on trial."""
        if is_hot != self._is_hot:
            self._is_hot = is_hot
            self.stand(now, Cause(Reason.OVERHEATED))
            self.fault = Cause(Reason.OVERHEATED if is_hot else Reason.COOLED)

    def run(self, parameters: Floats, now: float) -> None:
        """Play a behaviour until further notice.

        From standing it begins exactly as its trial did: a gait that passed that may not survive
        another start.
        """
        if self.is_held:
            self.stand(now)
        self.is_held, self.fault = False, None
        if self.mode == STANDING:
            self.mode, self.since = RUNNING, max(now, self.since + self._settle)
            self._queued = parameters
        elif self._queued is not None:
            self._queued = parameters
        else:
            self._enter(RUNNING, parameters, now)

    def try_out(self, trial: TrialRun, now: float) -> None:
        """Begin a trial, which `step` carries on."""
        self._rest = self._settle
        if trial.is_move and self.mode == STANDING and not self._is_ramping:
            needed = REST if self.since == self._moved_until else self._settle
            self._rest = max(needed - (now - self.since), 0)
        self.stand(now)
        self.is_held, self.fault, self.mode, self._trial = False, None, TRIAL, trial

    def step(self, now: float) -> Floats:
        """The joint targets (J,) in radians to send now."""
        since_last_step, self._stepped_at = now - self._stepped_at, now
        if since_last_step < 0:
            self.halt(now, Cause(Reason.CLOCK))
            self.stand(now)
        if not self._is_ramping:
            self._advance(now, since_last_step)
        if self.is_held:
            return self._player.step(now, speed_cap=0)
        return self._ramp(now) if self._is_ramping else self._player.step(now)

    def _advance(self, now: float, since_last_step: float) -> None:
        """Begin or end a behaviour whose time has come."""
        trial = self._trial
        if self._queued is not None and now >= self.since:
            self._player.play(self._queued, now, blend=0.0)
            self._queued = None
        elif trial and trial.start is None:
            if now >= self.since + self._rest - 1e-6:
                trial.start = now
                self._player.play(trial.parameters, now, blend=0.0)
        elif trial and since_last_step > _LONGEST_STALL:
            self.halt(
                now, Cause(Reason.CLOCK, f"the controller stalled for {since_last_step:.2f} s")
            )
        elif trial and trial.start is not None and now >= trial.start + trial.seconds:
            trial.end = trial.start + trial.seconds
            self.stand(now)
            if trial.is_move:
                self._player.play(None, now, blend=0.0)
                self._moved_until = now

    def _ramp(self, now: float) -> Floats:
        """One step towards neutral. The time of settling begins only once it is there."""
        targets = self._player.step(now, self._settings.ramp_speed)
        self._is_ramping = not self._is_neutral()
        self.since = now + self._settle if self.mode == RUNNING else now
        return targets

    def _is_neutral(self) -> bool:
        return bool(np.abs(self._player.targets - self._neutral).max() < ARRIVED)

    def _enter(self, mode: str, parameters: Floats | None, now: float) -> None:
        self.mode, self.since = mode, now
        self._player.play(parameters, now, self._settings.blend_time)
