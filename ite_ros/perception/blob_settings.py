"""The settings that find the tip in an image, and the camera's calibration. It needs no OpenCV."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.errors import InputError
from ite_ros.io.schema import setting

_ARUCO = [f"{side}x{side}_{count}" for side in range(4, 8) for count in (50, 100, 250, 1000)]
_DICTIONARIES = (*_ARUCO, "aruco_original", "apriltag_16h5", "apriltag_25h9", "apriltag_36h11")


@dataclass(frozen=True)
class BlobSettings:
    """The colour and size of the patch to find, or else the marker.

    The defaults find a red ball. Hues are OpenCV's, 0 to 179.
    """

    hue_from: int = setting(
        "Lowest hue of the tip's ball; above hue_to, the range wraps.",
        170,
        between=(0, 180),
        live=True,
    )
    hue_to: int = setting("Highest hue of the tip's ball.", 10, between=(0, 180), live=True)
    min_saturation: int = setting(
        "Lowest HSV saturation of the tip's ball.", 110, between=(0, 255), live=True
    )
    min_value: int = setting(
        "Lowest HSV value (brightness) of the tip's ball.", 20, between=(0, 255), live=True
    )
    min_area: int = setting(
        "Smallest area of the tip's ball, in pixels.", 60, between=(1, 10**8), live=True
    )
    max_area: int = setting(
        "Largest area of the tip's ball, in pixels.", 10_000, between=(1, 10**8), live=True
    )
    marker_id: int = setting(
        "The ArUco marker on the tip; -1 for a coloured ball.", -1, between=(-1, 1023), live=True
    )
    marker_dictionary: str = setting(
        "ArUco dictionary of the marker on the tip.", "4x4_50", choices=_DICTIONARIES, live=True
    )

    @property
    def has_marker(self) -> bool:
        return self.marker_id >= 0


@dataclass(frozen=True)
class CameraSettings(BlobSettings):
    """Those, and the calibration: a pose and a lens, or for a planar arm a homography."""

    homography: tuple[float, ...] = setting(
        "Homography from pixels to metres, row by row; all zero to use CameraInfo.", (0.0,) * 9
    )
    camera_position: tuple[float, ...] = setting(
        "x, y and z of the camera's optical frame, in the robot's root frame.", (0.0,) * 3
    )
    camera_orientation: tuple[float, ...] = setting(
        "Quaternion x, y, z, w of the camera's optical frame, in the robot's root frame; all zero"
        " for unknown.",
        (0.0,) * 4,
    )
    focal_length: float = setting(
        "The camera's focal length in pixels; 0 to use CameraInfo.", 0.0, between=(0, 1e6)
    )
    radial_distortion: float = setting(
        "First radial distortion coefficient of the lens, used with focal_length.",
        0.0,
        between=(-1, 1),
    )
    image_size: tuple[int, ...] = setting(
        "Width and height for the homography or focal length; zeros for the first image's.", (0, 0)
    )

    def __post_init__(self) -> None:
        counts = {"homography": 9, "camera_position": 3, "camera_orientation": 4, "image_size": 2}
        for name, count in counts.items():
            if len(getattr(self, name)) != count:
                raise InputError(
                    f"{name}: expected {count} numbers, not {len(getattr(self, name))}"
                )

    @property
    def has_pose(self) -> bool:
        return any(self.camera_orientation)
