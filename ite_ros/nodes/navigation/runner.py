"""Making moves through the controller and the tracker."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid

from ite_ros.adaptation import Trial
from ite_ros.adaptation.journal import Journal
from ite_ros.driving.floor import Floor
from ite_ros.driving.loop import Move, Result
from ite_ros.driving.moves import MEASURED_AFTER
from ite_ros.driving.outlook import Pose
from ite_ros.driving.planner import Plan
from ite_ros.driving.steering import Steering
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.nodes.common.conversions import to_seconds, to_stamp
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.state_store import journal_folder
from ite_ros.nodes.navigation.localisation import Localisation, floor_of, frame_of, planar
from ite_ros.nodes.navigation.markers import NavigatorView
from ite_ros.nodes.navigation.settings import NavigatorSettings
from ite_ros.nodes.trials.lease import succeeded
from ite_ros.nodes.trials.peers import Peers
from ite_ros.nodes.trials.worker import Worker

# What is left of a move's rest once it has been measured.
PLANNING_SECONDS = 0.2
# Well within a journal's size limit.
_MOVES_A_JOURNAL = 5000


class RosMoveRunner:
    """The move runner of the navigator. The controller ends each move by itself."""

    def __init__(self, node: ManagedNode[NavigatorSettings], steering: Steering, robot_name: str):
        self.peers = Peers(node)
        self._node, self._settings, self._steering = node, node.settings, steering
        self._context = {
            "robot": robot_name,
            "namespace": node.get_namespace(),
            "method": "rte",
            "map": steering.moves.digest(),
            "target": None,
            "unit": "m",
        }
        self._journal: Journal | None = None
        self._changes = 0
        self._worker = Worker(node, self.peers)
        self._localisation = Localisation(node)
        self._view = NavigatorView(node)
        self._grid: OccupancyGrid | None = None
        self._floor: Floor | None = None

    async def acquire(self) -> None:
        """Take the robot, and wait for all that a drive needs."""
        where, needs_map = self._localisation, self._settings.require_map
        await self.peers.acquire("the navigator is driving")
        await self.peers.wait_until_ready()
        await self.peers.wait(
            lambda: where.time >= 0 and (where.grid or not needs_map), self._settings.peer_timeout
        )
        if needs_map and not where.grid:
            raise InputError("gave up waiting for an occupancy grid on map")

    async def release(self) -> None:
        await self.peers.release()
        self._view.show_plan(self._localisation.frame, [])

    def point_of(self, goal: PoseStamped) -> complex:
        """A goal's position in the frame that plans are made in."""
        with naming("the goal"):
            return self._localisation.in_frame(planar(goal.pose), frame_of(goal)).point

    async def locate(self) -> tuple[Pose, Floor | None]:
        grid, old = self._localisation.grid, self._grid
        if grid and grid is not old:
            # A map server may send the same grid again and again.
            if not old or _content(grid) != _content(old):
                self._floor = await self.compute(lambda: floor_of(grid, self._settings))
            self._grid = grid
        return self._localisation.pose(), self._floor

    async def compute(self, work: Callable[[], Result]) -> Result:
        return await self._worker(work)

    async def wait(self) -> None:
        await self.peers.wait(lambda: False, PLANNING_SECONDS)

    async def move(self, plan: Plan, pose: Pose) -> Move:
        if not self._journal or self._steering.count % _MOVES_A_JOURNAL == 0:
            self._journal = Journal.create(
                journal_folder(self._settings) / "driving", self._context
            )
        frame, expected = self._localisation.frame, self._steering.expected(plan.row, pose)
        self._view.show_plan(frame, [pose, *plan.poses])
        gait = self._steering.moves.parameters[plan.row]
        trial = await self.peers.run_trial(gait, hold=False, is_move=True)
        if trial.fell and not trial.success:
            return Move((), fell=True)
        end = to_stamp(to_seconds(succeeded(trial).end) + MEASURED_AFTER)
        score = await self.peers.measure(trial.start, end)
        move = Move(score.travel if score.success else (), trial.fell or self.peers.has_fallen)
        if not move.fell and not len(move.outcome):
            raise InputError(score.message or "the tracker does not measure travel")
        self._view.show_move(frame, pose.point, expected.point, self._localisation.pose().point)
        return move

    def record(self, move: Trial) -> None:
        """Write a move that has been learned from to the journal."""
        assert self._journal
        self._journal.append(move, None)
        if self._steering.model.changes > self._changes:
            self._node.get_logger().info("the robot has changed; forgetting its older moves")
        self._changes = self._steering.model.changes


def _content(grid: OccupancyGrid) -> tuple[Any, ...]:
    return grid.info.origin, grid.info.width, grid.info.resolution, grid.data
