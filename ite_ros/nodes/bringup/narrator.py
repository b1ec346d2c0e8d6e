"""The demo's narrator, which damages the simulated robot and says what the graph does about it."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from ite_ros.adaptation.stop_reasons import CARRYING_ON
from ite_ros.control.reasons import Reason
from ite_ros.estimation.poses import PoseHistory
from ite_ros.msg import AdaptationState, ControllerState
from ite_ros.nodes.common.base import EVERY_CHANGE, SENSOR_DATA
from ite_ros.nodes.common.conversions import pose_from_message, to_seconds, trial_from_message, xyz
from ite_ros.nodes.common.markers import point
from ite_ros.simulation.auto_right import PICKED_UP
from ite_ros.simulation.belief.making import why_no_belief
from ite_ros.simulation.missions import PATIENCE
from ite_ros.simulation.performances import Performances
from ite_ros.simulation.sustained import SUSTAINED_SECONDS
from ite_ros.simulation.way import WAY_SECONDS, Progress, mean_heading, progress_of, travel_along
from ite_ros.srv import ApplyDamage
from ite_ros.tasks import Reaching, Task, Walking
from ite_ros.tasks.task import CAMERA, ODOMETRY

_WALL_SECONDS_A_STAGE = 900
_MOST_ADAPTATIONS = 3
_SECONDS_TO_FIT = 30


class DemoError(Exception):
    """The robot did not recover."""


class Narrator(Node, ABC):
    """A node that watches the graph from outside, through the same topics that any user has."""

    def __init__(self, task: Task, target: Sequence[float], signals: list[int]):
        super().__init__("narrator")
        self._task = task
        self._target = target
        self._signals = signals
        self._time, self._falls = 0.0, 0
        self._adaptation = AdaptationState()
        self._controller = ControllerState()
        self._monitor_is_armed = self._is_damaged = False
        self._damage = self.create_client(ApplyDamage, "sim_robot/apply_damage")
        self.create_subscription(
            AdaptationState, "adaptation/state", self._on_adaptation, EVERY_CHANGE
        )
        self.create_subscription(
            ControllerState, "controller/state", self._on_controller, EVERY_CHANGE
        )
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 20)

    def tell_story(self, damage: str) -> Performances:
        """Let the robot do its job, damage it, and follow its recovery."""
        self._begin_job()
        before = self._steady_performance()
        self._spin_until(lambda: self._monitor_is_armed and self._damage.service_is_ready())
        self._let_it_prepare()

        self._spin_until(self._damage.call_async(ApplyDamage.Request(damage=damage)).done)
        damaged_at, self._is_damaged = self._time, True
        print(f"damage: {damage}", flush=True)
        self._spin_until(lambda: not self._is_running() or self._time > damaged_at + PATIENCE)
        fell = self._controller.mode == ControllerState.FALLEN
        tipped = self._controller.reason_code == Reason.TIPPING.code
        after = self._task.worthless if fell or tipped else self._performance_since(damaged_at)
        if self._is_running():
            print("the monitor saw no drop, so there were no trials")
            return Performances(
                before, after, after, sustained=after if self._task.is_steered else None
            )

        delay = self._time - damaged_at
        what = "a fall" if fell else "a near fall" if tipped else "a drop"
        print(f"the monitor noticed {what} after {delay:.1f} s", flush=True)
        for _ in range(_MOST_ADAPTATIONS):
            self._spin_until(lambda: self._adaptation.state == AdaptationState.ADAPTING)
            print(self._outcome(), flush=True)
            try:
                recovered, sustained = self._steady_performance(), self._sustained()
                performances = Performances(before, after, recovered, None, sustained, self._falls)
                return replace(performances, progress=self._progress(damaged_at))
            except DemoError as relapse:
                print(relapse, flush=True)
        raise DemoError(f"no lasting recovery in {_MOST_ADAPTATIONS} adaptations")

    @abstractmethod
    def _begin_job(self) -> None:
        """Get the intact robot going."""

    @abstractmethod
    def _steady_performance(self) -> float:
        """The true performance of the behaviour that is running, once it has settled."""

    @abstractmethod
    def _performance_since(self, start: float) -> float:
        """The true performance that the robot has come to since a time."""

    def _let_it_prepare(self) -> None:
        """Wait for whatever the graph learns from the intact robot."""

    def _sustained(self) -> float | None:
        """The speed that a recovered gait keeps up along its heading, if it holds one."""
        return None

    def _progress(self, damaged_at: float) -> Progress | None:
        """The way along the old course since the damage, if it holds one."""
        return None

    def _outcome(self) -> str:
        self._spin_until(lambda: self._adaptation.stop_reason)
        outcome = f"stopped ({self._adaptation.stop_reason}): {self._adaptation.message}"
        if self._adaptation.stop_reason not in CARRYING_ON:
            raise DemoError(outcome)
        belief = self._adaptation.belief
        return f"{outcome}\nbelief: {belief}" if belief else outcome

    def _run_until(self, end: float) -> None:
        self._spin_until(lambda: self._time >= end or not self._is_running())
        if not self._is_running():
            raise DemoError("the robot could not keep its behaviour up")

    def _spin_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + _WALL_SECONDS_A_STAGE
        while not condition():
            if self._signals:
                raise KeyboardInterrupt
            if time.monotonic() > deadline:
                raise DemoError(f"the graph is stuck: {self._adaptation.message}")
            self.executor.spin_once()

    def _is_running(self) -> bool:
        return self._controller.mode == ControllerState.RUNNING

    def _on_controller(self, state: ControllerState) -> None:
        if self._controller.mode == ControllerState.FALLEN != state.mode:
            self._falls += 1
            print(
                state.message if state.reason_code == Reason.GOT_UP.code else PICKED_UP, flush=True
            )
        self._controller = state

    def _on_adaptation(self, state: AdaptationState) -> None:
        for trial in state.trials[len(self._adaptation.trials) :] if self._is_damaged else ():
            words = trial_from_message(trial).describe(self._task.unit, self._task.enough_speed)
            print(words, flush=True)
        self._adaptation = state

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        for status in report.status:
            if status.name.startswith("performance_monitor"):
                self._monitor_is_armed = KeyValue(key="armed", value="True") in status.values


class WalkerNarrator(Narrator):
    _task: Walking

    def _begin_job(self) -> None:
        self._truth = PoseHistory(span=600, max_gap=5)
        self.create_subscription(Odometry, "sim_robot/ground_truth", self._on_truth, SENSOR_DATA)
        self._spin_until(lambda: self._time and self._adaptation.state == AdaptationState.IDLE)
        print(self._task.announce(self._target), flush=True)

    def _steady_performance(self) -> float:
        self._spin_until(self._is_running)
        # After a ramp, the gait begins later than was first said.
        self._spin_until(lambda: self._time >= to_seconds(self._controller.since))
        since, cycle = to_seconds(self._controller.since), self._task.sample_period
        start = since + cycle * (1 + max(self._time - since, 0) // cycle)
        self._run_until(start + self._task.duration)
        return self._task.performance_of(self._truth.travel(start, start + self._task.duration))

    def _let_it_prepare(self) -> None:
        if not why_no_belief(self._task):
            end = self._time + _SECONDS_TO_FIT
            self._spin_until(lambda: self._adaptation.model_fit or self._time > end)
            print(self._adaptation.model_fit or "the model was not fitted", flush=True)

    def _performance_since(self, start: float) -> float:
        self._spin_until(lambda: self._time > start)
        return self._task.performance_of(self._truth.travel(start, self._time))

    def _sustained(self) -> float | None:
        if not self._task.is_steered:
            return None
        start = to_seconds(self._controller.since)
        print(f"walking on for {SUSTAINED_SECONDS:g} s", flush=True)
        self._run_until(start + SUSTAINED_SECONDS)
        # It may have begun by turning back to its course.
        held = mean_heading(self._truth, start + SUSTAINED_SECONDS, self._task.sample_period)
        return (
            travel_along(held, self._truth, start, start + SUSTAINED_SECONDS).forward
            / SUSTAINED_SECONDS
        )

    def _progress(self, damaged_at: float) -> Progress | None:
        if not (self._task.is_steered and self._truth.at(damaged_at + WAY_SECONDS)):
            return None
        return progress_of(self._truth, damaged_at, self._task.sample_period)

    def _on_truth(self, odometry: Odometry) -> None:
        pose = pose_from_message(odometry)
        self._truth.add(pose)
        self._time = pose.time


class ArmNarrator(Narrator):
    _task: Reaching

    def _begin_job(self) -> None:
        self.create_subscription(PointStamped, "sim_robot/true_tip", self._on_truth, SENSOR_DATA)
        targets = self.create_publisher(PointStamped, "target", 1)
        self._spin_until(
            lambda: (
                len(self._adaptation.predicted)
                and self._controller.mode == ControllerState.STANDING
                and targets.get_subscription_count()
            )
        )
        print(self._task.announce(self._target), flush=True)
        targets.publish(PointStamped(point=point([*self._target, 0.0][:3])))
        self._outcome()

    def _steady_performance(self) -> float:
        self._spin_until(self._is_running)
        # A pose in 3-D begins only when it has arrived, which is later than was first said.
        while self._time < (end := to_seconds(self._controller.since) + self._task.duration):
            self._run_until(end)
        return self._performance_since(0)

    def _performance_since(self, start: float) -> float:
        return self._task.performance_at(self._tip, self._target)

    def _on_truth(self, tip: PointStamped) -> None:
        self._tip = np.array(xyz(tip.point)[: len(self._target)])
        self._time = to_seconds(tip.header.stamp)


NARRATORS: dict[str, type[Narrator]] = {ODOMETRY: WalkerNarrator, CAMERA: ArmNarrator}
