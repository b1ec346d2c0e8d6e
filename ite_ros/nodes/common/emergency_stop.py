"""Hearing the emergency stop, from any publisher."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

from ite_ros.nodes.common.base import BaseNode

TOPIC = "emergency_stop"
RESET_TOPIC = "emergency_stop/was_reset"


class StopListener:
    """A subscriber to the stop, which calls `on_stop` for every true. A false releases nothing.

    No one quality of service both reaches a best-effort publisher and gets what a latched one sent
    earlier, so each such publisher gets a subscription to match.
    """

    def __init__(self, node: BaseNode[Any], on_stop: Callable[[], object]):
        self._node = node
        self._on_stop = on_stop
        self._matched: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        self._subscribe(ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)
        node.create_wall_timer(0.25, self._match_publishers)

    def _match_publishers(self) -> None:
        for info in self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(TOPIC)):
            self._subscribe(info.qos_profile.reliability, info.qos_profile.durability)

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        if (reliability, durability) not in self._matched:
            self._matched.add((reliability, durability))
            qos = QoSProfile(depth=50, reliability=reliability, durability=durability)
            self._node.create_subscription(Bool, TOPIC, self._on_message, qos)

    def _on_message(self, stop: Bool) -> None:
        if stop.data:
            self._on_stop()
