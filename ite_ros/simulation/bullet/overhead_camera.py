"""A simulated camera that looks straight down on an arm's work area."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ite_ros.perception.work_plane import Homography
from ite_ros.robots.arm import Arm
from ite_ros.simulation.world import World

WIDTH, HEIGHT = 640, 480
_FOCAL_LENGTH = 640.0
_MARGIN = 1.08


class OverheadCamera:
    """A camera above an arm's work area. Up in the image is the robot's +x, and left is its +y.

    Attributes:
        position: (3,) metres, and quaternion: (x, y, z, w), of the optical frame.
        intrinsics: (3, 3), as in CameraInfo.
    """

    def __init__(self, arm: Arm):
        depth, across = arm.work_area.upper - arm.work_area.lower
        distance = _MARGIN * _FOCAL_LENGTH * max(across / WIDTH, depth / HEIGHT)
        centre = (arm.work_area.lower + arm.work_area.upper) / 2
        self.position = np.array([*centre, arm.plane_height + distance])
        self.quaternion = np.array([1.0, -1.0, 0.0, 0.0]) / np.sqrt(2)
        # PyBullet's renderer samples each pixel at its lower left corner.
        self.intrinsics = np.array(
            [[_FOCAL_LENGTH, 0, WIDTH / 2], [0, _FOCAL_LENGTH, HEIGHT / 2 - 1], [0, 0, 1]]
        )
        self.homography = Homography.from_pose(
            self.intrinsics, self.position, self.quaternion, arm.plane_height
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """blob_tracker's. The lens is left to the CameraInfo."""
        return {
            "camera_position": self.position.tolist(),
            "camera_orientation": self.quaternion.tolist(),
        }

    def render(self, world: World) -> NDArray[np.uint8]:
        """RGB pixels (HEIGHT, WIDTH, 3) of a world that was made with visuals."""
        bullet, (x, y, z) = world.scene().bullet, self.position
        field_of_view = np.degrees(2 * np.arctan(HEIGHT / 2 / _FOCAL_LENGTH))
        pixels = bullet.getCameraImage(
            WIDTH,
            HEIGHT,
            bullet.computeViewMatrix([x, y, z], [x, y, 0], [1, 0, 0]),
            bullet.computeProjectionMatrixFOV(field_of_view, WIDTH / HEIGHT, z / 10, 2 * z),
            lightDirection=[1, 1, 4],
            flags=bullet.ER_NO_SEGMENTATION_MASK,
            renderer=bullet.ER_TINY_RENDERER,
        )[2]
        return np.ascontiguousarray(np.array(pixels, np.uint8).reshape(HEIGHT, WIDTH, 4)[..., :3])
