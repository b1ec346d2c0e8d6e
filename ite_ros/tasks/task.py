"""What every task says about itself."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ite_ros.arrays import Booleans, Floats
from ite_ros.control.legs import Legs
from ite_ros.control.righting import RightingMove
from ite_ros.maps import BehaviourMap
from ite_ros.maps.cells import Cells
from ite_ros.monitoring.monitor import Monitor
from ite_ros.robots import Robot
from ite_ros.robots.traits import Trait

ODOMETRY, CAMERA = "odometry", "camera"


class Scores(NamedTuple):
    """What MAP-Elites is told of N behaviours: (N,), (N, D), and whether each may be kept."""

    performances: Floats
    descriptors: Floats
    valid: Booleans


class TargetPlane(NamedTuple):
    """Where a task's targets lie. Metres, in the root link's frame.

    Attributes:
        height: the z of a target that has only x and y.
        tolerance: within which a target is reached.
        example: the target to use when none is given; may be empty.
    """

    height: float
    tolerance: float
    example: tuple[float, ...]


class Task(ABC):
    """A job for a robot. Code asks this, and does not test what kind of robot it has.

    Attributes:
        sensor: ODOMETRY or CAMERA, whichever measures it.
        targets: None for a task that takes no target.
        plays_reference: whether the intact robot does the job with its reference behaviour.
        must_keep_clear: whether a behaviour can make the robot hit itself.
        is_steered: whether its behaviours are gaits that should hold a course.
        duration: seconds that an episode or a trial lasts.
        gait_seconds: when, within an episode, the behaviour gives way to the neutral pose.
        move_seconds: how long the gait of one move lasts; 0 if the robot cannot drive.
        sample_period: seconds between the monitor's samples.
        unit: of the performance that adaptation sees.
        worthless: the performance of a trial that achieved nothing.
        outcome_units: the name and unit of each number in a trial's outcome.
        taped_distance: what a person measures after a trial, in words.
        map_unit: of the performance that MAP-Elites sees.
        map_label: the `task` in the metadata of its maps; empty for maps to adapt with.
        traits: what a simulator must record for the descriptor.
        nominal_speed: m/s of a brisk walk, if performance is plain forward speed; else 0.
        speed_limit: m/s beyond which a trial is not believed.
        enough_speed: m/s beyond which a steered trial scores no more.
    """

    sensor: str
    targets: TargetPlane | None = None
    plays_reference = must_keep_clear = is_steered = False
    duration: float
    gait_seconds = speed_limit = enough_speed = math.inf
    move_seconds = nominal_speed = 0.0
    sample_period: float
    unit: str
    worthless: float
    outcome_units: Mapping[str, str]
    taped_distance: str
    map_unit: str
    map_label = ""
    grid: Cells
    descriptor_names: list[str]
    traits: Sequence[Trait] = ()

    def __init__(self, robot: Robot):
        self.robot = robot

    @abstractmethod
    def scores(self, outcomes: Any) -> Scores:
        """Judge what a simulator returned."""

    def evaluate(self, simulate: Callable[[str], Any]) -> Scores:
        """Score candidates for a map. `simulate` runs them without the leg that it is given."""
        return self.scores(simulate(""))

    @property
    def parameter_count(self) -> int:
        """How many numbers a behaviour of its maps has."""
        return self.robot.parameter_count

    def legs(self, righting: Sequence[RightingMove] = ()) -> Legs | None:
        """What the controller needs to steer the robot, sit it down and get it up."""
        return None

    def discounted(self, performance: float, tilt: float, heading_error: float) -> float:
        """A steered trial's score: less for radians of tilt, and of error in its heading."""
        return performance

    @abstractmethod
    def prior(self, behaviour_map: BehaviourMap, target: Sequence[float] | None) -> BehaviourMap:
        """The map with the performances that adaptation should expect."""

    @abstractmethod
    def monitor(self, threshold: float, window: int, baseline: float = 0.0) -> Monitor:
        """What tells that the robot needs to adapt. The arguments are the monitor's parameters."""

    @abstractmethod
    def score_of_distance(self, metres: float) -> float:
        """A trial's performance from what a tape measure gives, or an error if it cannot be."""

    @abstractmethod
    def describe(self, performance: float) -> tuple[str, str]:
        """What a person would call a performance, and its figure with the unit."""

    @abstractmethod
    def announce(self, target: Sequence[float]) -> str:
        """A line that tells a person what the robot sets out to do."""
