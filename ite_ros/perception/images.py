"""Decoding the pixels of a sensor_msgs/Image, without cv_bridge."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ite_ros.errors import InputError, unknown_name

try:
    import cv2
except ImportError:
    raise InputError(
        'the camera needs OpenCV: pip install ".[camera]", or python3-opencv'
    ) from None

__all__ = ["Pixels", "cv2", "decode"]

Pixels = NDArray[Any]

# Bytes a pixel, and the conversion to RGB.
_ENCODINGS = {
    "rgb8": (3, None),
    "bgr8": (3, cv2.COLOR_BGR2RGB),
    "rgba8": (4, cv2.COLOR_RGBA2RGB),
    "bgra8": (4, cv2.COLOR_BGRA2RGB),
    "yuyv": (2, cv2.COLOR_YUV2RGB_YUY2),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2RGB_YUY2),
    "uyvy": (2, cv2.COLOR_YUV2RGB_UYVY),
    "yuv422": (2, cv2.COLOR_YUV2RGB_UYVY),
}


def decode(encoding: str, width: int, height: int, step: int, data: Any) -> Pixels:
    """RGB pixels (height, width, 3) from a buffer of `height` rows of `step` bytes."""
    if encoding.lower() not in _ENCODINGS:
        raise unknown_name("image encoding", encoding, _ENCODINGS)
    depth, conversion = _ENCODINGS[encoding.lower()]
    if not width or not height or (depth == 2 and width % 2):
        raise InputError(f"a {encoding} image cannot be {width} x {height} pixels")
    if step < width * depth:
        raise InputError(f"the image's step is {step} bytes, but a row needs {width * depth}")
    if len(data) < height * step:
        raise InputError(
            f"the image has {len(data)} bytes, but {height} rows of {step} need {height * step}"
        )
    rows = np.frombuffer(data, np.uint8, height * step).reshape(height, step)
    pixels = np.ascontiguousarray(rows[:, : width * depth]).reshape(height, width, depth)
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)
