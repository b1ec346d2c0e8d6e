"""Real nodes over real DDS for the tests and benchmarks, and a probe that acts as their user."""

import dataclasses
import subprocess
import sys
import time
import uuid
from collections import defaultdict
from pathlib import Path

from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PointStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ite_ros.action import Adapt
from ite_ros.adaptation import read_journal
from ite_ros.estimation.poses import PoseHistory
from ite_ros.msg import AdaptationState, ControllerState
from ite_ros.nodes.bringup.demo import NODE_CLASSES
from ite_ros.nodes.bringup.graph import GraphOptions, describe_graph
from ite_ros.nodes.common.base import EVERY_CHANGE, SENSOR_DATA, START_UP_SECONDS
from ite_ros.nodes.common.conversions import pose_from_message, status_from_message
from ite_ros.nodes.common.process import wind_down
from ite_ros.srv import ApplyDamage
from tools.as_on_a_robot import robot_environment

DAMAGE, FAULT = "sim_robot/apply_damage", "servo_emulator/apply_fault"


def executable(name):
    return [sys.executable, str(Path(get_package_prefix("ite_ros"), "lib", "ite_ros", name))]


def without_qos_warnings(node):
    """An executor's time goes on its entities, and these, which only log, are half of them."""
    for end in (*node.publishers, *node.subscriptions):
        while end.event_handlers:
            node.remove_waitable(handler := end.event_handlers.pop())
            handler.destroy()
    return node


