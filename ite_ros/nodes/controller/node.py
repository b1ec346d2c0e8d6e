"""controller: publishes joint targets every 30 ms, times the trials, and stops the robot."""

from __future__ import annotations

import math
import os
import uuid
from typing import Any

from rclpy.action.server import ServerGoalHandle
from std_msgs.msg import Bool, Empty

from ite_ros.action import RunTrial
from ite_ros.arrays import finite_number
from ite_ros.control.body_feed import BodyFeed
from ite_ros.control.modes import COOLING, FALLEN, RUNNING, STANDBY
from ite_ros.control.reasons import Cause, MotionError, Reason, cause_of
from ite_ros.control.supervisor import Supervisor
from ite_ros.control.velocity import Velocity
from ite_ros.errors import InputError
from ite_ros.estimation.lacks import NO_JOINT_STATES
from ite_ros.estimation.poses import PlanarPose
from ite_ros.msg import BodyState, ControllerState
from ite_ros.nodes.common import emergency_stop
from ite_ros.nodes.common.base import ERROR, EVERY_CHANGE, LATCHED, OK, WARN, Health
from ite_ros.nodes.common.body_state import BODY_STATE, EVERY_STATE, state_from_message
from ite_ros.nodes.common.conversions import to_seconds, to_sequence, to_stamp
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.process import run_node
from ite_ros.nodes.controller.handover import Handover
from ite_ros.nodes.controller.joint_commands import JointCommands
from ite_ros.nodes.controller.joint_feedback import JointFeedback
from ite_ros.nodes.controller.lease import serve_lease
from ite_ros.nodes.controller.memory import Memory
from ite_ros.nodes.controller.requests import end_trial, fail_trial, refusal, trial_of
from ite_ros.nodes.controller.settings import ControllerSettings
from ite_ros.nodes.controller.traces import TracePublisher, offer_traces
from ite_ros.nodes.controller.velocity import VelocityCommands
from ite_ros.nodes.controller.watchdog import Watchdog
from ite_ros.srv import Halt, Lease, SetBehaviour
from ite_ros.tasks import Walking, load_task, require

_DISK_SECONDS = 3.0


