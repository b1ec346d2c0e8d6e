"""Walking: a legged robot gets along as fast as it can."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ite_ros.adaptation import DropDetector
from ite_ros.arrays import Booleans, Floats
from ite_ros.control.gaits import whole_cycles
from ite_ros.control.legs import Legs
from ite_ros.control.righting import RightingMove
from ite_ros.control.stepping import SteppingGait
from ite_ros.control.strides import Manoeuvre, Stride, Strides
from ite_ros.errors import InputError
from ite_ros.estimation.poses import BRISK_SPEED, MAX_TILT, Travel
from ite_ros.maps import BehaviourMap
from ite_ros.monitoring.following_detector import FollowingDetector
from ite_ros.monitoring.monitor import Monitor
from ite_ros.robots.geometry import has_few_legs, sitting_pose, standing_height, top_foot_speed
from ite_ros.robots.robot_file import ForwardSpeedSection
from ite_ros.robots.walker import Episodes, Walker
from ite_ros.tasks.task import ODOMETRY, Scores, Task

# Radians at which a score begins to fall, and at which it is 0.
_TILTS, _HEADING_ERRORS = (0.25, MAX_TILT), (0.25, 0.75)
_TURN, _ENOUGH_TURN = 0.35, 0.4
# The share of the way from standing to sitting. Any higher, and it rests tipped onto a lame corner.
_CROUCH = 0.9


class Replayed(NamedTuple):
    """What N behaviours did under one damage: (N,) scores or (N, 4) outcomes, and which fell."""

    values: Floats
    fell: Booleans


def _steadiness(tilt: Floats) -> Floats:
    return np.interp(tilt, _TILTS, (1, 0))


class Walking(Task):
    """The task of a walker. Its performance is forward speed, or a function of the user's.

    Attributes:
        replay_disturbance: how much the replays under damage vary beyond that damage.
    """

    robot: Walker
    needs = "feet"
    sensor = ODOMETRY
    plays_reference = True
    worthless = 0.0
    taped_distance = "the metres that it got along its starting heading"
    replay_disturbance = 1.0

    def __init__(self, robot: Walker):
        super().__init__(robot)
        measure, period = robot.file.performance, robot.period
        self.duration = measure.duration
        # Samples and moves are whole gait cycles, of about one second and two.
        self.sample_period = whole_cycles(period)
        self.move_seconds = robot.file.driving.duration or whole_cycles(period, 2)
        self.unit = self.map_unit = measure.unit
        self.outcome_units = {"forward": "m", "sideways": "m", "turn": "rad"}
        self.grid, self.descriptor_names, self.traits, _ = robot.descriptor
        self.speed_limit = measure.max_plausible_speed or max(top_foot_speed(robot), BRISK_SPEED)
        if isinstance(measure, ForwardSpeedSection):
            self.enough_speed = measure.enough or math.inf
            self.nominal_speed = measure.max_plausible_speed or BRISK_SPEED
            self.is_steered = True

    @property
    def takes_steps(self) -> bool:
        """Whether its gaits are steered, and those of a stepping controller."""
        return self.is_steered and isinstance(self.robot.controller, SteppingGait)

    @property
    def can_change_in_stride(self) -> bool:
        """Whether a robot that has just been damaged may blend into another gait.

        One with few legs mostly tips if it does, and shows its damage better at rest.
        """
        return self.is_steered and not has_few_legs(self.robot)

    @cached_property
    def strides(self) -> Strides:
        height = standing_height(self.robot) if self.steps_on_few_legs else 0.0
        return Strides(*self.robot.foot_jacobians(), self.robot.period, height)

    @property
    def steps_on_few_legs(self) -> bool:
        return self.takes_steps and has_few_legs(self.robot)

    @cached_property
    def crouch(self) -> Floats | None:
        """The pose (J,) in which a robot on few legs waits after a damage; None for others."""
        neutral = self.robot.neutral
        return (
            neutral + _CROUCH * (sitting_pose(self.robot) - neutral)
            if self.steps_on_few_legs
            else None
        )

    def performance(self, episodes: Episodes) -> Floats:
        """The performance (N,) of episodes, in `unit`; 0 where the body touched the ground."""
        values: Floats = episodes.distance / episodes.duration
        if self.robot.own_performance:
            values = self.robot.own_performance.call(values.shape, episodes)
        return np.where(episodes.fell, 0.0, values)

    def legs(self, righting: Sequence[RightingMove] = ()) -> Legs:
        strides = self.strides if self.is_steered else None
        return Legs(strides, sitting_pose(self.robot), righting, self.crouch)

    def replay(self, simulate: Callable[[Manoeuvre], Episodes], runs: int = 1) -> Replayed:
        """What a map's replays hold: the score that a steered trial of each gait should get.

        `simulate` runs the gaits through a manoeuvre. Their speed is the mean of `runs` episodes.
        """
        straight = [simulate(()) for _ in range(runs)]
        turning = [simulate(self._turning(side)) for side in (1, -1) if self.is_steered]
        everything = [*straight, *turning]
        values = np.mean([self._without_curve(episodes) for episodes in straight], axis=0)
        values = np.minimum(values, self.enough_speed)
        values *= _steadiness(np.max([episodes.tilt for episodes in everything], axis=0))
        if turning:
            # It must turn each way, by a good part of what its own speed would allow.
            ideal = self._turn * self.duration * np.maximum(values, 1e-6) / self.strides.radius
            turned = np.minimum(turning[0].turn, -turning[1].turn)
            values *= np.clip(turned / (_ENOUGH_TURN * ideal), 0, 1)
        fell = np.any([episodes.fell for episodes in everything], axis=0)
        return Replayed(np.where(fell, 0.0, values), fell)

    def discounted(self, performance: float, tilt: float, heading_error: float) -> float:
        enough = min(performance, self.enough_speed)
        return float(enough * self.share_kept(np.array(tilt), np.array(heading_error)))

    @staticmethod
    def share_kept(tilts: Floats, heading_errors: Floats) -> Floats:
        """What is left of steered trials' scores, for their radians of tilt and of error."""
        return _steadiness(tilts) * np.interp(heading_errors, _HEADING_ERRORS, (1, 0))

    @property
    def _turn(self) -> float:
        """A stride's turn. An episode's turn is known only up to pi, so a quick robot gets less."""
        return min(_TURN, math.pi * self.strides.radius / (self.nominal_speed * self.duration))

    def _turning(self, side: int) -> Manoeuvre:
        """Turning to one side, while the gait slows down, turns on the spot and reverses."""
        return [Stride(forward, 0.0, side * self._turn) for forward in (0.85, 0.5, 0.2, 0.0, -0.4)]

    def _without_curve(self, episodes: Episodes) -> Floats:
        """The performance if steering straightened each episode: along its mean heading."""
        if self.is_steered:
            half = episodes.turn / 2
            along = episodes.distance * np.cos(half) + episodes.sideways * np.sin(half)
            episodes = episodes._replace(distance=along)
        return self.performance(episodes)

    def intact_replays(self, count: int) -> int:
        """How many of `count` replays are of the robot without damage."""
        return 0

    def performance_of(self, travel: Travel) -> float:
        """The performance as far as odometry can tell it."""
        unknown = np.full(len(self.robot.legs), np.nan)
        return float(self.performance(Episodes.of(travel, unknown, fell=False))[0])

    def trial_score(self, travel: Travel) -> float:
        """A trial's score. As in the paper, it is 0 if the robot seems to go back or too fast."""
        if max(abs(travel.forward), abs(travel.sideways)) / travel.seconds > self.speed_limit:
            return 0.0
        return max(self.performance_of(travel), 0.0)

    def score_of_distance(self, metres: float) -> float:
        limit = self.speed_limit * self.duration
        if not abs(metres) <= limit:
            raise InputError(f"expected metres, and at most {limit:.3g} in a trial, not {metres:g}")
        return self.trial_score(Travel(metres, 0.0, 0.0, self.duration))

    def scores(self, outcomes: Episodes) -> Scores:
        descriptors = outcomes.traits if self.traits else outcomes.duty_factors
        count = len(outcomes.fell)
        if function := self.robot.descriptor.function:
            descriptors = function.call((count, len(self.descriptor_names)), outcomes)
        # A stepping gait that rocks the intact robot is of no use to a damaged one.
        is_valid = outcomes.tilt < _TILTS[0] if self.takes_steps else np.ones(count, bool)
        return Scores(self.performance(outcomes), descriptors, is_valid)

    def prior(self, behaviour_map: BehaviourMap, target: Sequence[float] | None) -> BehaviourMap:
        if target:
            raise InputError(f"{self.robot.name} walks, and takes no target")
        return behaviour_map

    def monitor(self, threshold: float, window: int, baseline: float = 0.0) -> Monitor:
        following = self.following_detector(threshold, window) if self.is_steered else None
        return Monitor(DropDetector(threshold, window), following, self.unit, baseline)

    def following_detector(self, threshold: float, window: int) -> FollowingDetector:
        """What tells of a drop while a velocity is commanded."""
        radius = self.strides.radius
        return FollowingDetector(threshold, window, radius, 0.25 * radius / self.strides.period)

    def describe(self, performance: float) -> tuple[str, str]:
        return "speed" if self.unit == "m/s" else "performance", f"{performance:.3f} {self.unit}"

    def announce(self, target: Sequence[float]) -> str:
        return f"the {self.robot.name} walks"
