"""What the robot should be doing now: standing, running a behaviour, or a timed trial."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import RAMP_SPEED, BehaviourPlayer
from ite_ros.driving.moves import REST
from ite_ros.robots.robot import CONTROL_PERIOD, Robot

STANDING, RUNNING, TRIAL, FALLEN, COOLING = "standing", "running", "trial", "fallen", "cooling"
HAS_FALLEN, IS_HOT = "the robot has fallen", "a servo is overheated"
# Radians from the neutral pose at which the first slow ramp is over.
_ARRIVED = 0.02
# A hole this long in the targets means that the robot did not play the behaviour being scored.
_LONGEST_STALL = 10 * CONTROL_PERIOD


@dataclass
class TrialRun:
    """One trial's progress. It is over once it has an `end` or a `failure`."""

    parameters: Floats
    settle: float
    holds: bool = False
    is_move: bool = False
    start: float | None = None
    end: float | None = None
    failure: str = ""
    fell: bool = False
    needs_operator: bool = False

    @property
    def is_over(self) -> bool:
        return self.end is not None or bool(self.failure)


class Sequencer:
    """A trial is: stand for `settle` seconds, play for the robot's trial duration, stand.

    The robot first goes to the neutral pose at `ramp_speed`, and nothing starts until it is there.

    Attributes:
        mode: STANDING, RUNNING, TRIAL, FALLEN or COOLING.
        since: when the mode began, in seconds; for RUNNING, when the behaviour begins.
        fault: what last halted the robot, until it moves again.
        is_parked: whether it stays in the pose that it has. Asking it to move ends that.
    """

    def __init__(
        self,
        robot: Robot,
        pose: Floats,
        now: float,
        blend: float,
        settle: float,
        ramp_speed: float = RAMP_SPEED,
    ):
        self.mode, self.since = STANDING, now
        self.fault = ""
        self.is_parked = False
        self._player = BehaviourPlayer(robot, pose, now)
        self._player.play(None, now, blend)
        self._robot = robot
        self._blend = blend
        self._settle = max(settle, blend)
        self._ramp_speed = ramp_speed
        self._is_ramping = not self._is_neutral(pose)
        self._stepped_at, self._moved_until = now, -math.inf
        self._is_fallen = self._is_hot = False
        self._trial: TrialRun | None = None
        self._queued: Floats | None = None

    @property
    def is_moving(self) -> bool:
        return self.mode in (RUNNING, TRIAL)

    @property
    def is_at_rest(self) -> bool:
        """Whether nothing is left of a behaviour. The first ramp may be broken off anywhere."""
        return self.is_parked or self._is_ramping or self._is_neutral(self._player.targets)

    def stand(self, now: float, reason: str) -> None:
        """Return to the neutral pose. A trial under way fails for `reason`."""
        if self._trial and not self._trial.is_over:
            self._trial.failure = reason
        self._trial = self._queued = None
        self._enter(FALLEN if self._is_fallen else COOLING if self._is_hot else STANDING, None, now)

    def halt(self, now: float, fault: str, needs_operator: bool = False) -> None:
        """Stand because of a fault, if the robot is moving at all."""
        if self.is_moving:
            if self._trial:
                self._trial.needs_operator = needs_operator
            self.stand(now, fault)
            self.fault = fault

    def set_fallen(self, fallen: bool, now: float) -> None:
        """A fall stops the legs, and they stay stopped when the robot is upright again."""
        if fallen == self._is_fallen:
            return
        self._is_fallen = fallen
        if self._trial and self._trial.start is not None:
            self._trial.end, self._trial.fell = now, True
        self.stand(now, HAS_FALLEN)

    def set_overheated(self, is_hot: bool, now: float) -> None:
        """Heat stops the robot likewise, but is no fault of the behaviour on trial."""
        if is_hot != self._is_hot:
            self._is_hot = is_hot
            self.stand(now, IS_HOT)
            self.fault = IS_HOT if is_hot else "a servo was overheated, and has cooled"

    def run(self, parameters: Floats, now: float) -> None:
        """Play a behaviour until further notice.

        From standing it begins exactly as its trial did: a gait that passed that may not survive
        another start.
        """
        if self.is_parked:
            self.stand(now, "")
        self.is_parked, self.fault = False, ""
        if self.mode == STANDING:
            self.mode, self.since = RUNNING, max(now, self.since + self._settle)
            self._queued = parameters
        elif self._queued is not None:
            self._queued = parameters
        else:
            self.stand(now, "another behaviour took over")
            self._enter(RUNNING, parameters, now)

    def try_out(
        self, parameters: Floats, now: float, holds: bool = False, is_move: bool = False
    ) -> TrialRun:
        """Begin a trial, which `step` carries on. One that `holds` ends parked in its last pose.

        A move is as in its map: it stops at once, and the next may follow after a short rest.
        """
        settle = self._settle
        if is_move and self.mode == STANDING and not self.is_parked:
            settle = max(
                (REST if self.since == self._moved_until else settle) - (now - self.since), 0
            )
        self.is_parked, self.fault = False, ""
        self.stand(now, "another trial took over")
        self._enter(TRIAL, None, now)
        self._trial = TrialRun(parameters, settle, holds, is_move)
        return self._trial

    def step(self, now: float) -> Floats:
        """The joint targets (J,) in radians to send now."""
        since_last_step, self._stepped_at = now - self._stepped_at, now
        if since_last_step < 0:
            self.halt(now, "the clock jumped back")
            self.stand(now, "")
        if self.is_parked:
            return self._player.step(now, speed_cap=0)
        if self._is_ramping:
            return self._ramp(now)
        trial = self._trial
        if self._queued is not None and now >= self.since:
            self._player.play(self._queued, now, blend=0.0)
            self._queued = None
        elif trial and trial.start is None:
            if now >= self.since + trial.settle - 1e-6:
                trial.start = now
                self._player.play(trial.parameters, now, blend=0.0)
        elif trial and since_last_step > _LONGEST_STALL:
            self.halt(now, f"the controller stalled for {since_last_step:.2f} s")
        elif trial and trial.start is not None and now >= trial.start + self._duration(trial):
            trial.end = trial.start + self._duration(trial)
            self.stand(now, "")
            self.is_parked = trial.holds
            if trial.is_move:
                self._player.play(None, now, blend=0.0)
                self._moved_until = now
        return self._player.step(now, 0 if self.is_parked else math.inf)

    def _duration(self, trial: TrialRun) -> float:
        return self._robot.move_seconds if trial.is_move else self._robot.duration

    def _ramp(self, now: float) -> Floats:
        """The time of settling begins only when this is over."""
        targets = self._player.step(now, self._ramp_speed)
        self._is_ramping = not self._is_neutral(targets)
        self.since = now + self._settle if self.mode == RUNNING else now
        return targets

    def _is_neutral(self, pose: Floats) -> bool:
        return bool(np.abs(pose - self._robot.neutral).max() < _ARRIVED)

    def _enter(self, mode: str, parameters: Floats | None, now: float) -> None:
        self.mode, self.since = mode, now
        self._player.play(parameters, now, self._blend)
