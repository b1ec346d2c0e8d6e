"""A walker's whole job without ROS: walk, get damaged, notice, adapt and walk on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ite_ros.adaptation import DropDetector
from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.trial import reason_to_reject
from ite_ros.arrays import Floats
from ite_ros.control.player import SETTLE_SECONDS, BehaviourPlayer
from ite_ros.errors import InputError
from ite_ros.perception.odometry import PoseHistory, Travel
from ite_ros.simulation.bullet.auto_right import PICKED_UP, AutoRight
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.noise import noise_factor
from ite_ros.simulation.recovery import Observer, Performances
from ite_ros.simulation.rigs import WalkerRig

# Samples to wait for the monitor before deciding that the damage is harmless.
PATIENCE = 20


def walk_through_damage(
    rig: WalkerRig, damages: Sequence[Damage], adapter: Adapter, observer: Observer
) -> Performances:
    """If the monitor sees no drop there are no trials, and the old gait carries on."""
    return _Mission(rig, adapter, observer).run(damages)


class _Mission:
    """Each trial starts where the one before it ended. A fall scores 0."""

    def __init__(self, rig: WalkerRig, adapter: Adapter, observer: Observer):
        world = self._world = rig.world
        self._adapter = adapter
        self._observer = observer
        self._rng = rig.rng
        self._player = BehaviourPlayer(world.robot, world.robot.neutral, world.time)
        self._detector = DropDetector()
        self._hand = AutoRight(world)
        self._poses = PoseHistory(span=np.inf)
        self._poses.add(world.pose())
        self._cycle = world.robot.sample_period
        self._duration = world.robot.duration

    def run(self, damages: Sequence[Damage]) -> Performances:
        self._observer.scene("Walking")
        self._observer.say(f"the {self._world.robot.name} walks")
        before = self._walk(self._world.robot.reference)
        while self._detector.baseline is None:
            if self._notices_drop():
                raise InputError(f"the intact {self._world.robot.name} falls in its reference gait")

        if self._detector.is_blind:
            raise InputError(f"the reference gait scores {before:.3f}, so no drop could be seen")

        self._observer.scene("Damaged")
        for damage in damages:
            self._world.apply(damage)
            self._observer.say(f"damage: {damage}")
        damaged_at = self._world.time
        dropped = any(self._notices_drop() for _ in range(PATIENCE))
        after = self._performance(self._travel(damaged_at, self._world.time))
        if not dropped:
            return Performances(before, after, after)

        old_performance = 0.0 if self._hand.robot_is_fallen else self._detector.level
        what = "a fall" if self._hand.robot_is_fallen else "a drop"
        self._observer.say(
            f"the monitor noticed {what} after {self._world.time - damaged_at:.1f} s"
        )
        self._stand()
        while self._adapter.stop_reason is None:
            score = self._run_trial(f"Trial {len(self._adapter.trials) + 1}", self._adapter.ask())
            self._observer.trial(self._adapter.tell(score))
        best, robot = self._adapter.best, self._world.robot
        if reason_to_reject(best, robot.worthless, old_performance) == "no_improvement":
            old_performance = self._run_trial("The old gait", robot.reference)
        rejection = reason_to_reject(best, robot.worthless, old_performance)
        gaits = {None: np.array(best.parameters), "no_improvement": robot.reference}
        self._observer.scene("No better gait" if rejection else "Recovered")
        return Performances(before, after, self._walk(gaits.get(rejection)), rejection)

    def _step(self) -> None:
        self._world.advance(self._player.step(self._world.time))
        if self._hand.step():
            self._observer.say(PICKED_UP)
        self._poses.add(self._world.pose())
        self._observer.step()

    def _advance(self, seconds: float) -> Travel:
        """Let time pass, and return the true travel over it. A fall ends it early."""
        start = self._world.time
        while self._world.time < start + seconds and not self._hand.robot_is_fallen:
            self._step()
        return self._travel(start, start + seconds)

    def _travel(self, start: float, end: float) -> Travel:
        if self._hand.robot_is_fallen:
            return Travel(0.0, 0.0, 0.0, self._cycle)
        return self._poses.travel(start, end)

    def _performance(self, travel: Travel) -> float:
        return 0.0 if self._hand.robot_is_fallen else self._world.robot.performance_of(travel)

    def _walk(self, gait: Floats | None) -> float:
        """Start from standing, and return the true performance once the first cycle is over."""
        self._player.play(gait, self._world.time, blend=0.0)
        self._advance(self._cycle)
        return self._performance(self._advance(self._duration))

    def _notices_drop(self) -> bool:
        """Walk for one sample of the monitor, and ask it."""
        measured = self._advance(self._cycle).scaled(noise_factor(self._rng))
        return self._hand.robot_is_fallen or self._detector.tell(self._performance(measured))

    def _run_trial(self, caption: str, gait: Floats) -> float:
        self._observer.scene(caption)
        self._player.play(gait, self._world.time, blend=0.0)
        measured = self._advance(self._duration).scaled(noise_factor(self._rng))
        score = 0.0 if self._hand.robot_is_fallen else self._world.robot.trial_score(measured)
        self._stand()
        return score

    def _stand(self) -> None:
        self._player.play(None, self._world.time)
        self._advance(SETTLE_SECONDS)
        if self._hand.robot_is_fallen:
            while self._hand.robot_is_fallen:
                self._step()
            self._advance(SETTLE_SECONDS)
        if self._hand.robot_is_fallen:
            raise InputError("with this damage the robot cannot stand, so no trial can start")
