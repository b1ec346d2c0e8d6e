"""A walker that drives to goals in PyBullet, without ROS and without a reset."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ite_ros.control.player import SETTLE_SECONDS, BehaviourPlayer
from ite_ros.driving.floor import Floor, NoWayError, Route
from ite_ros.driving.moves import MEASURED_AFTER, REST
from ite_ros.driving.outlook import Pose
from ite_ros.driving.steering import GOAL_TOLERANCE, MOST_MOVES, Steering
from ite_ros.perception.odometry import Travel, is_fallen
from ite_ros.robots.robot import CONTROL_PERIOD
from ite_ros.simulation.bullet.walker_world import WalkerWorld
from ite_ros.simulation.noise import noise_factor

REACHED, FELL, NO_WAY, TOO_MANY_MOVES = "reached", "fell", "no_way", "too_many_moves"
# Deviations: of a located pose in metres, and of a heading or a measured turn in radians.
_PLACE_NOISE, _TURN_NOISE = 0.01, 0.03
_CELL, _MOST_CELLS_ACROSS, _BORDER = 0.05, 700, 2.5
_OBSTACLE_HEIGHT = 0.6


class Obstacle(NamedTuple):
    """An upright cylinder, in metres."""

    centre: complex
    radius: float


@dataclass
class Trip:
    """The way to one goal. `distance` is the true one that was left, in metres."""

    goal: complex
    result: str = TOO_MANY_MOVES
    message: str = ""
    moves: int = 0
    collisions: int = 0
    distance: float = math.nan
    path: list[complex] = field(default_factory=list)
    predicted: list[tuple[complex, complex]] = field(default_factory=list)


def floor_around(obstacles: Sequence[Obstacle], points: Sequence[complex]) -> Floor | None:
    """A grid with room around the obstacles, the points and the origin."""
    if not obstacles:
        return None
    corners = [o.centre + sign * o.radius * (1 + 1j) for o in obstacles for sign in (-1, 1)]
    known = np.array([0, *points, *corners], complex)
    low = complex(known.real.min(), known.imag.min()) - _BORDER * (1 + 1j)
    size = complex(known.real.max(), known.imag.max()) + _BORDER * (1 + 1j) - low
    cell = max(_CELL, max(size.real, size.imag) / _MOST_CELLS_ACROSS)
    rows, columns = np.indices((math.ceil(size.imag / cell), math.ceil(size.real / cell))) + 0.5
    centres, occupied = low + cell * (columns + 1j * rows), np.zeros(rows.shape, bool)
    for obstacle in obstacles:
        occupied |= abs(centres - obstacle.centre) <= max(obstacle.radius, cell / 2**0.5)
    return Floor(occupied, cell, low)


class DrivingMission:
    """Moves are measured by noisy odometry. The pose is located with noise, but does not drift."""

    def __init__(
        self,
        world: WalkerWorld,
        steering: Steering,
        obstacles: Sequence[Obstacle],
        seed: int,
        on_step: Callable[[], None] = lambda: None,
    ):
        self.has_fallen = False
        self._world, self._steering, self._on_step = world, steering, on_step
        self._rng = np.random.default_rng(seed)
        self._player = BehaviourPlayer(world.robot, world.robot.neutral, world.time)
        self._obstacles = {
            world.add_cylinder(*obstacle, _OBSTACLE_HEIGHT) for obstacle in obstacles
        }
        self._trip, self._has_collided = Trip(0j), False
        self._play(None, SETTLE_SECONDS)

    def true_pose(self) -> Pose:
        pose = self._world.pose()
        return Pose(complex(pose.x, pose.y), pose.heading)

    def located_pose(self) -> Pose:
        x, y, turn = self._rng.standard_normal(3)
        return self.true_pose().after(_PLACE_NOISE * complex(x, y), _TURN_NOISE * turn)

    def drive_to(self, goal: complex, floor: Floor | None, most_moves: int = MOST_MOVES) -> Trip:
        trip = self._trip = Trip(goal, path=[self.true_pose().point])
        # So that the noise of the located pose does not leave the robot just outside.
        aim = GOAL_TOLERANCE - 4 * _PLACE_NOISE
        try:
            route = Route(goal, aim, floor, self._steering.radius)
            while not self.has_fallen:
                pose = self.located_pose()
                if abs(pose.point - goal) <= aim:
                    trip.result = REACHED
                if trip.result == REACHED or trip.moves == most_moves:
                    break
                self.move(self._steering.towards(route, pose).row)
        except NoWayError as error:
            trip.result, trip.message = NO_WAY, str(error)
        if self.has_fallen:
            trip.result = FELL
        trip.distance = abs(self.true_pose().point - goal)
        return trip

    def move(self, row: int) -> None:
        """As on the nodes, the next is planned within the rest that ends this one."""
        world, steering, trip = self._world, self._steering, self._trip
        self._play(None, REST - MEASURED_AFTER)
        start, before, self._has_collided = world.pose(), self.true_pose(), False
        trip.predicted.append((before.point, steering.expected(row, before).point))
        tilt = max(self._play(row, world.robot.move_seconds), self._play(None, MEASURED_AFTER))
        travel = Travel.between(start, world.pose()).scaled(noise_factor(self._rng))
        turn = travel.turn + self._rng.normal(0, _TURN_NOISE)
        steering.tell(row, [travel.forward, travel.sideways, turn, tilt])
        trip.moves += 1
        trip.collisions += self._has_collided

    def stand_up(self) -> None:
        """A reset by hand, for a benchmark that goes on after a fall."""
        self._world.set_upright(self._world.pose().heading)
        self.has_fallen = False
        self._play(None, SETTLE_SECONDS)

    def _play(self, row: int | None, seconds: float) -> float:
        """Returns the greatest tilt. A fall stops the gait."""
        world, tilt = self._world, 0.0
        self._player.play(
            None if row is None else self._steering.moves.parameters[row], world.time, 0.0
        )
        for _ in range(math.ceil(seconds / CONTROL_PERIOD - 1e-6)):
            world.advance(self._player.step(world.time))
            pose = world.pose()
            tilt = max(tilt, pose.tilt)
            self._trip.path.append(complex(pose.x, pose.y))
            self._has_collided |= bool(self._obstacles) and world.touches(self._obstacles)
            self._on_step()
            if is_fallen(pose, False):
                self.has_fallen = True
                self._player.play(None, world.time)
        return tilt
