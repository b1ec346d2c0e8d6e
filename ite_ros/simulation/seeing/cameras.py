"""Which camera watches a simulated arm."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ite_ros.robots.arm import Arm
from ite_ros.simulation.bullet.overhead_camera import OverheadCamera

if TYPE_CHECKING:
    from ite_ros.simulation.seeing.webcam import Webcam


def simulated_camera(arm: Arm, seed: int) -> OverheadCamera | Webcam:
    """One above a planar arm; else a webcam, whose place the seed draws."""
    if arm.is_planar:
        return OverheadCamera(arm)
    # OpenCV is an extra.
    from ite_ros.simulation.seeing import webcam

    return webcam.Webcam(arm, seed)


def tracker_parameters(arm: Arm, seed: int) -> dict[str, Any]:
    """blob_tracker's true calibration for that camera."""
    return simulated_camera(arm, seed).parameters
