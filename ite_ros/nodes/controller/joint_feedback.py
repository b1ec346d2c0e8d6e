"""The joints' measured angles, whether they still arrive, and whether they can be used."""

from __future__ import annotations

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from ite_ros.arrays import Floats
from ite_ros.control.joint_names import describe_affix
from ite_ros.control.joint_readings import JointReadings
from ite_ros.control.modes import STANDBY
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.supervisor import Supervisor
from ite_ros.nodes.common.base import BaseNode
from ite_ros.nodes.common.publishers import disagreement
from ite_ros.nodes.controller.settings import ControllerSettings
from ite_ros.robots import Robot

# A control period of states at 1 kHz, so that a fast publisher hides no slow one.
_STATES = QoSProfile(depth=40, reliability=ReliabilityPolicy.BEST_EFFORT)
# To ask ROS who publishes takes a tenth of a tick, and discovery is slower than this anyway.
_TICKS_BETWEEN_LOOKS = 5
_ADVICE = "check the driver's unit and zero, or set allow_missing_joints for a broken joint"


class JointFeedback:
    """The subscriber to joint_states.

    Attributes:
        fault: why the joint states rule out any target, if they do.
    """

    def __init__(
        self, node: BaseNode[ControllerSettings], supervisor: Supervisor, robot: Robot, rest: Floats
    ):
        """Until a target is sent, a joint that gives no state is taken to be at `rest` (J,)."""
        self.fault: Cause | None = None
        self._node, self._supervisor, self._robot = node, supervisor, robot
        self._sent = rest
        self._readings = JointReadings(robot, robot.joint_names, node.settings.allow_missing_joints)
        self._topic = node.resolve_topic_name("joint_states")
        self._targets_topic, self._followers = node.resolve_topic_name("joint_targets"), 0
        self._ticks = 0
        self._beyond: list[str] = []
        self._beyond_in_words = ""
        if not node.settings.open_loop:
            node.streams.subscribe(JointState, "joint_states", self._on_states, _STATES)

    def note_sent(self, targets: Floats) -> None:
        """Note the targets (J,), which with `open_loop` are all that is known of the pose."""
        if not (self._node.settings.open_loop or np.array_equal(targets, self._sent)):
            self._readings.note_motion()
        self._sent = targets

    def listen_anew(self) -> None:
        """Forget the pose, which may change while the controller is not in command."""
        self._readings.listen_anew()

    def tick(self) -> Floats | None:
        """Call every control period. Gives (J,) radians if states have come, with NaN for none."""
        if self._node.settings.open_loop:
            return None
        sequencer = self._supervisor.sequencer
        is_held = bool(sequencer and sequencer.is_held)
        if self._supervisor.mode == STANDBY:
            self._readings.note_motion()
        self._ticks += 1
        if not sequencer or self._ticks % _TICKS_BETWEEN_LOOKS == 0:
            self._look_at_graph()
        angles = self._readings.tick(is_held)
        if self.is_lost or self._silent:
            # A driver that starts again may first repeat a default pose.
            self._readings.await_discovery()
        self.fault = self._find_fault(bool(sequencer), is_held)
        return angles

    @property
    def is_lost(self) -> bool:
        return 0 < self._node.settings.joint_state_timeout < self._readings.silence

    @property
    def _silent(self) -> list[str]:
        """The joints of a driver or a bus that has stopped while another goes on."""
        timeout = self._node.settings.joint_state_timeout
        return self._readings.fallen_silent(timeout) if timeout and not self.is_lost else []

    @property
    def problem(self) -> str:
        """The fault, as a line for /diagnostics; empty if there is none."""
        return f"waiting for usable joint states: {self.fault.message}" if self.fault else ""

    @property
    def awaited(self) -> str:
        """In words, what `take_pose` lacks."""
        missing, others = self._readings.missing, self._readings.others
        is_partial = 0 < len(missing) < len(self._robot.joints)
        which = f" of {', '.join(missing)}" if is_partial else ""
        words = f"joint states{which} on {self._topic}"
        if len(missing) > 1 and (affix := describe_affix(missing, others)):
            return f"{words}; they come with {affix}, so use the same names in the robot's URDF"
        if missing and others and not is_partial:
            return (
                f"{words}; they come under other names, such as {min(others)}, and not {missing[0]}"
            )
        return words

    def take_pose(self) -> Floats | None:
        """(J,) radians, once they can be trusted. A dead joint is where it was last sent."""
        if self._node.settings.open_loop:
            return self._sent.copy()
        if self.is_lost or self._silent:
            self.listen_anew()
        return self._readings.pose(assumed=self._sent)

    def _look_at_graph(self) -> None:
        self._readings.set_publishers(self._node.count_publishers(self._topic))
        followers = self._node.count_subscribers(self._targets_topic)
        if followers and not self._followers:
            # A driver's subscription may be discovered before its joint states are.
            self._readings.await_discovery()
        self._followers = followers

    def _find_fault(self, is_in_command: bool, is_held: bool) -> Cause | None:
        readings = self._readings
        if conflict := readings.conflict:
            words = disagreement(self._node, self._topic, conflict)
            return Cause(Reason.PUBLISHERS_DISAGREE, words)
        if silent := self._silent:
            words = f"the joint states of {', '.join(silent)} stopped; is their bus or driver lost?"
            return Cause(Reason.JOINT_STATES_LOST, words)
        beyond = readings.beyond
        if beyond and beyond != self._beyond:
            # The message is made only once, or noise in the reading would fill the log.
            others = f" (also beyond: {', '.join(beyond[1:])})" if beyond[1:] else ""
            self._beyond_in_words = f"on {self._topic}, {readings.describe(beyond[0])}{others}"
        self._beyond = beyond
        if beyond and readings.is_out_of_range(is_in_command, is_held):
            return Cause(Reason.BEYOND_LIMITS, f"{self._beyond_in_words}; {_ADVICE}")
        if beyond and is_in_command:
            self._node.get_logger().warning(
                f"{self._beyond_in_words}; that counts as damage", throttle_duration_sec=30.0
            )
        return None

    def _on_states(self, states: JointState) -> None:
        self._readings.tell(states.name, states.position)
