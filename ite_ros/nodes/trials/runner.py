"""Trying behaviours on the robot, through the controller, the tracker and the operator."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from builtin_interfaces.msg import Time

from ite_ros.action import RunTrial
from ite_ros.adaptation.trial import Measurement
from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.msg import AdaptationState, ControllerState
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.settings import OperatorSettings
from ite_ros.nodes.trials.operator import Operator
from ite_ros.nodes.trials.peers import Peers, TrialError, succeeded
from ite_ros.robots import Robot
from ite_ros.robots.arm import Arm
from ite_ros.srv import MeasurePerformance

_ATTEMPTS_TO_STAND = 3
_ON_ITS_FEET = "waiting for the robot to be put back on its feet"


class TrialClient:
    """Gives a measurement only for a trial that ran as it should, and waits for people for ever."""

    def __init__(self, node: ManagedNode[Any], robot: Robot, reports_travel: bool = False):
        """With `reports_travel`, a walker's outcome is its way forward, sideways and round."""
        self.peers = Peers(node, needs_tracker=not node.settings.operator)
        self.desk = Operator(node, robot)
        self._node = node
        self._settings: OperatorSettings = node.settings
        self._reports_travel = reports_travel
        self._halted_because = ""
        # The operator must be able to measure the tip, and to reach in safely.
        self._holds_pose = node.settings.operator and isinstance(robot, Arm)

    @property
    def pause(self) -> str:
        """In words, what the trials are held up by, if it is not a node."""
        if self.desk.question:
            return self.desk.words
        if self.peers.has_fallen:
            return _ON_ITS_FEET
        return "waiting for a servo to cool" * (self.peers.mode == ControllerState.COOLING)

    def begin(self, requested_at: Time, is_cancelled: Callable[[], bool]) -> None:
        """Start a series of trials, which any stand command after `requested_at` cancels."""
        self.peers.begin(requested_at, lambda: "the goal was cancelled" * is_cancelled())
        self._halted_because = ""

    def resume(self) -> None:
        """The operator's word that the robot may move."""
        if self.peers.mode == ControllerState.FALLEN:
            raise InputError("the robot is not upright yet")
        if self.desk.question == AdaptationState.MEASUREMENT:
            raise InputError("the last trial still needs its adaptation/answer")
        self.peers.has_fallen = False
        self.desk.close_question()

    async def measure(self, parameters: Floats, name: str) -> Measurement:
        """Run the trial called `name`, as often as it takes, and return what it achieved."""
        while True:
            score = await self._score(await self._run_to_the_end(parameters, name))
            outcome = score.outcome or (score.travel[:3] if self._reports_travel else ())
            tracked = Measurement(score.performance, tuple(outcome))
            if not self._settings.operator:
                if not score.success:
                    raise TrialError(score.message)
                if score.message:
                    self._node.get_logger().info(score.message)
                return tracked
            self.desk.ask_for_measurement(
                score.performance if score.success else None, score.message
            )
            await self.peers.wait(lambda: not self.desk.question, math.inf)
            if (answer := self.desk.measurement) is not None:
                return tracked if answer == tracked.performance else Measurement(answer)

    async def wait_for_operator(self, task: str) -> None:
        """Until they say that they have done it, and that the robot may move."""
        self.desk.ask_to_go_on(f"{task}; then waiting for adaptation/resume")
        await self.peers.wait(lambda: not self.desk.question, math.inf)

    async def adopt(self, parameters: Sequence[float], expected_performance: float) -> None:
        """Make a behaviour the one that the robot runs."""
        await self._wait_until_free_to_move("go on with the best behaviour")
        succeeded(await self.peers.set_behaviour(parameters, expected_performance))

    async def _run_to_the_end(self, parameters: Floats, name: str) -> RunTrial.Result:
        """A trial that was cut short through no fault of the behaviour is run again."""
        falls = 0
        while falls < _ATTEMPTS_TO_STAND:
            await self._wait_until_free_to_move(f"run {name}")
            trial = await self.peers.run_trial(parameters, self._holds_pose)
            # The controller's state may come after its result.
            if trial.fell:
                await self.peers.wait(lambda: self.peers.has_fallen, self._settings.peer_timeout)
            elif trial.overheated:
                await self.peers.wait(lambda: self.pause, self._settings.peer_timeout)
            if trial.success or not (trial.fell or trial.overheated or trial.needs_operator):
                return succeeded(trial)
            falls += trial.fell
            self._halted_because = trial.message * trial.needs_operator
        raise TrialError("the robot falls over even when it stands")

    async def _score(self, trial: RunTrial.Result) -> MeasurePerformance.Response:
        if trial.fell:
            message = "the robot fell, which scores 0"
            return MeasurePerformance.Response(success=True, performance=0.0, message=message)
        if self._settings.operator and self.peers.lacks_tracker():
            return MeasurePerformance.Response()
        return await self.peers.measure(trial.start, trial.end)

    async def _wait_until_free_to_move(self, intention: str) -> None:
        """The operator is asked last, so that their word is followed by motion at once."""
        peers, must_ask = self.peers, self._settings.operator or self._halted_because
        await peers.wait(lambda: peers.mode != ControllerState.COOLING, math.inf)
        if peers.has_fallen and not self._settings.auto_resume:
            self.desk.ask_to_go_on(f"{_ON_ITS_FEET}, and for adaptation/resume")
        elif must_ask:
            because = f"{self._halted_because}; " * bool(self._halted_because)
            self.desk.ask_to_go_on(f"{because}waiting for adaptation/resume to {intention}")
        unfit = (ControllerState.FALLEN, ControllerState.COOLING)
        await peers.wait(lambda: not self.desk.question and peers.mode not in unfit, math.inf)
        peers.has_fallen, self._halted_because = False, ""
        await peers.wait_until_ready()
