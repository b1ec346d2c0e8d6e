"""navigator: drives a walker to goals or by cmd_vel, and learns what its moves do on the way."""

from __future__ import annotations

import math
from collections.abc import Awaitable, Callable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from rclpy.action.server import ServerGoalHandle

from ite_ros.action import DriveTo
from ite_ros.driving.floor import NoWayError
from ite_ros.driving.following import Velocity
from ite_ros.errors import InputError
from ite_ros.msg import AdaptationState, ControllerState, NavigatorState
from ite_ros.nodes.common.base import ERROR, LATCHED, OK, WARN, Health, end_goal, run_node
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.settings import NavigatorSettings
from ite_ros.nodes.navigation.cmd_vel import VelocityCommands
from ite_ros.nodes.navigation.journeys import Journeys
from ite_ros.nodes.navigation.runner import FallError, MoveClient
from ite_ros.nodes.trials.peers import CancelledError, TrialError
from ite_ros.nodes.trials.rival import Rival
from ite_ros.robots.loading import as_kind, load_robot
from ite_ros.robots.mover import Mover
from ite_ros.robots.walker import Walker

_Result = DriveTo.Result
_REASONS = {CancelledError: _Result.CANCELLED, FallError: _Result.FELL, NoWayError: _Result.NO_WAY}
_IS_ADAPTING = "an adaptation is under way"
_NEW_COMMAND = "cmd_vel has changed"