class ControllerNode(ManagedNode[ControllerSettings]):
    """The ROS shell of the supervisor, which decides whether and how the robot moves."""

    keeps_time = is_paced = True

    def __init__(self, **options: Any):
        super().__init__("controller", ControllerSettings, **options)
        self._task = load_task(self.settings.robot)
        robot = self._robot = self._task.robot
        legs = self._task.legs(self.settings.moves_for(self._task))
        self._memory = Memory(self, robot, self.settings.sturdy_gait)
        crouch = legs.crouch if legs and self._memory.crouches else None
        self._supervisor = Supervisor(robot, self.settings, self.now, legs, crouch is not None)
        self._instance = uuid.uuid4().hex
        self._may_autostart, self._published_since = self.settings.autostart, 0.0
        self._published: tuple[str, Cause | None] | None = None
        if self._may_autostart and self._memory.file.state.was_in_trials:
            self.get_logger().warning("not starting by itself: it was last stopped amid trials")
            self._may_autostart = False

        rest = robot.neutral if crouch is None else crouch
        self._feedback = JointFeedback(self, self._supervisor, robot, rest)
        self._commands = JointCommands(self, robot.joint_names, self.settings)
        self._handover = Handover(self, self._supervisor)
        is_steered = self._task.is_steered and self.settings.steering
        self._velocities, self._traces = None, None
        if is_steered:
            walking = require(self._task, Walking)
            self._velocities = VelocityCommands(self, self._supervisor, walking)
        if self._task.is_steered:
            self._traces = TracePublisher(self, self._supervisor)
        self._body = BodyFeed(self._supervisor)
        if legs:
            self.streams.subscribe(BodyState, BODY_STATE, self._on_body, EVERY_STATE)
        # The watchdog's tick is what repeats the state twice a second.
        self._watchdog = Watchdog(self, self._supervisor, self._body, self._publish_state)
        self._state = self.create_publisher(ControllerState, "controller/state", LATCHED)
        self._stops = self.create_publisher(Bool, emergency_stop.TOPIC, 1)
        self._resets = self.create_publisher(Empty, emergency_stop.RESET_TOPIC, 1)
        emergency_stop.hear_stops(self, self._on_stop)
        self.create_subscription(Bool, "fallen", self._on_fallen, EVERY_CHANGE)
        self.create_subscription(Bool, "overheated", self._on_overheated, EVERY_CHANGE)
        self._offer_services()
        self.pace(self._tick)
        if self._memory.file.state.is_stopped:
            self._supervisor.stop()
        self._publish_state()

    def _offer_services(self) -> None:
        self.offer_trigger("emergency_stop", self._on_stop)
        self.offer_trigger("emergency_stop/reset", self._on_reset)
        self.offer_trigger("controller/start", self._on_start)
        self.offer_trigger("controller/stand", self._on_stand)
        self.offer_trigger("controller/forget", self._on_forget)
        self.create_service(Halt, "controller/halt", self._on_halt)
        self.create_service(Lease, "controller/lease", self._on_lease)
        self.create_service(
            SetBehaviour,
            "controller/set_behaviour",
            self._on_set_behaviour,
            callback_group=self.waiting_group,
        )
        offer_traces(self, self._supervisor)
        self._trial_server = self.offer_action(RunTrial, "controller/run_trial", self._run_trial)

    def health(self) -> Health:
        supervisor, mode = self._supervisor, self._supervisor.mode
        if supervisor.is_stopped:
            return Health(ERROR, self._with_stop_problems(Reason.EMERGENCY_STOP.value))
        if problem := self._memory.file.problem or self._handover.problem or self._feedback.problem:
            return Health(ERROR, problem)
        if not supervisor.sequencer and mode != STANDBY:
            awaited = self._awaited or self._feedback.awaited
            return Health(WARN, f"waiting for {awaited if self.now() else '/clock'}")
        if supervisor.fault:
            return Health(WARN, f"{mode}: {supervisor.fault.message}")
        return Health(WARN if mode in (FALLEN, COOLING) else OK, mode)

    def _with_stop_problems(self, words: str) -> str:
        """Append any problem that could keep the emergency stop from working or persisting."""
        problems = self._handover.problem, self._commands.rival, self._memory.file.problem
        return "; ".join(filter(None, (words, *problems)))

    @property
    def _awaited(self) -> str:
        return self._handover.awaited or self._commands.awaited

    def lacks(self) -> dict[str, str]:
        return {"joint states": NO_JOINT_STATES} if self.settings.open_loop else {}

    def retune(self, settings: ControllerSettings) -> None:
        self._supervisor.retune(settings)

    @property
    def is_done(self) -> bool:
        sequencer = self._supervisor.sequencer
        return super().is_done and (not sequencer or sequencer.is_at_rest or self.is_exit_overdue)

    def on_exit(self) -> None:
        super().on_exit()
        cause = Cause(Reason.NOT_READY, "the controller is shutting down")
        self._supervisor.latch("exit", cause, bars_motion=True)

    def deactivated(self) -> None:
        self._let_go()
        self._publish_state()

    def activated(self) -> None:
        self._feedback.listen_anew()

    def _let_go(self, fault: Reason | None = None) -> None:
        self._supervisor.let_go(Cause(fault) if fault else None)
        self._supervisor.set_standby(False)
        self._feedback.listen_anew()

    def _tick(self) -> None:
        supervisor = self._supervisor
        self.streams.take()
        needs_body = self._velocities or self.settings.reflex_tilt
        timeout = self.settings.orientation_timeout if needs_body else math.inf
        body = self._body.tick(self.now(), timeout)
        if self.is_active or supervisor.is_stopped:
            self._handover.tick()
        if self.is_active and not supervisor.is_stopped:
            self._control(body)
        if supervisor.sequencer and supervisor.lease.owner:
            # A client may be waiting for the robot to come to rest.
            self.wake()
        if (supervisor.mode, supervisor.fault) != self._published or self._is_start_put_off():
            self._publish_state()
            if supervisor.fault:
                # A fault may be over before the next regular report.
                self.report_health()

    def _is_start_put_off(self) -> bool:
        """Whether a ramp has delayed the start of a gait beyond the published time."""
        sequencer = self._supervisor.sequencer
        is_running = self._supervisor.mode == RUNNING
        return bool(sequencer and is_running and sequencer.since > self._published_since + 0.5)

    def _control(self, body: PlanarPose | None) -> None:
        """One control period. Nothing is sent until the robot's pose is known."""
        supervisor, angles = self._supervisor, self._feedback.tick()
        if supervisor.mode == STANDBY:
            self._may_autostart = False
        elif not supervisor.sequencer:
            if not self._awaited and (pose := self._feedback.take_pose()) is not None:
                supervisor.take_command(pose)
                self.get_logger().info("ready: in command of the joints")
        elif self._feedback.is_lost:
            self._let_go(Reason.JOINT_STATES_LOST)
        elif self._feedback.fault:
            supervisor.let_go(self._feedback.fault)
        elif self._awaited:
            self._let_go(Reason.COMMANDS_LOST)
        else:
            stamp = self.get_clock().now().to_msg()
            targets = supervisor.step(angles, body, self._velocity, self._body.ages)
            if targets is not None:
                if self.pacer:
                    self.pacer.wait_for_slot()
                self._commands.send(targets, stamp)
                # Linux wakes a subscriber on this core, where it would wait for us to finish.
                os.sched_yield()
                self._feedback.note_sent(targets)
        if self._velocities:
            self._velocities.measure(body)
        if self._traces:
            self._traces.tick()
        if self._may_autostart and supervisor.sequencer and not supervisor.interlocks:
            self._may_autostart = False
            if not supervisor.fault and supervisor.mode == ControllerState.STANDING:
                supervisor.run(self._memory.behaviour)

    @property
    def _velocity(self) -> Velocity | None:
        return self._velocities.velocity if self._velocities else None

    def _publish_state(self) -> None:
        self.wake()
        supervisor, memory = self._supervisor, self._memory
        memory.file.update(is_crouching=supervisor.command.is_crouching)
        state = ControllerState(
            mode=supervisor.mode,
            told_to_stand_at=to_stamp(max(supervisor.told_to_stand_at, 0)),
            parameters=to_sequence(memory.behaviour),
            expected_performance=memory.expected_performance,
            reference=to_sequence(memory.reference),
            remembered=memory.is_remembered,
            instance=self._instance,
            owner=supervisor.lease.owner or supervisor.helm.owner,
            helm=supervisor.helm.owner,
            follows_velocity=self._velocity is not None,
        )
        if fault := supervisor.fault:
            state.reason_code, state.message = fault.reason.code, fault.message
        if supervisor.sequencer:
            state.since = to_stamp(supervisor.sequencer.since)
        elif state.mode == STANDBY:
            state.since, state.follows_velocity = to_stamp(supervisor.standby_since or 0), True
        else:
            state.reason_code = state.reason_code or Reason.NOT_READY.code
            state.message = self.reported_health().message
        self._published, self._published_since = (
            (supervisor.mode, supervisor.fault),
            to_seconds(state.since),
        )
        self._state.publish(state)

    def _on_body(self, state: BodyState) -> None:
        self._body.tell(state_from_message(state), self.streams.arrival_time())

    def _on_fallen(self, fallen: Bool) -> None:
        self._supervisor.set_fallen(fallen.data)
        self._publish_state()

    def _on_overheated(self, overheated: Bool) -> None:
        self._supervisor.set_overheated(overheated.data)
        self._publish_state()

    def _on_halt(self, request: Halt.Request, response: Halt.Response) -> Halt.Response:
        reason = Reason.NEEDS_OPERATOR if request.needs_operator else Reason.HALTED
        self._supervisor.halt(Cause(reason, request.reason))
        self._publish_state()
        self.report_health()
        return response

    def _on_lease(self, request: Lease.Request, _: Lease.Response) -> Lease.Response:
        lease, helm = self._supervisor.lease, self._supervisor.helm
        owners = lease.owner, helm.owner
        response = serve_lease(self._supervisor, self._memory, request)
        if (lease.owner, helm.owner) != owners:
            self._may_autostart = False
            self._publish_state()
        return response

    def _on_stop(self) -> str:
        if not self._supervisor.is_stopped:
            # For the driver, which stops the joints where they are.
            self._stops.publish(Bool(data=True))
            self._supervisor.stop()
            self._memory.file.update(is_stopped=True)
            self._publish_state()
        return self._with_stop_problems("stopped")

    def _on_reset(self) -> str:
        self._resets.publish(Empty())
        if self._supervisor.is_stopped:
            self._supervisor.reset()
            self._feedback.listen_anew()
            self._memory.file.update(is_stopped=False)
            self._publish_state()
        return "released; the robot stays as it is until it is told to move"

    def _on_stand(self) -> str:
        self._may_autostart = False
        self._supervisor.stand()
        self._publish_state()
        return "standing"

    def _on_start(self) -> str:
        try:
            if self._supervisor.mode != RUNNING or self._supervisor.is_commanded:
                memory = self._memory
                self._supervisor.run(memory.behaviour, expected_speed=memory.expected_performance)
        except MotionError as error:
            raise InputError(self._explained(error).message) from None
        if self._velocities:
            self._velocities.forget_if_stale()
        self._memory.file.update(was_in_trials=False)
        self._publish_state()
        return "running"

    def _on_forget(self) -> str:
        if self._supervisor.is_moving:
            self._on_stand()
        self._memory.adopt(self._memory.reference, 0.0)
        self._publish_state()
        return "forgotten; controller/start plays the reference behaviour"

    async def _on_set_behaviour(
        self, request: SetBehaviour.Request, response: SetBehaviour.Response
    ) -> SetBehaviour.Response:
        try:
            behaviour = self._robot.checked_parameters(request.parameters or self._memory.reference)
            expected = finite_number(request.expected_performance, "expected_performance")
            self._supervisor.run(
                behaviour, request.lease, to_seconds(request.requested_at), expected
            )
        except InputError as error:
            return refusal(response, self._explained(error))
        self._memory.adopt(behaviour, expected)
        self._publish_state()
        await self.wait_until(self._memory.file.is_written, _DISK_SECONDS)
        return SetBehaviour.Response(success=True, message="running")

    async def _run_trial(self, goal: ServerGoalHandle) -> RunTrial.Result:
        request = goal.request
        try:
            trial = trial_of(request, self._task)
            self._supervisor.try_out(trial, request.lease, to_seconds(request.requested_at))
        except InputError as error:
            return fail_trial(goal, self._explained(error))
        self._memory.file.update(was_in_trials=True)
        self._publish_state()
        await self.wait_until(lambda: trial.is_over or goal.is_cancel_requested, math.inf)
        if not trial.is_over:
            self._supervisor.cancel()
            self._publish_state()
        return end_trial(goal, trial)

    def _explained(self, error: InputError) -> Cause:
        """The cause of a refusal, with what the controller waits for if that is why."""
        if cause_of(error) == Cause(Reason.NOT_READY):
            return Cause(Reason.NOT_READY, f"the controller is {self.reported_health().message}")
        return cause_of(error)


def main() -> int:
    return run_node(ControllerNode)
