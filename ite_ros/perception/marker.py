"""Finding an ArUco marker in an image, with OpenCV before and after 4.7."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ite_ros.errors import InputError
from ite_ros.perception.blob import Blob
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.perception.images import Pixels, cv2


def find_marker(image: Pixels, settings: BlobSettings) -> Blob | None:
    """The largest marker with the id in an RGB image, or None if there is none."""
    detect, count = _detector(settings.marker_dictionary)
    if settings.marker_id >= count:
        raise InputError(
            f"marker_id: {settings.marker_dictionary} has the ids 0 to {count - 1}, "
            f"not {settings.marker_id}"
        )
    squares, ids, _ = detect(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))
    rows = np.flatnonzero(np.ravel(ids) == settings.marker_id)
    if not len(rows):
        return None
    square = max((squares[row].reshape(4, 2) for row in rows), key=cv2.contourArea)
    # In perspective, the centre is where the diagonals cross, and not the corners' mean.
    a, b, c, d = np.column_stack([square, np.ones(4)])
    u, v, scale = np.cross(np.cross(a, c), np.cross(b, d))
    return Blob(float(u / scale), float(v / scale), cv2.contourArea(square))


@functools.cache
def _detector(name: str) -> tuple[Callable[[Pixels], Any], int]:
    """What detects the markers of a dictionary in a grey image, and their number."""
    if not (aruco := getattr(cv2, "aruco", None)):
        raise InputError(
            f"OpenCV {cv2.__version__} has no ArUco here: install python3-opencv, or 4.7 or later"
        )
    codes = {key.upper(): code for key, code in vars(aruco).items()}
    dictionary = aruco.getPredefinedDictionary(codes[f"DICT_{name.upper()}"])
    is_new = hasattr(aruco, "ArucoDetector")
    options = aruco.DetectorParameters() if is_new else aruco.DetectorParameters_create()
    options.cornerRefinementMethod = aruco.CORNER_REFINE_SUBPIX
    count = len(dictionary.bytesList)
    if is_new:
        detector = aruco.ArucoDetector(dictionary, options)
        return detector.detectMarkers, count
    return lambda grey: aruco.detectMarkers(grey, dictionary, parameters=options), count
