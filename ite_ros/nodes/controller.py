"""controller: publishes joint targets every 30 ms, and times the trials."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ite_ros.action import RunTrial
from ite_ros.arrays import finite_number
from ite_ros.errors import InputError
from ite_ros.msg import ControllerState
from ite_ros.nodes.base import (
    EVERY_CHANGE,
    LATCHED,
    OK,
    WARN,
    BaseNode,
    Health,
    end_without_success,
    run_node,
)
from ite_ros.nodes.conversions import to_seconds, to_sequence, to_stamp
from ite_ros.nodes.settings import ControllerSettings
from ite_ros.robots import load_robot
from ite_ros.robots.robot import CONTROL_PERIOD
from ite_ros.robots.sequencer import FALLEN, HAS_FALLEN, RUNNING, TRIAL, Sequencer
from ite_ros.srv import SetBehaviour

_TOLD_TO_STAND = "the robot was told to stand"


class Controller(BaseNode[ControllerSettings]):
    """Sends nothing until it knows the robot's pose, from which it then moves smoothly."""

    keeps_time = True

    def __init__(self, **options: Any):
        super().__init__("controller", ControllerSettings, **options)
        self._robot = load_robot(self.settings.robot)
        self._behaviour = self._robot.reference
        self._expected_performance = 0.0
        self._first_angles: dict[str, float] = {}
        self._sequencer: Sequencer | None = None
        self._told_to_stand_at = -math.inf
        self._fallen = False

        self._targets = self.create_publisher(JointState, "joint_targets", 10)
        self._state = self.create_publisher(ControllerState, "controller/state", LATCHED)
        self._joint_states = self.create_subscription(
            JointState, "joint_states", self._on_joint_states, qos_profile_sensor_data
        )
        self.create_subscription(Bool, "fallen", self._on_fallen, EVERY_CHANGE)
        self.create_service(Trigger, "controller/start", self._on_start)
        self.create_service(Trigger, "controller/stand", self._on_stand)
        self.create_service(SetBehaviour, "controller/set_behaviour", self._on_set_behaviour)
        self._trial_server = ActionServer(
            self,
            RunTrial,
            "controller/run_trial",
            self._run_trial,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=self.waiting_group,
        )
        self.create_timer(CONTROL_PERIOD, self._send_targets)
        self.create_wall_timer(0.5, self._publish_state)
        self._publish_state()

    def health(self) -> Health:
        if self._sequencer:
            return Health(WARN if self._fallen else OK, self._sequencer.mode)
        if self.now() == 0:
            return Health(WARN, "waiting for /clock")
        missing = [name for name in self._robot.joint_names if name not in self._first_angles]
        which = f" of {', '.join(missing)}" if self._first_angles and missing else ""
        return Health(WARN, f"waiting for joint states{which} on {self._joint_states.topic_name}")

    def on_exit(self) -> None:
        super().on_exit()
        if self._sequencer:
            self._sequencer.stand(self.now(), "the controller is shutting down")

    def _on_joint_states(self, states: JointState) -> None:
        for name, angle in zip(states.name, states.position, strict=False):
            if math.isfinite(angle):
                self._first_angles[name] = angle

    def _on_fallen(self, fallen: Bool) -> None:
        self._fallen = fallen.data
        if self._sequencer:
            self._sequencer.set_fallen(self._fallen, self.now())
            self._publish_state()

    def _take_control(self, now: float) -> None:
        if not all(name in self._first_angles for name in self._robot.joint_names):
            return
        pose = np.array([self._first_angles[name] for name in self._robot.joint_names])
        blend, settle = self.settings.blend_time, self.settings.settle_time
        self._sequencer = Sequencer(self._robot, pose, now, blend, settle)
        # Gaits are open loop, so further joint states would only cost time.
        self.destroy_subscription(self._joint_states)
        if self.settings.autostart and self._told_to_stand_at == -math.inf:
            self._sequencer.run(self._behaviour, now)
        self._sequencer.set_fallen(self._fallen, now)
        self._publish_state()

    def _send_targets(self) -> None:
        clock = self.get_clock().now()
        now = clock.nanoseconds / 1e9
        if not self._sequencer:
            self._take_control(now)
            return
        mode = self._sequencer.mode
        targets = JointState(
            name=self._robot.joint_names, position=to_sequence(self._sequencer.step(now))
        )
        targets.header.stamp = clock.to_msg()
        self._targets.publish(targets)
        self._told_to_stand_at = min(self._told_to_stand_at, now)
        if self._sequencer.mode != mode:
            self._publish_state()

    def _publish_state(self) -> None:
        self.wake()
        self._state.publish(
            ControllerState(
                mode=self._sequencer.mode if self._sequencer else ControllerState.WAITING,
                since=to_stamp(self._sequencer.since if self._sequencer else 0),
                told_to_stand_at=to_stamp(max(self._told_to_stand_at, 0)),
                parameters=to_sequence(self._behaviour),
                expected_performance=self._expected_performance,
            )
        )

    def _free_to_move(self, requested_at: Time | None = None) -> Sequencer:
        """The sequencer, or an error that says why the robot may not move."""
        if requested_at and 0 < to_seconds(requested_at) < self._told_to_stand_at:
            raise InputError(_TOLD_TO_STAND)
        if not self._sequencer:
            raise InputError(f"the controller is {self.health().message}")
        if self.is_exiting:
            raise InputError("the controller is shutting down")
        if self._sequencer.mode == FALLEN:
            raise InputError(HAS_FALLEN)
        if self._sequencer.mode == TRIAL:
            raise InputError("a trial is under way; controller/stand ends it")
        return self._sequencer

    def _on_stand(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._told_to_stand_at = self.now()
        if self._sequencer:
            self._sequencer.stand(self.now(), _TOLD_TO_STAND)
        self._publish_state()
        response.success, response.message = True, "standing"
        return response

    def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            sequencer = self._free_to_move()
        except InputError as error:
            response.message = str(error)
            return response
        if sequencer.mode != RUNNING:
            sequencer.run(self._behaviour, self.now())
        self._publish_state()
        response.success, response.message = True, "running"
        return response

    def _on_set_behaviour(
        self, request: SetBehaviour.Request, response: SetBehaviour.Response
    ) -> SetBehaviour.Response:
        try:
            sequencer = self._free_to_move(request.requested_at)
            behaviour = self._robot.checked_parameters(request.parameters or self._robot.reference)
            expected = finite_number(request.expected_performance, "expected_performance")
        except InputError as error:
            response.message, response.told_to_stand = str(error), str(error) == _TOLD_TO_STAND
            return response
        self._behaviour, self._expected_performance = behaviour, expected
        sequencer.run(behaviour, self.now())
        self._publish_state()
        response.success, response.message = True, "running"
        return response

    async def _run_trial(self, goal: ServerGoalHandle) -> RunTrial.Result:
        try:
            sequencer = self._free_to_move(goal.request.requested_at)
            parameters = self._robot.checked_parameters(goal.request.parameters)
        except InputError as error:
            return self._fail(goal, str(error))
        trial = sequencer.try_out(parameters, self.now())
        self._publish_state()
        await self.wait_until(lambda: trial.is_over or goal.is_cancel_requested, math.inf)
        if not trial.is_over:
            sequencer.stand(self.now(), "the trial was cancelled")
            self._publish_state()
        if trial.start is None or trial.end is None:
            return self._fail(goal, trial.failure)
        goal.succeed()
        start, end = to_stamp(trial.start), to_stamp(trial.end)
        return RunTrial.Result(success=True, start=start, end=end, fell=trial.fell)

    def _fail(self, goal: ServerGoalHandle, reason: str) -> RunTrial.Result:
        end_without_success(goal)
        return RunTrial.Result(
            message=reason, told_to_stand=reason == _TOLD_TO_STAND, fell=reason == HAS_FALLEN
        )


def main() -> int:
    return run_node(Controller)
