"""Figures of maps and of adaptations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ite_ros.adaptation import Trial
from ite_ros.arrays import Floats
from ite_ros.io.files import atomic_write
from ite_ros.maps import BehaviourMap
from ite_ros.reporting.nested_view import NestedView
from ite_ros.reporting.style import COLOUR_MAP, EMPTY_CELL, INK, TRIAL_COLOUR, plain

_MOST_MARKS = 7


def plot_map(
    behaviour_map: BehaviourMap,
    title: str,
    values: Floats | None = None,
    trials: Sequence[Trial] = (),
) -> Figure:
    """The nested view, coloured by `values` (N,) or else by the map's own performances."""
    view = NestedView(behaviour_map)
    figure = Figure(figsize=(7.6, 6.6), dpi=110, constrained_layout=True)
    axes = figure.add_subplot(facecolor=tuple(np.divide(EMPTY_CELL, 255)))
    picture = axes.imshow(
        view.raster(behaviour_map.performances if values is None else values),
        cmap=COLOUR_MAP,
        vmin=view.limits[0],
        vmax=view.limits[1],
        origin="lower",
        interpolation="nearest",
    )
    figure.colorbar(picture, ax=axes, label=plain(f"performance {behaviour_map.unit}"), shrink=0.8)
    axes.set_title(plain(title))
    _label_axis(axes, axes.xaxis, behaviour_map, first=0)
    _label_axis(axes, axes.yaxis, behaviour_map, first=1)
    ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": TRIAL_COLOUR}
    for trial in trials:
        x, y = float(view.columns[trial.index]), float(view.rows[trial.index])
        axes.text(x, y, str(trial.number), ha="center", va="center", fontsize=8, bbox=ring)
    return figure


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
    axes = figure.add_subplot(xlabel="trial", ylabel=plain(f"performance {unit}"))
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
    grid = behaviour_map.grid()
    shape = grid.shape[first::2]
    if not shape:
        axis.set_ticks([])
        return
    names = behaviour_map.metadata.get("descriptor_names")
    if not isinstance(names, list) or len(names) != behaviour_map.descriptors.shape[1]:
        names = [f"dimension {number + 1}" for number in range(len(grid.shape))]
    outer, *inner = names[first : len(grid.shape) : 2]
    axis.set_label_text(plain(str(outer) + "".join(f", within it {name}" for name in inner)))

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
