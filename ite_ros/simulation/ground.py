"""The ground of the simulators: bumps, slopes and steps, and the text that names them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError, unknown_name
from ite_ros.io.files import naming

FLAT, BUMPS, SLOPE, STEP = "flat", "bumps", "slope", "step"
FORMS = {FLAT: "flat", BUMPS: "bumps:SIGMA", SLOPE: "slope:DEGREES", STEP: "step:HEIGHT"}
_RANGES = {BUMPS: (0.0, 0.2), SLOPE: (-45.0, 45.0), STEP: (-0.5, 0.5)}
# Metres: between two points of a height field, and along the side of the patch under the robot.
CELL, PATCH = 0.04, 4.0
# Metres: the deviation of the Gaussian filter, which makes bumps about 0.4 m across; after which
# the bumps repeat; over which bumps begin and end; and from the origin to a step.
_SMOOTHING, _TILE, _FADE, _TO_THE_STEP = 0.1, 40.96, 0.4, 2.0


class Feature(NamedTuple):
    """Bumps, a slope or a step, between two values of x in metres.

    Attributes:
        amount: the bumps' standard deviation or the step's height in metres, or degrees of slope.
        uphill: for a slope, radians from +x to the direction in which it rises.
    """

    kind: str
    amount: float
    start: float = -math.inf
    end: float = math.inf
    uphill: float = 0.0


class Ground:
    """Features whose heights add up. With none, it is a level plane. The seed draws the bumps."""

    def __init__(self, features: Sequence[Feature] = (), seed: int = 0):
        self.features, self._seed = tuple(each for each in features if each.amount), seed

    @property
    def steps(self) -> list[Feature]:
        """They have sharp edges, which a height field cannot have."""
        return [each for each in self.features if each.kind == STEP]

    @property
    def needs_height_field(self) -> bool:
        return len(self.steps) < len(self.features)

    def heights(self, x: Floats, y: Floats, with_steps: bool = True) -> Floats:
        """The metres above the origin's plane, at places x and y of one shape."""
        total = np.zeros(np.broadcast(x, y).shape)
        for kind, amount, start, end, uphill in self.features:
            share = np.clip(np.minimum(x - start, end - x) / _FADE, 0, 1)
            if kind == BUMPS:
                total += amount * share * self._bumps_at(x, y)
            elif kind == SLOPE:
                along = np.clip(x, start, end) - min(max(0.0, start), end)
                way = along * math.cos(uphill) + share * y * math.sin(uphill)
                total += math.tan(math.radians(amount)) * way
            elif with_steps:
                total += amount * (share > 0)
        return total

    def _bumps_at(self, x: Floats, y: Floats) -> Floats:
        from scipy.ndimage import map_coordinates

        cells = np.array(np.broadcast_arrays(x, y)) / CELL
        heights = map_coordinates(self._tile, cells.reshape(2, -1), order=1, mode="grid-wrap")
        return heights.reshape(cells.shape[1:])

    @cached_property
    def _tile(self) -> Floats:
        """Smoothed Gaussian noise, with a standard deviation of 1."""
        from scipy.ndimage import gaussian_filter

        noise = np.random.default_rng([self._seed, 4]).standard_normal([round(_TILE / CELL)] * 2)
        tile = gaussian_filter(noise, _SMOOTHING / CELL, mode="wrap")
        return tile / tile.std()


def parse_ground(spec: str, seed: int = 0) -> Ground:
    """Read text such as "bumps:0.02". A step is 2 m ahead of the origin; the rest is endless."""
    with naming(f"ground {spec!r}"):
        kind, *words = (word.strip() for word in spec.lower().split(":"))
        if kind not in FORMS:
            raise unknown_name("kind", kind, FORMS)
        if len(words) != FORMS[kind].count(":"):
            raise InputError(f"write it as {FORMS[kind]}")
        if kind == FLAT:
            return Ground()
        low, high = _RANGES[kind]
        try:
            amount = float(words[0])
        except ValueError:
            amount = math.nan
        if not low <= amount <= high:
            unit = "degrees" if kind == SLOPE else "metres"
            raise InputError(f"expected {unit} from {low:g} to {high:g}, not {words[0]!r}")
        return Ground([Feature(kind, amount, _TO_THE_STEP if kind == STEP else -math.inf)], seed)
