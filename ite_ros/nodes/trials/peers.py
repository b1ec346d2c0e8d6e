"""Calls to the controller and the tracker, none of which can hang."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.task import Future
from std_srvs.srv import Trigger

from ite_ros.action import RunTrial
from ite_ros.adaptation.incident import Falls
from ite_ros.arrays import Floats
from ite_ros.control.reasons import Cause, MotionError, Reason
from ite_ros.control.trace import MotionTrace
from ite_ros.errors import InputError
from ite_ros.msg import ControllerState, Performance
from ite_ros.nodes.common.base import EVERY_CHANGE
from ite_ros.nodes.common.conversions import (
    terrain_from_message,
    to_seconds,
    to_sequence,
    trace_from_message,
)
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.trials.lease import LeaseClient, succeeded
from ite_ros.srv import GetTrace, MeasurePerformance, SetBehaviour

Interruption = Callable[[], Cause | None]


class Peers:
    """Client of the controller and the tracker. Every call times out after `peer_timeout` seconds.

    A job is `begin`, `acquire`, its trials and `release`. What ends it early raises InputError.

    Attributes:
        controller: its latest state.
        has_fallen: whether the robot has fallen since this was last cleared.
    """

    def __init__(self, node: ManagedNode[Any], needs_tracker: bool = True):
        self.controller = ControllerState(mode=ControllerState.WAITING)
        self.has_fallen, self.falls = False, Falls()
        self._node = node
        self._needs_tracker = needs_tracker
        self._timeout: float = node.settings.peer_timeout
        self._requested_at = Time()
        self._interruption: Interruption = lambda: None
        self._has_restarted = False
        self._controller_heard_at = self._sample_heard_at = self._samples_due_at = -math.inf
        self._lease = LeaseClient(node)
        self._run_trial = node.action_client(RunTrial, "controller/run_trial")
        self._set_behaviour = node.create_client(SetBehaviour, "controller/set_behaviour")
        self._get_trace = node.create_client(GetTrace, "controller/get_trace")
        self._forget = node.create_client(Trigger, "controller/forget")
        self._measure = node.create_client(MeasurePerformance, "measure_performance")
        node.create_subscription(
            ControllerState, "controller/state", self._on_controller, EVERY_CHANGE
        )
        node.create_subscription(Performance, "performance", self._on_sample, 1)

    @property
    def mode(self) -> str:
        return self.controller.mode

    @property
    def reason(self) -> Reason | None:
        """Why the robot stands, if nobody told it to."""
        return Reason.of(self.controller.reason_code) if self.controller.reason_code else None

    @property
    def other_owner(self) -> str:
        """Who else holds the lease, if anybody does."""
        return "" if self.controller.owner == self._node.get_name() else self.controller.owner

    @property
    def is_idle(self) -> bool:
        """Whether the robot stands, is free, and has a tracker that answers if it needs one."""
        is_free = self.mode == ControllerState.STANDING and not self.controller.owner
        has_tracker = self._measure.service_is_ready() or not self._needs_tracker
        return is_free and has_tracker and not self._is_controller_lost()

    @property
    def is_told_to_stay(self) -> bool:
        """Whether it is stopped, or has been told to stand since the controller started."""
        was_told = to_seconds(self.controller.told_to_stand_at) > 0
        return was_told or self.mode == ControllerState.STOPPED

    def begin(self, requested_at: Time, interruption: Interruption) -> None:
        """Start a job, which a cause from `interruption` or a stand after `requested_at` ends."""
        # The controller's clock may be a tick ahead of ours.
        now = max(
            self._node.get_clock().now().to_msg(), self.controller.told_to_stand_at, key=to_seconds
        )
        self._requested_at = requested_at if to_seconds(requested_at) else now
        self._interruption = interruption
        self.has_fallen, self._has_restarted = self.mode == ControllerState.FALLEN, False

    async def acquire(self, activity: str, **flags: bool) -> None:
        """Take the lease, which ends a behaviour that is running. `flags` are of the request."""
        if self._is_controller_lost():
            await self.wait(lambda: not self._is_controller_lost(), self._timeout)
        if self._is_controller_lost():
            raise InputError(f"gave up waiting for {' and '.join(self.missing())}")
        # A lease that this node held before it was restarted is about to lapse.
        name = self._node.get_name()
        await self._node.wait_until(
            lambda: name not in (self.controller.owner, self.controller.helm), 2 * self._timeout
        )
        asked = self._lease.acquire(activity, self._requested_at, **flags)
        self._lease.token = succeeded(await self._answer(asked, "the controller")).token

    async def release(self) -> None:
        """Give the lease up, which ends our own motion and nobody else's."""
        if asked := self._lease.release():
            with suppress(InputError):
                await self._answer(asked, "the controller")

    async def lie_down(self) -> None:
        """Give the lease up, and have the robot lie down. If it does not, InputError says why."""
        if not (asked := self._lease.release(lie_down=True)):
            raise MotionError(Reason.LEASE_ENDED)
        if (answer := await self._answer(asked, "the controller")).reason_code:
            raise MotionError(Reason.of(answer.reason_code), answer.message)

    def missing(self) -> list[str]:
        """What a trial needs and does not have."""
        lacks = {
            "the controller": self._is_controller_lost() or self.mode == ControllerState.WAITING,
            "the joints": self.mode == ControllerState.STANDBY and bool(self._lease.token),
            "performance samples": self.lacks_tracker() and self._needs_tracker,
        }
        return [name for name, is_lacking in lacks.items() if is_lacking]

    def lacks_tracker(self) -> bool:
        """Whether the tracker is missing, or its samples are late in both ROS and wall time."""
        return not self._measure.service_is_ready() or (
            self._node.now() >= self._samples_due_at
            and time.monotonic() - self._sample_heard_at >= self._timeout
        )

    async def wait(self, condition: Callable[[], object], timeout: float) -> None:
        """Wait until the condition holds or `timeout` seconds pass. The job's end raises."""
        await self._node.wait_until(lambda: self._ending() or condition(), timeout)
        if cause := self._ending():
            raise MotionError(*cause)

    async def wait_until_ready(self) -> None:
        """Wait until nothing is missing, or fail and name it."""
        await self.wait(lambda: not self.missing(), self._timeout)
        if names := self.missing():
            raise InputError(f"gave up waiting for {' and '.join(names)}")

    async def run_trial(self, parameters: Floats, **flags: object) -> RunTrial.Result:
        """Have the controller run a trial. `flags` are fields of the goal."""
        goal = RunTrial.Goal(parameters=to_sequence(parameters), lease=self._lease.token, **flags)
        handle = await self._answer(self._run_trial.send_goal_async(goal), "the controller")
        if not handle.accepted:
            raise InputError("the controller refused the trial")
        finished = handle.get_result_async()
        finished.add_done_callback(self._node.wake)
        await self.wait(lambda: finished.done() or self.missing(), math.inf)
        if not finished.done() and not self._is_controller_lost():
            # A controller that has let go of the joints is about to say why.
            await self.wait(lambda: finished.done() or self.mode != ControllerState.WAITING, 1.0)
        if not finished.done():
            raise InputError(f"lost {' and '.join(self.missing())} during a trial")
        return finished.result().result

    async def measure(self, start: Time, end: Time) -> MeasurePerformance.Response:
        request = MeasurePerformance.Request(start=start, end=end)
        return await self._answer(self._measure.call_async(request), "the tracker")

    async def trace(self, start: Time, at_rest: bool = False) -> tuple[MotionTrace | None, Time]:
        """The robot's motion since `start`, if that is known, and the time at which it ends."""
        await self._node.wait_until(self._get_trace.service_is_ready, self._timeout)
        request = GetTrace.Request(start=start, at_rest=at_rest)
        while True:
            answer = await self._answer(self._get_trace.call_async(request), "the controller")
            if answer.success:
                break
            await self.wait(lambda: False, 0)
        trace = trace_from_message(answer)
        return trace and trace._replace(terrain=terrain_from_message(answer)), answer.end

    async def set_behaviour(self, parameters: Sequence[float], expected_performance: float) -> None:
        request = SetBehaviour.Request(
            parameters=parameters,
            expected_performance=expected_performance,
            lease=self._lease.token,
        )
        succeeded(await self._answer(self._set_behaviour.call_async(request), "the controller"))

    async def forget(self) -> Trigger.Response:
        """Have the controller go back to the reference behaviour."""
        await self._node.wait_until(self._forget.service_is_ready, self._timeout)
        return await self._answer(self._forget.call_async(Trigger.Request()), "the controller")

    def _is_controller_lost(self) -> bool:
        return not (
            time.monotonic() - self._controller_heard_at < self._timeout
            and self._run_trial.server_is_ready()
            and self._set_behaviour.service_is_ready()
            and self._lease.is_ready
        )

    def _ending(self) -> Cause | None:
        """Why the job must end now, if it must."""
        if self._node.is_exiting:
            return Cause(Reason.CANCELLED, "the node is shutting down")
        if not self._node.is_active:
            return Cause(Reason.CANCELLED, "the node was deactivated")
        if self.mode == ControllerState.STOPPED:
            return Cause(Reason.EMERGENCY_STOP)
        if to_seconds(self.controller.told_to_stand_at) > to_seconds(self._requested_at):
            return Cause(Reason.TOLD_TO_STAND)
        if self._has_restarted:
            return Cause(Reason.LEASE_ENDED, "the controller was restarted")
        return self._interruption() or self._lease.ending

    async def _answer(self, future: Future, peer: str) -> Any:
        """The answer to a request. A cancel waits for it, so that a release cannot overtake it."""
        future.add_done_callback(self._node.wake)
        if not await self._node.wait_until(future.done, self._timeout):
            future.cancel()
            raise InputError(f"{peer} did not answer within {self._timeout:g} s")
        return future.result()

    def _on_controller(self, state: ControllerState) -> None:
        self._has_restarted |= self.controller.instance not in ("", state.instance)
        self.controller, self._controller_heard_at = state, time.monotonic()
        self.falls.tell(state.mode, to_seconds(state.since))
        self.has_fallen |= state.mode == ControllerState.FALLEN
        self._node.wake()

    def _on_sample(self, sample: Performance) -> None:
        length = to_seconds(sample.end) - to_seconds(sample.start)
        self._sample_heard_at = time.monotonic()
        self._samples_due_at = self._node.now() + length + self._timeout
