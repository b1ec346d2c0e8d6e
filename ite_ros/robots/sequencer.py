"""What the robot should be doing now: standing, running a behaviour, or a timed trial."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.arrays import Floats
from ite_ros.robots.player import BehaviourPlayer
from ite_ros.robots.robot import CONTROL_PERIOD, Robot

STANDING, RUNNING, TRIAL, FALLEN = "standing", "running", "trial", "fallen"
HAS_FALLEN = "the robot has fallen"
# A hole this long in the targets means that the robot did not play the behaviour being scored.
_LONGEST_STALL = 10 * CONTROL_PERIOD


@dataclass
class TrialRun:
    """One trial's progress. It is over once it has an `end` or a `failure`."""

    parameters: Floats
    start: float | None = None
    end: float | None = None
    failure: str = ""
    fell: bool = False

    @property
    def is_over(self) -> bool:
        return self.end is not None or bool(self.failure)


class Sequencer:
    """A trial is: stand for `settle` seconds, play for the robot's trial duration, stand.

    Attributes:
        mode: STANDING, RUNNING, TRIAL or FALLEN.
        since: when the mode began, in seconds; for RUNNING, when the behaviour begins.
    """

    def __init__(self, robot: Robot, pose: Floats, now: float, blend: float, settle: float):
        self.mode, self.since = STANDING, now
        self._player = BehaviourPlayer(robot, pose, now)
        self._player.play(None, now, blend)
        self._duration = robot.duration
        self._blend = blend
        self._settle = max(settle, blend)
        self._stepped_at = now
        self._trial: TrialRun | None = None
        self._queued: Floats | None = None

    def stand(self, now: float, reason: str) -> None:
        """Return to the neutral pose. A trial under way fails for `reason`."""
        if self._trial and not self._trial.is_over:
            self._trial.failure = reason
        self._trial = self._queued = None
        self._enter(FALLEN if self.mode == FALLEN else STANDING, None, now)

    def set_fallen(self, fallen: bool, now: float) -> None:
        """A fall stops the legs, and they stay stopped when the robot is upright again."""
        if fallen == (self.mode == FALLEN):
            return
        if self._trial and self._trial.start is not None:
            self._trial.end, self._trial.fell = now, True
        self.stand(now, HAS_FALLEN)
        self.mode = FALLEN if fallen else STANDING

    def run(self, parameters: Floats, now: float) -> None:
        """Play a behaviour until further notice.

        From standing it begins exactly as its trial did: a gait that passed that may not survive
        another start.
        """
        if self.mode == STANDING:
            self.mode, self.since = RUNNING, max(now, self.since + self._settle)
            self._queued = parameters
        else:
            self.stand(now, "another behaviour took over")
            self._enter(RUNNING, parameters, now)

    def try_out(self, parameters: Floats, now: float) -> TrialRun:
        """Begin a trial, which `step` carries on."""
        self.stand(now, "another trial took over")
        self._enter(TRIAL, None, now)
        self._trial = TrialRun(parameters)
        return self._trial

    def step(self, now: float) -> Floats:
        """The joint targets (J,) in radians to send now."""
        trial, since_last_step = self._trial, now - self._stepped_at
        self._stepped_at = now
        if since_last_step < 0:
            self.stand(now, "the clock jumped back")
        elif self._queued is not None and now >= self.since:
            self._player.play(self._queued, now, blend=0.0)
            self._queued = None
        elif trial and trial.start is None:
            if now >= self.since + self._settle:
                trial.start = now
                self._player.play(trial.parameters, now, blend=0.0)
        elif trial and since_last_step > _LONGEST_STALL:
            self.stand(now, f"the controller stalled for {since_last_step:.2f} s")
        elif trial and trial.start is not None and now >= trial.start + self._duration:
            trial.end = trial.start + self._duration
            self.stand(now, "")
        return self._player.step(now)

    def _enter(self, mode: str, parameters: Floats | None, now: float) -> None:
        self.mode, self.since = mode, now
        self._player.play(parameters, now, self._blend)
