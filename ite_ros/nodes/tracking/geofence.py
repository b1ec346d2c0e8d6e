"""The circle that a walker's trials must stay within."""

from __future__ import annotations

import math
from typing import Any

from ite_ros.msg import AdaptationState, ControllerState
from ite_ros.nodes.common.base import EVERY_CHANGE, BaseNode
from ite_ros.nodes.common.halt_client import HaltClient
from ite_ros.perception.odometry import PlanarPose


class Geofence:
    """Its centre is where an adaptation's first trial begins.

    After a breach it is where the next trial begins, because odometry may not have followed the
    operator who carried the robot back.
    """

    def __init__(self, node: BaseNode[Any], brake: HaltClient, radius: float):
        self._halt_client = brake
        self._radius = radius
        self._centre: PlanarPose | None = None
        self._is_breached = False
        node.create_subscription(AdaptationState, "adaptation/state", self._on_state, EVERY_CHANGE)

    def check(self, pose: PlanarPose) -> None:
        if self._halt_client.mode != ControllerState.TRIAL:
            if self._is_breached:
                self._centre, self._is_breached = None, False
            return
        centre = self._centre = self._centre or pose
        if math.hypot(pose.x - centre.x, pose.y - centre.y) > self._radius:
            self._is_breached = True
            reason = f"the robot left the radius of {self._radius:g} m, so carry it back"
            self._halt_client.pull(reason, needs_operator=True)

    def _on_state(self, adaptation: AdaptationState) -> None:
        if adaptation.state != AdaptationState.ADAPTING:
            self._centre = None
