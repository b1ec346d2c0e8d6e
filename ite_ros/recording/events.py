"""What happened to a robot, and when. The flight recorder and a replay both go by these rules."""

from __future__ import annotations

from typing import NamedTuple

from ite_ros.control.modes import RUNNING, STOPPED, TRIAL
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.status import ControllerStatus
from ite_ros.monitoring.walk_tracker import Report
from ite_ros.simulation.belief.changes import ALL_IS_WELL, BECAME_ROUGH, BECAME_SMOOTH

WALK, STAND, FIT, RESULT = "walk", "stand", "fit", "result"
DAMAGE, DROP, CHANGE = "damage", "drop", "change"
TIP, FALL, UPRIGHT, CARRIED = "tip", "fall", "upright", "carried"
STOP, FAULT, WARNING, REQUEST = "stop", "fault", "warning", "request"
# The kinds that somebody will want to look into.
INCIDENTS = DAMAGE, DROP, TIP, FALL, STOP, FAULT
# Why a controller stands when nothing is wrong, or when another event says what is.
_NO_FAULT = (
    *(Reason.STOP_RESET, Reason.STANDBY, Reason.NOT_READY, Reason.LEASE_ENDED, Reason.COOLED),
    *(Reason.FALLEN, Reason.GETTING_UP, Reason.GOT_UP, Reason.TIPPING, Reason.PICKED_UP),
    Reason.TRACKER_FAULT,
)


class Event(NamedTuple):
    """Something that was noticed at `time` seconds. `leg` is the suspect of a damage, if any."""

    time: float
    kind: str
    message: str
    leg: str = ""


class Chronicle:
    """Events, from what the controller, the tracker and the monitor say. Times are in seconds.

    Attributes:
        holding: the conditions that hold now. Each is an event only as it begins.
    """

    def __init__(self) -> None:
        self.holding: set[str] = set()
        self._events: list[Event] = []
        self._status: ControllerStatus | None = None
        self._was_sound = self._was_searching = False

    def take(self) -> list[Event]:
        """What has happened since the last call."""
        taken, self._events = self._events, []
        return taken

    def say(self, now: float, kind: str, message: str, leg: str = "") -> None:
        self._events.append(Event(now, kind, message, leg))

    def note(self, now: float, condition: str, holds: bool, message: str, kind: str = "") -> None:
        """Make an event of a condition that has just begun. By default that is also its kind."""
        if not holds:
            self.holding.discard(condition)
        elif condition not in self.holding:
            self.holding.add(condition)
            self.say(now, kind or condition, message)

    def tell_stop(self, is_stopped: bool, now: float) -> None:
        self.note(now, STOP, is_stopped, "the emergency stop was pressed")

    def tell_alarm(self, words: str, now: float, leg: str = "") -> None:
        """Take in an alarm of the monitor. The speed's drop after a known damage is no new one."""
        kind = DROP if DAMAGE in self.holding and not leg else DAMAGE
        if words in (ALL_IS_WELL, BECAME_ROUGH, BECAME_SMOOTH):
            kind = CHANGE
        if kind != DROP or DROP not in self.holding:
            self.holding.add(kind)
            self.say(now, kind, words, leg)

    def tell_search(self, is_under_way: bool, stop_reason: str, belief: str, now: float) -> None:
        """Take in the adaptation's state. After a tip, only its result names the damage."""
        if self._was_searching and not is_under_way:
            words = f"the search ended ({stop_reason})"
            self.say(now, RESULT, f"{words}: {belief}" if belief else words)
        self._was_searching = is_under_way

    def tell_report(self, report: Report, now: float) -> None:
        if FALL in self.holding and not report.is_fallen:
            self.say(now, UPRIGHT, "the robot is upright again")
        self.note(now, FALL, report.is_fallen, "the robot fell")
        is_carried = bool(report.body and report.body.is_carried)
        self.note(now, CARRIED, is_carried, Reason.PICKED_UP.value)
        # Until the sensors have started, their silence is no fault.
        self._was_sound |= not report.fault
        fault = report.halt or report.fault
        self.note(now, FAULT, bool(fault) and self._was_sound, fault)

    def tell_status(self, status: ControllerStatus, now: float, words: str = "") -> None:
        """Take in what the controller does. `words` are its own for why the robot stands."""
        before, self._status = self._status or ControllerStatus(""), status
        if (status.mode == STOPPED) != (before.mode == STOPPED):
            self.tell_stop(status.mode == STOPPED, now)
        if status.reason is not before.reason and status.reason:
            self._tell_cause(Cause(status.reason, words), now)
        is_other_gait = status.parameters != before.parameters and bool(before.parameters)
        if is_other_gait:
            self.holding -= {DAMAGE, DROP}
        if status.mode == TRIAL and before.mode != TRIAL:
            self.say(now, TRIAL, "a trial begins")
        elif status.mode == RUNNING and (before.mode != RUNNING or is_other_gait):
            self.holding -= {STOP, DROP}
            self.say(now, WALK, "the robot walks" + " in another gait" * is_other_gait)
        elif before.mode == RUNNING and not status.is_moving:
            self.say(now, STAND, "the robot no longer walks")

    def _tell_cause(self, cause: Cause, now: float) -> None:
        if cause.reason is Reason.TIPPING:
            self.say(now, TIP, cause.message)
        elif cause.reason is Reason.BLOCKED:
            self.say(now, WARNING, cause.message)
        elif not (cause.is_deliberate or cause.reason in _NO_FAULT):
            self.say(now, FAULT, cause.message)
