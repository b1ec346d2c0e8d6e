"""Trying behaviours on the robot, through the controller, the tracker and the operator."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time

from ite_ros.action import RunTrial
from ite_ros.adaptation.runner import Result, TrialRunner
from ite_ros.adaptation.trial import FALL, FELL, TIPPED, Measurement
from ite_ros.arrays import Floats
from ite_ros.control.reasons import MotionError, Reason
from ite_ros.control.trace import MotionTrace
from ite_ros.control.trial_run import EarlyEnd
from ite_ros.errors import InputError
from ite_ros.msg import AdaptationState, ControllerState
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.trials.lease import succeeded
from ite_ros.nodes.trials.operator import Operator
from ite_ros.nodes.trials.peers import Peers
from ite_ros.nodes.trials.settings import OperatorSettings
from ite_ros.nodes.trials.worker import Worker
from ite_ros.srv import MeasurePerformance
from ite_ros.tasks import Task

_ON_ITS_FEET = "waiting for the robot to be put back on its feet"


class RosRunner(TrialRunner):
    """The trial runner of the nodes. It waits long for people, and for nodes only briefly.

    Attributes:
        steers, may_get_up: as in the goal of each trial.
        stays: whether an arm in 3-D stays in each trial's pose, ready to adopt it.
    """

    def __init__(self, node: ManagedNode[Any], task: Task, reports_travel: bool = False):
        """With `reports_travel`, a walker's outcome is its travel forward, sideways and turning."""
        self.has_target = task.targets is not None
        self.unit, self.worthless, self.cap = task.unit, task.worthless, task.enough_speed
        self.peers = Peers(node, needs_tracker=not node.settings.operator)
        self.operator = Operator(node, task)
        self._node = node
        self._reports_travel = reports_travel
        self._task, self._halted_because = task, ""
        self.steers = self.may_get_up = self._is_on_the_way = self._is_computing = False
        self.stays = False
        self._last_tried: tuple[float, ...] = ()
        self.worker, self._traced_until = Worker(node, self.peers), Time()
        self._held_trace: MotionTrace | None = None
        # The operator must be able to measure the tip, and to reach in safely.
        self._holds_pose = node.settings.operator and task.targets is not None

    @property
    def _settings(self) -> OperatorSettings:
        return self._node.settings

    @property
    def pause(self) -> str:
        """In words, what the trials are held up by, if it is not a node."""
        if self.operator.question:
            return self.operator.words
        if self.peers.reason is Reason.GETTING_UP:
            return Reason.GETTING_UP.value
        if self.peers.has_fallen and self.peers.reason is not Reason.GOT_UP:
            return _ON_ITS_FEET
        return "waiting for a servo to cool" if self.peers.mode == ControllerState.COOLING else ""

    @property
    def activity(self) -> str:
        """What the trials are doing, in words, while nothing holds them up."""
        if self._is_computing:
            return "adapting: choosing the next trial"
        if self._is_on_the_way:
            return "adapting on the way: trials run only while a velocity is commanded"
        return "adapting"

    async def acquire(
        self,
        activity: str,
        is_on_the_way: bool = False,
        keeps_line: bool = False,
        is_in_stride: bool = False,
        is_slow: bool = False,
    ) -> None:
        """Take the robot for a series of trials. Others are refused with the words `activity`.

        The flags are those of the lease. With an operator the robot stands, and keeps no line.
        """
        self._halted_because, self._is_on_the_way, self._held_trace = "", is_on_the_way, None
        is_alone = not self._settings.operator
        is_in_stride = is_in_stride and is_alone and not self.peers.missing()
        await self.peers.acquire(
            activity,
            hold=self._holds_pose,
            on_the_way=is_on_the_way,
            keep_line=keeps_line and is_alone,
            in_stride=is_in_stride,
            slow=is_slow,
        )
        # A search in stride may take its first trace after a trial, and that must have the damage.
        self._traced_until = Time() if is_in_stride else self._node.get_clock().now().to_msg()

    def resume(self) -> None:
        """Take in the operator's permission to move."""
        if self.peers.mode == ControllerState.FALLEN:
            raise InputError("the robot is not upright yet")
        if self.operator.question == AdaptationState.MEASUREMENT:
            raise InputError("the last trial still needs its adaptation/answer")
        self.peers.has_fallen = False
        self.operator.close_question()

    async def attempt(self, parameters: Floats, name: str) -> Measurement | None:
        """One attempt. It is repeated after overheating or a halt, or if the operator asks."""
        while True:
            await self._wait_until_free_to_move(f"run {name}")
            # With an operator, the robot moves only when they allow it.
            may_get_up = self.may_get_up and not self._settings.operator
            # A person measures the distance of a whole trial, so it must not end early.
            is_whole = self._settings.operator or self.early_end == EarlyEnd()
            early_end = [] if is_whole else list(self.early_end)
            trial = await self.peers.run_trial(
                parameters,
                hold=self._holds_pose,
                steer=self.steers,
                may_get_up=may_get_up,
                early_end=early_end,
                in_stride=(self.is_in_stride or self.stays) and not self._settings.operator,
            )
            self._last_tried = tuple(parameters) if trial.success and not self._holds_pose else ()
            # The controller's state may come after its result.
            if trial.fell:
                await self.peers.wait(lambda: self.peers.has_fallen, self._settings.peer_timeout)
            if not trial.success and (trial.fell or trial.reason_code == Reason.TIPPING.code):
                return None
            if trial.overheated:
                await self.peers.wait(lambda: self.pause, self._settings.peer_timeout)
            elif trial.needs_operator:
                self._halted_because = trial.message
            elif measurement := await self._measure(succeeded(trial)):
                return measurement

    async def hold_opening_trace(self) -> None:
        """Fetch the opening trace now, since the controller keeps only the last seconds."""
        self._held_trace = await self.trace(is_opening=True)

    async def trace(self, is_opening: bool) -> MotionTrace | None:
        held, self._held_trace = self._held_trace, None
        if held and is_opening:
            self._traced_until = self._node.get_clock().now().to_msg()
            return held
        start = Time() if is_opening else self._traced_until
        trace, self._traced_until = await self.peers.trace(start, at_rest=is_opening)
        return trace

    async def compute(self, work: Callable[[], Result]) -> Result:
        self._is_computing = True
        try:
            # A cancel waits, so that a finished trial gets into the journal.
            return await self.worker(work, is_brief=True)
        finally:
            self._is_computing = False

    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        while True:
            await self._wait_until_free_to_move("go on with the best behaviour")
            try:
                if self.stays and not self._stays_in(parameters):
                    trial = await self.peers.run_trial(np.array(parameters), in_stride=True)
                    if trial.overheated:
                        await self.peers.wait(lambda: self.pause, self._settings.peer_timeout)
                        continue
                    succeeded(trial)
                return await self.peers.set_behaviour(parameters, expected_performance)
            except MotionError as error:
                # A gait that walks on after its trial may have left the radius.
                if error.cause.reason is not Reason.NEEDS_OPERATOR:
                    raise
                self._halted_because, self._last_tried = error.cause.message, ()

    def _stays_in(self, parameters: Sequence[float]) -> bool:
        """Whether the arm is still in this pose from its last trial."""
        return self.peers.mode == ControllerState.TRIAL and tuple(parameters) == self._last_tried

    async def release(self) -> None:
        self.operator.close_question()
        self._last_tried = ()
        await self.peers.release()

    def falls_since(self, time: float) -> int:
        return self.peers.falls.since(time)

    async def lie_down(self) -> bool:
        # With an operator, the robot moves only when they allow it.
        if self._settings.operator or not self._task.robot.legs:
            return False
        await self._wait_until_it_has_got_up()
        try:
            await self.peers.lie_down()
        except InputError as error:
            self._node.get_logger().warning(f"the robot does not lie down: {error}")
            return False
        return True

    async def wait_for_operator(self, job: str) -> None:
        """Wait until the operator confirms that the job is done, and that the robot may move."""
        self.operator.ask_to_go_on(f"{job}; then waiting for adaptation/resume")
        await self.peers.wait(lambda: not self.operator.question, math.inf)

    async def _measure(self, trial: RunTrial.Result) -> Measurement | None:
        """What a trial achieved; None if the operator wants it repeated."""
        score = await self._score(trial)
        outcome = score.outcome or (score.travel[:3] if self._reports_travel else ())
        mishap = FELL if trial.fell else TIPPED if trial.tipped else ""
        angles = tuple(trial.angles)
        tracked = Measurement(
            score.performance, tuple(outcome), mishap, tuple(score.viewpoint), angles
        )
        if not self._settings.operator:
            if not score.success:
                raise InputError(score.message)
            if score.message:
                self._node.get_logger().info(score.message)
            return tracked
        self.operator.ask_for_measurement(
            score.performance if score.success else None, score.message
        )
        await self.peers.wait(lambda: not self.operator.question, math.inf)
        if (answer := self.operator.measurement) is None:
            return None
        return tracked if answer == tracked.performance else Measurement(answer, angles=angles)

    async def _score(self, trial: RunTrial.Result) -> MeasurePerformance.Response:
        if trial.fell or trial.tipped:
            what = "the robot fell" if trial.fell else Reason.TIPPING.value
            score, message = FALL.performance, f"{what}, which scores 0"
            return MeasurePerformance.Response(success=True, performance=score, message=message)
        if self._settings.operator and self.peers.lacks_tracker():
            return MeasurePerformance.Response()
        response = await self.peers.measure(trial.start, trial.end)
        if self._is_on_the_way and response.success:
            response.performance, response.message = max(trial.pace, 0.0), ""
        response.performance = self._task.discounted(
            response.performance, trial.tilt, trial.heading_error
        )
        return response

    async def _wait_until_free_to_move(self, intention: str) -> None:
        """Wait for the robot, and last for the operator, so that their permission is fresh."""
        peers, operator = self.peers, self.operator
        question = f"waiting for adaptation/resume to {intention}"
        patience = self._settings.person_timeout or math.inf
        await peers.wait(lambda: peers.mode != ControllerState.COOLING, patience)
        if peers.mode == ControllerState.COOLING:
            raise InputError("gave up waiting for a servo to cool")
        await self._wait_until_it_has_got_up()
        needs_person = peers.has_fallen and peers.reason is not Reason.GOT_UP
        if needs_person and not self._settings.auto_resume:
            operator.ask_to_go_on(f"{_ON_ITS_FEET}, and for adaptation/resume")
        elif self._halted_because:
            operator.ask_to_go_on(f"{self._halted_because}; {question}")
        elif self._settings.operator:
            operator.ask_to_go_on(question)
        unfit = (ControllerState.FALLEN, ControllerState.COOLING)

        def is_free() -> bool:
            return not operator.question and peers.mode not in unfit

        # An operator who measures by hand sets the pace.
        await peers.wait(is_free, math.inf if self._settings.operator else patience)
        if not is_free():
            raise InputError(f"gave up after {patience:g} s of {self.pause or 'waiting'}")
        peers.has_fallen, self._halted_because = False, ""
        await peers.wait_until_ready()

    async def _wait_until_it_has_got_up(self) -> None:
        """Wait until the robot is up, or has no moves left. The controller limits that time."""
        peers = self.peers
        await peers.wait(lambda: peers.reason is not Reason.GETTING_UP or peers.missing(), math.inf)
