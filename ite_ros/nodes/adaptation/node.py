"""adaptation: searches the map by trials on the robot, as the Adapt action."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rclpy.action.server import ServerGoalHandle
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ite_ros import msg
from ite_ros.action import Adapt
from ite_ros.adaptation import Trial
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.hint import Hint
from ite_ros.adaptation.methods import BELIEF, steers_trials
from ite_ros.adaptation.stop_reasons import CARRYING_ON, OUT_OF_REACH
from ite_ros.control.reasons import Cause, Reason, cause_of
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.nodes.adaptation.map_subscription import MapSubscription
from ite_ros.nodes.adaptation.markers import AdaptationView
from ite_ros.nodes.adaptation.searches import Searches
from ite_ros.nodes.adaptation.settings import AdaptationNodeSettings
from ite_ros.nodes.adaptation.solver import PoseSolver
from ite_ros.nodes.adaptation.targets import Targets
from ite_ros.nodes.adaptation.watch import WATCHING
from ite_ros.nodes.common.base import ERROR, LATCHED, OK, READY, WARN, Health, end_goal
from ite_ros.nodes.common.conversions import map_from_message, to_sequence, trial_to_message
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.process import run_node
from ite_ros.nodes.trials.runner import RosRunner
from ite_ros.nodes.trials.worker import Worker
from ite_ros.simulation.belief.making import PREPARING
from ite_ros.tasks import load_task
from ite_ros.tasks.maps import check_map_fits

_UNDER_WAY = "an adaptation is under way"
_TARGET = "a target"
_NO_MAP = "gave up waiting for a map"
_INTERRUPTED = "an adaptation was interrupted; an adapt goal with resume: true goes on with it"


class Adaptation(ManagedNode[AdaptationNodeSettings]):
    """The server of the Adapt action. A failed or cancelled goal leaves the robot at rest."""

    is_paced = True

    def __init__(self, **options: Any):
        super().__init__("adaptation", AdaptationNodeSettings, **options)
        self._task = load_task(self.settings.robot)
        first_target = self.settings.first_target(self._task)
        self.settings.check_calibration(self._task)
        self._map: BehaviourMap | None = None
        self._map_problem = ""
        self._adapter: Adapter | None = None
        self._recorded: tuple[Trial, ...] = ()
        self._busy = False
        self._last = Adapt.Result()
        self._published: object = None

        self._runner = RosRunner(self, self._task)
        self._peers = self._runner.peers
        self._searches = Searches(self, self._task, self._runner)
        self._targets, self._has_dropped = None, False
        if self._task.targets:
            self._targets = Targets(self, self._task, self._prior, first_target)
            frames, worker = self._targets.frames, Worker(self, self._peers)
            PoseSolver(self, self._task, frames, self._searches.experience, worker, self._await_map)
            self.create_subscription(String, "alarm", self._on_alarm, 1)
        self._view = AdaptationView(self, self._task)
        self._state = self.create_publisher(msg.AdaptationState, "adaptation/state", LATCHED)
        self._maps = MapSubscription(self, self._on_map)
        self.offer_trigger("adaptation/resume", self._on_resume)
        self.create_service(
            Trigger, "adaptation/forget", self._on_forget, callback_group=self.waiting_group
        )
        self._server = self.offer_action(Adapt, "adapt", self._execute, self._take_goal)
        self.create_wall_timer(0.2, self._tick)
        self.take_streams_after_controller(0.008)

    def health_of_parts(self) -> dict[str, Health]:
        parts, preparation = {}, self._searches.preparation
        if preparation.is_compiling:
            parts["model"] = Health(OK, PREPARING)
        elif (fit := preparation.fit).means:
            parts["model"] = Health(OK, fit.describe(), {"explained": f"{fit.explained:.2f}"})
        elif not preparation.why_not:
            parts["model"] = Health(OK, "ready, as the URDF has the robot")
        if hint := self._hint():
            parts["belief"] = Health(OK, hint.words, {**hint.probabilities})
        elif self._searches.watch.is_watching:
            parts["belief"] = Health(OK, WATCHING)
        return parts

    def lacks(self) -> dict[str, str]:
        return self._searches.journals.lacks()

    def _hint(self) -> Hint | None:
        if not self._adapter and self._task.robot.moves_straight:
            return self._searches.experience.hint
        return self._searches.watch.believed(self._adapter.hint if self._adapter else None)

    def health(self) -> Health:
        keepers = self._searches, self._searches.preparation, self._searches.experience
        problems = self._map_problem, *(keeper.memory.problem for keeper in keepers)
        if problem := next(filter(None, problems), ""):
            return Health(ERROR, problem)
        if self._busy and self._runner.operator.question:
            return Health(WARN, self._runner.pause)
        if missing := self._missing():
            # An arm's tracker gives samples only once it has been told the target.
            is_usual = missing == [_TARGET] or (self._busy and self._targets)
            return Health(OK if is_usual else WARN, f"waiting for {' and '.join(missing)}")
        if self._busy and self._runner.pause:
            return Health(WARN, self._runner.pause)
        if self._busy:
            is_compiling = self._searches.preparation.is_compiling
            return Health(
                OK,
                PREPARING if is_compiling else self._runner.activity,
                {"trials": len(self._trials())},
            )
        if self._searches.was_interrupted and not self._last.message:
            return Health(WARN, _INTERRUPTED)
        if self._last.stop_reason == Adapt.Result.ERROR:
            return Health(ERROR, f"the last adaptation failed: {self._last.message}")
        if self._last.stop_reason == OUT_OF_REACH:
            return Health(WARN, self._last.message)
        failed = self._last.stop_reason == Adapt.Result.NO_RECOVERY
        return Health(ERROR if failed else OK, self._last.message or READY)

    def _missing(self) -> list[str]:
        if self._map and self._targets and not self._targets.current:
            return [] if self._searches.was_interrupted else [_TARGET]
        return ([] if self._map else ["a map"]) + self._peers.missing()

    def _prior(self, target: Sequence[float]) -> BehaviourMap:
        if not self._map:
            raise InputError(_NO_MAP)
        return self._task.prior(self._map, target)

    async def _await_map(self) -> BehaviourMap:
        await self.wait_until(lambda: self._map, self.settings.peer_timeout)
        if not self._map:
            raise InputError(_NO_MAP)
        return self._map

    def _on_alarm(self, _: String) -> None:
        self._has_dropped = True

    def _tick(self) -> None:
        if self._targets and not self._busy:
            if self._peers.is_told_to_stay or self._searches.was_interrupted:
                self._targets.drop_first()
            self._targets.send_waiting(bool(self._map) and self.is_active and self._peers.is_idle)
        self._publish_state()

    def _trials(self) -> tuple[Trial, ...]:
        """The trials in the journal. The adapter gets each one sooner, in another thread."""
        return self._recorded if self._adapter else ()

    def _on_map(self, message: msg.BehaviourMap) -> None:
        try:
            behaviour_map = map_from_message(message)
            check_map_fits(behaviour_map, self._task, self.settings.override)
            view = self._view.layout_of(behaviour_map)
            method = self._searches.method_for(behaviour_map)
        except InputError as error:
            self._map_problem = f"refused a map: {error}"
            return
        self._map, self._map_problem = behaviour_map, ""
        self._searches.watch.use_map(behaviour_map if method == BELIEF else None)
        if not self._busy:
            self._adapter = None
            self._view.show_map(view, behaviour_map.performances, ())

    def _on_resume(self) -> str:
        if not self._busy and self._searches.was_interrupted:
            raise InputError(_INTERRUPTED)
        self._runner.resume()
        return "going on" if self._busy else "no adaptation is under way"

    async def _on_forget(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._busy:
            response.message = f"{_UNDER_WAY}; controller/stand ends it"
            return response
        self._searches.forget_outcomes()
        self._adapter = None
        await self._searches.forget()
        try:
            return await self._peers.forget()
        except InputError as error:
            response.message = f"the recovered behaviour is not forgotten: {error}"
            return response

    def _take_goal(self, goal: Adapt.Goal) -> bool:
        owner = self._peers.other_owner
        if self._busy:
            reason = _UNDER_WAY
        elif not self.is_active:
            reason = "the node is inactive"
        elif owner and not (goal.on_the_way and owner == self._peers.controller.helm):
            reason = f"{owner} has the robot"
        else:
            self._busy = True
            return True
        self.get_logger().info(f"rejected a goal: {reason}")
        return False

    async def _execute(self, goal: ServerGoalHandle) -> Adapt.Result:
        def interruption() -> Cause | None:
            is_cancelled = goal.is_cancel_requested or (self._targets and self._targets.waiting)
            return Cause(Reason.CANCELLED) if is_cancelled else None

        self._adapter = None
        self._last = Adapt.Result(stop_reason=Adapt.Result.ERROR, message="an internal error")
        self._peers.begin(goal.request.requested_at, interruption)
        try:
            self._last.stop_reason, self._last.message = await self._adapt(goal)
        except InputError as error:
            self._last.message = str(error)
            if cause_of(error).is_deliberate:
                self._last.stop_reason = Adapt.Result.CANCELLED
        finally:
            await self._runner.release()
            self._busy = False
        return self._finish(goal)

    def _target_of(self, goal: Adapt.Goal) -> tuple[float, ...]:
        if goal.resume and not self._searches.checkpoint.journal:
            raise InputError("there is no unfinished adaptation to resume")
        last = self._targets.current if self._targets else ()
        checkpointed = self._searches.checkpoint.target if goal.resume else ()
        given = self._targets.frames.of_goal(goal) if self._targets else tuple(goal.target)
        return given or checkpointed or last

    async def _adapt(self, goal: ServerGoalHandle) -> tuple[str, str]:
        has_map = await self.wait_until(lambda: self._map, self.settings.peer_timeout)
        if not has_map and self._peers.mode == msg.ControllerState.RUNNING:
            # A damaged robot must not walk on because the map is missing.
            with suppress(InputError):
                await self._runner.acquire(_UNDER_WAY, goal.request.on_the_way)
            await self._runner.release()
        # A goal that is wrong in itself is refused before it interrupts the robot.
        target = self._target_of(goal.request)
        prior = self._prior(target)
        assert self._map
        digest, view = self._map.digest(), self._view.layout_of(prior)
        # A gait that was not steered in its trial may be unsafe in a turn back to the line.
        keeps_line = steers_trials(self._searches.method_for(prior))
        is_in_stride = self._searches.watch.can_change_in_stride and not goal.request.resume
        # A goal without a target, as the monitor's is, means that the arm has changed.
        is_slow = self._has_dropped or not goal.request.target
        await self._runner.acquire(
            _UNDER_WAY, goal.request.on_the_way, keeps_line, is_in_stride, is_slow
        )
        if self._targets:
            self._targets.accept(target)
            self._view.target, self._view.nearest, self._has_dropped = target, (), False
        await self._peers.wait_until_ready()
        adapter, journal = await self._searches.open(goal.request, digest, prior, target)
        self._adapter = adapter

        def show(trial: Trial | None = None) -> None:
            if trial:
                goal.publish_feedback(Adapt.Feedback(trial=trial_to_message(trial)))
            self._recorded = adapter.trials
            self._view.show_map(view, adapter.predict()[0], adapter.trials)
            self._publish_state()

        show()
        return await self._searches.finish(adapter, journal, show)

    def _finish(self, goal: ServerGoalHandle) -> Adapt.Result:
        result = self._last
        if self._adapter and self._adapter.trials:
            result.trials = [trial_to_message(trial) for trial in self._adapter.trials]
            result.best = trial_to_message(self._adapter.best)
        if self._adapter and result.stop_reason == OUT_OF_REACH:
            result.nearest = self._view.nearest = self._adapter.nearest
        result.belief = hint.words if (hint := self._hint()) else ""
        end_goal(goal, result.stop_reason in CARRYING_ON)
        self.get_logger().info(f"stopped ({result.stop_reason}): {result.message}")
        self._publish_state()
        return result

    def _publish_state(self) -> None:
        operator, message = self._runner.operator, self.reported_health().message
        state = operator.state(message)
        state.state = msg.AdaptationState.IDLE
        if self._busy:
            state.state = msg.AdaptationState.ADAPTING
        else:
            state.stop_reason = self._last.stop_reason
            if self._missing() or not self.is_active:
                state.state = msg.AdaptationState.WAITING
        mode, trials = self._peers.mode, self._trials()
        if hint := self._hint():
            state.belief, state.suspects = hint.words, list(hint.parts)
        if (fit := self._searches.preparation.fit).means:
            state.model_fit = fit.describe()
        state.trials = [trial_to_message(trial) for trial in trials]
        self._view.show_state(state, self._peers.controller)
        summary = (
            state.belief,
            state.model_fit,
            state.state,
            message,
            operator.number,
            mode,
            len(trials),
            self._adapter,
            self._map,
        )
        if summary == self._published:
            return
        self._published = summary
        if self._adapter:
            state.predicted = to_sequence(self._adapter.predict()[0], "f")
        elif self._map:
            state.predicted = to_sequence(self._map.performances, "f")
        self._state.publish(state)


def main() -> int:
    return run_node(Adaptation)
