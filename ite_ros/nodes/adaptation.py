"""adaptation: searches the map by trials on the robot, as the Adapt action."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle

from ite_ros import msg
from ite_ros.action import Adapt
from ite_ros.adaptation import Trial
from ite_ros.adaptation.journal import Journal
from ite_ros.adaptation.methods import Adapter, make_adapter
from ite_ros.adaptation.trial import reason_to_reject
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.adaptation_view import AdaptationView
from ite_ros.nodes.base import (
    ERROR,
    LATCHED,
    OK,
    WARN,
    BaseNode,
    Health,
    end_without_success,
    run_node,
)
from ite_ros.nodes.conversions import map_from_message, to_sequence, trial_to_message
from ite_ros.nodes.map_subscription import MapSubscription
from ite_ros.nodes.settings import AdaptationNodeSettings
from ite_ros.nodes.targets import Targets
from ite_ros.nodes.trial_client import CancelledError, TrialClient, TrialError
from ite_ros.reporting.nested_view import NestedView
from ite_ros.robots import load_robot
from ite_ros.robots.arm import Arm
from ite_ros.robots.robot_maps import check_map_fits

# The stop reasons after which the robot runs a behaviour.
CARRYING_ON = (Adapt.Result.CONVERGED, Adapt.Result.MAX_TRIALS, Adapt.Result.NO_IMPROVEMENT)


class Adaptation(BaseNode[AdaptationNodeSettings]):
    """One adaptation at a time. Any that fails or is cancelled leaves the robot standing."""

    def __init__(self, **options: Any):
        super().__init__("adaptation", AdaptationNodeSettings, **options)
        self._robot = load_robot(self.settings.robot)
        self._map: BehaviourMap | None = None
        self._map_problem = ""
        self._adapter: Adapter | None = None
        self._busy = False
        self._last = Adapt.Result()
        self._published: object = None

        self._client = TrialClient(self, self.settings.peer_timeout, self.settings.auto_resume)
        self._targets = None
        if isinstance(self._robot, Arm):
            self._targets = Targets(self, self._robot, self._prior)
        self._view = AdaptationView(self, self._robot)
        self._state = self.create_publisher(msg.AdaptationState, "adaptation/state", LATCHED)
        self._maps = MapSubscription(self, self._on_map)
        self._server = ActionServer(
            self,
            Adapt,
            "adapt",
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=self.waiting_group,
        )
        self.create_wall_timer(0.2, self._tick)

    def health(self) -> Health:
        if self._map_problem:
            return Health(ERROR, self._map_problem)
        if missing := self._missing():
            return Health(WARN, f"waiting for {' and '.join(missing)}")
        if self._busy and self._client.needs_operator:
            then = "" if self.settings.auto_resume else ", and for adaptation/resume"
            return Health(WARN, f"waiting for the robot to be put back on its feet{then}")
        if self._busy:
            return Health(OK, "adapting", {"trials": len(self._trials())})
        failed = self._last.stop_reason in (Adapt.Result.ERROR, Adapt.Result.NO_RECOVERY)
        return Health(ERROR if failed else OK, self._last.message or "ready")

    def _missing(self) -> list[str]:
        if self._map and self._targets and not self._targets.current:
            return ["a target"]
        return ([] if self._map else ["a map"]) + self._client.missing()

    def _prior(self, target: Sequence[float]) -> BehaviourMap:
        if not self._map:
            raise InputError("gave up waiting for a map")
        return self._robot.prior(self._map, target)

    def _tick(self) -> None:
        if self._targets and not self._busy:
            self._targets.send_waiting()
        self._publish_state()

    def _trials(self) -> tuple[Trial, ...]:
        return self._adapter.trials if self._adapter else ()

    def _on_map(self, message: msg.BehaviourMap) -> None:
        try:
            behaviour_map = map_from_message(message)
            check_map_fits(behaviour_map, self._robot, self.settings.override)
            view = NestedView(behaviour_map)
        except InputError as error:
            self._map_problem = f"refused a map: {error}"
            return
        self._map, self._map_problem = behaviour_map, ""
        if not self._busy:
            self._adapter = make_adapter(
                self.settings.method, behaviour_map, self._robot.adaptation
            )
            self._view.show_map(view, behaviour_map.performances, ())

    def _on_goal(self, _: Adapt.Goal) -> GoalResponse:
        if self._busy:
            self.get_logger().info("rejected a goal: an adaptation is under way")
            return GoalResponse.REJECT
        self._busy = True
        return GoalResponse.ACCEPT

    async def _execute(self, goal: ServerGoalHandle) -> Adapt.Result:
        self._adapter = None
        self._last = Adapt.Result(stop_reason=Adapt.Result.ERROR, message="an internal error")
        try:
            self._last.stop_reason, self._last.message = await self._adapt(goal)
        except CancelledError as cancellation:
            self._last.stop_reason, self._last.message = Adapt.Result.CANCELLED, str(cancellation)
        except (TrialError, InputError) as error:
            self._last.message = str(error)
        finally:
            carries_on = self._last.stop_reason in CARRYING_ON
            if not carries_on and not self._goal_is_at_fault(goal):
                await self._client.stand()
            self._busy = False
        return self._finish(goal, carries_on)

    def _goal_is_at_fault(self, goal: ServerGoalHandle) -> bool:
        """A target that was never accepted is no reason to leave the pose that the arm holds."""
        target = tuple(goal.request.target)
        return bool(target) and not (self._targets and self._targets.current == target)

    async def _adapt(self, goal: ServerGoalHandle) -> tuple[str, str]:
        """Search and adopt the best behaviour. Returns the stop reason and a message."""
        self._client.begin(
            goal.request.requested_at,
            lambda: goal.is_cancel_requested or bool(self._targets and self._targets.waiting),
        )
        await self.wait_until(lambda: self._map, self.settings.peer_timeout)
        target = tuple(goal.request.target) or (self._targets.current if self._targets else ())
        prior = self._prior(target)
        if self._targets:
            self._targets.accept(target)
            self._view.target = target
        await self._client.wait_until_ready()
        adapter = self._adapter = make_adapter(
            self.settings.method, prior, self._robot.adaptation, goal.request.max_trials
        )
        journal, view = self._open_journal(target), NestedView(prior)

        while adapter.stop_reason is None:
            self._view.show_map(view, adapter.predict()[0], adapter.trials)
            self._publish_state()
            trial = adapter.tell(await self._client.measure(adapter.ask()))
            journal.append(trial, adapter.stop_reason)
            self.get_logger().info(trial.describe(self._robot.unit))
            goal.publish_feedback(Adapt.Feedback(trial=trial_to_message(trial)))
        self._view.show_map(view, adapter.predict()[0], adapter.trials)

        return await self._conclude(adapter, goal.request.old_performance)

    async def _conclude(self, adapter: Adapter, old_performance: float) -> tuple[str, str]:
        best, unit = adapter.best, self._robot.unit
        old_behaviour = self._client.controller.parameters
        if reason_to_reject(best, self._robot.worthless, old_performance) == "no_improvement":
            self.get_logger().info("no trial seems to beat the old behaviour; trying that too")
            old_performance = await self._client.measure(np.array(old_behaviour))
        rejection = reason_to_reject(best, self._robot.worthless, old_performance)
        if rejection == Adapt.Result.NO_RECOVERY:
            return Adapt.Result.NO_RECOVERY, "no trial achieved anything"
        if rejection:
            await self._client.adopt(old_behaviour, old_performance)
            return rejection, f"no trial beat the old behaviour's {old_performance:.3f} {unit}"
        await self._client.adopt(best.parameters, best.measured)
        message = f"going on with trial {best.number}, measured at {best.measured:.3f} {unit}"
        return str(adapter.stop_reason), message

    def _open_journal(self, target: Sequence[float]) -> Journal:
        assert self._map
        ros_home = Path(os.environ.get("ROS_HOME") or "~/.ros")
        directory = Path(self.settings.journal_directory or ros_home / "ite_ros" / "journals")
        context = {
            "robot": self._robot.name,
            "namespace": self.get_namespace(),
            "method": self.settings.method,
            "map": self._map.digest(),
            "target": list(target) or None,
            "unit": self._robot.unit,
        }
        journal = Journal(directory.expanduser(), context)
        self.get_logger().info(f"adapting; the journal is {journal.path}")
        return journal

    def _finish(self, goal: ServerGoalHandle, carries_on: bool) -> Adapt.Result:
        result = self._last
        if self._adapter and self._adapter.trials:
            result.trials = [trial_to_message(trial) for trial in self._adapter.trials]
            result.best = trial_to_message(self._adapter.best)
        if carries_on:
            goal.succeed()
        else:
            end_without_success(goal)
        self.get_logger().info(f"stopped ({result.stop_reason}): {result.message}")
        self._publish_state()
        return result

    def _publish_state(self) -> None:
        state = msg.AdaptationState(state=msg.AdaptationState.IDLE, message=self.health().message)
        if self._busy:
            state.state = msg.AdaptationState.ADAPTING
        else:
            state.stop_reason = self._last.stop_reason
            if self._missing():
                state.state = msg.AdaptationState.WAITING
        mode, trials = self._client.controller.mode, self._trials()
        summary = (state.state, state.message, mode, len(trials), self._adapter)
        if summary == self._published:
            return
        self._published = summary
        state.trials = [trial_to_message(trial) for trial in trials]
        if self._adapter:
            state.predicted = to_sequence(self._adapter.predict()[0], "f")
        self._state.publish(state)
        self._view.show_state(f"{mode}: {state.message}", trials)


def main() -> int:
    return run_node(Adaptation)
