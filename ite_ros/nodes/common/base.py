"""What all of our nodes share: parameters, diagnostics and waiting."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Generic, NamedTuple, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import SetParametersResult
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.task import Future
from rclpy.timer import Timer
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.nodes.common.pacing import Pacer
from ite_ros.nodes.common.parameters import changed, declare_settings
from ite_ros.nodes.common.streams import NeverExecuted, Streams

Settings = TypeVar("Settings")

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For a subscriber that must see every change of a state, and not only the last.
EVERY_CHANGE = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Sensor-data QoS, with a queue that outlasts a busy moment of the subscriber.
SENSOR_DATA = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_STARTING = b"starting"
# The status of a node that waits for a goal. Users and scripts wait for this line in the log.
READY = "ready"
HEARTBEAT_SECONDS = 0.5
START_UP_SECONDS = 30.0
# The nodes that send a heartbeat, and whose death halts the robot.
WATCHED_NODES = (
    "adaptation",
    "experimenter",
    "navigator",
    "performance_monitor",
    "odometry_tracker",
    "blob_tracker",
)
POLL_SECONDS = 0.1
_EXIT_SECONDS = 1.0


class Health(NamedTuple):
    """A node's line on /diagnostics. Figures go in `values`: a new message is also logged."""

    level: bytes
    message: str
    values: dict[str, object] | None = None


