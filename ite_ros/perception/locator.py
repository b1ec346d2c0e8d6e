"""From a camera's images to the position of an arm's tip."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.perception.ball import find_ball
from ite_ros.perception.blob import Blob, find_blob
from ite_ros.perception.blob_settings import CameraSettings
from ite_ros.perception.images import Pixels
from ite_ros.perception.lens import Lens, Size
from ite_ros.perception.marker import find_marker
from ite_ros.perception.work_plane import Homography
from ite_ros.rotations import quaternion_matrix

_NOT_CALIBRATED = "the camera is not calibrated: run `ite camera calibrate --robot ARM.yaml`"


class TipLocator:
    """One camera's view of a tip. blob_tracker and the simulated sensor share it.

    An image gives a sighting. For a planar arm, that is the tip's x and y on the work plane. In
    3-D one camera cannot tell the depth, so it is the direction (3,) from the camera to the tip.

    Attributes:
        info: the camera's latest CameraInfo, if it sends any. `sighting` may need it.
        blob: the tip in the latest image, even if the camera is not calibrated.
        size: of the latest image.
        viewpoint: the camera's place, if sightings are directions; else empty.
    """

    def __init__(self, settings: CameraSettings, plane_height: float | None = None):
        """`plane_height` is that of a planar arm's tip, in metres."""
        self.settings, self._plane_height = settings, plane_height
        self.info: Any = None
        self.blob: Blob | None = None
        self.size: Size = (0, 0)
        self.viewpoint = tuple(settings.camera_position) if plane_height is None else ()
        self._calibrated_size = tuple(settings.image_size)
        self._homography = None
        if any(settings.homography):
            if plane_height is None:
                raise InputError(f"a homography serves only a planar arm, so {_NOT_CALIBRATED}")
            self._homography = Homography(np.reshape(settings.homography, (3, 3)))

    @property
    def needs_info(self) -> bool:
        """Whether the calibration leaves the lens to the CameraInfo."""
        return self.settings.has_pose and not (self._homography or self.settings.focal_length)

    def reported_lens(self) -> Lens | None:
        """The lens of the latest image by the CameraInfo, if that has one which fits."""
        with suppress(InputError):
            return None if self.info is None else Lens.from_info(self.info, self.size)
        return None

    def look(self, image: Pixels) -> None:
        """Find the tip in an RGB image."""
        self.size = image.shape[1], image.shape[0]
        if self.settings.has_marker:
            self.blob = find_marker(image, self.settings)
        elif self._plane_height is not None:
            self.blob = find_blob(image, self.settings)
        else:
            # A ball's outline depends only a little on the lens, so a typical one will do at first.
            lens = None if self.settings.focal_length else self.reported_lens()
            self.blob = find_ball(image, self.settings, lens or self._own_lens())

    def sighting(self) -> Floats | None:
        """Of the latest image; None if it shows no tip. Without a fitting calibration, an error."""
        blob, settings = self.blob, self.settings
        if self._homography:
            self._check_size()
            return None if blob is None else self._homography.to_plane(blob.u, blob.v)
        if not settings.has_pose:
            raise InputError(_NOT_CALIBRATED)
        if not self.needs_info:
            self._check_size()
        lens = Lens.from_info(self.info, self.size) if self.needs_info else self._own_lens()
        if blob is None:
            return None
        quaternion = np.array(settings.camera_orientation)
        if self._plane_height is None:
            [direction] = lens.directions(np.array([blob[:2]]))
            return quaternion_matrix(quaternion / np.linalg.norm(quaternion)) @ direction
        place = np.array(settings.camera_position)
        homography = Homography.from_pose(lens.intrinsics, place, quaternion, self._plane_height)
        return homography.to_plane(*lens.undistort(blob.u, blob.v))

    def _own_lens(self) -> Lens:
        return Lens.centred(self.size, self.settings.focal_length, self.settings.radial_distortion)

    def _check_size(self) -> None:
        """A camera may scale or crop to get another size, and its images do not say which."""
        if not all(self._calibrated_size):
            self._calibrated_size = self.size
        if self.size != self._calibrated_size:
            raise InputError(
                "the calibration is for images of {} x {} pixels, but they have {} x {}".format(
                    *self._calibrated_size, *self.size
                )
            )
