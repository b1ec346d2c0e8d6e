"""sim_robot: a simulator in the place of a robot and its drivers."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from typing import Any

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.errors import InputError
from ite_ros.nodes.backends.settings import SimRobotSettings
from ite_ros.nodes.backends.sim_camera import SimCamera
from ite_ros.nodes.backends.sim_ground import SimGround
from ite_ros.nodes.backends.sim_odometry import SimOdometry
from ite_ros.nodes.common.base import LATCHED, OK, WARN, BaseNode, Health
from ite_ros.nodes.common.conversions import to_seconds, to_sequence, to_stamp
from ite_ros.nodes.common.markers import PartMarks, replacing
from ite_ros.nodes.common.process import run_node
from ite_ros.reporting.camera import Window
from ite_ros.simulation.damage.kinds import parse_damage
from ite_ros.simulation.setups import ground_for, world_kind
from ite_ros.simulation.world import TIME_STEP, WalkerWorld
from ite_ros.srv import ApplyDamage
from ite_ros.tasks import load_task
from ite_ros.tasks.task import CAMERA, ODOMETRY

# Wall seconds without joint targets after which the simulation stops waiting for them.
_CONTROLLER_PATIENCE = 1.0
_MOST_SECONDS_TO_CATCH_UP = 0.3
# Emulated servos get the joints' states this often, since real ones always know their own.
_ENCODER_SECONDS = 0.015
_DAMAGED = (1.0, 0.3, 0.3, 1.0)
_SENSORS: dict[str, Any] = {ODOMETRY: SimOdometry, CAMERA: SimCamera}


class SimRobot(BaseNode[SimRobotSettings]):
    """A simulated robot. With use_sim_time it owns /clock; without, it follows the wall clock.

    As the owner it runs in lockstep: each tick of the clock waits for the answers of the
    controller and a walker's tracker, so the robot walks the same at any speed and under any load.
    """

    def __init__(self, **options: Any):
        super().__init__("sim_robot", SimRobotSettings, **options)
        self._owns_clock = self.get_parameter("use_sim_time").value
        if not self._owns_clock and self.settings.real_time_factor != 1:
            raise InputError("a real_time_factor other than 1 needs use_sim_time")
        # Ahead of real time it must not outrun the nodes that watch it.
        self.keeps_time = self._owns_clock and self.settings.real_time_factor <= 1
        task = load_task(self.settings.robot)
        robot, settings = task.robot, self.settings
        ground = ground_for(task, settings.ground, settings.seed)
        world = self._world = world_kind(task, settings.simulator)(
            robot,
            gui=settings.gui,
            visuals=task.sensor == CAMERA,
            seed=settings.seed,
            ground=ground,
        )
        self._ground = SimGround(self, world) if isinstance(world, WalkerWorld) else None
        self._sensor: SimCamera | SimOdometry = _SENSORS[task.sensor](self, self._world)
        self._walker = self._sensor if isinstance(self._sensor, SimOdometry) else None
        self.resources.callback(self._world.close)
        self._window = Window(self._world) if self.settings.gui else None
        # A topic that is advertised and silent looks like a fault.
        self._joint_states: Any = None
        if not self._walker or self._walker.has_joint_states:
            self._advertise_joints()
        self._markers = self.create_publisher(MarkerArray, "sim_robot/markers", LATCHED)
        self._joint_index = {name: index for index, name in enumerate(robot.joint_names)}
        self._targets = robot.neutral.copy()
        self._targets_heard_at = -math.inf
        self._published_time = 0.0
        self._tick_is_due = False
        self._wall_start = self.now()

        self.create_subscription(JointState, "joint_targets", self._on_targets, 10)
        self.create_service(ApplyDamage, "sim_robot/apply_damage", self._on_damage)
        self.offer_trigger("sim_robot/repair", self._on_repair)
        period = self._period = CONTROL_PERIOD / self.settings.real_time_factor
        if self._owns_clock:
            self._clock_ticks = self.create_publisher(Clock, "/clock", 10)
            if self._walker:
                self._walker.follow_tracker(self._tick_if_due)
            # No faster than real time until the controller has been heard.
            self._ticks = self.create_wall_timer(max(period, CONTROL_PERIOD), self._tick)
        else:
            self.create_subscription(JointState, "sim_robot/servo_goals", self._on_goals, LATCHED)
            self._encoders = self.create_wall_timer(_ENCODER_SECONDS, self._feed_encoders)
            self._encoders.cancel()
            self.create_wall_timer(period, self._follow_wall_clock)

    def health(self) -> Health:
        values: dict[str, object] = {"damage": " ".join(map(str, self._world.damages))}
        if not self._is_commanded():
            return Health(WARN, "waiting for joint targets", values)
        return Health(OK, "simulating", values)

    def _advertise_joints(self) -> None:
        if not self._joint_states:
            self._joint_states = self.create_publisher(JointState, "joint_states", 10)

    def _is_commanded(self) -> bool:
        return time.monotonic() - self._targets_heard_at < _CONTROLLER_PATIENCE

    def _is_ahead(self) -> bool:
        """Whether the world has been stepped beyond the clock."""
        return self._world.time > self._published_time

    def _answer_tick(self) -> None:
        """Do a tick's heavy work, once the controller has had the processor for its targets."""
        self._publish(self._world.time)
        self._advance()

    def _advance(self, seconds: float = CONTROL_PERIOD) -> None:
        self._world.advance(self._targets, seconds)
        self._sensor.step()

    def _on_targets(self, targets: JointState) -> None:
        if len(targets.name) != len(targets.position) or not all(
            map(math.isfinite, targets.position)
        ):
            self.get_logger().error(
                "ignoring joint targets without one finite position for each name",
                throttle_duration_sec=5.0,
            )
            return
        if not self._owns_clock:
            self._catch_up()
        elif self._targets_heard_at == -math.inf:
            self._ticks.timer_period_ns = round(self._period * 1e9)
        for name, angle in zip(targets.name, targets.position, strict=True):
            if name in self._joint_index:
                self._targets[self._joint_index[name]] = angle
        self._targets_heard_at = time.monotonic()
        is_late = 0 < to_seconds(targets.header.stamp) < self._published_time - CONTROL_PERIOD / 2
        if self._owns_clock and not self._is_ahead() and not is_late:
            self._answer_tick()
            self._tick_if_due()

    def _on_goals(self, goals: JointState) -> None:
        """Take targets from servo_emulator, which leaves out the joints that have no torque."""
        self._on_targets(goals)
        if self._encoders.is_canceled():
            self._advertise_joints()
            self._encoders.reset()
        self._world.limp[:] = [name not in goals.name for name in self._joint_index]

    def _tick_if_due(self) -> None:
        if self._tick_is_due:
            self._tick()

    def _tick(self) -> None:
        if not self._is_ahead() and not self._is_commanded():
            self._answer_tick()
        self._tick_is_due = not self._is_ahead() or bool(
            self._walker and self._walker.waits_for_tracker()
        )
        if self._tick_is_due:
            return
        self._published_time = self._world.time
        self._clock_ticks.publish(Clock(clock=to_stamp(self._world.time)))

    def _catch_up(self) -> None:
        """Step the world up to the present, so that a target acts from when it arrives."""
        behind = self.now() - self._wall_start - self._world.time
        if behind >= TIME_STEP:
            self._advance(min(behind, _MOST_SECONDS_TO_CATCH_UP))
        if not -TIME_STEP <= behind <= _MOST_SECONDS_TO_CATCH_UP:
            self._wall_start = self.now() - self._world.time

    def _follow_wall_clock(self) -> None:
        self._catch_up()
        self._publish(self._wall_start + self._world.time)

    def _feed_encoders(self) -> None:
        self._catch_up()
        self._publish_joints(self._wall_start + self._world.time)

    def _publish_joints(self, seconds: float) -> None:
        angles, speeds = map(to_sequence, self._world.encoders())
        joints = JointState(name=self._world.robot.joint_names, position=angles, velocity=speeds)
        joints.header.stamp = to_stamp(seconds)
        self._joint_states.publish(joints)

    def _publish(self, seconds: float) -> None:
        if not self._walker or self._walker.has_joint_states:
            self._publish_joints(seconds)
        self._sensor.publish(to_stamp(seconds))
        if self._ground:
            self._ground.publish()
        if self._window:
            self._window.follow()

    def _on_damage(
        self, request: ApplyDamage.Request, response: ApplyDamage.Response
    ) -> ApplyDamage.Response:
        try:
            damage = parse_damage(request.damage, self._world.robot)
        except InputError as error:
            response.message = str(error)
            return response
        self._world.apply(damage)
        self._show_damage()
        response.success, response.message = True, f"applied {damage}"
        self.get_logger().info(response.message)
        return response

    def _show_damage(self) -> None:
        marks, markers, labels = PartMarks(self._world.robot), [], defaultdict(list)
        for damage in self._world.damages:
            labels[damage.part].append(str(damage))
        for part, words in labels.items():
            markers += marks.paint(part, "damage", _DAMAGED)
            markers.append(marks.label(part, " ".join(words), "damage", _DAMAGED, 1))
        self._markers.publish(replacing(markers))

    def _on_repair(self) -> str:
        self._world.repair()
        self._show_damage()
        self.get_logger().info("repaired")
        return "repaired"


def main() -> int:
    return run_node(SimRobot)
