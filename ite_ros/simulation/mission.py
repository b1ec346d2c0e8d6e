"""The whole job without ROS: walk, get damaged, notice, adapt and walk on, in one unbroken run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ite_ros.adaptation import DropDetector
from ite_ros.adaptation.methods import Adapter
from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.perception.odometry import MAX_PLAUSIBLE_SPEED, PoseHistory, plausible_speed
from ite_ros.robots import Robot
from ite_ros.robots.player import SETTLE_SECONDS, BehaviourPlayer
from ite_ros.simulation.damage import Damage
from ite_ros.simulation.helping_hand import PICKED_UP, HelpingHand
from ite_ros.simulation.noise import noise_factor
from ite_ros.simulation.recovery import Spectator, Speeds
from ite_ros.simulation.world import World

# Gait cycles to wait for the monitor before deciding that the damage is harmless.
PATIENCE = 20


def demo_damage(robot: Robot) -> str:
    """The damage of the demos: the second leg, which on the hexapod faces the camera."""
    return f"remove:{robot.legs[1 % len(robot.legs)].name}"


def run_mission(
    world: World, damages: Sequence[Damage], adapter: Adapter, seed: int, spectator: Spectator
) -> Speeds:
    """If the monitor sees no drop there are no trials, and the old gait carries on."""
    return _Mission(world, adapter, seed, spectator).run(damages)


class _Mission:
    """Each trial starts where the one before it ended. A fall scores 0."""

    def __init__(self, world: World, adapter: Adapter, seed: int, spectator: Spectator):
        self._world = world
        self._adapter = adapter
        self._spectator = spectator
        self._rng = np.random.default_rng(seed)
        self._player = BehaviourPlayer(world.robot, world.robot.neutral, world.time)
        self._detector = DropDetector()
        self._hand = HelpingHand(world)
        self._poses = PoseHistory(span=np.inf)
        self._poses.add(world.pose())
        self._cycle = world.robot.controller.period
        self._duration = world.robot.performance.duration

    def run(self, damages: Sequence[Damage]) -> Speeds:
        self._spectator.scene("Walking")
        self._spectator.say(f"the {self._world.robot.name} walks")
        before = self._walk(self._world.robot.reference_gait)
        while self._detector.baseline is None:
            if self._notices_drop():
                raise InputError(f"the intact {self._world.robot.name} falls in its reference gait")

        self._spectator.scene("Damaged")
        for damage in damages:
            self._world.apply(damage)
            self._spectator.say(f"damage: {damage}")
        damaged_at = self._world.time
        dropped = any(self._notices_drop() for _ in range(PATIENCE))
        after = self._speed_since(damaged_at)
        if not dropped:
            return Speeds(before, after, after)

        what = "a fall" if self._hand.robot_is_fallen else "a drop"
        self._spectator.say(
            f"the monitor noticed {what} after {self._world.time - damaged_at:.1f} s"
        )
        self._stand()
        while self._adapter.stop_reason is None:
            self._run_trial()
        best = self._adapter.best
        self._spectator.scene("Recovered" if best.measured > 0 else "No recovery")
        gait = np.array(best.parameters) if best.measured > 0 else None
        return Speeds(before, after, self._walk(gait))

    def _step(self) -> None:
        self._world.advance(self._player.step(self._world.time))
        if self._hand.step():
            self._spectator.say(PICKED_UP)
        self._poses.add(self._world.pose())
        self._spectator.step()

    def _advance(self, seconds: float) -> float:
        """Let time pass, and return the true forward speed over it. A fall ends it early."""
        start = self._world.time
        while self._world.time < start + seconds and not self._hand.robot_is_fallen:
            self._step()
        return self._speed_since(start, seconds)

    def _speed_since(self, start: float, seconds: float = 0.0) -> float:
        if self._hand.robot_is_fallen:
            return 0.0
        return self._poses.forward_speed(start, start + seconds if seconds else self._world.time)

    def _walk(self, gait: Floats | None) -> float:
        """Start from standing, and return the true speed once the first cycle is over."""
        self._player.play(gait, self._world.time, blend=0.0)
        self._advance(self._cycle)
        return self._advance(self._duration)

    def _notices_drop(self) -> bool:
        """Walk for one gait cycle, and ask the monitor."""
        measured = self._advance(self._cycle) * noise_factor(self._rng)
        return self._hand.robot_is_fallen or self._detector.tell(measured)

    def _run_trial(self) -> None:
        self._spectator.scene(f"Trial {len(self._adapter.trials) + 1}")
        self._player.play(self._adapter.ask(), self._world.time, blend=0.0)
        measured = self._advance(self._duration) * noise_factor(self._rng)
        self._spectator.trial(self._adapter.tell(plausible_speed(measured, MAX_PLAUSIBLE_SPEED)))
        self._stand()

    def _stand(self) -> None:
        self._player.play(None, self._world.time)
        self._advance(SETTLE_SECONDS)
        if self._hand.robot_is_fallen:
            while self._hand.robot_is_fallen:
                self._step()
            self._advance(SETTLE_SECONDS)
        if self._hand.robot_is_fallen:
            raise InputError("with this damage the robot cannot stand, so no trial can start")
