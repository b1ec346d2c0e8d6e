"""A simulated robot together with the means of measuring it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ite_ros.adaptation.adapter import Adapter
from ite_ros.adaptation.trial import Measurement
from ite_ros.arrays import Floats
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.simulation.bullet.arm_world import ArmWorld
from ite_ros.simulation.bullet.episode import episode_performance, run_reach
from ite_ros.simulation.bullet.overhead_camera import OverheadCamera
from ite_ros.simulation.bullet.walker_world import WalkerWorld
from ite_ros.simulation.noise import noise_factor


class WalkerRig:
    """Measurements carry the paper's noise."""

    def __init__(self, world: WalkerWorld, seed: int):
        self.world = world
        self.rng = np.random.default_rng(seed)
        self._last = 0.0

    def old_behaviour(self, _: Adapter) -> Floats:
        """What the robot does before it is damaged."""
        return self.world.robot.reference

    def run(self, parameters: Floats, on_step: Callable[[], None]) -> float:
        """Play a behaviour from a fresh start, and return its true performance."""
        self._last = episode_performance(self.world, parameters, on_step)
        return self._last

    def measure(self) -> Measurement:
        """What the robot's sensors make of the last run."""
        return Measurement(self._last * noise_factor(self.rng))


class ArmRig:
    """Sees the tip in rendered images, or else exactly but only within the work area."""

    def __init__(self, world: ArmWorld, target: Sequence[float], by_camera: bool):
        self.world = world
        self.target = target
        self._camera = OverheadCamera(world.robot) if by_camera else None

    def old_behaviour(self, adapter: Adapter) -> Floats:
        """The pose that the map offers for the target."""
        return adapter.ask()

    def run(self, parameters: Floats, on_step: Callable[[], None]) -> float:
        run_reach(self.world, parameters, on_step)
        return self.true_performance()

    def true_performance(self) -> float:
        return self.world.robot.performance_at(self.world.tip(), self.target)

    def measure(self) -> Measurement:
        tip = self._seen_tip()
        outcome = () if tip is None else tuple(tip.tolist())
        return Measurement(self.world.robot.performance_at(tip, self.target), outcome)

    def _seen_tip(self) -> Floats | None:
        if not self._camera:
            tip = self.world.tip()
            return tip if self.world.robot.in_work_area(tip[None])[0] else None
        # OpenCV is an extra.
        from ite_ros.perception.blob import find_blob

        blob = find_blob(self._camera.render(self.world), BlobSettings())
        return None if blob is None else self._camera.homography.to_plane(blob.u, blob.v)


Rig = WalkerRig | ArmRig
