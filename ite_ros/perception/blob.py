"""Finding a patch of one colour in an image."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.perception.images import Pixels, cv2

_HUES = 180
_KERNEL = np.ones((3, 3), np.uint8)


class Blob(NamedTuple):
    """The cap or the marker in an image: its centre (u, v) and its area, in pixels.

    (0, 0) is the centre of the top left pixel.
    """

    u: float
    v: float
    area: float


def colour_mask(image: Pixels, settings: BlobSettings) -> Pixels:
    """A mask that is non-zero where an RGB image has the colour, without specks or pinholes."""
    # Blurring first keeps the sensor noise of a dim image from scrambling the hues.
    hsv = cv2.cvtColor(cv2.blur(image, (3, 3)), cv2.COLOR_RGB2HSV)

    def within(low_hue: int, high_hue: int) -> Pixels:
        low = np.array([low_hue, settings.min_saturation, settings.min_value])
        return cv2.inRange(hsv, low, np.array([high_hue, 255, 255]))

    if settings.hue_from <= settings.hue_to:
        mask = within(settings.hue_from, settings.hue_to)
    else:
        mask = within(settings.hue_from, _HUES) | within(0, settings.hue_to)
    return cv2.morphologyEx(mask, cv2.MORPH_OPEN, _KERNEL)


def patch_outlines(image: Pixels, settings: BlobSettings) -> list[Pixels]:
    """The outlines (N, 2) of the patches of the colour, in whole pixels, the largest first."""
    outlines, _ = cv2.findContours(
        colour_mask(image, settings), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE
    )
    outer = [outline[:, 0] for outline in outlines if cv2.contourArea(outline, True) < 0]
    return sorted(outer, key=cv2.contourArea, reverse=True)


def has_allowed_area(outline: Pixels, settings: BlobSettings) -> bool:
    return bool(settings.min_area <= cv2.contourArea(outline) <= settings.max_area)


def find_blob(image: Pixels, settings: BlobSettings) -> Blob | None:
    """The largest patch of the colour within the area limits, or None if there is none."""
    for outline in patch_outlines(image, settings):
        if has_allowed_area(outline, settings):
            patch = cv2.moments(outline)
            return Blob(patch["m10"] / patch["m00"], patch["m01"] / patch["m00"], patch["m00"])
    return None


def annotate(image: Pixels, settings: BlobSettings, blob: Blob | None) -> Pixels:
    """The image with matching pixels in green, and the blob ringed and described."""
    picture = image.copy()
    if not settings.has_marker:
        picture[colour_mask(image, settings) > 0] = (0, 220, 0)
    label = "not seen"
    if blob:
        label = f"pixel {blob.u:.1f} {blob.v:.1f}, area {blob.area:.0f}"
        radius = round(blob.area**0.5) + 4
        cv2.circle(picture, (round(blob.u), round(blob.v)), radius, (255, 0, 255), 2)
    cv2.putText(picture, label, (8, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (255, 0, 255), 2)
    return picture
