"""Undoing a lens's distortion, as sensor_msgs/CameraInfo describes it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.perception.images import cv2

_COEFFICIENT_COUNTS = {"plumb_bob": (4, 5), "rational_polynomial": (8,), "equidistant": (4,)}


@dataclass(frozen=True, eq=False)
class Lens:
    """A camera's lens: `intrinsics` (3, 3), and a distortion model with its coefficients."""

    intrinsics: Floats
    model: str
    coefficients: Floats

    def __post_init__(self) -> None:
        if not (self.intrinsics[0, 0] > 0 and self.intrinsics[1, 1] > 0):
            raise InputError("the camera is not calibrated: its CameraInfo has no focal length")
        count = len(self.coefficients)
        if self.coefficients.any() and count not in _COEFFICIENT_COUNTS.get(self.model, ()):
            raise InputError(f"cannot undo '{self.model}' distortion with {count} coefficients")

    def undistort(self, u: float, v: float) -> tuple[float, float]:
        """Where a pinhole camera with the same intrinsics would show this pixel."""
        if not self.coefficients.any():
            return u, v
        undo = cv2.fisheye.undistortPoints if self.model == "equidistant" else cv2.undistortPoints
        pixel = undo(np.array([[[u, v]]]), self.intrinsics, self.coefficients, P=self.intrinsics)
        return float(pixel.ravel()[0]), float(pixel.ravel()[1])
