"""Figures of maps and of adaptations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ite_ros.adaptation import Trial
from ite_ros.arrays import Floats
from ite_ros.io.files import atomic_write
from ite_ros.maps import BehaviourMap, PolarGrid
from ite_ros.reporting.labels import descriptor_labels, is_of_space, performance_label
from ite_ros.reporting.nested_view import NestedView, colour_limits, shown_shape
from ite_ros.reporting.style import COLOUR_MAP, EMPTY_CELL, INK, TRIAL_COLOUR, plain

_MOST_MARKS, _POLAR_STEPS = 7, 1440


def plot_map(
    behaviour_map: BehaviourMap,
    title: str,
    values: Floats | None = None,
    trials: Sequence[Trial] = (),
) -> Figure:
    """The map, coloured by `values` (N,) or else by its own performances."""
    values = behaviour_map.performances if values is None else values
    figure = Figure(figsize=(7.6, 6.6), dpi=110, constrained_layout=True)
    low, high = colour_limits(behaviour_map.performances)
    colours = {"cmap": COLOUR_MAP, "vmin": low, "vmax": high}
    is_polar = "cells" in behaviour_map.metadata and isinstance(behaviour_map.cells(), PolarGrid)
    draw = _draw_polar if is_polar else _draw_nested
    picture, places = draw(figure, behaviour_map, values, colours)
    axes = picture.axes
    axes.set(title=plain(title), facecolor=tuple(np.divide(EMPTY_CELL, 255)))
    beyond = ("neither", "min", "max", "both")[int(values.min() < low) + 2 * (values.max() > high)]
    label = performance_label(behaviour_map.unit)
    if is_of_space(behaviour_map):
        label = plain(f"the best performance at any height, {behaviour_map.unit}")
    label += " (grey: none found)"
    figure.colorbar(picture, ax=axes, label=label, shrink=0.8, extend=beyond)
    ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": TRIAL_COLOUR}
    for trial in trials:
        x, y = places[trial.index]
        axes.text(x, y, str(trial.number), ha="center", va="center", fontsize=8, bbox=ring)
    return figure


def _draw_nested(
    figure: Figure, behaviour_map: BehaviourMap, values: Floats, colours: dict[str, Any]
) -> tuple[Any, Floats]:
    """Draw grids within grids. Returns the picture, and each behaviour's place (N, 2) on it."""
    view, axes = NestedView(behaviour_map), figure.add_subplot()
    picture = axes.imshow(view.raster(values), origin="lower", interpolation="nearest", **colours)
    _label_axis(axes, axes.xaxis, behaviour_map, first=0)
    _label_axis(axes, axes.yaxis, behaviour_map, first=1)
    return picture, np.column_stack([view.columns, view.rows]).astype(float)


def _draw_polar(
    figure: Figure, behaviour_map: BehaviourMap, values: Floats, colours: dict[str, Any]
) -> tuple[Any, Floats]:
    """The same for a polar grid."""
    cells, axes = behaviour_map.cells(), figure.add_subplot(projection="polar")
    best = np.full(cells.size, np.nan)
    np.fmax.at(best, cells.cells(behaviour_map.descriptors), values)
    angles = np.linspace(-math.pi, math.pi, _POLAR_STEPS + 1)
    radii = np.linspace(0, cells.upper[0], cells.to_json()["rings"] + 1)
    middles = np.outer(radii[1:] + radii[:-1], np.exp(0.5j * (angles[1:] + angles[:-1]))) / 2
    found = best[cells.cells(np.column_stack([middles.real.ravel(), middles.imag.ravel()]))]
    axes.grid(visible=False)
    picture = axes.pcolormesh(
        angles, radii, found.reshape(middles.shape), rasterized=True, **colours
    )
    for mark in axes.get_yticklabels():
        mark.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1})
    across, up = descriptor_labels(behaviour_map)
    axes.set_xlabel(plain(f"across is {across}\nup is {up}"))
    x, y = behaviour_map.descriptors.T
    return picture, np.column_stack([np.arctan2(y, x), np.minimum(np.hypot(x, y), radii[-1])])


def plot_curve(behaviour_map: BehaviourMap, title: str) -> Figure:
    """Plot performance against the descriptor, for a map that has only one descriptor."""
    names, survey = (behaviour_map.metadata.get(key) for key in ("descriptor_names", "survey"))
    across = names[0] if isinstance(names, list) and names else "descriptor"
    up = survey.get("performance") if isinstance(survey, dict) else "performance"
    figure = Figure(figsize=(7.6, 4.4), dpi=110, constrained_layout=True)
    axes = figure.add_subplot(title=plain(title), xlabel=plain(str(across)))
    axes.set_ylabel(plain(f"{up}, {behaviour_map.unit}".rstrip(", ")))
    axes.plot(behaviour_map.descriptors[:, 0], behaviour_map.performances, "o", color=INK)
    return figure


def plot_trials(trials: Sequence[Trial], levels: dict[str, float], unit: str) -> Figure:
    """Each trial's prediction and measurement, against labelled horizontal `levels`."""
    figure = Figure(figsize=(8, 3.2), dpi=110, constrained_layout=True)
    axes = figure.add_subplot(xlabel="trial", ylabel=performance_label(unit))
    numbers = [trial.number for trial in trials]
    axes.bar(numbers, [trial.measured for trial in trials], color=TRIAL_COLOUR, label="measured")
    axes.plot(numbers, [trial.predicted for trial in trials], "o", color=INK, label="predicted")
    for (label, level), style in zip(levels.items(), ("--", ":", "-."), strict=False):
        axes.axhline(level, color=INK, linestyle=style, linewidth=1, label=label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _label_axis(axes: Axes, axis: Axis, behaviour_map: BehaviourMap, first: int) -> None:
    """Name the dimensions that an axis nests, mark the outermost, and rule off the blocks."""
    grid, shown = behaviour_map.grid(), shown_shape(behaviour_map)
    shape = shown[first::2]
    if not shape:
        axis.set_ticks([])
        return
    outer, *inner = descriptor_labels(behaviour_map)[first : len(shown) : 2]
    lines = [outer, *(f"within that: {label}" for label in inner)]
    axis.set_label_text(plain("\n".join(lines)), fontsize=9)

    bounds = grid.lower[first], grid.upper[first]
    marks = np.linspace(*bounds, 2 * shape[0] + 1)[1::2]
    if shape[0] > _MOST_MARKS:
        marks = np.array(MaxNLocator(_MOST_MARKS).tick_values(*bounds))
        marks = marks[(bounds[0] - 1e-9 <= marks) & (marks <= bounds[1] + 1e-9)]
    axis.set_ticks(np.interp(marks, bounds, [-0.5, math.prod(shape) - 0.5]))
    axis.set_ticklabels([f"{mark:.3g}" for mark in marks.round(9) + 0])
    rule = axes.axhline if first else axes.axvline
    for depth in range(1, min(len(shape), 3)):
        block = math.prod(shape[depth:])
        for edge in range(block, math.prod(shape), block):
            rule(edge - 0.5, color="white", linewidth=2.2 if depth == 1 else 0.4)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's suffix names."""
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
