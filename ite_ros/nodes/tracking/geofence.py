"""The circle that a walker's trials and moves must stay within."""

from __future__ import annotations

import math
from typing import Any

from ite_ros.control.reasons import Reason
from ite_ros.estimation.poses import PlanarPose
from ite_ros.msg import ControllerState
from ite_ros.nodes.common.base import EVERY_CHANGE, BaseNode
from ite_ros.nodes.common.halt_client import HaltClient

# All the navigator's goals count as one drive, although it takes the lease anew for each.
_NAVIGATOR = "navigator"


class Geofence:
    """A circle around the place where an adaptation's first trial, or a drive, begins.

    After a breach its centre is where the next trial begins, because odometry may not have followed
    the operator who carried the robot back.
    """

    def __init__(self, node: BaseNode[Any], halt_client: HaltClient, radius: float):
        self._halt_client = halt_client
        self._radius = radius
        self._centre: PlanarPose | None = None
        self._is_breached = self._was_halted = False
        self._owner = self._helm = ""
        node.create_subscription(ControllerState, "controller/state", self._on_state, EVERY_CHANGE)

    def check(self, pose: PlanarPose) -> None:
        mode = self._halt_client.mode
        if mode != ControllerState.TRIAL and not (mode == ControllerState.RUNNING and self._helm):
            # A motion that ended by itself as it crossed the line has asked nobody for help.
            if self._is_breached and self._was_halted:
                self._centre, self._is_breached = None, False
            return
        if math.isnan(pose.x):
            if mode == ControllerState.TRIAL:
                self._halt_client.halt("there is no odometry, by which to keep within the radius")
            return
        centre = self._centre = self._centre or pose
        if math.hypot(pose.x - centre.x, pose.y - centre.y) > self._radius:
            self._is_breached = True
            reason = f"the robot left the radius of {self._radius:g} m, so carry it back"
            self._halt_client.halt(reason, needs_operator=True)

    def _on_state(self, state: ControllerState) -> None:
        self._helm, self._was_halted = state.helm, state.reason_code == Reason.NEEDS_OPERATOR.code
        owner = state.helm or state.owner or (_NAVIGATOR if self._owner == _NAVIGATOR else "")
        if owner != self._owner or (state.mode == state.RUNNING and not state.helm):
            self._centre, self._owner = None, owner
