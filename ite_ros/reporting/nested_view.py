"""The paper's flat view of a map of many dimensions: grids within grids."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from ite_ros.adaptation import Trial
from ite_ros.arrays import Floats
from ite_ros.maps import BehaviourMap
from ite_ros.maps.behaviour_map import zero_of
from ite_ros.reporting.labels import is_of_space
from ite_ros.reporting.style import EMPTY_CELL, INK, TRIAL_COLOUR, colours_of, font

# An outlier is this many times the span of the middle four fifths away from them.
_OUTLIER_SPANS, _FEWEST_FOR_OUTLIERS = 2, 8


def colour_limits(performances: Floats) -> tuple[float, float]:
    """The ends of a colour scale. They leave out the few performances far from all the rest."""
    ranked = np.sort(performances)
    tenth = max(len(ranked) // 10, 1) if len(ranked) >= _FEWEST_FOR_OUTLIERS else 0
    low, high = ranked[tenth], ranked[-1 - tenth]
    reach = _OUTLIER_SPANS * (high - low) or np.inf
    usual = ranked[(low - reach <= ranked) & (ranked <= high + reach)]
    zero = zero_of(usual)
    return zero, max(float(usual[-1]), zero + 1e-9)


def shown_shape(behaviour_map: BehaviourMap) -> tuple[int, ...]:
    """The cells of the dimensions that are drawn. An arm's map in 3-D is seen from above."""
    shape = behaviour_map.grid().shape
    return shape[:2] if is_of_space(behaviour_map) else shape


class NestedView:
    """A flat layout of a map's cells, as grids within grids.

    Dimensions 1, 3, 5... run across and 2, 4, 6... run up, each inside the one before.

    Attributes:
        across, up: the cells of each dimension on that axis, outermost first.
        columns, rows: (N,) where each behaviour is drawn.
        limits: the performances at the two ends of the colour scale.
    """

    def __init__(self, behaviour_map: BehaviourMap):
        grid, shape = behaviour_map.grid(), shown_shape(behaviour_map)
        cells = grid.coordinates(behaviour_map.descriptors[:, : len(grid.shape)]).T[: len(shape)]
        self.across, self.up = shape[0::2], shape[1::2] or (1,)
        self.columns = np.ravel_multi_index(tuple(cells[0::2]), self.across)
        self.rows = np.ravel_multi_index(tuple(cells[1::2]) or (0 * cells[0],), self.up)
        self.limits = colour_limits(behaviour_map.performances)
        self._unit = behaviour_map.unit

    def raster(self, values: Floats) -> Floats:
        """An array (rows, columns) with the highest of `values` (N,) in each cell; NaN if empty."""
        raster = np.full((math.prod(self.up), math.prod(self.across)), np.nan)
        np.fmax.at(raster, (self.rows, self.columns), values)
        return raster

    def turn(self) -> None:
        """Lay a map of x and y out as ROS sees the floor from above: x up, and y to the left."""
        self.columns, self.rows = math.prod(self.up) - 1 - self.rows, self.columns
        self.across, self.up = self.up, self.across

    def image(self, values: Floats, trials: Sequence[Trial], size: int) -> Image.Image:
        """A quick picture, `size` pixels wide, with a colour scale below and the trials ringed."""
        low, high = self.limits
        raster = self.raster(values)[::-1]
        colours = colours_of((np.nan_to_num(raster) - low) / (high - low))
        colours[np.isnan(raster)] = EMPTY_CELL
        scale = colours_of(np.linspace(0, 1, size)[None])
        picture = Image.new("RGB", (size, size + 30), "white")
        cell = size / max(raster.shape)
        height, width = (max(1, round(cell * count)) for count in raster.shape)
        left = (size - width) // 2
        picture.paste(Image.fromarray(colours).resize((width, height), 0), (left, size - height))
        picture.paste(Image.fromarray(scale).resize((size, 8), 0), (0, size + 4))

        draw = ImageDraw.Draw(picture)
        labels = (("la", f"{low:.2g}"), ("ma", f"predicted {self._unit}"), ("ra", f"{high:.2g}"))
        for place, (anchor, label) in enumerate(labels):
            draw.text((2 + place * (size - 4) / 2, size + 14), label, INK, font(13), anchor)
        for trial in trials:
            x = left + (self.columns[trial.index] + 0.5) * cell
            y = size - (self.rows[trial.index] + 0.5) * cell
            draw.ellipse((x - 10, y - 10, x + 10, y + 10), "white", TRIAL_COLOUR, width=2)
            draw.text((x, y), str(trial.number), INK, font(13), "mm")
        return picture
