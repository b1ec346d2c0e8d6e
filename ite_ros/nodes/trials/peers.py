"""Calls to the controller and the tracker, none of which can hang."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.action import ActionClient
from rclpy.task import Future
from std_srvs.srv import Trigger

from ite_ros.action import RunTrial
from ite_ros.arrays import Floats
from ite_ros.msg import ControllerState, Performance
from ite_ros.nodes.common.base import EVERY_CHANGE
from ite_ros.nodes.common.conversions import to_seconds, to_sequence
from ite_ros.nodes.common.emergency_stop import IS_STOPPED
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.srv import MeasurePerformance, SetBehaviour


class TrialError(Exception):
    """The robot could not be moved or measured. The message says why."""


class CancelledError(TrialError):
    """Somebody stopped the work on purpose."""


def succeeded(answer: Any) -> Any:
    """The controller's answer, or the error that it tells of."""
    if not answer.success:
        raise (CancelledError if answer.told_to_stand else TrialError)(answer.message)
    return answer


class Peers:
    """A node is waited for only `peer_timeout` seconds.

    Attributes:
        controller: its latest state.
        has_fallen: whether the robot has fallen since this was last cleared.
    """

    def __init__(self, node: ManagedNode[Any], needs_tracker: bool = True):
        self.controller = ControllerState(mode=ControllerState.WAITING)
        self.has_fallen = False
        self._node = node
        self._needs_tracker = needs_tracker
        self._timeout: float = node.settings.peer_timeout
        self._trial: tuple[Any, Any] = None, None
        self._requested_at = Time()
        self._interruption: Callable[[], str] = lambda: ""
        self._has_restarted = False
        self._controller_heard_at = self._sample_heard_at = self._samples_due_at = -math.inf
        self._run_trial = ActionClient(node, RunTrial, "controller/run_trial")
        self._set_behaviour = node.create_client(SetBehaviour, "controller/set_behaviour")
        self._stand = node.create_client(Trigger, "controller/stand")
        self._forget = node.create_client(Trigger, "controller/forget")
        self._measure = node.create_client(MeasurePerformance, "measure_performance")
        node.create_subscription(
            ControllerState, "controller/state", self._on_controller, EVERY_CHANGE
        )
        node.create_subscription(Performance, "performance", self._on_sample, 1)

    @property
    def mode(self) -> str:
        return self.controller.mode

    def begin(self, requested_at: Time, interruption: Callable[[], str]) -> None:
        """A reason from `interruption`, or a stand after `requested_at`, now ends each wait."""
        # The controller's clock may be a tick ahead of ours.
        now = max(
            self._node.get_clock().now().to_msg(), self.controller.told_to_stand_at, key=to_seconds
        )
        self._requested_at = requested_at if to_seconds(requested_at) else now
        self._interruption = interruption
        self.has_fallen, self._has_restarted = self.mode == ControllerState.FALLEN, False

    def missing(self) -> list[str]:
        """What a trial needs and does not have."""
        lacks = {
            "the controller": self._is_controller_lost() or self.mode == ControllerState.WAITING,
            "performance samples": self.lacks_tracker() and self._needs_tracker,
        }
        return [name for name, is_lacking in lacks.items() if is_lacking]

    def lacks_tracker(self) -> bool:
        """Only if its samples are late by both clocks: a slow or fast simulation is no fault."""
        return not self._measure.service_is_ready() or (
            self._node.now() >= self._samples_due_at
            and time.monotonic() - self._sample_heard_at >= self._timeout
        )

    async def wait(self, condition: Callable[[], object], timeout: float) -> None:
        """Until the condition holds or `timeout` seconds pass. A cancel raises."""
        await self._node.wait_until(
            lambda: self._cancellation() or self._has_restarted or condition(), timeout
        )
        if reason := self._cancellation():
            raise CancelledError(reason)
        if self._has_restarted:
            raise TrialError("the controller was restarted")

    async def wait_until_ready(self) -> None:
        """Wait until nothing is missing, or fail and name it."""
        await self.wait(lambda: not self.missing(), self._timeout)
        if names := self.missing():
            raise TrialError(f"gave up waiting for {' and '.join(names)}")

    async def run_trial(
        self, parameters: Floats, hold: bool, is_move: bool = False
    ) -> RunTrial.Result:
        goal = RunTrial.Goal(
            parameters=to_sequence(parameters),
            requested_at=self._requested_at,
            hold=hold,
            is_move=is_move,
        )
        handle = await self._answer(self._run_trial.send_goal_async(goal), "the controller")
        if not handle.accepted:
            raise TrialError("the controller refused the trial")
        finished = handle.get_result_async()
        self._trial = handle, finished
        finished.add_done_callback(self._node.wake)
        await self.wait(lambda: finished.done() or self.missing(), math.inf)
        if not finished.done() and not self._is_controller_lost():
            # A controller that has let go of the joints is about to say why.
            await self.wait(lambda: finished.done() or self.mode != ControllerState.WAITING, 1.0)
        if not finished.done():
            raise TrialError(f"lost {' and '.join(self.missing())} during a trial")
        return finished.result().result

    async def end_trial(self) -> None:
        """Cut our own trial short, if it still runs. Unlike a stand, that stops nobody else."""
        handle, finished = self._trial
        if handle and not finished.done() and not self._is_controller_lost():
            handle.cancel_goal_async()
            await self._node.wait_until(finished.done, self._timeout)

    async def measure(self, start: Time, end: Time) -> MeasurePerformance.Response:
        request = MeasurePerformance.Request(start=start, end=end)
        return await self._answer(self._measure.call_async(request), "the tracker")

    async def set_behaviour(
        self, parameters: Sequence[float], expected_performance: float
    ) -> SetBehaviour.Response:
        request = SetBehaviour.Request(
            parameters=parameters,
            expected_performance=expected_performance,
            requested_at=self._requested_at,
        )
        return await self._answer(self._set_behaviour.call_async(request), "the controller")

    async def stand(self) -> None:
        """Tell the robot to stand, if there is a controller to hear it."""
        if self._stand.service_is_ready():
            answer = self._stand.call_async(Trigger.Request())
            await self._node.wait_until(answer.done, self._timeout)

    async def forget(self) -> Trigger.Response:
        """Have the controller go back to the reference behaviour."""
        await self._node.wait_until(self._forget.service_is_ready, self._timeout)
        return await self._answer(self._forget.call_async(Trigger.Request()), "the controller")

    def _is_controller_lost(self) -> bool:
        return not (
            time.monotonic() - self._controller_heard_at < self._timeout
            and self._run_trial.server_is_ready()
            and self._set_behaviour.service_is_ready()
            and self._stand.service_is_ready()
        )

    def _cancellation(self) -> str:
        if self._node.is_exiting:
            return "the node is shutting down"
        if not self._node.is_active:
            return "the node was deactivated"
        if self.mode == ControllerState.STOPPED:
            return IS_STOPPED
        if to_seconds(self.controller.told_to_stand_at) > to_seconds(self._requested_at):
            return "the robot was told to stand"
        return self._interruption()

    async def _answer(self, future: Future, peer: str) -> Any:
        """Not cut short by a cancel: the stand that follows must not overtake this request."""
        future.add_done_callback(self._node.wake)
        if not await self._node.wait_until(future.done, self._timeout):
            future.cancel()
            raise TrialError(f"{peer} did not answer within {self._timeout:g} s")
        return future.result()

    def _on_controller(self, state: ControllerState) -> None:
        self._has_restarted |= self.controller.instance not in ("", state.instance)
        self.controller, self._controller_heard_at = state, time.monotonic()
        self.has_fallen |= state.mode == ControllerState.FALLEN
        self._node.wake()

    def _on_sample(self, sample: Performance) -> None:
        length = to_seconds(sample.end) - to_seconds(sample.start)
        self._sample_heard_at = time.monotonic()
        self._samples_due_at = self._node.now() + length + self._timeout
