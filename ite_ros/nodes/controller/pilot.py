"""Whether the controller is in command of the joints, and sending their targets while it is."""

from __future__ import annotations

from collections.abc import Callable

from ite_ros.control.sequencer import Sequencer
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.settings import ControllerSettings
from ite_ros.nodes.controller.joint_commands import JointCommands
from ite_ros.nodes.controller.joint_feedback import JointFeedback
from ite_ros.robots import Robot


class Pilot:
    """Sends nothing until it knows the robot's pose, from which it then moves slowly.

    Attributes:
        sequencer: None while it is not in command. The joints then hold their last targets.
    """

    def __init__(
        self, node: BaseNode[ControllerSettings], robot: Robot, on_command: Callable[[], None]
    ):
        """`on_command` is called each time that there is a new sequencer."""
        self.sequencer: Sequencer | None = None
        self._node = node
        self._robot = robot
        self._on_command = on_command
        self._feedback = JointFeedback(node, robot, node.settings)
        self._commands = JointCommands(node, robot.joint_names, node.settings)
        self._parked_by = ""

    @property
    def awaited(self) -> str:
        """In words, what it needs to take command."""
        if self._node.now() == 0:
            return "/clock"
        return self._commands.awaited or self._feedback.awaited

    @property
    def is_at_rest(self) -> bool:
        return not self.sequencer or self.sequencer.is_at_rest

    def let_go(self, fault: str) -> None:
        """Stop sending at once. After a `fault` the robot stays put until it is asked to move."""
        if self.sequencer:
            self.sequencer.stand(self._node.now(), fault or "the controller was deactivated")
        self.sequencer, self._parked_by = None, fault or self._parked_by
        self._feedback.listen_anew()

    def tick(self) -> None:
        """Call every control period."""
        clock = self._node.get_clock().now()
        now = clock.nanoseconds / 1e9
        self._feedback.tick()
        if not self.sequencer:
            self._take_command(now)
        elif self._feedback.is_lost:
            self.let_go("the joint states stopped")
        elif self._commands.awaited:
            self.let_go("lost the controller of ros2_control")
        else:
            self._commands.send(self.sequencer.step(now), clock.to_msg())

    def _take_command(self, now: float) -> None:
        if self._commands.awaited or (pose := self._feedback.take_pose()) is None:
            return
        settings = self._node.settings
        self.sequencer = Sequencer(
            self._robot, pose, now, settings.blend_time, settings.settle_time, settings.ramp_speed
        )
        self.sequencer.is_parked, self.sequencer.fault = bool(self._parked_by), self._parked_by
        self._parked_by = ""
        self._on_command()
