"""The controller's watchdog for the clock and for the other nodes."""

from __future__ import annotations

from collections.abc import Callable

from std_msgs.msg import String

from ite_ros.control.body_feed import BodyFeed
from ite_ros.control.reasons import Cause, Reason
from ite_ros.control.supervisor import Supervisor
from ite_ros.nodes.common.base import EVERY_CHANGE, HEARTBEAT_SECONDS, WATCHED_NODES, BaseNode
from ite_ros.nodes.controller.settings import ControllerSettings

# Without this node nothing would see a fall, so its loss bars all motion.
_FALL_DETECTOR = "odometry_tracker"
_CLOCK = "clock"


class Watchdog:
    """A timer that latches a paused clock and a silent node in the supervisor, and ages the lease.

    It counts its own ticks, and not seconds, so that a stall of this process does not look like the
    silence of another node.
    """

    def __init__(
        self,
        node: BaseNode[ControllerSettings],
        supervisor: Supervisor,
        body: BodyFeed,
        on_change: Callable[[], None],
    ):
        self._node, self._supervisor, self._on_change = node, supervisor, on_change
        self._body, self._timeout = body, node.settings.peer_timeout
        self._silences: dict[str, float] = {}
        self._time, self._seconds_paused = node.now(), 0.0
        if node.settings.require_tracker:
            body.tell_fault("the tracker has not reported yet")
        node.streams.subscribe(String, "heartbeat", self._on_heartbeat, 20)
        node.create_subscription(String, "tracker_fault", self._on_tracker_fault, EVERY_CHANGE)
        node.create_wall_timer(HEARTBEAT_SECONDS, self._tick)

    def _on_heartbeat(self, name: String) -> None:
        if name.data in WATCHED_NODES:
            self._silences[name.data] = 0
            self._supervisor.clear(name.data)

    def _on_tracker_fault(self, fault: String) -> None:
        self._body.tell_fault(fault.data)
        self._on_change()

    def _tick(self) -> None:
        before, self._time = self._time, self._node.now()
        self._seconds_paused += HEARTBEAT_SECONDS
        if self._time != before or not self._time:
            self._seconds_paused = 0
            self._supervisor.clear(_CLOCK)
        elif self._seconds_paused > self._timeout:
            paused = Cause(Reason.CLOCK, "the clock is paused")
            self._supervisor.latch(_CLOCK, paused, bars_motion=True)
        for name in list(self._silences):
            self._silences[name] += HEARTBEAT_SECONDS
            if self._silences[name] > self._timeout:
                del self._silences[name]
                lost = Cause(Reason.NODE_LOST, f"lost the node {name}")
                self._supervisor.latch(name, lost, bars_motion=name == _FALL_DETECTOR)
        self._supervisor.age_lease(HEARTBEAT_SECONDS, self._timeout)
        self._on_change()
