"""Receiving the behaviour map, which at megabytes is far larger than DDS sends in one piece."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.subscription import Subscription

from ite_ros.msg import BehaviourMap
from ite_ros.nodes.common.base import LATCHED, BaseNode

FIRST_PATIENCE = 10.0


class MapSubscription:
    """A subscription that is made again if a map fails to arrive, as one rarely does in Fast DDS.

    The patience doubles each time, so that a slow link still gets the map through.
    """

    def __init__(self, node: BaseNode[Any], on_map: Callable[[BehaviourMap], None]):
        self._node = node
        self._on_map = on_map
        self._patience = FIRST_PATIENCE
        self._waiting_since = time.monotonic()
        self._subscription = self._subscribe()
        self._watchdog = node.create_wall_timer(1.0, self._check)

    def _subscribe(self) -> Subscription:
        return self._node.create_subscription(BehaviourMap, "behaviour_map", self._receive, LATCHED)

    def _receive(self, message: BehaviourMap) -> None:
        self._watchdog.cancel()
        self._on_map(message)

    def _check(self) -> None:
        if not self._node.count_publishers(self._subscription.topic_name):
            self._waiting_since = time.monotonic()
        elif time.monotonic() - self._waiting_since > self._patience:
            self._node.get_logger().warning("the map has not arrived; asking for it again")
            self._node.destroy_subscription(self._subscription)
            self._subscription = self._subscribe()
            self._waiting_since, self._patience = time.monotonic(), 2 * self._patience
