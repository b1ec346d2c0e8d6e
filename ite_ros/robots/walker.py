"""A legged robot, whose job is to get along."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ite_ros.adaptation import DropDetector
from ite_ros.arrays import Booleans, Floats
from ite_ros.control.gaits import PeriodicGait
from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import naming
from ite_ros.maps import BehaviourMap, CentroidGrid, Grid
from ite_ros.perception.odometry import Travel
from ite_ros.robots.mirror import MirroredVariation
from ite_ros.robots.own_code import OwnController, OwnFunction
from ite_ros.robots.robot import Robot, Scores
from ite_ros.robots.robot_file import (
    OwnControllerSection,
    OwnDescriptorSection,
    OwnPerformanceSection,
    PeriodicSection,
    TraitsSection,
    WalkerFile,
)
from ite_ros.robots.traits import DUTY_FACTOR, Trait, choose_traits
from ite_ros.robots.urdf import Joint, Urdf


class Episodes(NamedTuple):
    """The outcomes of N episodes, in the frame in which each started.

    Attributes:
        distance: (N,) metres forward.
        sideways: (N,) metres to the left.
        turn: (N,) radians to the left, from -pi to pi.
        duration: (N,) seconds.
        duty_factors: (N, legs) share of the time that each foot was down. NaN on a real robot.
        fell: (N,) whether the body touched the ground.
        traits: (N, D) those that the robot's descriptor asks for, beyond the duty factors.
        tilt: (N,) the most radians from upright.
    """

    distance: Floats
    sideways: Floats
    turn: Floats
    duration: Floats
    duty_factors: Floats
    fell: Booleans
    traits: Floats = np.zeros((1, 0))
    tilt: Floats = np.zeros(1)

    @classmethod
    def of(cls, travel: Travel, duty_factors: Floats, fell: bool) -> Episodes:
        """A batch of one."""
        distance, sideways, turn, duration = np.array(travel)[:, None]
        return cls(distance, sideways, turn, duration, duty_factors[None], np.array([fell]))


@dataclass(frozen=True)
class Leg:
    """The driven joints from the body down to a foot link."""

    name: str
    joints: tuple[Joint, ...]
    foot: str


class Walker(Robot):
    """Performance is forward speed, unless the robot file names a function of the user's.

    Attributes:
        traits: what the descriptor needs a simulator to measure; empty for duty factors.
    """

    file: WalkerFile
    worthless = 0.0
    taped_distance = "the metres that it got along its starting heading"

    def __init__(self, path: Path, file: WalkerFile, urdf: Urdf):
        super().__init__(path, file, urdf)
        with naming("feet"):
            self.legs = tuple(self._leg(*item) for item in file.feet.items())
            if not self.legs:
                raise InputError("name at least one foot")
        self.body_links = self.links_moved_by(None)
        self.period = file.controller.period
        # The monitor's samples are whole gait cycles, of about a second.
        self.sample_period = self.period * max(1, round(1 / self.period))
        self.move_seconds = file.driving.duration or self.period * max(1, round(2 / self.period))
        self.duration = file.performance.duration
        self.unit = self.map_unit = file.performance.unit
        self._own_descriptor = self._own_performance = None
        self.traits: list[Trait] = []

        if isinstance(file.controller, OwnControllerSection):
            with naming("controller"):
                self.reference = np.array(file.controller.reference)
                function = OwnFunction(file.controller.type, path.parent)
                self.controller = OwnController(function, self.reference, len(self.joints))
        else:
            self._use_periodic_gait(file.controller)
        with naming("descriptor"):
            if isinstance(file.descriptor, OwnDescriptorSection):
                self._own_descriptor = OwnFunction(file.descriptor.type, path.parent)
                self.grid = Grid(
                    file.descriptor.cells, file.descriptor.lower, file.descriptor.upper
                )
                self.descriptor_names = [f"dimension {d + 1}" for d in range(len(self.grid.lower))]
            else:
                self._use_traits(file.descriptor)
        if isinstance(file.performance, OwnPerformanceSection):
            with naming("performance"):
                self._own_performance = OwnFunction(file.performance.type, path.parent)

    def performance(self, episodes: Episodes) -> Floats:
        """(N,) in `unit`; 0 after a fall."""
        values: Floats = episodes.distance / episodes.duration
        if self._own_performance:
            values = self._own_performance.call(values.shape, episodes)
        return np.where(episodes.fell, 0.0, values)

    def replayed(self, episodes: Episodes) -> Floats:
        """What a map's replays hold of each episode."""
        return self.performance(episodes)

    def performance_of(self, travel: Travel) -> float:
        """The performance as far as odometry can tell it."""
        unknown = np.full(len(self.legs), np.nan)
        return float(self.performance(Episodes.of(travel, unknown, fell=False))[0])

    def trial_score(self, travel: Travel) -> float:
        """The paper's rule: a trial that seems to go backwards or impossibly far scores zero."""
        speed = max(abs(travel.forward), abs(travel.sideways)) / travel.seconds
        if speed > self.file.performance.max_plausible_speed:
            return 0.0
        return max(self.performance_of(travel), 0.0)

    def score_of_distance(self, metres: float) -> float:
        limit = self.file.performance.max_plausible_speed * self.duration
        if not abs(metres) <= limit:
            raise InputError(f"expected metres, and at most {limit:g} in a trial, not {metres:g}")
        return self.trial_score(Travel(metres, 0.0, 0.0, self.duration))

    def scores(self, outcomes: Episodes) -> Scores:
        descriptors = outcomes.traits if self.traits else outcomes.duty_factors
        count = len(outcomes.fell)
        if self._own_descriptor:
            descriptors = self._own_descriptor.call((count, len(self.grid.lower)), outcomes)
        return Scores(self.performance(outcomes), descriptors, np.ones(count, bool))

    def prior(self, behaviour_map: BehaviourMap, target: Sequence[float] | None) -> BehaviourMap:
        if target:
            raise InputError(f"{self.name} walks, and takes no target")
        return behaviour_map

    def detector(self, threshold: float, window: int) -> DropDetector:
        return DropDetector(threshold, window)

    def _leg(self, name: str, foot: str) -> Leg:
        joints = self.joints_above(foot)
        if not joints:
            raise InputError(f"{name}: none of the joints under 'joints' moves {foot}")
        return Leg(name, joints, foot)

    def _use_traits(self, section: TraitsSection) -> None:
        """Duty factors alone need no record of the episode, which takes time."""
        descriptors, self.descriptor_names = [section.type, *section.plus], list(self.file.feet)
        if descriptors != [DUTY_FACTOR]:
            self.traits = choose_traits(descriptors, self.descriptor_names, section.seed)
            self.descriptor_names = [trait.name for trait in self.traits]
        levels = section.levels or (20 if descriptors == ["deviation"] else 5)
        dimensions = len(self.descriptor_names)
        if section.centroids:
            self.grid = CentroidGrid(section.centroids, dimensions)
        else:
            self.grid = Grid.of_levels(levels, dimensions)

    def _use_periodic_gait(self, section: PeriodicSection) -> None:
        signals = list(section.signals)
        for name, entry in self.file.joints.items():
            with naming(f"joints: {name}"):
                if entry.signal and entry.signal not in signals:
                    raise unknown_name("signal", entry.signal, signals)
                if bool(entry.signal) != bool(entry.gain):
                    raise InputError("give both a signal and a gain, or neither to hold it still")
        if not self.gains.any():
            raise InputError("joints: at least one must follow a signal")
        followed = [signals.index(e.signal) if e.signal else 0 for e in self.file.joints.values()]
        self.controller = PeriodicGait(self.period, np.array(followed), self.gains, self.neutral)
        if section.mirror:
            with naming("controller: mirror"):
                self.variation = MirroredVariation(self.variation, signals, section.mirror)
        self.reference = np.ravel(
            [(s.amplitude, s.phase, s.duty) for s in section.signals.values()]
        )


def legs_of(robot: Robot) -> dict[str, list[str]]:
    """The joints of each leg; an arm has none."""
    legs = robot.legs if isinstance(robot, Walker) else ()
    return {leg.name: [joint.name for joint in leg.joints] for leg in legs}