class Graph:
    """A graph in a namespace of its own. rclpy must be running; close the graph after use."""

    def __init__(self, folder, **options):
        self.folder = Path(folder)
        self.namespace = f"/robot_{uuid.uuid4().hex[:8]}"
        specs = describe_graph(GraphOptions(namespace=self.namespace, **options))
        self.specs = {spec.name: spec for spec in specs}
        for name in {"adaptation", "navigator"} & self.specs.keys():
            self.specs[name].parameters["journal_directory"] = str(self.folder / "journals")
        for name in {"adaptation", "controller"} & self.specs.keys():
            self.specs[name].parameters["state_directory"] = str(self.folder / "state")
        self.processes, self.nodes, self._publishers = {}, {}, {}
        self.executor = SingleThreadedExecutor()
        self.probe = Node("probe", namespace=self.namespace, start_parameter_services=False)
        self.executor.add_node(self.probe)
        self.heard, self.health = defaultdict(list), {}
        self.truth = PoseHistory(span=120, max_gap=5)
        # Made now, so that no test spends simulated time on their discovery.
        triggers = ("controller/start", "controller/stand", "adaptation/resume")
        self._clients = {name: self.probe.create_client(Trigger, name) for name in triggers}
        self._clients[DAMAGE] = self.probe.create_client(ApplyDamage, DAMAGE)
        self.listen(AdaptationState, "adaptation/state", EVERY_CHANGE)
        self.listen(ControllerState, "controller/state", EVERY_CHANGE)
        self.probe.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        self.probe.create_timer(0.05, lambda: None)
        without_qos_warnings(self.probe)
        # For the nodes in this process. Few tests use them, and each node has six.
        self.has_parameter_services = False

    def close(self):
        for process in self.processes.values():
            process.terminate()
        for process in self.processes.values():
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
        if "sim_robot" in self.nodes:
            # Once the robot is at rest, simulating the rest of the wind-down would only cost time.
            for node in self.nodes.values():
                node.on_exit()
            self.wait(lambda: all(node.is_done for node in self.nodes.values()))
            self.executor.remove_node(self.nodes["sim_robot"])
        self.remove(*self.nodes)
        for client in self._clients.values():
            if isinstance(client, ActionClient):
                client.destroy()
        self.executor.shutdown(timeout_sec=0)
        self.probe.destroy_node()

    def spawn(self, name, **parameters):
        """Start a node's installed executable as a process of its own.

        Only the simulator's may import PyBullet, MuJoCo or matplotlib.
        """
        if name == "adaptation" and "adapt" not in self._clients:
            # A server drops its answer to a client that it has not discovered yet.
            self._clients["adapt"] = ActionClient(self.probe, Adapt, "adapt")
        environment = None if name == "sim_robot" else robot_environment()
        with (self.folder / f"{name}.log").open("a") as log:
            command = executable(name) + self._arguments(name, parameters)
            self.processes[name] = subprocess.Popen(
                command, stdout=log, stderr=log, env=environment
            )

    def kill(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def add(self, name, **parameters):
        """Run a node in this process, which starts sooner."""
        node = NODE_CLASSES[name].create(
            cli_args=self._arguments(name, parameters),
            start_parameter_services=self.has_parameter_services,
        )
        self.nodes[name] = without_qos_warnings(node)
        self.executor.add_node(self.nodes[name])

    def remove(self, *names):
        nodes = [self.nodes.pop(name) for name in names]
        wind_down(self.executor, nodes)
        for node in nodes:
            self.executor.remove_node(node)
            node.destroy_node()

    def end_start_up(self, name):
        """Skip the first seconds of a node in this process, in which a silence is no fault yet."""
        self.nodes[name]._started_at -= START_UP_SECONDS

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def listen(self, kind, topic, qos=SENSOR_DATA):
        """The list in which a topic's messages gather."""
        self.probe.create_subscription(kind, topic, self.heard[topic].append, qos)
        return self.heard[topic]

    def publish(self, topic, message, qos=10, subscribers=1):
        if topic not in self._publishers:
            self._publishers[topic] = self.probe.create_publisher(type(message), topic, qos)
        self.wait(lambda: self._publishers[topic].get_subscription_count() >= subscribers)
        self._publishers[topic].publish(message)

    def send_target(self, x, y, z=0.0, frame=""):
        point = Point(x=x, y=y, z=z)
        self.publish("target", PointStamped(header=Header(frame_id=frame), point=point))

    def follow_truth(self):
        self.probe.create_subscription(
            Odometry,
            "sim_robot/ground_truth",
            lambda odometry: self.truth.add(pose_from_message(odometry)),
            SENSOR_DATA,
        )
        self.wait(lambda: self.truth.latest)

    def wait(self, condition, timeout=120):
        """Spin until the condition gives something true, and return that."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            if time.monotonic() > deadline:
                raise TimeoutError({name: status.message for name, status in self.health.items()})
            self.executor.spin_once()
        return value

    def wait_for_health(self, node, words):
        self.wait(lambda: node in self.health and words in self.health[node].message)
        return self.health[node]

    def wait_for_mode(self, mode):
        self.wait(lambda: self.controller.mode == mode)

    def pass_time(self, seconds):
        """Let simulated time pass, and return when it began."""
        start = self.truth.latest.time
        self.wait(lambda: self.truth.latest.time >= start + seconds, timeout=120 + 2 * seconds)
        return start

    def check_it_stays(self, mode):
        """Fail unless a walker comes to rest in a mode, and stays so."""
        self.wait_for_mode(mode)
        self.pass_time(2)
        assert abs(self.true_speed(2)) < 0.02
        assert self.controller.mode == mode

    def journalled(self):
        """The trials of each journal."""
        return [read_journal(path) for path in sorted((self.folder / "journals").glob("*.jsonl"))]

    def true_speed(self, seconds):
        start = self.pass_time(seconds)
        return self.truth.forward_speed(start, start + seconds)

    @property
    def adaptation(self):
        return (self.heard["adaptation/state"] or [AdaptationState()])[-1]

    @property
    def controller(self):
        return (self.heard["controller/state"] or [ControllerState()])[-1]

    @property
    def status(self):
        return status_from_message(self.controller)

    def result_of(self, future, timeout=120):
        self.wait(future.done, timeout)
        return future.result()

    def call(self, kind, service, **fields):
        if service not in self._clients:
            self._clients[service] = self.probe.create_client(kind, service)
        self.wait(self._clients[service].service_is_ready)
        return self.result_of(self._clients[service].call_async(kind.Request(**fields)))

    def trigger(self, service):
        return self.call(Trigger, service)

    def damage(self, spec):
        return self.call(ApplyDamage, DAMAGE, damage=spec)

    def fault(self, spec):
        return self.call(ApplyDamage, FAULT, damage=spec)

    def action_client(self, kind, action):
        if action not in self._clients:
            self._clients[action] = ActionClient(self.probe, kind, action)
        self.wait(self._clients[action].server_is_ready)
        return self._clients[action]

    def send_goal(self, kind, action, on_feedback=None, **fields):
        client = self.action_client(kind, action)
        return self.result_of(client.send_goal_async(kind.Goal(**fields), on_feedback))

    def adapt(self, on_feedback=None, **fields):
        return self.send_goal(Adapt, "adapt", on_feedback, **fields)

    def outcome(self, goal, timeout=300):
        return self.result_of(goal.get_result_async(), timeout)

    def _arguments(self, name, parameters):
        spec = self.specs[name]
        return dataclasses.replace(spec, parameters=spec.parameters | parameters).ros_arguments()

    def _on_diagnostics(self, report):
        for status in report.status:
            namespace, _, name = status.name.partition("/")
            node, _, part = name.partition(": ")
            if f"/{namespace}" == self.namespace:
                self.health[node if part == "status" else part] = status
