"""Finding the centre of a coloured ball, of which a gripper may hide a part."""

from __future__ import annotations

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.perception.blob import Blob, has_allowed_area, patch_outlines
from ite_ros.perception.blob_settings import BlobSettings
from ite_ros.perception.images import Pixels
from ite_ros.perception.lens import Lens

_MOST_PATCHES, _MOST_POINTS, _GUESSES, _REFITS = 3, 200, 150, 3
# A point lies on the ball's rim if it is within _RIM_PIXELS plus _RIM_SHARE of the radius.
_RIM_PIXELS, _RIM_SHARE = 0.5, 0.02
_SECTORS = 24
# The share of the rim that must be seen. With less, the centre is off by pixels.
_LEAST_RIM = 0.4
# Something in front only takes pixels away, so next to none may lie outside the rim.
_MOST_OUTSIDE = 0.05


def find_ball(image: Pixels, settings: BlobSettings, lens: Lens) -> Blob | None:
    """The largest patch of the colour that is a ball or enough of one, or None if there is none.

    The centre is that of the whole ball, and so is the area.
    """
    outlines = patch_outlines(image, settings)
    for outline in [each for each in outlines if has_allowed_area(each, settings)][:_MOST_PATCHES]:
        # A finger in front may cut the ball in two.
        middle, extent = outline.mean(axis=0), np.ptp(outline, axis=0).max()
        parts = [o for o in outlines if o is not outline and np.abs(o - middle).max() < extent]
        points = np.vstack([outline, *parts])
        stride = 1 + len(points) // _MOST_POINTS
        if ball := _fit(points[::stride], len(outline[::stride]), lens):
            return ball
    return None


def _fit(points: Pixels, own: int, lens: Lens) -> Blob | None:
    """The ball whose rim most of the points (N, 2) lie on. The first `own` must be within it.

    The directions d to a ball's rim form a cone, n . d = 1, whose axis n points at the centre. So
    any three points give a guess, and the fit is linear. A circle would do only at the image's
    centre: elsewhere, a ball looks like an ellipse.
    """
    rays, focal_length = lens.directions(points), lens.intrinsics[0, 0]
    steps = np.random.default_rng(0).uniform([0, 0.1, 0.1], [1, 0.35, 0.35], (_GUESSES, 3))
    triples = rays[(np.cumsum(steps, axis=1) * own).astype(int) % own]
    triples = triples[np.abs(np.linalg.det(triples)) > 1e-12]
    if not len(triples):
        return None
    cones = np.linalg.solve(triples, np.ones((len(triples), 3, 1)))[..., 0]
    beyond, radii = _beyond_rims(cones, rays, focal_length)
    # Each point counts for its share of the rim, or a straight edge would be a huge ball's.
    votes = (np.abs(beyond) < 1).sum(axis=1) - 3 * (beyond[:, :own] > 1.5).sum(axis=1)
    cone = cones[np.argmax(votes / radii)]
    for _ in range(_REFITS):
        [beyond], [radius] = _beyond_rims(cone[None], rays, focal_length)
        on_rim = np.abs(beyond) < 1
        cone = np.linalg.lstsq(rays[on_rim], np.ones(on_rim.sum()), rcond=None)[0]
    [centre] = lens.pixels(cone[None])
    bearings = np.arctan2(*(points[on_rim] - centre).T)
    sectors = np.unique(np.floor(bearings / (2 * np.pi) * _SECTORS) % _SECTORS)
    if len(sectors) < _LEAST_RIM * _SECTORS or np.mean(beyond[:own] > 2) > _MOST_OUTSIDE:
        return None
    return Blob(float(centre[0]), float(centre[1]), float(np.pi * radius**2))


def _beyond_rims(cones: Floats, rays: Floats, focal_length: float) -> tuple[Floats, Floats]:
    """How far (C, N) rays lie outside of cones (C, 3), in rim widths; and the radii in pixels."""
    lengths = np.linalg.norm(cones, axis=1, keepdims=True)
    radii = focal_length * np.arccos(np.minimum(1 / lengths, 1 - 1e-12))
    distances = focal_length * np.arccos(np.clip(cones / lengths @ rays.T, -1, 1))
    return (distances - radii) / (_RIM_PIXELS + _RIM_SHARE * radii), radii[:, 0]
