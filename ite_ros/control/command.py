"""Whether the controller gives the joints their targets, and how it begins again after a break."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.joint_check import MOST_DEAD_IN_AN_ARM, JointCheck
from ite_ros.control.legs import Legs
from ite_ros.control.phases import Phases
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.sensor_check import KnownRobot, SensorCheck
from ite_ros.control.sequencer import Sequencer
from ite_ros.control.settings import MotionSettings

# After the joints stop following, this many targets at their measured pose are still sent. Joints
# that recover then find a harmless last target, even if some messages are lost.
_TARGETS_WHILE_ADRIFT = 10


class CommandPhase(Enum):
    WAITING = auto()  # It gives no targets, so the joints keep their last ones.
    STANDBY = auto()  # A controller of the user's own has the joints.
    COMMANDING = auto()  # The mode is the sequencer's.
    ADRIFT = auto()  # The joints did not follow. Targets stop until the next request.
    STOPPED = auto()  # The emergency stop is latched.


TRANSITIONS = {
    CommandPhase.WAITING: {CommandPhase.COMMANDING, CommandPhase.STANDBY, CommandPhase.STOPPED},
    CommandPhase.STANDBY: {CommandPhase.WAITING, CommandPhase.COMMANDING, CommandPhase.STOPPED},
    CommandPhase.COMMANDING: {CommandPhase.ADRIFT, CommandPhase.WAITING, CommandPhase.STOPPED},
    CommandPhase.ADRIFT: {CommandPhase.COMMANDING, CommandPhase.WAITING, CommandPhase.STOPPED},
    CommandPhase.STOPPED: {CommandPhase.WAITING, CommandPhase.STANDBY},
}


@dataclass
class _InCommand:
    """The state in the phases COMMANDING and ADRIFT. `pose` (J,) is the last measured pose."""

    sequencer: Sequencer
    joint_check: JointCheck
    pose: Floats
    periods_adrift: int = 0


@dataclass
class _OutOfCommand:
    """The state in the other phases: why no targets are sent, and how to begin again."""

    fault: Cause | None = None
    must_hold: bool = False
    had_standby: bool = False


class Command:
    """The supervisor's phase, and the sequencer while it commands. Times are in seconds.

    Attributes:
        standby_since: since when a controller of the user's own has the joints, if one does.
    """

    def __init__(
        self, robot: KnownRobot, settings: MotionSettings, legs: Legs | None, crouches: bool
    ):
        self.phases = Phases(TRANSITIONS, CommandPhase.WAITING)
        self.standby_since: float | None = None
        self._robot, self._settings, self._legs = robot, settings, legs
        self._sensor_check = SensorCheck(robot.reference, robot.sturdy_gait)
        self._state: _InCommand | _OutOfCommand = _OutOfCommand()
        self._is_fallen = self._is_hot = False
        self._was_crouching = crouches

    @property
    def sequencer(self) -> Sequencer | None:
        return self._state.sequencer if isinstance(self._state, _InCommand) else None

    @property
    def mode(self) -> str:
        return self.sequencer.mode if self.sequencer else self.phases.current.name.lower()

    @property
    def fault(self) -> Cause | None:
        if self.phases.is_in(CommandPhase.STANDBY) and self._is_fallen:
            return Cause(Reason.FALLEN)
        state = self._state
        return state.sequencer.fault if isinstance(state, _InCommand) else state.fault

    @property
    def is_crouching(self) -> bool:
        """Whether the pose of rest is the crouch. It is kept while no targets are sent."""
        return self.sequencer.posture.is_crouching if self.sequencer else self._was_crouching

    @property
    def can_steer(self) -> bool:
        return bool(self._legs and self._legs.strides and self._settings.steering)

    def take(self, pose: Floats, now: float, has_owner: bool) -> None:
        """Take command at a pose (J,). A robot that fell on standby gets up if it has an owner."""
        if self.phases.is_in(CommandPhase.STOPPED):
            return
        after = self._state if isinstance(self._state, _OutOfCommand) else _OutOfCommand()
        sequencer = self._begin(pose, now, after, CommandPhase.COMMANDING)
        if after.had_standby and has_owner:
            sequencer.get_up(now)
        if has_owner:
            # The owner may have asked for slow moves while there was no sequencer.
            sequencer.slow_down()
        self.standby_since = None

    def let_go(self, fault: Cause | None) -> None:
        """Stop commanding. After a fault or a hold, the next sequencer begins in a hold."""
        if isinstance(self._state, _InCommand):
            self._was_crouching = self.is_crouching
            self._state = _OutOfCommand(must_hold=self._state.sequencer.is_held)
            if not self.phases.is_in(CommandPhase.STOPPED):
                self.phases.enter(CommandPhase.WAITING)
        if fault:
            self._state.fault, self._state.must_hold = fault, True

    def begin_standby(self, now: float) -> None:
        """Call it after `let_go`. Standby ends any hold, except that of the emergency stop."""
        self.standby_since, is_stopped = now, self.phases.is_in(CommandPhase.STOPPED)
        self._state = _OutOfCommand(must_hold=is_stopped, had_standby=True)
        if not is_stopped:
            self.phases.enter(CommandPhase.STANDBY)

    def end_standby(self) -> None:
        self.standby_since = None
        if self.phases.is_in(CommandPhase.STANDBY):
            self.phases.enter(CommandPhase.WAITING)

    def stop(self) -> None:
        self.phases.enter(CommandPhase.STOPPED)
        self.let_go(Cause(Reason.EMERGENCY_STOP))

    def reset(self) -> None:
        if self.phases.is_in(CommandPhase.STOPPED):
            self.let_go(Cause(Reason.STOP_RESET))
            self.phases.enter(
                CommandPhase.WAITING if self.standby_since is None else CommandPhase.STANDBY
            )

    def retune(self, settings: MotionSettings) -> None:
        self._settings = settings
        if isinstance(self._state, _InCommand):
            self._state.sequencer.retune(settings)
            self._state.joint_check = self._new_joint_check()

    def set_fallen(self, is_fallen: bool, now: float) -> None:
        self._is_fallen = is_fallen
        if self.sequencer:
            self.sequencer.set_fallen(is_fallen, now)

    def set_overheated(self, is_hot: bool, now: float) -> None:
        self._is_hot = is_hot
        if self.sequencer:
            self.sequencer.set_overheated(is_hot, now)

    def joints_fail(self, targets: Floats, angles: Floats, now: float) -> bool:
        """Take in joint states (J,), and return whether they newly fail to follow the targets."""
        state = self._state
        if not isinstance(state, _InCommand):
            return False
        state.pose = np.where(np.isnan(angles), targets, angles)
        if self.phases.is_in(CommandPhase.ADRIFT):
            return False
        return state.joint_check.fails(targets, angles, now, state.sequencer.is_ramping)

    def go_adrift(self, fault: Cause, now: float) -> None:
        """Hold the joints where they are, since they do not follow."""
        if isinstance(self._state, _InCommand):
            self._begin(
                self._state.pose, now, _OutOfCommand(fault, must_hold=True), CommandPhase.ADRIFT
            )

    def to_send(self, targets: Floats) -> Floats | None:
        """The targets (J,) to send in this control period; None if the joints are adrift."""
        if not (self.phases.is_in(CommandPhase.ADRIFT) and isinstance(self._state, _InCommand)):
            return targets
        # Limp joints may be anywhere by the time that they obey again, so no target is safe.
        self._state.periods_adrift += 1
        return targets if self._state.periods_adrift <= _TARGETS_WHILE_ADRIFT else None

    def reseat(self, now: float) -> Sequencer | None:
        """The sequencer; after the joints did not follow, a new one from where they are now."""
        if self.phases.is_in(CommandPhase.ADRIFT) and isinstance(self._state, _InCommand):
            self._begin(
                self._state.pose, now, _OutOfCommand(must_hold=True), CommandPhase.COMMANDING
            )
        return self.sequencer

    def _new_joint_check(self) -> JointCheck:
        most_dead = MOST_DEAD_IN_AN_ARM if self._robot.moves_straight else 0
        return JointCheck(self._settings.following_timeout, most_dead)

    def _begin(
        self, pose: Floats, now: float, after: _OutOfCommand, phase: CommandPhase
    ) -> Sequencer:
        sequencer = Sequencer(
            self._robot,
            pose,
            now,
            self._settings,
            self._legs,
            self._sensor_check,
            self.is_crouching,
        )
        sequencer.fault = after.fault
        if after.must_hold:
            sequencer.hold()
            sequencer.slow_down()
        sequencer.set_fallen(self._is_fallen, now)
        sequencer.set_overheated(self._is_hot, now)
        self._state = _InCommand(sequencer, self._new_joint_check(), pose)
        self.phases.enter(phase)
        return sequencer
