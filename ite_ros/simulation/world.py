"""What every simulator offers: a robot that obeys joint targets, and can be damaged at any time."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.estimation.poses import PlanarPose
from ite_ros.robots.arm import BASE, Arm, Box
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.geometry import GRAVITY, soles, standing_height
from ite_ros.robots.legs import check_can_walk
from ite_ros.robots.robot import Leg, Robot
from ite_ros.robots.walker import Walker
from ite_ros.simulation.damage.conditions import Conditions
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.urdf import STRUCTURAL_KINDS
from ite_ros.simulation.ground import Ground
from ite_ros.simulation.placing import clear_of_edges, resting_height, resting_orientation

if TYPE_CHECKING:
    from ite_ros.simulation.bullet.world import BulletWorld

TIME_STEP = 0.005


class TrueState(NamedTuple):
    """The root link's position (m), quaternion (x, y, z, w) and velocities, in the world frame."""

    position: Floats
    quaternion: Floats
    linear_velocity: Floats
    angular_velocity: Floats


class SensorNoise(NamedTuple):
    """Standard deviations of a walker's sensors.

    Attributes:
        position: metres, of each pose of the odometry.
        orientation: radians about each axis, likewise.
        heading_drift: radians that the odometry's heading wanders in a second, as a random walk.
        imu_orientation: radians about each axis.
        gyroscope: rad/s.
    """

    position: float = 0.0
    orientation: float = 0.0
    heading_drift: float = 0.0
    imu_orientation: float = 0.0
    gyroscope: float = 0.0


class World(ABC):
    """A simulation of one robot. Close it after use.

    The robot starts in its neutral pose at the origin, facing +x.

    Attributes:
        ground: what a walker stands on. It stays the same for the life of the world.
        targets: (J,) the radians that the servos were last sent.
        limp: (J,) the joints whose servos have their torque switched off.
        conditions: they take effect at the next reset.
        links_collide: whether they do with each other; likewise.
        on_physics_step: called after each of the simulator's steps.
    """

    floor_friction = 1.0
    links_collide = True

    def __init__(
        self,
        robot: Robot,
        damages: Sequence[Damage] = (),
        *,
        gui: bool = False,
        visuals: bool = False,
        seed: int | None = None,
        ground: Ground | None = None,
    ):
        """With a `seed`, a simulator may give the robot flaws that its URDF does not have."""
        check_can_walk(robot)
        self.robot, self.ground = robot, ground or Ground()
        self.damages = list(damages)
        self.limp = np.zeros(len(robot.joints), bool)
        self.conditions = Conditions()
        self.on_physics_step: Callable[[], None] = lambda: None
        self.time, self.targets = 0.0, robot.neutral
        self._gui, self._visuals, self._seed = gui, visuals or gui, seed
        self._open()
        self.reset()

    @contextmanager
    def until_closed(self) -> Iterator[None]:
        """A context in which closing the window interrupts the work, as Ctrl-C would."""
        if not self._gui:
            yield
            return
        bullet = self.scene().bullet
        try:
            yield
        except bullet.error:
            if bullet.isConnected():
                raise
            raise KeyboardInterrupt("the window was closed") from None

    def apply(self, damage: Damage) -> None:
        """Damage the robot where it is, in mid-motion."""
        self.damages.append(damage)
        self._apply_conditions()

    def repair(self) -> None:
        """Undo every damage, where the robot is."""
        self.damages.clear()
        self._apply_conditions()

    def advance(self, targets: Floats, seconds: float = CONTROL_PERIOD) -> None:
        """Send the servos their targets, (J,) radians, and run for one control period."""
        self.targets = targets.copy()
        self._command(targets)
        steps = round(seconds / TIME_STEP)
        for _ in range(steps):
            self._step()
            self.on_physics_step()
        self.time = round(self.time + steps * TIME_STEP, 9)

    @abstractmethod
    def close(self) -> None:
        """Free the simulator."""

    @abstractmethod
    def reset(self) -> None:
        """Start again, with the same damage. Nothing that ran before has any effect."""

    @abstractmethod
    def joint_states(self) -> tuple[Floats, Floats]:
        """Angles (J,) in rad and speeds (J,) in rad/s. A lost joint keeps its last angle."""

    def encoders(self) -> tuple[Floats, Floats]:
        """Those joint states, as the robot reports them."""
        return self.joint_states()

    @abstractmethod
    def joint_powers(self) -> Floats:
        """The power (J,), in watts, that each servo gave in the last step."""

    @abstractmethod
    def link_frame(self, link: str) -> tuple[Floats, Floats]:
        """A link's position in metres and its quaternion."""

    @abstractmethod
    def links_touch(self) -> bool:
        """Whether the robot touches itself, if its links collide at all."""

    @abstractmethod
    def touches_obstacle(self) -> bool:
        """Whether a walker touches a cylinder, or an arm its table or a keep-out box."""

    @abstractmethod
    def scene(self) -> BulletWorld:
        """A PyBullet world that looks like this one now, for cameras and the window."""

    @abstractmethod
    def focus(self) -> tuple[float, float, float]:
        """The point at which a camera looks."""

    @abstractmethod
    def _open(self) -> None:
        """Start the simulator."""

    @abstractmethod
    def _command(self, targets: Floats) -> None:
        """Send the servos their targets."""

    @abstractmethod
    def _step(self) -> None:
        """Run for TIME_STEP."""

    @abstractmethod
    def _apply_conditions(self) -> None:
        """Set what needs no new body: the servos' faults, the slope and the friction."""

    def _latest(self, kind: str, default: float) -> float:
        """The amount of the last damage of a kind."""
        return next((d.amount for d in reversed(self.damages) if d.kind == kind), default)

    def _friction(self) -> float:
        return self._latest("friction", self.floor_friction * self.conditions.friction)

    def gravity(self) -> Sequence[float]:
        """Gravity in m/s^2. Tilting it makes the floor rise along +x without moving the robot."""
        slope = math.radians(self._latest("slope", 0.0))
        return -GRAVITY * math.sin(slope), 0.0, -GRAVITY * math.cos(slope)


