"""navigator: drives a walker to goals or by cmd_vel."""

from __future__ import annotations

import math
from collections.abc import Awaitable, Callable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from rclpy.action.server import ServerGoalHandle

from ite_ros.action import DriveTo
from ite_ros.control.reasons import Cause, Reason, cause_of
from ite_ros.driving.floor import NoWayError
from ite_ros.errors import InputError
from ite_ros.msg import ControllerState, NavigatorState
from ite_ros.nodes.common.base import ERROR, LATCHED, OK, READY, WARN, Health, end_goal
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.process import run_node
from ite_ros.nodes.navigation.cmd_vel import CmdVel
from ite_ros.nodes.navigation.gait_pilot import GaitPilot
from ite_ros.nodes.navigation.move_pilot import MovePilot
from ite_ros.nodes.navigation.nav2_action import NavigateToPoseServer
from ite_ros.nodes.navigation.settings import STEERING, NavigatorSettings
from ite_ros.nodes.navigation.surroundings import Surroundings
from ite_ros.nodes.trials.peers import Interruption
from ite_ros.tasks import Moves, Walking, load_task, require

_Result = DriveTo.Result


class Navigator(ManagedNode[NavigatorSettings]):
    """The node that drives. cmd_vel takes over from a goal, and a new goal from an old one."""

    def __init__(self, **options: Any):
        super().__init__("navigator", NavigatorSettings, **options)
        walking = require(load_task(self.settings.robot), Walking)
        self._surroundings = Surroundings(self, walking.robot)
        self._commands = CmdVel(self)
        self._peers = self._surroundings.peers
        kind = GaitPilot if self.settings.planner_for(walking) == STEERING else MovePilot
        self._pilot = kind(self, Moves(walking.robot), self._surroundings, self._commands)
        self._job = NavigatorState.IDLE
        self._last, self._newest_goal = _Result(), object()
        self._goal, self._was_on_standby = PoseStamped(), False
        self._published = NavigatorState()

        self._state = self.create_publisher(NavigatorState, "navigator/state", LATCHED)
        self.offer_trigger("navigator/forget", self._on_forget)
        waiting = {"callback_group": self.waiting_group}
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal_pose, 1, **waiting)
        self._server = self.offer_action(DriveTo, "drive_to", self._execute)
        self._nav2_server = NavigateToPoseServer(self, self._surroundings, self._drive_to)
        self.create_timer(0.5, self._surroundings.show_obstacles, clock=self._wall_clock, **waiting)
        self.create_timer(0.05, self._tick, clock=self._wall_clock, **waiting)
        self._commands.on_first = self.create_guard_condition(self._tick, **waiting).trigger

    def lacks(self) -> dict[str, str]:
        return self._surroundings.journals.lacks()

    def health(self) -> Health:
        values: dict[str, object] = {"moves": self._pilot.count}
        if self._commands.problem and self._job != NavigatorState.TO_GOAL:
            return Health(WARN, self._commands.problem, values)
        if self._job == NavigatorState.TO_GOAL:
            return Health(OK, "driving to a goal", values)
        if self._job == NavigatorState.FOLLOWING:
            remark = self._pilot.remark or self._surroundings.remark
            return Health(WARN if remark else OK, remark or "following cmd_vel", values)
        if missing := self._peers.missing():
            return Health(WARN, f"waiting for {' and '.join(missing)}", values)
        if self._was_on_standby:
            return Health(OK, "your own controller follows cmd_vel", values)
        is_fine = self._last.stop_reason in (_Result.REACHED, _Result.CANCELLED)
        is_fine = is_fine or not self._last.message
        return Health(OK if is_fine else ERROR, self._last.message or READY, values)

    def _on_forget(self) -> str:
        if self._job != NavigatorState.IDLE:
            raise InputError("the robot is driving; controller/stand ends that")
        return self._pilot.forget()

    async def _on_goal_pose(self, pose: PoseStamped) -> None:
        await self._drive_to(
            DriveTo.Goal(pose=pose, use_orientation=True), lambda: False, lambda _: None
        )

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

        def interruption() -> Cause | None:
            if self._newest_goal is not goal:
                return Cause(Reason.PREEMPTED)
            if self._commands.current:
                return Cause(Reason.PREEMPTED, "cmd_vel took over")
            return Cause(Reason.CANCELLED) if is_cancelled() else None

        def on_look(moves: int, distance: float) -> None:
            result.moves = moves
            on_feedback(DriveTo.Feedback(moves=moves, distance=float(distance)))

        await self.wait_until(lambda: self._job == NavigatorState.IDLE or interruption(), math.inf)
        if self._job != NavigatorState.IDLE:
            cause = interruption() or Cause(Reason.CANCELLED)
            return _Result(stop_reason=_Result.CANCELLED, message=cause.message)

        async def drive() -> str:
            q = goal.pose.pose.orientation
            turns = goal.use_orientation and any((q.x, q.y, q.z, q.w))
            place = await self._surroundings.follow_goal(goal.pose)
            yaw_tolerance = self.settings.yaw_tolerance if turns else math.inf
            return await self._pilot.to_goal(place, yaw_tolerance, most_moves, on_look)

        self._goal = goal.pose
        result.stop_reason, ending = await self._do(NavigatorState.TO_GOAL, drive, interruption)
        if ending:
            result.message = ending.message
        elif result.stop_reason == _Result.REACHED:
            result.message = "reached the goal" + self._pilot.effort(result.moves)
        else:
            result.message = "gave up: the goal was not reached" + self._pilot.effort(most_moves)
        self._last = result
        self.get_logger().info(f"stopped ({result.stop_reason}): {result.message}")
        return result

    async def _tick(self) -> None:
        self._publish_state()
        if self._stands_by():
            return
        # A gait that was left running heeds no obstacle, so even a zero command takes over from it.
        is_walking = self.is_active and self._peers.mode == ControllerState.RUNNING
        is_asked = self._commands.current or (self._commands.is_streaming and is_walking)
        if self._job == NavigatorState.IDLE and is_asked:
            self._last = _Result(stop_reason=self._last.stop_reason)
            pilot = self._pilot
            _, ending = await self._do(NavigatorState.FOLLOWING, pilot.follow, pilot.new_command)
            if ending and ending.reason is not Reason.PREEMPTED:
                self._commands.disarm(ending.message)

    def _stands_by(self) -> bool:
        """Whether the user's own controller follows cmd_vel. Only an adaptation goes on with it."""
        is_on_standby = self._peers.mode == ControllerState.STANDBY
        if is_on_standby and isinstance(self._pilot, GaitPilot):
            self._commands.rearm()
            self._pilot.relay()
        elif self._was_on_standby and not self._peers.other_owner:
            self._commands.disarm("the joints were taken over")
        self._was_on_standby = is_on_standby
        return is_on_standby

    async def _do(
        self, job: str, drive: Callable[[], Awaitable[str]], interruption: Interruption
    ) -> tuple[str, Cause | None]:
        """Drive, and leave the robot standing. Gives the stop reason, and what cut it short."""
        self._job = job
        self._publish_state()
        self._peers.begin(Time(), interruption)
        try:
            stop_reason = await drive()
            return stop_reason, Cause(Reason.FALLEN) if stop_reason == _Result.FELL else None
        except NoWayError as error:
            return _Result.NO_WAY, cause_of(error)
        except InputError as error:
            cause = cause_of(error)
            return _Result.CANCELLED if cause.is_deliberate else _Result.ERROR, cause
        finally:
            await self._surroundings.release()
            self._job = NavigatorState.IDLE
            self.wake()

    def _publish_state(self) -> None:
        state = NavigatorState(state=self._job, message=self.reported_health().message)
        state.moves = self._pilot.count
        if self._job == NavigatorState.IDLE:
            state.stop_reason = self._last.stop_reason
        elif self._job == NavigatorState.TO_GOAL:
            state.goal = self._goal
        if state != self._published:
            self._state.publish(state)
            self._published = state


def main() -> int:
    return run_node(Navigator)
