"""Making moves through the controller and the tracker, and learning from each."""

from __future__ import annotations

from ite_ros.adaptation.journal import Journal
from ite_ros.control.sequencer import HAS_FALLEN
from ite_ros.driving.moves import MEASURED_AFTER
from ite_ros.driving.steering import Steering
from ite_ros.nodes.common.conversions import to_seconds, to_stamp
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.settings import NavigatorSettings
from ite_ros.nodes.common.state_store import journal_folder
from ite_ros.nodes.trials.peers import Peers, TrialError, succeeded
from ite_ros.nodes.trials.worker import Worker

# Well within a journal's size limit.
_MOVES_A_JOURNAL = 5000


class FallError(TrialError):
    """The robot lies on the ground."""


class MoveClient:
    """The controller ends each move by itself, so the robot stands unless the next one is sent."""

    def __init__(self, node: ManagedNode[NavigatorSettings], steering: Steering, robot_name: str):
        self.peers = Peers(node)
        self._node, self._steering = node, steering
        self._context = {
            "robot": robot_name,
            "namespace": node.get_namespace(),
            "method": "rte",
            "map": steering.moves.digest(),
            "target": None,
            "unit": "m",
        }
        self._journal: Journal | None = None
        self.think = Worker(node, self.peers)

    async def move(self, row: int) -> None:
        """It returns within the rest that ends the move, in time to plan the next."""
        if not self._journal or self._steering.count % _MOVES_A_JOURNAL == 0:
            folder = journal_folder(self._node.settings) / "driving"
            self._journal = Journal.create(folder, self._context)
        journal, parameters = self._journal, self._steering.moves.parameters[row]
        trial = await self.peers.run_trial(parameters, hold=False, is_move=True)
        if trial.fell and not trial.success:
            raise FallError(HAS_FALLEN)
        end = to_stamp(to_seconds(succeeded(trial).end) + MEASURED_AFTER)
        score = await self.peers.measure(trial.start, end)
        if score.success and len(score.travel):
            changes = self._steering.model.changes
            await self.think(lambda: journal.append(self._steering.tell(row, score.travel), None))
            if self._steering.model.changes > changes:
                self._node.get_logger().info("the robot has changed; forgetting its older moves")
        if trial.fell or self.peers.has_fallen:
            raise FallError(HAS_FALLEN)
        if not score.success or not len(score.travel):
            raise TrialError(score.message or "the tracker does not measure travel")