class WalkerWorld(World):
    """A legged robot on a floor."""

    robot: Walker
    sensor_noise = SensorNoise()
    _wrench: Floats | None = None

    def apply(self, damage: Damage) -> None:
        """Damage the robot where it is. A new shape or mass takes over the old body's state."""
        super().apply(damage)
        if damage.kind in STRUCTURAL_KINDS:
            self._swap_body()

    def repair(self) -> None:
        """Undo every damage, and set the robot on its feet, or a leg might reach into the floor."""
        heading = self.pose().heading
        super().repair()
        self._swap_body()
        self.set_upright(heading)

    def set_upright(self, heading: float) -> None:
        """Put the robot back on its feet where it lies, as a person would."""
        pose = self.pose()
        self._stand(complex(pose.x, pose.y), heading)

    def apply_wrench(self, force: Sequence[float], torque: Sequence[float]) -> None:
        """Push the root link at its centre of mass, until the next call or reset.

        The force (3,) in newtons and the torque (3,) in N m are in the world frame.
        """
        self._wrench = np.array([force, torque], float).reshape(2, 3)

    def pose(self) -> PlanarPose:
        """The true pose on the floor."""
        state = self.body_state()
        return PlanarPose.of(self.time, state.position.tolist(), state.quaternion.tolist())

    def focus(self) -> tuple[float, float, float]:
        pose = self.pose()
        # The mean along the robot, so that a camera glides over bumps and steps.
        along = pose.x + np.linspace(-0.5, 0.5, 51) * self._reach
        level = float(self.ground.heights(along, np.array(pose.y)).mean())
        return pose.x, pose.y, level + self._standing_height / 2

    @cached_property
    def _standing_height(self) -> float:
        return standing_height(self.robot)

    @cached_property
    def _reach(self) -> float:
        """Metres from the root that hold the whole robot: twice the way to the furthest foot."""
        return 2 * float(np.linalg.norm(soles(self.robot), axis=1).max())

    @abstractmethod
    def lay(self, x: float, y: float, quaternion: Sequence[float]) -> None:
        """Put the robot at rest in its neutral pose, so that its lowest point is on the floor.

        The quaternion is relative to the ground: on a slope, the robot is tilted with it.
        """

    @abstractmethod
    def body_state(self) -> TrueState:
        """Where the root link is, and how it moves."""

    @abstractmethod
    def contacts(self) -> tuple[Booleans, bool]:
        """Whether each foot (legs,) touches the floor, and whether the body does."""

    @abstractmethod
    def foot_forces(self) -> Floats:
        """The forces (legs,), in newtons, with which the floor holds each foot up."""

    @abstractmethod
    def add_cylinder(self, centre: complex, radius: float, height: float) -> None:
        """Stand an obstacle on the ground at x + iy until the next reset."""

    @abstractmethod
    def remove_cylinders(self) -> None:
        """Take all of those obstacles away."""

    @abstractmethod
    def _swap_body(self) -> None:
        """Load the body that the damages leave, in the state of the present one."""

    @abstractmethod
    def _move_root(self, position: Sequence[float], quaternion: Sequence[float]) -> None:
        """Put the root link at rest in a pose."""

    @abstractmethod
    def _is_in_ground(self) -> bool:
        """Whether any link overlaps the ground, just after `_move_root`."""

    def _stand(self, place: complex, heading: float) -> None:
        """Put the robot on its feet at x + iy, or else just clear of a step's edge."""
        x = clear_of_edges(self.ground, place, heading, self._reach / 2, self._standing_height)
        self.lay(x, place.imag, [0, 0, math.sin(heading / 2), math.cos(heading / 2)])

    def _lower_onto_ground(self, x: float, y: float, quaternion: Sequence[float]) -> None:
        """Do the work of `lay` on ground that is not flat."""
        place = complex(x, y)
        tilted = resting_orientation(self.ground, place, soles(self.robot), quaternion)

        def touches(height: float) -> bool:
            self._move_root([x, y, height], tilted)
            return self._is_in_ground()

        self._move_root([x, y, resting_height(self.ground, place, self._reach, touches)], tilted)

    def _cylinder_span(self, centre: complex, radius: float, height: float) -> tuple[float, float]:
        """The z of a cylinder's middle and its length, in metres. It reaches down on every side."""
        rim = centre + radius * np.append(0, np.exp(1j * np.linspace(0, math.tau, 17)))
        levels = self.ground.heights(rim.real, rim.imag)
        bottom, top = float(levels.min()), float(levels[0]) + height
        return (bottom + top) / 2, top - bottom

    def _links_of_foot(self, leg: Leg) -> list[str]:
        """The links that count as a foot. One with no sphere stands on its last segment."""
        has_sphere = any(shape.kind == "sphere" for shape in self.robot.urdf.links[leg.foot].shapes)
        return [leg.foot] if has_sphere else self.robot.links_moved_by(leg.joints[-1])


