"""A walker that drives to goals in a simulator, without ROS and without a reset."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ite_ros.control.modes import FALLEN
from ite_ros.control.trial_run import REST, TrialRun
from ite_ros.driving.chooser import GOAL_TOLERANCE, MOST_MOVES, MoveChooser
from ite_ros.driving.floor import Floor, NoWayError
from ite_ros.driving.loop import FELL, NO_WAY, Move, Result, ToGoal, drive
from ite_ros.driving.moves import MEASURED_AFTER
from ite_ros.driving.outlook import Pose
from ite_ros.driving.planner import Plan
from ite_ros.simulation.graph import Observer
from ite_ros.simulation.runner import SimulatedRunner, complete
from ite_ros.simulation.sensors import Odometer
from ite_ros.simulation.world import WalkerWorld
from ite_ros.tasks import Moves

# Deviations: of a located pose in metres, and of its heading in radians.
_PLACE_NOISE, _TURN_NOISE = 0.01, 0.03
_CELL, _MOST_CELLS_ACROSS, _BORDER = 0.05, 700, 2.5
_OBSTACLE_HEIGHT = 0.6


class Obstacle(NamedTuple):
    """An upright cylinder, in metres."""

    centre: complex
    radius: float


@dataclass
class Trip:
    """The record of a drive to one goal. `distance` is the true distance left, in metres."""

    goal: complex
    result: str = FELL
    message: str = ""
    moves: int = 0
    collisions: int = 0
    distance: float = math.nan
    path: list[complex] = field(default_factory=list)
    predicted: list[tuple[complex, complex]] = field(default_factory=list)


def floor_around(obstacles: Sequence[Obstacle], points: Sequence[complex]) -> Floor | None:
    """A floor with room around the obstacles, the points and the origin; None with no obstacles."""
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


class SimulatedDrive(Observer):
    """The move runner of a simulated walker, which keeps a record of each trip.

    Moves are measured by the robot's sensors. The pose is located with noise, but does not drift.
    """

    def __init__(
        self,
        task: Moves,
        world: WalkerWorld,
        chooser: MoveChooser,
        obstacles: Sequence[Obstacle],
        seed: int,
        on_step: Callable[[], None] = lambda: None,
    ):
        self.odometer = Odometer(task, world, seed, auto_right=False)
        self._runner = SimulatedRunner(self.odometer, self)
        self._world, self._chooser, self._on_step = world, chooser, on_step
        self._obstacles, self._rng = obstacles, np.random.default_rng([seed, 4])
        for obstacle in obstacles:
            world.add_cylinder(*obstacle, _OBSTACLE_HEIGHT)
        self._floor: Floor | None = None
        self._trip, self._has_collided = Trip(0j), False

    def drive_to(self, goal: complex, floor: Floor | None, most_moves: int = MOST_MOVES) -> Trip:
        trip = self._trip = Trip(goal, path=[self.true_pose().point])
        # So that the noise of the located pose does not leave the robot just outside.
        planner = ToGoal(self._chooser, lambda: goal, GOAL_TOLERANCE - 4 * _PLACE_NOISE, most_moves)
        self._floor = floor
        try:
            if not self._is_fallen:
                trip.result = complete(drive(planner, self))
        except NoWayError as error:
            trip.result, trip.message = NO_WAY, str(error)
        trip.moves, trip.distance = planner.moves, abs(self.true_pose().point - goal)
        return trip

    @property
    def _is_fallen(self) -> bool:
        return self._runner.supervisor.mode == FALLEN

    def true_pose(self) -> Pose:
        pose = self._world.pose()
        return Pose(complex(pose.x, pose.y), pose.heading)

    def stand_up(self) -> None:
        """Put a fallen robot back on its feet, for a benchmark that goes on after a fall."""
        self._world.set_upright(self._world.pose().heading)
        self._runner.step_until(lambda: not self._is_fallen)

    async def locate(self) -> tuple[Pose, Floor | None]:
        x, y, turn = self._rng.standard_normal(3)
        return self.true_pose().after(_PLACE_NOISE * complex(x, y), _TURN_NOISE * turn), self._floor

    async def compute(self, work: Callable[[], Result]) -> Result:
        return work()

    async def move(self, plan: Plan, pose: Pose) -> Move:
        before, odometer, self._has_collided = self.true_pose(), self.odometer, False
        self._trip.predicted.append((before.point, self._chooser.expected(plan.row, before).point))
        if self._is_fallen:
            return Move((), fell=True)
        gait = self._chooser.moves.parameters[plan.row]
        trial = self._runner.play(TrialRun(gait, odometer.task.move_seconds, is_move=True))
        if trial.start is None or trial.end is None:
            return Move((), fell=True)
        end = trial.end + MEASURED_AFTER
        self._runner.step_until(lambda: odometer.has_reached(end))
        self._trip.collisions += self._has_collided
        return Move(odometer.tracker.outcome(trial.start, end), trial.fell or self._is_fallen)

    async def wait(self) -> None:
        end = self._world.time + REST
        self._runner.step_until(lambda: self._world.time >= end)

    def step(self) -> None:
        self._trip.path.append(self.true_pose().point)
        self._has_collided |= bool(self._obstacles) and self._world.touches_obstacle()
        self._on_step()
