"""The estimator's states on their way to the supervisor."""

from __future__ import annotations

from ite_ros.control.modes import COOLING
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.sequencer import Sequencer
from ite_ros.control.supervisor import Supervisor
from ite_ros.estimation.poses import PlanarPose
from ite_ros.estimation.state import Ages, BodyState

_SOURCE, _TRACKER, _HANDS = "orientation", "tracker_fault", "hands"
# A sensor counts as lost only after this many ticks. After a stall of this process, the first ticks
# run before the queued messages are read.
_TICKS_OF_DOUBT = 3
# Seconds. The tracker reports more often than this, even when its sensors are silent.
LONGEST_SILENCE = 0.4


class BodyFeed:
    """The latest state of the body. Times are in seconds.

    A robot that has never had a sensor walks without feedback. Once a sensor has been used, its
    loss bars all motion for as long as it lasts. So does being carried.
    """

    def __init__(self, supervisor: Supervisor):
        self._supervisor = supervisor
        self._state: BodyState | None = None
        self._heard_at, self._ticks_lost = 0.0, 0
        self._stilled: Sequencer | None = None

    @property
    def ages(self) -> Ages:
        return self._state.ages if self._state else Ages()

    def tell(self, state: BodyState, now: float) -> None:
        before, self._state, self._heard_at = self._state, state, now
        recorder, sequencer = self._supervisor.recorder, self._supervisor.sequencer
        recorder.add_poses(state.settled)
        if state.tilt and state.heading:
            recorder.add_orientation(state.pose)
        if before and sequencer and sequencer.line and state.frame_turn != before.frame_turn:
            sequencer.line = sequencer.line.turned(state.frame_turn - before.frame_turn, state.pose)
        if state.is_carried and _HANDS not in self._supervisor.interlocks:
            self._on_picked_up()
        elif not state.is_carried and _HANDS in self._supervisor.interlocks:
            self._on_put_down()

    def tell_fault(self, fault: str) -> None:
        """Take in why the tracker cannot measure the robot. An empty text clears the fault."""
        if fault:
            self._supervisor.latch(_TRACKER, Cause(Reason.TRACKER_FAULT, fault), bars_motion=True)
        else:
            self._supervisor.clear(_TRACKER)

    def tick(self, now: float, timeout: float) -> PlanarPose | None:
        """The robot's pose, if no sensor is `timeout` overdue. Call it every control period."""
        state, supervisor = self._state, self._supervisor
        if not state:
            return None
        if sequencer := supervisor.sequencer:
            is_fresh = now - self._heard_at <= LONGEST_SILENCE
            sequencer.posture.is_body_at_rest = state.is_at_rest and is_fresh
            if sequencer.posture.was_turned_by_hand:
                supervisor.halt(Cause(Reason.PICKED_UP))
        if not (loss := state.loss(now, timeout)):
            self._ticks_lost = 0
            supervisor.clear(_SOURCE)
            return state.pose if state.heading else None
        self._ticks_lost += 1
        if now - self._heard_at > LONGEST_SILENCE:
            loss = "lost the node odometry_tracker"
        cause = Cause(Reason.ORIENTATION_LOST, loss)
        is_certain = state.fault or self._ticks_lost >= _TICKS_OF_DOUBT
        if is_certain and supervisor.interlocks.get(_SOURCE) != cause:
            supervisor.latch(_SOURCE, cause, bars_motion=True)
        return None

    def _on_picked_up(self) -> None:
        """Hold the legs where they are, since even the way to neutral could pinch a finger."""
        supervisor, cause = self._supervisor, Cause(Reason.PICKED_UP)
        if supervisor.is_moving or supervisor.mode == COOLING:
            # These trials would otherwise continue by themselves. In the other modes they wait for
            # a person.
            supervisor.halt(cause)
        supervisor.latch(_HANDS, cause, bars_motion=True)
        if (sequencer := supervisor.sequencer) and not sequencer.is_held:
            sequencer.hold()
            sequencer.fault, self._stilled = cause, sequencer

    def _on_put_down(self) -> None:
        """Let the legs go slowly to neutral, unless something else has held them too."""
        supervisor, stilled, self._stilled = self._supervisor, self._stilled, None
        supervisor.clear(_HANDS)
        if stilled and stilled is supervisor.sequencer and not supervisor.interlocks:
            stilled.posture.end_hold()
