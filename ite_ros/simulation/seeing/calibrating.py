"""`ite camera calibrate` on a simulated arm, in simulated time."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.perception.blob_settings import CameraSettings
from ite_ros.perception.locator import TipLocator
from ite_ros.robots.calibration.fit import Calibration, View, fit_calibration
from ite_ros.robots.calibration.poses import WANTED_POSES, calibration_poses, commanded_angles
from ite_ros.simulation.seeing.webcam import Webcam
from ite_ros.simulation.world import ArmWorld

# The share of its speed limit at which the busiest joint turns, and the seconds to settle then.
_SPEED, _SETTLING = 0.3, 0.6


def calibrate_in(world: ArmWorld, camera: Webcam, has_joint_states: bool = True) -> Calibration:
    """Calibrate on the intact arm. The world is then reset, with the damage that it had."""
    arm, damages, views = world.robot, list(world.damages), []
    locator = TipLocator(CameraSettings())
    world.repair()
    world.reset()
    try:
        for pose in calibration_poses(arm):
            _go_to(world, commanded_angles(arm, pose), _SETTLING)
            locator.look(camera.render(world))
            if locator.blob:
                angles = world.joint_states()[0].tolist() if has_joint_states else []
                views.append(View(pose, np.array(locator.blob[:2]), angles))
            if len(views) == WANTED_POSES:
                break
            _go_to(world, arm.neutral, _SETTLING / 2)
    finally:
        world.damages.extend(damages)
        world.reset()
    return fit_calibration(arm, views, locator.size)


def _go_to(world: ArmWorld, angles: Floats, settling: float) -> None:
    """Along a straight line in joint space."""
    start = world.robot.neutral if not world.time else world.targets
    seconds = (np.abs(angles - start) / world.robot.speed_limits).max() / _SPEED
    for share in np.linspace(0, 1, 2 + int(seconds / CONTROL_PERIOD))[1:]:
        world.advance(start + share * (angles - start))
    world.advance(angles, settling)
