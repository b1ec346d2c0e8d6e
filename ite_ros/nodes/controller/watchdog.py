"""What the controller watches so as to know that it may go on: the clock, and its peers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from std_msgs.msg import String

from ite_ros.nodes.common.base import HEARTBEAT_SECONDS, BaseNode


class Watchdog:
    """Calls `on_fault` when the clock stands still, or a node that it has heard falls silent.

    It counts its own ticks, and not seconds, so that a stall of this process blames nobody else.
    """

    def __init__(self, node: BaseNode[Any], timeout: float, on_fault: Callable[[str], None]):
        self._node = node
        self._on_fault = on_fault
        self._patience = timeout / HEARTBEAT_SECONDS
        self._silences: dict[str, int] = {}
        self._time, self._ticks_paused = node.now(), 0
        node.create_subscription(String, "heartbeat", self._on_heartbeat, 20)
        node.create_wall_timer(HEARTBEAT_SECONDS, self._tick)

    @property
    def is_clock_paused(self) -> bool:
        return self._ticks_paused > self._patience

    def _on_heartbeat(self, name: String) -> None:
        self._silences[name.data] = 0

    def _tick(self) -> None:
        before, self._time = self._time, self._node.now()
        self._ticks_paused = self._ticks_paused + 1 if self._time == before else 0
        if self.is_clock_paused:
            self._on_fault("the clock is paused")
        for name in list(self._silences):
            self._silences[name] += 1
            if self._silences[name] > self._patience:
                # Once only, so that an operator can go on without it.
                del self._silences[name]
                self._on_fault(f"lost the node {name}")
