"""What a tracker offers the rest of the graph, whatever its sensor."""

from __future__ import annotations

import math
import time
from typing import Any

from ite_ros.msg import Performance
from ite_ros.nodes.common.base import ERROR, WARN, BaseNode, Health, Settings
from ite_ros.srv import MeasurePerformance

_START_UP_TIMEOUTS = 8


class Tracker(BaseNode[Settings]):
    """A node that publishes performance samples for the monitor, and scores trials on request."""

    def __init__(self, name: str, settings_class: type[Settings], **options: Any):
        super().__init__(name, settings_class, **options)
        self._heard_at = -math.inf
        self._problem = ""
        self._samples = self.create_publisher(Performance, "performance", 50)
        self.create_service(
            MeasurePerformance,
            "measure_performance",
            self._measure,
            callback_group=self.waiting_group,
        )

    async def _measure(
        self, request: MeasurePerformance.Request, response: MeasurePerformance.Response
    ) -> MeasurePerformance.Response:
        """Score the stretch of time in the request, or say why that cannot be done."""
        raise NotImplementedError

    def _silence(self, what: str, topic: str, timeout: float) -> Health | None:
        """The health while a sensor is silent: an error, unless the node has just begun."""
        now = time.monotonic()
        if now - self._heard_at <= timeout:
            return None
        if now - self._started_at < _START_UP_TIMEOUTS * timeout:
            return Health(WARN, f"waiting for {what} on {topic}")
        return Health(ERROR, f"no {what} on {topic}")
