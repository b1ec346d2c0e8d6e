"""A picture of an arm in its neutral pose, with its joints, its tip, its table and its boxes."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np

from ite_ros.arrays import Floats
from ite_ros.io.files import atomic_write
from ite_ros.reporting.robot_picture import BODY_COLOUR, draw_hulls, link_shapes, three_views
from ite_ros.reporting.style import INK, TRIAL_COLOUR, plain
from ite_ros.robots.arm import Arm

_CUBE = np.array(list(itertools.product((-1, 1), repeat=3)))
_TABLE_COLOUR, _BOX_COLOUR = "#e6dfcc", "#868e96"


def draw_arm(arm: Arm, path: Path) -> None:
    """Write three views of the collision shapes, with a colour for what each joint turns."""
    figure = three_views(lambda axes, page: _draw_view(axes, arm, page))
    figure.axes[1].set(xlabel="x (m)", ylabel="y (m)")
    figure.axes[2].set(xlabel="x (m)", ylabel="z (m)")
    handles, labels = figure.axes[1].get_legend_handles_labels()
    figure.axes[2].legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    table = "no table" if arm.table is None else f"its table at z = {arm.table:g} m"
    figure.suptitle(plain(f"{arm.name} in its neutral pose, with {table}, in {arm.urdf.root}"))
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=90)


def _draw_view(axes: Any, arm: Arm, page: Floats) -> None:
    """`page` (3, 2) takes the root link's frame to the page."""
    poses, palette = arm.link_poses(), matplotlib.colormaps["tab10"]
    colours = {
        link: palette(number % palette.N)
        for number, joint in enumerate(arm.chain)
        for link in arm.urdf.subtree(joint.child)
    }
    line = np.array([poses[name][:3, 3] for name in (*(j.child for j in arm.chain), arm.file.tip)])
    marks = {f"tip: {arm.file.tip}": (line[-1], "o")}
    if len(arm.file.example_target) == 3:
        marks["example target"] = np.array(arm.file.example_target), "X"
    if arm.table is not None:
        points = np.vstack([line, *(point for point, _ in marks.values())])
        half_sizes = np.ptp(points, axis=0) / 2 + 0.2 * np.ptp(points, axis=0).max()
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        half_sizes[2] = 0.02 * half_sizes.max()
        centre[2] = arm.table - half_sizes[2]
        draw_hulls(axes, [(centre + _CUBE * half_sizes, _TABLE_COLOUR)], page)
    parts = [
        (shape.points(poses[name]), colours.get(name, BODY_COLOUR))
        for name, link in arm.urdf.links.items()
        for shape in link_shapes(link)
    ]
    for name, box in arm.keep_out.items():
        parts.append((box.centre + _CUBE * box.half_sizes, _BOX_COLOUR))
        axes.annotate(plain(name), box.centre @ page, color=INK, ha="center", va="center")
    draw_hulls(axes, parts, page)
    axes.plot(*(line @ page).T, color=INK, lw=1)
    for joint, place in zip(arm.chain, line @ page, strict=False):
        # A legend leaves out a label that begins with an underscore.
        label = plain(f" {joint.name}")
        axes.plot(*place, "o", color=colours[joint.child], mec="white", label=label)
    for name, (point, marker) in marks.items():
        axes.plot(*point @ page, marker, color=TRIAL_COLOUR, mec=INK, ms=9, label=plain(f" {name}"))
