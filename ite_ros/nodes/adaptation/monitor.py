"""performance_monitor: starts an adaptation when performance drops and stays down."""

from __future__ import annotations

import math
import time
from typing import Any

from rclpy.task import Future
from std_msgs.msg import String

from ite_ros.action import Adapt
from ite_ros.arrays import finite_number
from ite_ros.control.status import ControllerStatus
from ite_ros.control.velocity import Velocity
from ite_ros.control.velocity_meter import VelocitySample
from ite_ros.errors import InputError
from ite_ros.monitoring.monitor import Alarm, Sample
from ite_ros.monitoring.stamps import StampCheck
from ite_ros.msg import ControllerState, Following, Inference, Performance
from ite_ros.nodes.adaptation.settings import MonitorSettings
from ite_ros.nodes.common.base import ERROR, OK, WARN, Health
from ite_ros.nodes.common.conversions import from_twist, terrain_from_message, to_seconds, to_stamp
from ite_ros.nodes.common.halt_client import HaltClient
from ite_ros.nodes.common.lifecycle import ManagedNode
from ite_ros.nodes.common.process import run_node
from ite_ros.tasks import load_task


class PerformanceMonitor(ManagedNode[MonitorSettings]):
    """The ROS shell of the Monitor. It halts the robot if the tracker or the adaptation fails."""

    is_paced = True

    def __init__(self, **options: Any):
        super().__init__("performance_monitor", MonitorSettings, **options)
        task, settings = load_task(self.settings.robot), self.settings
        self._monitor = task.monitor(settings.threshold, settings.window, settings.baseline)
        self._monitor.set_active(False)
        self._unit = task.unit
        self._last_sample: Sample | None = None
        self._last_sample_at, self._rejected_since = -math.inf, math.inf
        self._stamps = StampCheck("performance", settings.timeout)

        self._adapt = self.action_client(Adapt, "adapt")
        self._alarms = self.create_publisher(String, "alarm", 10)
        self._halt_client = HaltClient(self, self._on_status)
        if self._monitor.following:
            self.streams.subscribe(Following, "controller/following", self._on_following, 10)
            self.streams.subscribe(Inference, "adaptation/inference", self._on_inference, 10)
        self.streams.subscribe(Performance, "performance", self._on_sample, 50)
        self.create_wall_timer(0.25, self._stop_if_blind)
        self.take_streams_after_controller(0.02)

    def health(self) -> Health:
        monitor, baseline = self._monitor, self._monitor.detector.baseline
        values: dict[str, object] = {
            "baseline": "" if baseline is None else f"{baseline:.3f}",
            "drops": monitor.drops,
            "armed": False,
        }
        if monitor.status is None:
            return Health(WARN, "waiting for the controller", values)
        if self._last_sample is None:
            # An arm has none until it has a target.
            level = WARN if monitor.is_judging else OK
            return Health(level, "waiting for performance samples", values)
        if blindness := self._blindness():
            return Health(ERROR, blindness, values)
        if not monitor.is_judging:
            return Health(OK, "quiet while the robot stands or runs a trial", values)
        if monitor.has_dropped:
            return Health(WARN, "performance has dropped", values)
        if monitor.status.follows_velocity and monitor.following:
            values |= {"armed": True, "baseline": f"{monitor.following.top:.3f}"}
            return Health(OK, "armed, against the commanded velocity", values)
        if monitor.detector.is_blind:
            return Health(WARN, "the robot makes no headway, so no drop can be seen", values)
        if baseline is None:
            return Health(OK, "learning the baseline", values)
        return Health(OK, "armed", values | {"armed": True})

    def retune(self, settings: MonitorSettings) -> None:
        self._stamps.timeout = settings.timeout
        self._monitor.retune(settings.threshold, settings.window)

    def activated(self) -> None:
        self._monitor.set_active(True)

    def deactivated(self) -> None:
        self._monitor.set_active(False)

    def _blindness(self) -> str:
        """Why a drop would go unseen; else empty. A sample must be late in ROS and wall time."""
        if self._last_sample is None or self._stamps.problem:
            return self._stamps.problem
        start, end, _ = self._last_sample
        silence = min(self.now() - end, time.monotonic() - self._last_sample_at)
        is_late = silence > end - start + self.settings.timeout
        return "performance samples have stopped" if is_late else ""

    def _stop_if_blind(self) -> None:
        if self._monitor.is_judging and (blindness := self._blindness()):
            self._halt_client.halt(blindness)

    def _on_status(self, status: ControllerStatus) -> None:
        if status != self._monitor.status:
            self._rejected_since = math.inf
        self._raise(self._monitor.tell_status(status))

    def _on_sample(self, message: Performance) -> None:
        try:
            value = finite_number(message.value, "a performance sample")
        except InputError as error:
            self.get_logger().error(str(error), throttle_duration_sec=5.0)
            return
        sample = Sample(to_seconds(message.start), to_seconds(message.end), value)
        self._last_sample, self._last_sample_at = sample, time.monotonic()
        self._stamps.tell(sample.end, self.now(), self._last_sample_at)
        if self._stamps.problem:
            return
        was_learning = self._monitor.detector.baseline is None
        self._raise(self._monitor.tell_performance(sample))
        if was_learning and (baseline := self._monitor.detector.baseline) is not None:
            self.get_logger().info(f"armed, with a baseline of {baseline:.3f} {self._unit}")

    def _on_following(self, message: Following) -> None:
        if not self._stamps.problem:
            times = to_seconds(message.start), to_seconds(message.end)
            asked, achieved = (Velocity(*from_twist(v)) for v in (message.asked, message.achieved))
            self._raise(self._monitor.tell_following(VelocitySample(*times, asked, achieved)))

    def _on_inference(self, message: Inference) -> None:
        self._monitor.tell_terrain(terrain_from_message(message))
        if message.suspicion:
            self._raise(self._monitor.tell_suspicion(to_seconds(message.onset), message.suspicion))

    def _raise(self, alarm: Alarm | None) -> None:
        """Ask for an adaptation, if there is an alarm."""
        status = self._monitor.status
        if alarm and alarm.words:
            self.get_logger().info(alarm.words)
            if not alarm.is_mishap:
                self._alarms.publish(String(data=alarm.words))
        if not (alarm and status and self.settings.auto_adapt):
            return
        goal = Adapt.Goal(
            requested_at=to_stamp(alarm.time),
            old_performance=alarm.old_performance,
            relapse=alarm.is_mishap and status.mode != ControllerState.STANDBY,
            on_the_way=status.follows_velocity,
            if_needed=alarm.may_be_false and status.mode != ControllerState.STANDBY,
        )
        if self._adapt.server_is_ready():
            self._adapt.send_goal_async(goal).add_done_callback(self._on_goal_answered)
        else:
            self._halt_client.halt("performance has dropped, and the adaptation node is missing")

    def _on_goal_answered(self, answer: Future) -> None:
        """Halt if goals keep being refused: an inactive node would never stop the gait."""
        now = time.monotonic()
        is_refused = self._monitor.is_judging and not answer.result().accepted
        self._rejected_since = min(self._rejected_since, now) if is_refused else math.inf
        if now - self._rejected_since > self.settings.timeout:
            self._halt_client.halt("performance has dropped, and the adaptation node takes no goal")


def main() -> int:
    return run_node(PerformanceMonitor)
