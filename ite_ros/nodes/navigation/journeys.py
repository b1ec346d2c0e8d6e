"""The navigator's two jobs: getting to a goal, and following cmd_vel."""

from __future__ import annotations

import functools
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid

from ite_ros.driving.floor import Floor, Route
from ite_ros.driving.following import Velocity
from ite_ros.driving.outlook import Pose
from ite_ros.driving.steering import Steering
from ite_ros.io.files import naming
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.settings import NavigatorSettings
from ite_ros.nodes.navigation.localisation import Localisation, floor_of, frame_of, planar
from ite_ros.nodes.navigation.markers import NavigatorView
from ite_ros.nodes.navigation.runner import MoveClient
from ite_ros.nodes.trials.peers import TrialError

# What is left of a move's rest once it has been measured.
_PLANNING_SECONDS = 0.2


class Journeys:
    """Each step of either job takes the newest grid and pose."""

    def __init__(
        self, node: ManagedNode[NavigatorSettings], steering: Steering, client: MoveClient
    ):
        self._settings = node.settings
        self._steering, self._client = steering, client
        self._where = Localisation(node)
        self._view = NavigatorView(node)
        self._grid: OccupancyGrid | None = None
        self._floor: Floor | None = None

    async def wait_until_ready(self) -> None:
        peers, needs_map = self._client.peers, self._settings.require_map
        await peers.wait_until_ready()
        await peers.wait(
            lambda: self._where.time >= 0 and (self._where.grid or not needs_map),
            self._settings.peer_timeout,
        )
        if needs_map and not self._where.grid:
            raise TrialError("gave up waiting for an occupancy grid on map")

    async def go_to(
        self, goal: PoseStamped, most_moves: int, on_step: Callable[[int, float], None]
    ) -> bool:
        """Whether it got there. `on_step` is given the moves made and the metres left."""
        route, tolerance = None, self._settings.goal_tolerance
        for moves in range(most_moves + 1):
            floor = await self._newest_floor()
            self._where.pose()
            with naming("the goal"):
                point = self._where.in_frame(planar(goal.pose), frame_of(goal)).point
            if not route or route.floor is not floor or abs(route.goal - point) > tolerance / 10:
                making = functools.partial(Route, point, tolerance, floor, self._steering.radius)
                route = await self._client.think(making)
            pose = self._where.pose()
            on_step(moves, abs(pose.point - point))
            if abs(pose.point - route.goal) <= tolerance:
                return True
            if moves < most_moves:
                planning = functools.partial(self._steering.towards, route, pose, _PLANNING_SECONDS)
                plan = await self._client.think(planning)
                self._view.show_plan(self._where.frame, [pose, *plan.poses])
                await self._move(plan.row, pose)
        return False

    async def follow(self, command: Velocity, on_remark: Callable[[str], None]) -> None:
        """Make one move, or wait a moment if that would run into an obstacle."""
        floor, pose = await self._newest_floor(), self._where.pose()
        choosing = functools.partial(self._steering.following, command, pose, floor)
        row, share = await self._client.think(choosing)
        if row is None:
            on_remark("an obstacle is in the way of cmd_vel")
            await self._client.peers.wait(lambda: False, _PLANNING_SECONDS)
            return
        on_remark("cmd_vel is beyond the robot, which goes as fast as it can" * (share < 1))
        self._view.show_plan(self._where.frame, [pose, self._steering.expected(row, pose)])
        await self._move(row, pose)

    def end(self) -> None:
        self._view.show_plan(self._where.frame, [])

    async def _move(self, row: int, pose: Pose) -> None:
        expected = self._steering.expected(row, pose)
        await self._client.move(row)
        self._view.show_move(
            self._where.frame, pose.point, expected.point, self._where.pose().point
        )

    async def _newest_floor(self) -> Floor | None:
        grid, old = self._where.grid, self._grid
        # A map server may send the same grid again and again.
        if grid and grid is not old:
            if not old or (grid.info.origin, grid.info.width, grid.info.resolution, grid.data) != (
                old.info.origin,
                old.info.width,
                old.info.resolution,
                old.data,
            ):
                self._floor = await self._client.think(lambda: floor_of(grid, self._settings))
            self._grid = grid
        return self._floor