class Navigator(ManagedNode[NavigatorSettings]):
    """One job at a time. cmd_vel takes over from a goal, and a new goal from an old one."""

    is_watched = True

    def __init__(self, **options: Any):
        super().__init__("navigator", NavigatorSettings, **options)
        robot = Mover(as_kind(load_robot(self.settings.robot), Walker))
        self._steering = robot.steering(self.settings.moves, self.settings.override)
        self._client = MoveClient(self, self._steering, robot.name)
        self._journeys = Journeys(self, self._steering, self._client)
        self._commands = VelocityCommands(self)
        self._adaptation = Rival(
            self, AdaptationState, "adaptation/state", [AdaptationState.ADAPTING]
        )
        self._job, self._remark = NavigatorState.IDLE, ""
        self._last, self._newest_goal = _Result(), object()
        self._followed: Velocity | None = None
        self._is_stopping = False
        self._published = NavigatorState()

        self._state = self.create_publisher(NavigatorState, "navigator/state", LATCHED)
        self.offer_trigger("navigator/forget", self._on_forget)
        waiting = {"callback_group": self.waiting_group}
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal_pose, 1, **waiting)
        self._server = self.offer_action(DriveTo, "drive_to", self._execute)
        self.create_timer(0.05, self._tick, clock=self._wall_clock, **waiting)

    def health(self) -> Health:
        values: dict[str, object] = {"moves": self._steering.count}
        if self._commands.problem and self._job != NavigatorState.TO_GOAL:
            return Health(WARN, self._commands.problem, values)
        if self._job != NavigatorState.IDLE:
            doing = (
                "driving to a goal" if self._job == NavigatorState.TO_GOAL else "following cmd_vel"
            )
            return Health(WARN if self._remark else OK, self._remark or doing, values)
        if missing := self._client.peers.missing():
            return Health(WARN, f"waiting for {' and '.join(missing)}", values)
        is_fine = self._last.stop_reason in (_Result.REACHED, _Result.CANCELLED)
        is_fine = is_fine or not self._last.message
        return Health(OK if is_fine else ERROR, self._last.message or "ready", values)

    def _on_forget(self) -> str:
        if self._job != NavigatorState.IDLE:
            raise InputError("the robot is driving; controller/stand ends that")
        self._steering.model.forget()
        return "the moves are expected to do what the map says"

    async def _on_goal_pose(self, pose: PoseStamped) -> None:
        await self._drive_to(DriveTo.Goal(pose=pose), lambda: False, lambda _: None)

    async def _execute(self, goal: ServerGoalHandle) -> DriveTo.Result:
        result = await self._drive_to(
            goal.request, lambda: goal.is_cancel_requested, goal.publish_feedback
        )
        end_goal(goal, result.stop_reason == _Result.REACHED)
        return result

    async def _drive_to(
        self,
        goal: DriveTo.Goal,
        is_cancelled: Callable[[], bool],
        on_feedback: Callable[[DriveTo.Feedback], object],
    ) -> DriveTo.Result:
        result, self._newest_goal = _Result(), goal
        most_moves = goal.max_moves or self.settings.max_moves

        def interruption() -> str:
            if self._newest_goal is not goal:
                return "a newer goal took over"
            return (
                "cmd_vel took over"
                if self._commands.current
                else "the goal was cancelled" * is_cancelled()
            )

        def on_step(moves: int, distance: float) -> None:
            result.moves = moves
            on_feedback(DriveTo.Feedback(moves=moves, distance=float(distance)))

        async def drive() -> tuple[str, str]:
            if await self._journeys.go_to(goal.pose, most_moves, on_step):
                return _Result.REACHED, f"reached the goal in {result.moves} moves"
            return _Result.TOO_MANY_MOVES, f"gave up after {most_moves} moves"

        await self.wait_until(lambda: self._job == NavigatorState.IDLE or interruption(), math.inf)
        if self._job != NavigatorState.IDLE:
            return _Result(stop_reason=_Result.CANCELLED, message=interruption())
        result.stop_reason, result.message = await self._do(
            NavigatorState.TO_GOAL, drive, interruption
        )
        self._last = result
        self.get_logger().info(f"stopped ({result.stop_reason}): {result.message}")
        return result

    async def _tick(self) -> None:
        self._publish_state()
        if self._job == NavigatorState.IDLE and self._commands.current and not self._is_stopping:
            self._followed, self._last = None, _Result(stop_reason=self._last.stop_reason)
            _, message = await self._do(NavigatorState.FOLLOWING, self._follow, self._new_command)
            if message != _NEW_COMMAND:
                self._commands.disarm(message)
        elif self._job == NavigatorState.IDLE and self._commands.is_streaming:
            await self._end_free_walk()

    async def _end_free_walk(self) -> None:
        """The gait that an adaptation or controller/start left running heeds no obstacle."""
        peers = self._client.peers
        is_walking = peers.mode == ControllerState.RUNNING and not self._adaptation.is_in_command
        if is_walking and self.is_active and not self._is_stopping:
            self._is_stopping = True
            await peers.stand()
            await self.wait_until(lambda: peers.mode != ControllerState.RUNNING, 1.0)
            self._is_stopping = False

    async def _follow(self) -> tuple[str, str]:
        while command := self._commands.current:
            self._followed = command
            await self._journeys.follow(command, lambda remark: setattr(self, "_remark", remark))
        return _Result.CANCELLED, _NEW_COMMAND

    def _new_command(self) -> str:
        """A move is cut short when it is no longer wanted at all."""
        command, followed = self._commands.current, self._followed
        is_wanted = command and not (followed and command.opposes(followed, self._steering.radius))
        return "" if is_wanted else _NEW_COMMAND

    async def _do(
        self,
        job: str,
        work: Callable[[], Awaitable[tuple[str, str]]],
        interruption: Callable[[], str],
    ) -> tuple[str, str]:
        """Gives a stop reason and a message, once the robot has been left standing."""
        peers, self._job, self._remark = self._client.peers, job, ""
        self._publish_state()
        peers.begin(Time(), lambda: _IS_ADAPTING * self._adaptation.is_in_command or interruption())
        try:
            await self._journeys.wait_until_ready()
            return await work()
        except (TrialError, InputError) as error:
            return _REASONS.get(type(error), _Result.ERROR), str(error)
        finally:
            await peers.end_trial()
            await self._end_free_walk()
            self._journeys.end()
            self._job = NavigatorState.IDLE
            self.wake()

    def _publish_state(self) -> None:
        state = NavigatorState(state=self._job, message=self.reported_health().message)
        state.moves = self._steering.count
        state.stop_reason = self._last.stop_reason * (self._job == NavigatorState.IDLE)
        if state != self._published:
            self._state.publish(state)
            self._published = state


def main() -> int:
    return run_node(Navigator)
