"""controller: publishes joint targets every 30 ms, times the trials, and stops the robot."""

from __future__ import annotations

import math
import uuid
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from rclpy.action.server import ServerGoalHandle
from std_msgs.msg import Bool, Empty

from ite_ros.action import RunTrial
from ite_ros.arrays import Floats, finite_number
from ite_ros.control.sequencer import COOLING, FALLEN, HAS_FALLEN, IS_HOT, RUNNING, TRIAL, Sequencer
from ite_ros.errors import InputError
from ite_ros.msg import ControllerState
from ite_ros.nodes.common import emergency_stop
from ite_ros.nodes.common.base import (
    ERROR,
    EVERY_CHANGE,
    LATCHED,
    OK,
    WARN,
    Health,
    end_goal,
    run_node,
)
from ite_ros.nodes.common.conversions import to_seconds, to_sequence, to_stamp
from ite_ros.nodes.common.emergency_stop import IS_STOPPED, StopListener
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.settings import ControllerSettings
from ite_ros.nodes.common.state_store import ControllerMemory, open_memory
from ite_ros.nodes.controller.pilot import Pilot
from ite_ros.nodes.controller.watchdog import Watchdog
from ite_ros.robots import load_robot
from ite_ros.robots.robot import CONTROL_PERIOD
from ite_ros.robots.robot_maps import fingerprints
from ite_ros.srv import Halt, SetBehaviour

_TOLD_TO_STAND = "the robot was told to stand"
_ON_PURPOSE = (_TOLD_TO_STAND, IS_STOPPED)
_REFUSALS = {
    FALLEN: HAS_FALLEN,
    COOLING: IS_HOT,
    TRIAL: "a trial is under way; controller/stand ends it",
}
_DISK_SECONDS = 3.0


