"""How the adaptation and the navigator keep from commanding the robot at the same time."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from ite_ros.nodes.common.base import LATCHED, BaseNode


class Rival:
    """The other of the two, by its latched state. One that has died commands nothing."""

    def __init__(self, node: BaseNode[Any], kind: Any, topic: str, commanding: Collection[str]):
        self._node = node
        self._commanding = commanding
        self._state = ""
        self._subscription = node.create_subscription(kind, topic, self._on_state, LATCHED)

    @property
    def is_in_command(self) -> bool:
        topic = self._subscription.topic_name
        return self._state in self._commanding and self._node.count_publishers(topic) > 0

    def _on_state(self, message: Any) -> None:
        self._state = message.state
        self._node.wake()
