"""What measures a simulated arm, in the place of blob_tracker; and the truth beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ite_ros.adaptation.trial import Measurement
from ite_ros.arrays import Floats
from ite_ros.control.modes import RUNNING
from ite_ros.control.status import ControllerStatus
from ite_ros.io.schema import parse_settings
from ite_ros.monitoring.monitor import Sample
from ite_ros.monitoring.walk_tracker import Report
from ite_ros.perception.blob_settings import CameraSettings
from ite_ros.perception.sightings import tip_position
from ite_ros.simulation.bullet.overhead_camera import OverheadCamera
from ite_ros.simulation.seeing.cameras import simulated_camera
from ite_ros.simulation.sensors import Sensor
from ite_ros.simulation.world import ArmWorld
from ite_ros.tasks import Reaching

if TYPE_CHECKING:
    from ite_ros.perception.locator import TipLocator
    from ite_ros.robots.calibration.fit import Calibration


class TipSensor(Sensor):
    """A sensor of an arm's tip.

    With `by_camera`, it finds the tip in rendered images. Otherwise it is exact, but of a planar
    arm it sees only the work area.

    Attributes:
        camera: the simulated one, if any. The sensor does not notice if it is moved.
        calibration: of a webcam and its arm. It can be given to another sensor with the same seed
            and a like world, which then need not calibrate.
    """

    task: Reaching
    world: ArmWorld

    def __init__(
        self,
        task: Reaching,
        world: ArmWorld,
        target: Sequence[float],
        by_camera: bool,
        seed: int = 0,
        calibration: Calibration | None = None,
    ):
        """The seed places a webcam. Calibrating that takes a few seconds, and resets the world."""
        self.task, self.world, self.target = task, world, target
        self.camera = simulated_camera(task.robot, seed) if by_camera else None
        self.calibration = calibration
        self._locator = self._calibrated_locator() if by_camera else None
        self.arm_calibration = self.calibration.arm.numbers if self.calibration else []
        self._sample_start = math.inf

    def step(self, status: ControllerStatus) -> list[Report]:
        now = self.world.time
        start = self._sample_start = min(self._sample_start, now) if status.mode == RUNNING else now
        if now < start + self.task.sample_period:
            return []
        self._sample_start = now
        return [Report(samples=[Sample(start, now, self.measure(start, now).performance)])]

    def measure(self, start: float, end: float) -> Measurement:
        """Call it before the world moves on: the camera sees the present."""
        return self.score(self.world.tip())

    def score(self, true_tip: Floats) -> Measurement:
        sighting = self._sighting(true_tip)
        if sighting is None:
            return Measurement(self.task.performance_at(None, self.target))
        viewpoint = self._locator.viewpoint if self._locator else ()
        tip = tip_position(sighting, viewpoint, self.target)
        performance = self.task.performance_at(tip, self.target)
        return Measurement(performance, tuple(tip.tolist()), viewpoint=viewpoint)

    def truth(self, start: float, end: float) -> Floats:
        """The point that is seen: a webcam's cap may stand off from the tip link's origin."""
        if self.camera and not isinstance(self.camera, OverheadCamera):
            return self.camera.cap(self.world)
        return self.world.tip()

    def performance(self, truth: Floats) -> float:
        return self.task.performance_at(truth, self.target)

    def _calibrated_locator(self) -> TipLocator:
        # OpenCV is an extra.
        from ite_ros.perception.locator import TipLocator
        from ite_ros.simulation.seeing.calibrating import calibrate_in

        assert self.camera
        if isinstance(self.camera, OverheadCamera):
            homography = tuple(self.camera.homography.matrix.ravel().tolist())
            return TipLocator(CameraSettings(homography=homography), self.task.robot.plane_height)
        self.calibration = self.calibration or calibrate_in(self.world, self.camera)
        return TipLocator(parse_settings(CameraSettings, self.calibration.camera))

    def _sighting(self, tip: Floats) -> Floats | None:
        if self.camera and self._locator:
            self._locator.look(self.camera.render(self.world))
            return self._locator.sighting()
        arm = self.task.robot
        return None if arm.is_planar and not arm.in_work_area(tip[None])[0] else tip