class ArmWorld(World):
    """An arm that is bolted to a table. Its links collide, as they may once a joint is damaged.

    In 3-D, they also collide with the table and the keep-out boxes.
    """

    robot: Arm

    def tip(self) -> Floats:
        """The tip's true x and y in metres, and its z unless the arm is planar."""
        return self.link_frame(self.robot.file.tip)[0][: len(self.robot.work_area.shape)]

    def encoders(self) -> tuple[Floats, Floats]:
        """In 3-D, an offset is a horn that has slipped, which its servo's encoder cannot see."""
        angles, speeds = self.joint_states()
        for damage in () if self.robot.is_planar else self.damages:
            if damage.kind == "offset":
                angles = angles - damage.amount * np.isin(self.robot.joint_names, damage.part)
        return angles, speeds

    def focus(self) -> tuple[float, float, float]:
        x, y, *z = (self.robot.work_area.lower + self.robot.work_area.upper) / 2
        return x, y, z[0] if z else 0.0

    def gravity(self) -> Sequence[float]:
        return self.robot.file.gravity or super().gravity()

    @cached_property
    def _chain(self) -> ArmChain:
        return ArmChain(self.robot)

    def _table(self) -> Box | None:
        """A slab that is wider than the arm can reach."""
        if self.robot.table is None:
            return None
        x, y, _ = self._chain.zero_poses[self.robot.joints[0].child][:3, 3]
        half_sizes = self._chain.reach * np.array([1.5, 1.5, 0.1])
        return Box(np.array([x, y, self.robot.table - half_sizes[2]]), half_sizes)

    def _links_of(self, segments: Sequence[int]) -> list[str]:
        segment_of = self._chain.segment_of
        return [name for name in self.robot.urdf.links if segment_of.get(name, BASE) in segments]

    def _neighbours(self) -> set[tuple[str, str]]:
        """The pairs of links with at most one servo between them. Their hulls often overlap."""
        return {
            pair
            for segment in range(len(self.robot.joints))
            for pair in itertools.combinations(self._links_of((segment - 1, segment)), 2)
        }