class BaseNode(Node, Generic[Settings]):
    """A node with typed settings, which reports its health once a second.

    Callbacks run one at a time. Anything that waits is a coroutine, so timers and cancels go on.

    Attributes:
        keeps_time: whether it must get the processor before the other nodes.
        is_paced: whether it calls `pace`.
        pacer: what calls its tick, on the wall clock.
    """

    keeps_time = is_paced = False

    def __init__(self, name: str, settings_class: type[Settings], **options: Any):
        super().__init__(name, **options)
        self.resources = ExitStack()
        with naming(name):
            self.settings: Settings = declare_settings(self, settings_class)
        self.add_on_set_parameters_callback(self._on_parameters)
        self._started_at = time.monotonic()
        # For callbacks that wait: the default group would block all others meanwhile.
        self.waiting_group = ReentrantCallbackGroup()
        self.streams = Streams(self)
        self.pacer: Pacer | None = None
        self._slow_timers: list[Timer] = []
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._last_health: dict[str, Health] = {}
        self._parts_under_way: set[str] = set()
        self._has_logged_ready = False
        self._lacked: set[str] = set()
        self._waits = 0
        self._exit_deadline = math.inf
        self._sleepers: dict[Future, Callable[[], object]] = {}
        self._poll_timer = self.create_wall_timer(POLL_SECONDS, self._poll)
        self.create_wall_timer(1.0, self.report_health)
        if name in WATCHED_NODES:
            heart = self.create_publisher(String, "heartbeat", 1)
            beat = String(data=name)
            self.create_wall_timer(HEARTBEAT_SECONDS, lambda: heart.publish(beat))

    @classmethod
    def create(cls, **options: Any) -> BaseNode[Any]:
        """Construct and start a node. A half-made node is destroyed, or it would crash at exit."""
        node = cls.__new__(cls)
        try:
            cls.__init__(node, **options)
        except InputError:
            node.destroy_node()
            raise
        node.start()
        return node

    def start(self) -> None:
        """Runs once the node is fully constructed."""

    def retune(self, settings: Settings) -> None:
        """Apply new settings before they become `self.settings`, or raise InputError to refuse."""

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            settings = changed(self.settings, parameters)
            self.retune(settings)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        return SetParametersResult(successful=True)

    def destroy_node(self) -> None:
        self.resources.close()
        super().destroy_node()

    def health(self) -> Health:
        """How the node is, and what it waits for."""
        raise NotImplementedError

    def reported_health(self) -> Health:
        return self.health()

    def health_of_parts(self) -> dict[str, Health]:
        """Further lines for /diagnostics, by name."""
        return {}

    def lacks(self) -> dict[str, str]:
        """What the robot cannot sense, by name: what that costs, and what would mend it."""
        return {}

    @property
    def is_exiting(self) -> bool:
        return self._exit_deadline < math.inf

    @property
    def is_exit_overdue(self) -> bool:
        return time.monotonic() > self._exit_deadline

    @property
    def is_done(self) -> bool:
        """Whether an exiting node has nothing left to finish."""
        return not self._waits

    def on_exit(self) -> None:
        """Runs at shutdown, while messages can still be sent. Every wait then ends soon."""
        self._exit_deadline = time.monotonic() + _EXIT_SECONDS

    def now(self) -> float:
        """ROS time in seconds."""
        return self.get_clock().now().nanoseconds / 1e9

    def create_wall_timer(self, period: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs even when /clock is missing or paused."""
        if not (self.is_paced and self.streams.is_batched):
            return self.create_timer(period, callback, clock=self._wall_clock)
        timer = self.create_timer(period, callback, NeverExecuted(), clock=self._wall_clock)
        self._slow_timers.append(timer)
        return timer

    def pace(self, tick: Callable[[], None], lead: float = 0.0) -> None:
        """Call `tick` every control period; `lead` seconds before the controller, if possible."""
        if self.streams.is_batched:
            self.pacer = Pacer(self, tick, self._slow_timers, lead)
        else:
            self.create_timer(CONTROL_PERIOD, tick)

    def take_streams_after_controller(self, seconds: float) -> None:
        """Pace a node that has no other work in a control period."""
        if self.streams.is_batched:
            self.pace(self.streams.take, -seconds)

    def offer_trigger(self, service: str, act: Callable[[], str]) -> None:
        """A Trigger service. `act` gives the message, or refuses with an InputError."""

        def serve(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.message, response.success = act(), True
            except InputError as error:
                response.message = str(error)
            return response

        self.create_service(Trigger, service, serve)

    def offer_action(
        self,
        kind: Any,
        name: str,
        execute: Callable[[ServerGoalHandle], Any],
        accepts: Callable[[Any], bool] = lambda _: True,
    ) -> ActionServer:
        """An action that may wait, and can always be cancelled."""
        return ActionServer(
            self,
            kind,
            self.resolve_topic_name(name),
            execute,
            goal_callback=lambda goal: (
                GoalResponse.ACCEPT if accepts(goal) else GoalResponse.REJECT
            ),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=self.waiting_group,
        )

    def action_client(self, kind: Any, name: str) -> ActionClient:
        # Up to Jazzy, ROS itself does not remap the name of an action.
        return ActionClient(self, kind, self.resolve_topic_name(name))

    async def wait_until(self, condition: Callable[[], object], timeout: float) -> bool:
        """Whether the condition came true within `timeout` seconds of wall time."""
        deadline = time.monotonic() + timeout

        def is_over() -> object:
            return condition() or time.monotonic() >= min(deadline, self._exit_deadline)

        self._waits += 1
        while not is_over():
            if self._poll_timer.is_canceled():
                self._poll_timer.reset()
            self._sleepers[sleeper := Future()] = is_over
            await sleeper
        self._waits -= 1
        return bool(condition())

    def report_health(self) -> None:
        """Publish on /diagnostics, and log any problem that is new or over."""
        lacks = {name: Health(WARN, words) for name, words in self.lacks().items()}
        mended = {name: Health(OK, "mended") for name in self._lacked - lacks.keys()}
        self._lacked |= lacks.keys()
        self._parts_under_way |= lacks.keys()
        healths = {"status": self.reported_health(), **self.health_of_parts(), **lacks, **mended}
        report = DiagnosticArray(status=[self._status(*item) for item in healths.items()])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(report)

    def _status(self, part: str, health: Health) -> DiagnosticStatus:
        level, message, values = health
        self._log(part, health)
        return DiagnosticStatus(
            level=level,
            name=f"{self.get_fully_qualified_name().lstrip('/')}: {part}",
            hardware_id=self.get_namespace(),
            message=message,
            values=[KeyValue(key=key, value=str(value)) for key, value in (values or {}).items()],
        )

    def _log(self, part: str, health: Health) -> None:
        """Log a problem, the end of a problem, and the first READY.

        The nodes start in any order, so a warning during start-up is logged only as information.
        """
        level, message, _ = health
        if level == OK or time.monotonic() - self._started_at > START_UP_SECONDS:
            self._parts_under_way.add(part)
        if level == WARN and part not in self._parts_under_way:
            level = _STARTING
        last = self._last_health.get(part, Health(OK, ""))
        self._last_health[part] = Health(level, message)
        is_first_ready = message == READY and not self._has_logged_ready
        self._has_logged_ready |= is_first_ready
        if (level, message) == last[:2] or (level == last.level == OK and not is_first_ready):
            return
        line = message if part == "status" else f"{part}: {message}"
        if level == ERROR:
            self.get_logger().error(line)
        elif level == WARN:
            self.get_logger().warning(line)
        else:
            self.get_logger().info(line)

    def wake(self, *_: object) -> None:
        """Have every wait look at its condition now, and not at the next poll."""
        for sleeper, is_over in list(self._sleepers.items()):
            if is_over() and self._sleepers.pop(sleeper, None):
                sleeper.set_result(None)
                if self.executor:
                    self.executor.wake()

    def _poll(self) -> None:
        if not self._sleepers:
            self._poll_timer.cancel()
        self.wake()


def end_goal(goal: ServerGoalHandle, has_succeeded: bool) -> None:
    """ROS lets a goal end as cancelled only if its client asked for that."""
    if has_succeeded:
        goal.succeed()
    elif goal.is_cancel_requested:
        goal.canceled()
    else:
        goal.abort()
