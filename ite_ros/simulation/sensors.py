"""What measures a simulated robot, in the place of the tracker nodes; and the truth beside it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ite_ros.adaptation.trial import Measurement
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.status import ControllerStatus
from ite_ros.estimation.poses import FallDetector, PoseHistory, Travel
from ite_ros.estimation.readings import InferredReading
from ite_ros.monitoring.walk_tracker import INFERRED_SPEED, Report, WalkTrackerSettings
from ite_ros.simulation.auto_right import AutoRight
from ite_ros.simulation.sensor_kits import MOCAP, SENSOR_KITS
from ite_ros.simulation.world import WalkerWorld, World
from ite_ros.tasks import Task, Walking
from ite_ros.tasks.tracking import make_tracker

# Seconds of true poses: more than the longest wait for the monitor.
_SPAN = 300.0


class Sensor(ABC):
    """The sensors of a simulated robot. Only `measure` and `step` may inform a decision.

    Attributes:
        falls: how often the robot has truly turned over.
        pick_ups: how often it has been put back on its feet.
        seconds_on_its_body: for which its body or head has truly touched the ground.
    """

    task: Task
    world: World
    target: Sequence[float] = ()
    arm_calibration: Sequence[float] = ()
    has_joint_states = has_position = True
    falls = pick_ups = 0
    seconds_on_its_body = 0.0

    def restart(self) -> None:
        """Reset the world, with the same damage."""
        self.world.reset()

    def lacks(self) -> list[str]:
        """In words, what the robot cannot sense."""
        return []

    def has_reached(self, time: float) -> bool:
        """Whether all has arrived that is needed to measure up to a time."""
        return True

    def tell_inferred(self, velocity: InferredReading) -> None:  # noqa: B027
        """Take in the running belief's velocity, which stands in for a position that it lacks."""

    @abstractmethod
    def step(self, status: ControllerStatus) -> list[Report]:
        """What a tracker node would publish. Call it after every control period."""

    @abstractmethod
    def measure(self, start: float, end: float) -> Measurement:
        """The score that the sensors give a trial which has just ended."""

    @abstractmethod
    def truth(self, start: float, end: float) -> Any:
        """What truly came of a stretch of seconds that has just ended."""

    @abstractmethod
    def performance(self, truth: Any) -> float:
        """The performance in such a truth."""


class Odometer(Sensor):
    """A walker's sensor kit and tracker. With `auto_right`, a fallen robot is set upright.

    Attributes:
        poses: the true ones.
        is_fallen: whether it truly is.
    """

    task: Walking
    world: WalkerWorld

    def __init__(
        self,
        task: Walking,
        world: WalkerWorld,
        seed: int,
        auto_right: bool = True,
        kit: str = MOCAP,
    ):
        self.task, self.world, self._auto_rights = task, world, auto_right
        self.kit = SENSOR_KITS[kit](world, seed)
        self.has_joint_states, self.has_position = self.kit.has_joint_states, self.kit.has_position
        self._begin()

    def _begin(self) -> None:
        settings, infers = WalkTrackerSettings(imu_mount=self.kit.imu_mount), not self.has_position
        source = INFERRED_SPEED if infers else "the odometry"
        self.tracker = make_tracker(
            self.task, settings, position_name=source, infers_position=infers
        )
        self.poses, self.is_fallen = PoseHistory(_SPAN), False
        self.poses.add(self.world.pose())
        self._auto_right, self._true_falls = AutoRight(self.world), FallDetector()

    def restart(self) -> None:
        super().restart()
        self.kit.restart()
        self._begin()

    def lacks(self) -> list[str]:
        return list(self.tracker.lacks(self.world.time).values())

    def has_reached(self, time: float) -> bool:
        is_overdue = self.world.time > time + WalkTrackerSettings.timeout
        return is_overdue or self.tracker.has_reached(time)

    def tell_inferred(self, velocity: InferredReading) -> None:
        if not self.has_position:
            self.tracker.tell(velocity, self.world.time)

    def step(self, status: ControllerStatus) -> list[Report]:
        if self._auto_rights and self._auto_right.step():
            self.pick_ups += 1
        self.poses.add(pose := self.world.pose())
        was_fallen, self.is_fallen = self.is_fallen, self._true_falls.tell(pose)
        self.falls += self.is_fallen and not was_fallen
        self.seconds_on_its_body += CONTROL_PERIOD * self.world.contacts()[1]
        tracker, now = self.tracker, pose.time
        tracker.tell_status(status)
        reports = [tracker.report(now) for each in self.kit.read() if tracker.tell(each, now)]
        return [tracker.report(now)] if tracker.is_silent(now) else reports

    def measure(self, start: float, end: float) -> Measurement:
        return Measurement(self.task.trial_score(self.tracker.travel(start, end)))

    def truth(self, start: float, end: float) -> Travel:
        return self.poses.travel(start, end)

    def performance(self, truth: Travel) -> float:
        return self.task.performance_of(truth)
