"""Why the robot stops, or may not move."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from ite_ros.errors import InputError


class Reason(Enum):
    """Why the robot stops. The name is a code for programs, and the value a message for people."""

    TOLD_TO_STAND = "the robot was told to stand"
    EMERGENCY_STOP = "the emergency stop is latched; emergency_stop/reset releases it"
    STOP_RESET = "the emergency stop was reset"
    BUSY = "a trial is under way; controller/stand ends it"
    CANCELLED = "the goal was cancelled"
    PREEMPTED = "a newer goal took over"
    LEASE_ENDED = "the lease has ended, or the controller was restarted"
    LEASE_LAPSED = "the lease was not renewed"
    FALLEN = "the robot has fallen"
    TIPPING = "the robot was about to tip over, and sat down"
    GETTING_UP = "the robot has fallen, and is trying to get up"
    GOT_UP = "the robot fell, and got up by itself"
    NO_RECOVERY = "the robot found no gait that is safe, and lies down"
    PICKED_UP = "somebody has picked the robot up"
    BLOCKED = "the robot is blocked, and goes on when it is free or is sent another way"
    OVERHEATED = "a servo is overheated"
    COOLED = "a servo was overheated, and has cooled"
    HALTED = "the robot was halted"
    NEEDS_OPERATOR = "the robot needs its operator"
    NODE_LOST = "a node fell silent"
    TRACKER_FAULT = "the tracker cannot measure the robot"
    ORIENTATION_LOST = "the robot's orientation is not known"
    JOINT_STATES_LOST = "the joint states stopped"
    BEYOND_LIMITS = "the joint states are beyond the joints' limits"
    PUBLISHERS_DISAGREE = "two publishers of a topic contradict each other"
    COMMANDS_LOST = "lost the controller of the joints, or another node commands it"
    STANDBY = "your own controller has the joints; controller/stand takes them over"
    NOT_FOLLOWING = "the joints do not follow their targets; is their driver or controller working?"
    CLOCK = "the clock jumped back"
    NOT_READY = "the controller is not in command of the joints"
    INVALID = "the request is invalid"

    @property
    def code(self) -> str:
        """The `reason_code` of a message."""
        return self.name.lower()

    @classmethod
    def of(cls, code: str) -> Reason:
        return cls.__members__.get(code.upper(), cls.INVALID)


class Cause(NamedTuple):
    """A reason, with more exact words if there are any."""

    reason: Reason
    detail: str = ""

    @property
    def message(self) -> str:
        return self.detail or self.reason.value

    @property
    def is_told_to_stand(self) -> bool:
        return self.reason in (Reason.TOLD_TO_STAND, Reason.EMERGENCY_STOP)

    @property
    def is_deliberate(self) -> bool:
        """Whether somebody wanted the motion to end, so that it is no fault."""
        return self.is_told_to_stand or self.reason in (
            Reason.BUSY,
            Reason.CANCELLED,
            Reason.PREEMPTED,
        )


class MotionError(InputError):
    """A motion was refused or cut short."""

    def __init__(self, reason: Reason, detail: str = ""):
        self.cause = Cause(reason, detail)
        super().__init__(self.cause.message)


def cause_of(error: InputError) -> Cause:
    """The cause that an error carries, or INVALID with its message."""
    return error.cause if isinstance(error, MotionError) else Cause(Reason.INVALID, str(error))
