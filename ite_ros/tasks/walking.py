"""Walking: a legged robot gets along as fast as it can."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ite_ros.adaptation import DropDetector
from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.maps import BehaviourMap
from ite_ros.perception.odometry import BRISK_SPEED, Travel
from ite_ros.robots.geometry import top_foot_speed
from ite_ros.robots.walker import Episodes, Walker
from ite_ros.tasks.task import ODOMETRY, Scores, Task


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
        self.sample_period = period * max(1, round(1 / period))
        self.move_seconds = robot.file.driving.duration or period * max(1, round(2 / period))
        self.unit = self.map_unit = measure.unit
        self.outcome_units = {"forward": "m", "sideways": "m", "turn": "rad"}
        self.grid, self.descriptor_names, self.traits, _ = robot.descriptor
        self.speed_limit = measure.max_plausible_speed or max(top_foot_speed(robot), BRISK_SPEED)
        if not robot.own_performance:
            self.nominal_speed = measure.max_plausible_speed or BRISK_SPEED

    def performance(self, episodes: Episodes) -> Floats:
        """The performance (N,) of episodes, in `unit`; 0 where the body touched the ground."""
        values: Floats = episodes.distance / episodes.duration
        if self.robot.own_performance:
            values = self.robot.own_performance.call(values.shape, episodes)
        return np.where(episodes.fell, 0.0, values)

    def replayed(self, episodes: Episodes) -> Floats:
        """What a map's replays hold of each episode."""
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
        return Scores(self.performance(outcomes), descriptors, np.ones(count, bool))

    def prior(self, behaviour_map: BehaviourMap, target: Sequence[float] | None) -> BehaviourMap:
        if target:
            raise InputError(f"{self.robot.name} walks, and takes no target")
        return behaviour_map

    def detector(self, threshold: float, window: int) -> DropDetector:
        return DropDetector(threshold, window)

    def describe(self, performance: float) -> tuple[str, str]:
        return "speed" if self.unit == "m/s" else "performance", f"{performance:.3f} {self.unit}"

    def announce(self, target: Sequence[float]) -> str:
        return f"the {self.robot.name} walks"
