"""Listening to a running robot for `ite check`. It subscribes and asks, and publishes nothing."""

from __future__ import annotations

import os
import time
from functools import partial
from typing import Any

import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from ite_ros.checking.hearing import CLOCK, Hearing, Topic
from ite_ros.nodes.common.streams import Streams
from ite_ros.recording import messages

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None
try:
    from controller_manager_msgs.srv import ListControllers
except ImportError:
    ListControllers = None

_KINDS = {
    messages.IMU: Imu,
    messages.ODOMETRY: Odometry,
    messages.POSE: PoseStamped,
    messages.TRANSFORMS: TFMessage,
    messages.JOINT_STATE: JointState,
    messages.TRAJECTORY: JointTrajectory,
    messages.NUMBERS: Float64MultiArray,
    CLOCK: Clock,
}
# A robot in a namespace may share these with others.
_SHARED = "/clock", "/tf", "/tf_static"
# Best effort matches every publisher, and never makes one wait.
_ANY = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Seconds: between two batches, between two looks at the graph, and the longest wait for a first
# message, which does not count as listening.
_BATCH, _LOOK, _DISCOVERY = 0.02, 0.25, 10.0
# Seconds between a trajectory's stamp and its arrival beyond which the stamp is by another clock.
_OTHER_CLOCK = 5.0
_LIST_CONTROLLERS = "/list_controllers"


def listen(seconds: float, namespace: str = "") -> Hearing:
    """Listen for `seconds` to the topics in a namespace, such as "/robot1"."""
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    executor, listener = SingleThreadedExecutor(context=context), _Listener(context, namespace)
    executor.add_node(listener.node)
    try:
        began = start = time.monotonic()
        looked_at = -_LOOK
        while (now := time.monotonic()) < start + seconds:
            if now > looked_at + _LOOK:
                looked_at = now
                listener.look_at_graph()
            executor.spin_once(timeout_sec=_BATCH)
            listener.take()
            if not listener.has_heard and now < began + _DISCOVERY:
                start = now
        return listener.hearing
    finally:
        executor.shutdown(timeout_sec=0)
        listener.node.destroy_node()
        context.try_shutdown()


class _Listener:
    """A node that subscribes to every topic of a known type, as it is discovered."""

    def __init__(self, context: Context, namespace: str):
        self.node = Node(
            f"ite_check_{os.getpid()}",
            context=context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self.hearing, self.has_heard = Hearing(time.time(), time.time()), False
        self._inside, self._streams = f"{namespace}/", Streams(self.node)
        self._topics: dict[tuple[str, str], Topic] = {}
        self._transforms: dict[tuple[str, str], Topic] = {}
        self._subscribed: set[str] = set()
        self._clients: dict[str, Any] = {}
        self._answered: set[str] = set()

    def take(self) -> None:
        self._streams.take()
        self.hearing.end = time.time()

    def look_at_graph(self) -> None:
        for name, kinds in self.node.get_topic_names_and_types():
            if name.startswith(self._inside) or name in _SHARED:
                for kind in filter(_KINDS.get, kinds):
                    self._look_at_topic(name, kind)
        for service, _ in self.node.get_service_names_and_types():
            if service.startswith(self._inside) and service.endswith(_LIST_CONTROLLERS):
                manager = service.removesuffix(_LIST_CONTROLLERS)
                self.hearing.managers = sorted({*self.hearing.managers, manager})
                if ListControllers:
                    self._ask(ListControllers, service, ListControllers.Request(), self._on_list)

    def _look_at_topic(self, name: str, kind: str) -> None:
        if not (topic := self._topics.get((name, kind))):
            topic = self._topics[name, kind] = Topic(name, kind)
            self.hearing.topics.append(topic)
        publishers, subscribers = (
            [
                end
                for end in ends
                if end.topic_type == kind and end.node_name != self.node.get_name()
            ]
            for ends in (
                self.node.get_publishers_info_by_topic(name),
                self.node.get_subscriptions_info_by_topic(name),
            )
        )
        # A publisher that has gone is still the source of what was heard.
        if len(publishers) >= len(topic.publishers):
            topic.publishers = sorted(map(_node_of, publishers))
        topic.subscribers = sorted(map(_node_of, subscribers))
        topic.latched_only = [
            _node_of(end)
            for end in subscribers
            if end.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        ]
        # One node can take only one type on a topic.
        if publishers and name not in self._subscribed:
            self._subscribed.add(name)
            qos = _STATIC if name.endswith("/tf_static") else _ANY
            self._streams.subscribe(_KINDS[kind], name, partial(self._on_message, topic), qos)
        if kind in (messages.NUMBERS, messages.TRAJECTORY) and subscribers and topic.owner():
            # One at a time, since a node gives no value at all if it lacks one of those asked for.
            for parameter in ("joints", "interface_name"):
                request = GetParameters.Request(names=[parameter])
                on_answer = partial(self._on_parameter, parameter)
                self._ask(GetParameters, f"{topic.owner()}/get_parameters", request, on_answer)

    def _ask(self, kind: Any, service: str, request: Any, on_answer: Any) -> None:
        """Call a service that only reads, at each look until it has answered."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        question = f"{service} {request}"

        def on_done(answer: Future) -> None:
            self._answered.add(question)
            on_answer(service.rpartition("/")[0], answer.result())

        if question not in self._answered and self._clients[service].service_is_ready():
            self._clients[service].call_async(request).add_done_callback(on_done)

    def _on_parameter(self, parameter: str, controller: str, answer: Any) -> None:
        for value in answer.values:
            if parameter == "joints" and value.string_array_value:
                self.hearing.controller_joints[controller] = list(value.string_array_value)
            elif parameter == "interface_name" and value.string_value:
                self.hearing.controller_interfaces[controller] = value.string_value

    def _on_list(self, manager: str, answer: Any) -> None:
        folder = manager.rpartition("/")[0]
        for controller in answer.controller:
            self.hearing.controller_states[f"{folder}/{controller.name}"] = controller.state

    def _on_message(self, topic: Topic, message: Any) -> None:
        arrival, self.has_heard = self._streams.arrival_time(), True
        if topic.kind == CLOCK:
            topic.add(arrival, messages.to_seconds(message.clock))
        elif topic.kind == messages.IMU:
            topic.add(arrival, messages.imu_reading(message))
        elif topic.kind == messages.TRANSFORMS:
            for transform in message.transforms:
                self._on_transform(topic, transform, arrival)
        elif topic.kind in messages.COMMANDS:
            now = arrival
            if topic.kind == messages.TRAJECTORY:
                stamp = messages.to_seconds(message.header.stamp)
                now = stamp if abs(stamp - arrival) > _OTHER_CLOCK else arrival
            topic.add(arrival, messages.joint_positions(message, now))
        else:
            topic.frame = message.header.frame_id.lstrip("/")
            topic.add(arrival, messages.pose_reading(message))

    def _on_transform(self, tf: Topic, transform: Any, arrival: float) -> None:
        parent, child = transform.header.frame_id.lstrip("/"), transform.child_frame_id.lstrip("/")
        if tf.name.endswith("/tf_static"):
            self.hearing.fixed_frames[child] = parent, messages.mount_of(transform.transform)
            return
        if not (topic := self._transforms.get((parent, child))):
            # Which of TF's publishers sends a transform is not known.
            topic = self._transforms[parent, child] = Topic(tf.name, tf.kind, frame=parent)
            self.hearing.topics.append(topic)
        topic.add(arrival, messages.pose_reading(transform))


def _node_of(end: Any) -> str:
    return f"{end.node_namespace.rstrip('/')}/{end.node_name}"
