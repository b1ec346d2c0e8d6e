"""experimenter: runs the trials of a study or a survey on the robot, as the Experiment action."""

from __future__ import annotations

from functools import partial
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.action.server import ServerGoalHandle

from ite_ros.action import Experiment
from ite_ros.control.reasons import Cause, Reason, cause_of
from ite_ros.errors import InputError
from ite_ros.experiments.campaigns import Campaign, open_campaign
from ite_ros.msg import AdaptationState
from ite_ros.nodes.adaptation.settings import NO_DEPTH, ExperimenterSettings
from ite_ros.nodes.adaptation.targets import TargetPublisher
from ite_ros.nodes.common.base import ERROR, LATCHED, OK, READY, WARN, Health, end_goal
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.process import run_node
from ite_ros.nodes.trials.runner import RosRunner
from ite_ros.nodes.trials.worker import Worker
from ite_ros.simulation.setups import safety_check
from ite_ros.tasks import load_task

_Result = Experiment.Result


class Experimenter(ManagedNode[ExperimenterSettings]):
    """The server of the Experiment action. It takes the adaptation node's place and its topics."""

    def __init__(self, **options: Any):
        super().__init__("experimenter", ExperimenterSettings, **options)
        settings, task = self.settings, load_task(self.settings.robot)
        self._open = partial(
            open_campaign, settings.study, settings.survey, task, safety_check(task)
        )
        self._open()
        self._doing, self._last = "", _Result()
        self._published = AdaptationState()
        self._runner = RosRunner(self, task, reports_travel=True)
        self._peers = self._runner.peers
        self._compute = Worker(self, self._peers)
        if task.targets:
            # The tracker gives no score without a target.
            middle = (task.grid.lower + task.grid.upper) / 2
            TargetPublisher(self, task).publish(task.targets.example or middle.tolist())
        self._state = self.create_publisher(AdaptationState, "adaptation/state", LATCHED)
        self.offer_trigger("adaptation/resume", self._on_resume)
        self._server = self.offer_action(Experiment, "experiment", self._execute, self._take_goal)
        self.create_wall_timer(0.2, self._publish_state)

    def health(self) -> Health:
        if self._doing and self._runner.pause:
            return Health(WARN, self._runner.pause)
        if missing := self._peers.missing():
            return Health(WARN, f"waiting for {' and '.join(missing)}")
        if self._doing:
            return Health(OK, self._doing)
        has_failed = self._last.stop_reason == _Result.ERROR
        return Health(ERROR if has_failed else OK, self._last.message or READY)

    def _on_resume(self) -> str:
        if not self._doing:
            raise InputError("no trials are under way; an experiment goal goes on with them")
        self._runner.resume()
        return "going on"

    def _take_goal(self, _: Experiment.Goal) -> bool:
        if self._doing or not self.is_active:
            reason = "trials are under way" if self._doing else "the node is inactive"
            self.get_logger().info(f"rejected a goal: {reason}")
            return False
        self._doing = "choosing a trial"
        return True

    async def _execute(self, goal: ServerGoalHandle) -> Experiment.Result:
        result = self._last = _Result(stop_reason=_Result.ERROR, message="an internal error")
        self._peers.begin(
            Time(), lambda: Cause(Reason.CANCELLED) if goal.is_cancel_requested else None
        )
        try:
            campaign = await self._compute(self._open)
            with campaign.claimed():
                result.stop_reason, result.message = await self._run(goal, campaign)
        except InputError as error:
            result.message = str(error)
            if cause_of(error).is_deliberate:
                result.stop_reason = _Result.CANCELLED
        finally:
            await self._runner.release()
            self._doing = ""
        end_goal(goal, result.stop_reason in (_Result.FINISHED, _Result.MAX_TRIALS))
        self.get_logger().info(f"stopped ({result.stop_reason}): {result.message}")
        self._publish_state()
        return result

    async def _run(self, goal: ServerGoalHandle, campaign: Campaign) -> tuple[str, str]:
        """Run the trials. Nobody knows what was built between two goals, so each one asks."""
        built, last, result = "", "", self._last
        await self._runner.acquire("an experiment is under way")
        await self._peers.wait_until_ready()
        while order := await self._compute(campaign.ask):
            if 0 < goal.request.max_trials <= result.trials:
                break
            self._doing = f"after {last}, running {order.name}" if last else f"running {order.name}"
            self._publish_state()
            if order.morphology != built:
                await self._runner.wait_for_operator(f"give the robot {order.morphology}")
                built = order.morphology
                continue
            measurement = await self._runner.run(order.parameters, order.name)
            if measurement.viewpoint:
                raise InputError(NO_DEPTH)
            result.trials += 1
            last = await self._compute(partial(campaign.tell, order, measurement))
            self.get_logger().info(last)
            goal.publish_feedback(Experiment.Feedback(trials=result.trials, message=last))
        reason = _Result.MAX_TRIALS if order else _Result.FINISHED
        return reason, await self._compute(campaign.summary)

    def _publish_state(self) -> None:
        state = self._runner.operator.state(self.reported_health().message)
        if self._doing:
            state.state = state.ADAPTING
        else:
            state.stop_reason = self._last.stop_reason
            state.state = (
                state.WAITING if self._peers.missing() or not self.is_active else state.IDLE
            )
        if state != self._published:
            self._state.publish(state)
            self._published = state


def main() -> int:
    return run_node(Experimenter)
