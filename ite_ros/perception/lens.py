"""A camera's lens: from pixels to directions and back, as sensor_msgs/CameraInfo describes it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.perception.images import cv2

_COEFFICIENT_COUNTS = {"plumb_bob": (4, 5), "rational_polynomial": (8,), "equidistant": (4,)}
# An image's width and height, in pixels.
Size = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Lens:
    """A camera's lens: `intrinsics` (3, 3), and a distortion model with its coefficients.

    Directions are in the optical frame: z forward, x right and y down.
    """

    intrinsics: Floats
    model: str
    coefficients: Floats

    def __post_init__(self) -> None:
        if not (self.intrinsics[0, 0] > 0 and self.intrinsics[1, 1] > 0):
            raise InputError("the camera is not calibrated: its CameraInfo has no focal length")
        if not (np.isfinite(self.intrinsics).all() and np.isfinite(self.coefficients).all()):
            raise InputError("the camera is not calibrated: its CameraInfo has NaN or infinity")
        if np.linalg.matrix_rank(self.intrinsics) < 3:
            raise InputError("the camera is not calibrated: its CameraInfo's K is singular")
        count = len(self.coefficients)
        if self.coefficients.any() and count not in _COEFFICIENT_COUNTS.get(self.model, ()):
            raise InputError(f"cannot undo '{self.model}' distortion with {count} coefficients")

    @classmethod
    def centred(cls, size: Size, focal_length: float = 0.0, distortion: float = 0.0) -> Lens:
        """A lens over the image's centre. Without a focal length in pixels, a typical webcam's.

        `distortion` is the first radial coefficient.
        """
        focal_length, (u, v) = focal_length or max(size), (np.array(size) - 1) / 2
        intrinsics = np.array([[focal_length, 0, u], [0, focal_length, v], [0, 0, 1]])
        return cls(intrinsics, "plumb_bob", np.array([distortion, 0, 0, 0, 0]))

    @classmethod
    def from_info(cls, info: Any, size: Size) -> Lens:
        """The lens for images of a size, from a CameraInfo. That describes the whole sensor."""
        roi, binning = info.roi, np.maximum([info.binning_x, info.binning_y], 1)
        whole = cls(np.reshape(info.k, (3, 3)), info.distortion_model, np.array(info.d))
        expected = np.array([roi.width or info.width, roi.height or info.height]) / binning
        if np.abs(expected - size).max() >= 1:
            raise InputError(
                f"CameraInfo is for {expected[0]:.0f} x {expected[1]:.0f} pixels, "
                f"but the images have {size[0]} x {size[1]}"
            )
        intrinsics = whole.intrinsics.astype(float)
        intrinsics[:2, 2] -= roi.x_offset, roi.y_offset
        intrinsics[:2] /= binning[:, None]
        return cls(intrinsics, whole.model, whole.coefficients)

    def undistort(self, u: float, v: float) -> tuple[float, float]:
        """Where a pinhole camera with the same intrinsics would show this pixel."""
        [direction] = self.directions(np.array([[u, v]]))
        u, v, _ = self.intrinsics @ direction / direction[2]
        return float(u), float(v)

    def directions(self, pixels: Floats) -> Floats:
        """The unit vectors (N, 3) along which pixels (N, 2) look."""
        kind = cv2.fisheye if self._is_fisheye else cv2
        flat = kind.undistortPoints(pixels[:, None].astype(float), self.intrinsics, self._bending)
        rays = np.column_stack([flat.reshape(-1, 2), np.ones(len(pixels))])
        return rays / np.linalg.norm(rays, axis=1, keepdims=True)

    def pixels(self, points: Floats) -> Floats:
        """The pixels (N, 2) that show points (N, 3) in front of the camera."""
        kind, zero = cv2.fisheye if self._is_fisheye else cv2, np.zeros(3)
        spatial = np.ascontiguousarray(points[:, None], float)
        found = kind.projectPoints(spatial, zero, zero, self.intrinsics, self._bending)[0]
        return found.reshape(-1, 2)

    @property
    def _is_fisheye(self) -> bool:
        return self.model == "equidistant" and bool(self.coefficients.any())

    @property
    def _bending(self) -> Floats:
        return self.coefficients if self.coefficients.any() else np.zeros(5)