class Controller(ManagedNode[ControllerSettings]):
    """Every request to move passes `_free_to_move`."""

    keeps_time = True

    def __init__(self, **options: Any):
        super().__init__("controller", ControllerSettings, **options)
        self._robot = load_robot(self.settings.robot)
        self._memory = open_memory(self, self._robot, ControllerMemory)
        self._behaviour = self._remembered_behaviour()
        self._is_remembered = self._behaviour is not self._robot.reference
        self._expected_performance = 0.0
        self._told_to_stand_at = -math.inf
        self._is_fallen = self._is_hot = False
        self._instance = uuid.uuid4().hex
        self._may_autostart = self.settings.autostart
        if self._may_autostart and self._memory.state.was_in_trials:
            self.get_logger().warning("not starting by itself: it was last stopped amid trials")
            self._may_autostart = False

        self._pilot = Pilot(self, self._robot, self._on_command)
        self._watchdog = Watchdog(self, self.settings.peer_timeout, self._halt)
        self._state = self.create_publisher(ControllerState, "controller/state", LATCHED)
        self._stops = self.create_publisher(Bool, emergency_stop.TOPIC, 1)
        self._resets = self.create_publisher(Empty, emergency_stop.RESET_TOPIC, 1)
        self._stop_listener = StopListener(self, self._stop)
        self.create_subscription(Bool, "fallen", self._on_fallen, EVERY_CHANGE)
        self.create_subscription(Bool, "overheated", self._on_overheated, EVERY_CHANGE)
        self._offer_services()
        self.create_timer(CONTROL_PERIOD, self._tick)
        self.create_wall_timer(0.5, self._publish_state)
        if self._memory.state.is_stopped:
            self._pilot.let_go(IS_STOPPED)
        self._publish_state()

    def _offer_services(self) -> None:
        self.offer_trigger("emergency_stop", self._on_stop)
        self.offer_trigger("emergency_stop/reset", self._on_reset)
        self.offer_trigger("controller/start", self._on_start)
        self.offer_trigger("controller/stand", self._on_stand)
        self.offer_trigger("controller/forget", self._on_forget)
        self.create_service(Halt, "controller/halt", self._on_halt)
        self.create_service(
            SetBehaviour,
            "controller/set_behaviour",
            self._on_set_behaviour,
            callback_group=self.waiting_group,
        )
        self._trial_server = self.offer_action(RunTrial, "controller/run_trial", self._run_trial)

    def health(self) -> Health:
        sequencer = self._pilot.sequencer
        if problem := IS_STOPPED if self._memory.state.is_stopped else self._memory.problem:
            return Health(ERROR, problem)
        if not sequencer:
            return Health(WARN, f"waiting for {self._pilot.awaited}")
        if fault := "the clock is paused" if self._watchdog.is_clock_paused else sequencer.fault:
            return Health(WARN, f"{sequencer.mode}: {fault}")
        return Health(WARN if sequencer.mode in (FALLEN, COOLING) else OK, sequencer.mode)

    @property
    def is_done(self) -> bool:
        return super().is_done and (self._pilot.is_at_rest or self.is_exit_overdue)

    def on_exit(self) -> None:
        super().on_exit()
        if self._pilot.sequencer:
            self._pilot.sequencer.stand(self.now(), "the controller is shutting down")

    def deactivated(self) -> None:
        self._pilot.let_go("")
        self._publish_state()

    def activated(self) -> None:
        self._pilot.let_go("")

    def _remembered_behaviour(self) -> Floats:
        state = self._memory.state
        if not state.behaviour:
            return self._robot.reference
        fits = state.controller == fingerprints(self._robot)["controller"]
        if not fits or len(state.behaviour) != self._robot.parameter_count:
            self.get_logger().warning("ignoring a remembered behaviour: the robot file has changed")
            return self._robot.reference
        self.get_logger().info("keeping the recovered behaviour; adaptation/forget drops it")
        return np.array(state.behaviour)

    def _adopt(self, behaviour: Floats, expected_performance: float) -> None:
        self._behaviour, self._expected_performance = behaviour, expected_performance
        self._is_remembered = False
        is_reference = np.array_equal(behaviour, self._robot.reference)
        self._memory.update(
            controller=fingerprints(self._robot)["controller"],
            behaviour=() if is_reference else tuple(behaviour.tolist()),
            was_in_trials=False,
        )

    def _tick(self) -> None:
        mode = self._mode()
        if self.is_active and mode != ControllerState.STOPPED:
            self._pilot.tick()
        self._told_to_stand_at = min(self._told_to_stand_at, self.now())
        if self._mode() != mode:
            self._publish_state()

    def _on_command(self) -> None:
        sequencer, now = self._pilot.sequencer, self.now()
        assert sequencer
        self.get_logger().info("ready: in command of the joints")
        if self._may_autostart and not sequencer.is_parked:
            sequencer.run(self._behaviour, now)
        self._may_autostart = False
        sequencer.set_fallen(self._is_fallen, now)
        sequencer.set_overheated(self._is_hot, now)

    def _mode(self) -> str:
        if self._memory.state.is_stopped:
            return ControllerState.STOPPED
        return self._pilot.sequencer.mode if self._pilot.sequencer else ControllerState.WAITING

    def _publish_state(self) -> None:
        self.wake()
        sequencer = self._pilot.sequencer
        self._state.publish(
            ControllerState(
                mode=self._mode(),
                since=to_stamp(sequencer.since if sequencer else 0),
                told_to_stand_at=to_stamp(max(self._told_to_stand_at, 0)),
                parameters=to_sequence(self._behaviour),
                expected_performance=self._expected_performance,
                remembered=self._is_remembered,
                message=sequencer.fault if sequencer else self.reported_health().message,
                instance=self._instance,
            )
        )

    def _on_fallen(self, fallen: Bool) -> None:
        self._is_fallen = fallen.data
        if self._pilot.sequencer:
            self._pilot.sequencer.set_fallen(self._is_fallen, self.now())
            self._publish_state()

    def _on_overheated(self, overheated: Bool) -> None:
        self._is_hot = overheated.data
        if self._pilot.sequencer:
            self._pilot.sequencer.set_overheated(self._is_hot, self.now())
            self._publish_state()

    def _halt(self, reason: str, needs_operator: bool = False) -> None:
        if self._pilot.sequencer and self._pilot.sequencer.is_moving:
            self._pilot.sequencer.halt(self.now(), reason, needs_operator)
            self._publish_state()
            self.report_health()

    def _on_halt(self, request: Halt.Request, response: Halt.Response) -> Halt.Response:
        self._halt(request.reason or "the robot was halted", request.needs_operator)
        return response

    def _stop(self) -> None:
        if not self._memory.state.is_stopped:
            # For the driver, which stops the joints where they are.
            self._stops.publish(Bool(data=True))
            self._pilot.let_go(IS_STOPPED)
            self._told_to_stand_at = self.now()
            self._memory.update(is_stopped=True)
            self._publish_state()

    def _on_stop(self) -> str:
        self._stop()
        return "stopped"

    def _on_reset(self) -> str:
        self._resets.publish(Empty())
        if self._memory.state.is_stopped:
            self._pilot.let_go("the emergency stop was reset")
            self._memory.update(is_stopped=False)
            self._publish_state()
        return "released; the robot stays as it is until it is told to move"

    def _free_to_move(self, requested_at: Time | None = None) -> Sequencer:
        """The sequencer, or an error that says why the robot may not move."""
        sequencer = self._pilot.sequencer
        if self._memory.state.is_stopped:
            raise InputError(IS_STOPPED)
        if requested_at and 0 < to_seconds(requested_at) < self._told_to_stand_at:
            raise InputError(_TOLD_TO_STAND)
        if not sequencer:
            raise InputError(f"the controller is {self.reported_health().message}")
        if self.is_exiting:
            raise InputError("the controller is shutting down")
        if sequencer.mode in _REFUSALS:
            raise InputError(_REFUSALS[sequencer.mode])
        return sequencer

    def _on_stand(self) -> str:
        self._told_to_stand_at, self._may_autostart = self.now(), False
        if self._pilot.sequencer:
            self._pilot.sequencer.is_parked = False
            self._pilot.sequencer.stand(self.now(), _TOLD_TO_STAND)
        self._publish_state()
        return "standing"

    def _on_start(self) -> str:
        sequencer = self._free_to_move()
        if sequencer.mode != RUNNING:
            sequencer.run(self._behaviour, self.now())
        self._memory.update(was_in_trials=False)
        self._publish_state()
        return "running"

    def _on_forget(self) -> str:
        if self._pilot.sequencer and self._pilot.sequencer.is_moving:
            self._on_stand()
        self._adopt(self._robot.reference, 0.0)
        self._publish_state()
        return "forgotten; controller/start plays the reference behaviour"

    async def _on_set_behaviour(
        self, request: SetBehaviour.Request, response: SetBehaviour.Response
    ) -> SetBehaviour.Response:
        try:
            sequencer = self._free_to_move(request.requested_at)
            behaviour = self._robot.checked_parameters(request.parameters or self._robot.reference)
            expected = finite_number(request.expected_performance, "expected_performance")
        except InputError as error:
            response.message, response.told_to_stand = str(error), str(error) in _ON_PURPOSE
            return response
        self._adopt(behaviour, expected)
        sequencer.run(behaviour, self.now())
        self._publish_state()
        await self.wait_until(self._memory.is_written, _DISK_SECONDS)
        response.success, response.message = True, "running"
        return response

    async def _run_trial(self, goal: ServerGoalHandle) -> RunTrial.Result:
        try:
            sequencer = self._free_to_move(goal.request.requested_at)
            parameters = self._robot.checked_parameters(goal.request.parameters)
            if goal.request.is_move and not self._robot.move_seconds:
                raise InputError(f"{self._robot.name} does not drive")
        except InputError as error:
            return _failure(goal, str(error))
        self._memory.update(was_in_trials=True)
        trial = sequencer.try_out(parameters, self.now(), goal.request.hold, goal.request.is_move)
        self._publish_state()
        await self.wait_until(lambda: trial.is_over or goal.is_cancel_requested, math.inf)
        if not trial.is_over:
            sequencer.stand(self.now(), "the trial was cancelled")
            self._publish_state()
        if trial.start is None or trial.end is None:
            return _failure(goal, trial.failure, trial.needs_operator)
        goal.succeed()
        start, end = to_stamp(trial.start), to_stamp(trial.end)
        return RunTrial.Result(success=True, start=start, end=end, fell=trial.fell)


def _failure(goal: ServerGoalHandle, reason: str, needs_operator: bool = False) -> RunTrial.Result:
    end_goal(goal, has_succeeded=False)
    return RunTrial.Result(
        message=reason,
        told_to_stand=reason in _ON_PURPOSE,
        fell=reason == HAS_FALLEN,
        overheated=reason == IS_HOT,
        needs_operator=needs_operator,
    )


def main() -> int:
    return run_node(Controller)
