"""Trying behaviours on the robot, through the controller and the tracker."""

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
from ite_ros.nodes.base import EVERY_CHANGE, BaseNode
from ite_ros.nodes.conversions import to_seconds, to_sequence
from ite_ros.srv import MeasurePerformance, SetBehaviour

_ATTEMPTS_TO_STAND = 3


class TrialError(Exception):
    """The robot could not be moved or measured. The message says why."""


class CancelledError(TrialError):
    """Somebody stopped the work on purpose."""


class TrialClient:
    """Waits for a person as long as it takes, and for a node only `timeout` seconds.

    Attributes:
        controller: its latest state.
        needs_operator: whether the robot has fallen, and nobody has said to go on.
    """

    def __init__(self, node: BaseNode[Any], timeout: float, auto_resume: bool):
        self.controller = ControllerState(mode=ControllerState.WAITING)
        self.needs_operator = False
        self._node = node
        self._timeout = timeout
        self._auto_resume = auto_resume
        self._requested_at = Time()
        self._is_cancelled: Callable[[], bool] = lambda: False
        self._controller_heard_at = self._sample_heard_at = self._samples_due_at = -math.inf
        self._run_trial = ActionClient(node, RunTrial, "controller/run_trial")
        self._set_behaviour = node.create_client(SetBehaviour, "controller/set_behaviour")
        self._stand = node.create_client(Trigger, "controller/stand")
        self._measure = node.create_client(MeasurePerformance, "measure_performance")
        node.create_subscription(
            ControllerState, "controller/state", self._on_controller, EVERY_CHANGE
        )
        node.create_subscription(Performance, "performance", self._on_sample, 1)
        node.create_service(Trigger, "adaptation/resume", self._on_resume)

    def begin(self, requested_at: Time, is_cancelled: Callable[[], bool]) -> None:
        """Start a series of trials, which any stand command after `requested_at` cancels."""
        # The controller's clock may be a tick ahead of ours.
        now = max(
            self._node.get_clock().now().to_msg(), self.controller.told_to_stand_at, key=to_seconds
        )
        self._requested_at = requested_at if to_seconds(requested_at) else now
        self._is_cancelled = is_cancelled
        self.needs_operator = self._is_fallen()

    def missing(self) -> list[str]:
        """What a trial needs and does not have."""
        controller = (
            time.monotonic() - self._controller_heard_at < self._timeout
            and self.controller.mode != ControllerState.WAITING
            and self._run_trial.server_is_ready()
            and self._set_behaviour.service_is_ready()
            and self._stand.service_is_ready()
        )
        # Missing only if late by both clocks, so that a slow or fast simulation is no fault.
        samples = (
            self._node.now() < self._samples_due_at
            or time.monotonic() - self._sample_heard_at < self._timeout
        )
        tracker = samples and self._measure.service_is_ready()
        needs = {"the controller": controller, "performance samples": tracker}
        return [name for name, present in needs.items() if not present]

    async def wait_until_ready(self) -> None:
        """Wait until nothing is missing, or fail and name it."""
        await self._wait(lambda: not self.missing(), self._timeout)
        if names := self.missing():
            raise TrialError(f"gave up waiting for {' and '.join(names)}")

    async def measure(self, parameters: Floats) -> float:
        """Run one trial, and return its performance. A fall scores 0."""
        for _ in range(_ATTEMPTS_TO_STAND):
            trial = await self._run(parameters)
            if trial.fell:
                # The controller's state, which sets this, may come after its result.
                await self._wait(lambda: self.needs_operator, self._timeout)
            if trial.success or not trial.fell:
                break
        else:
            raise TrialError("the robot falls over even when it stands")
        if _succeeded(trial).fell:
            self._node.get_logger().info("the robot fell, which scores 0")
            return 0.0
        request = MeasurePerformance.Request(start=trial.start, end=trial.end)
        score = await self._answer(self._measure.call_async(request), "the tracker")
        if not score.success:
            raise TrialError(score.message)
        if score.message:
            self._node.get_logger().info(score.message)
        return score.performance

    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        """Make a behaviour the one that the robot runs."""
        await self._wait_until_free_to_move()
        request = SetBehaviour.Request(
            parameters=parameters,
            expected_performance=expected_performance,
            requested_at=self._requested_at,
        )
        _succeeded(await self._answer(self._set_behaviour.call_async(request), "the controller"))

    async def stand(self) -> None:
        """Tell the robot to stand, if there is a controller to hear it."""
        if self._stand.service_is_ready():
            answer = self._stand.call_async(Trigger.Request())
            await self._node.wait_until(answer.done, self._timeout)

    async def _run(self, parameters: Floats) -> RunTrial.Result:
        await self._wait_until_free_to_move()
        goal = RunTrial.Goal(parameters=to_sequence(parameters), requested_at=self._requested_at)
        handle = await self._answer(self._run_trial.send_goal_async(goal), "the controller")
        if not handle.accepted:
            raise TrialError("the controller refused the trial")
        finished = handle.get_result_async()
        finished.add_done_callback(self._node.wake)
        await self._wait(lambda: finished.done() or self.missing(), math.inf)
        if not finished.done():
            raise TrialError(f"lost {' and '.join(self.missing())} during a trial")
        return finished.result().result

    async def _wait_until_free_to_move(self) -> None:
        await self._wait(
            lambda: not self.needs_operator or (self._auto_resume and not self._is_fallen()),
            math.inf,
        )
        self.needs_operator = False
        await self.wait_until_ready()

    async def _wait(self, condition: Callable[[], object], timeout: float) -> None:
        await self._node.wait_until(lambda: self._cancellation() or condition(), timeout)
        if reason := self._cancellation():
            raise CancelledError(reason)

    def _cancellation(self) -> str:
        if self._node.is_exiting:
            return "the node is shutting down"
        if to_seconds(self.controller.told_to_stand_at) > to_seconds(self._requested_at):
            return "the robot was told to stand"
        return "the goal was cancelled" if self._is_cancelled() else ""

    async def _answer(self, future: Future, peer: str) -> Any:
        """Not cut short by a cancel: the stand that follows must not overtake this request."""
        future.add_done_callback(self._node.wake)
        if not await self._node.wait_until(future.done, self._timeout):
            future.cancel()
            raise TrialError(f"{peer} did not answer within {self._timeout:g} s")
        return future.result()

    def _is_fallen(self) -> bool:
        return self.controller.mode == ControllerState.FALLEN

    def _on_controller(self, state: ControllerState) -> None:
        self.controller, self._controller_heard_at = state, time.monotonic()
        self.needs_operator |= self._is_fallen()
        self._node.wake()

    def _on_sample(self, sample: Performance) -> None:
        length = to_seconds(sample.end) - to_seconds(sample.start)
        self._sample_heard_at = time.monotonic()
        self._samples_due_at = self._node.now() + length + self._timeout

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.needs_operator = self._is_fallen()
        response.success = not self.needs_operator
        response.message = "the robot is not upright yet" if self.needs_operator else "going on"
        return response


def _succeeded(answer: Any) -> Any:
    if not answer.success:
        raise (CancelledError if answer.told_to_stand else TrialError)(answer.message)
    return answer
