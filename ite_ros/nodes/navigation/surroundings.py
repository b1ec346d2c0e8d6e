"""Where the robot and the obstacles are, for either way of driving."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid

from ite_ros.driving.floor import Floor
from ite_ros.driving.outlook import Pose
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.nodes.common.body_frame import BodyFrame
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.navigation.localisation import Localisation, floor_of, frame_of, planar
from ite_ros.nodes.navigation.markers import NavigatorView
from ite_ros.nodes.navigation.settings import NavigatorSettings
from ite_ros.nodes.trials.peers import Peers
from ite_ros.nodes.trials.worker import Worker


class Surroundings:
    """The navigator's peers, its place on the floor, and its view for rviz."""

    def __init__(self, node: ManagedNode[NavigatorSettings], frame: BodyFrame):
        self.peers, self.localisation, self.view = (
            Peers(node),
            Localisation(node, frame),
            NavigatorView(node),
        )
        self.compute = Worker(node, self.peers)
        self._settings = node.settings
        self._grid: OccupancyGrid | None = None
        self._floor: Floor | None = None

    async def acquire(self, helm: bool) -> None:
        """Take the lease or the helm, and wait for all that a drive needs."""
        where, needs_map = self.localisation, self._settings.require_map
        await self.peers.acquire("the navigator is driving", helm=helm)
        await self.peers.wait_until_ready()
        await self.peers.wait(
            lambda: where.time >= 0 and (where.grid or not needs_map), self._settings.peer_timeout
        )
        if needs_map and not where.grid:
            raise InputError("gave up waiting for an occupancy grid on map")

    async def release(self) -> None:
        await self.peers.release()
        self.view.show_plan(self.localisation.frame, [])

    def point_of(self, goal: PoseStamped) -> complex:
        """A goal's position in the frame that plans are made in."""
        with naming("the goal"):
            return self.localisation.in_frame(planar(goal.pose), frame_of(goal)).point

    async def locate(self) -> tuple[Pose, Floor | None]:
        grid, old = self.localisation.grid, self._grid
        if grid and grid is not old:
            # A map server may send the same grid again and again.
            if not old or _content(grid) != _content(old):
                self._floor = await self.compute(lambda: floor_of(grid, self._settings))
            self._grid = grid
        return self.localisation.pose(), self._floor


def _content(grid: OccupancyGrid) -> tuple[Any, ...]:
    return grid.info.origin, grid.info.width, grid.info.resolution, grid.data
