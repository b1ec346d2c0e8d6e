"""A picture of a walker standing, with its legs, feet and forward direction marked."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon
from scipy.spatial import ConvexHull

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.io.files import atomic_write
from ite_ros.reporting.style import INK, TRIAL_COLOUR, plain
from ite_ros.robots.amendments import axis_words, body_axes
from ite_ros.robots.geometry import standing_height
from ite_ros.robots.shapes import Shape
from ite_ros.robots.standing import centre_of_mass
from ite_ros.robots.urdf import Link
from ite_ros.robots.walker import Walker

BODY_COLOUR = "#c9cdd4"
# For each view, the directions to the right and up on the page.
_VIEWS = {
    "from the front right": [(0.82, 0.57, 0), (-0.24, 0.35, 0.91)],
    "from above": [(1, 0, 0), (0, 1, 0)],
    "from the right": [(1, 0, 0), (0, 0, 1)],
}


def draw_robot(robot: Walker, path: Path) -> None:
    """Write three views of the collision shapes, and of the visuals of links that have none."""
    figure = three_views(lambda axes, page: _draw_view(axes, robot, page))
    figure.axes[1].set(xlabel="forward (m)", ylabel="left (m)")
    figure.axes[2].set(xlabel="forward (m)", ylabel="above the floor (m)")
    figure.axes[1].legend(loc="lower center", ncol=3, fontsize=8, frameon=False)
    forward, left, up = map(axis_words, body_axes(robot.file.forward, robot.file.up))
    directions = f"In its URDF, forward is {forward}, left is {left} and up is {up}"
    figure.suptitle(plain(f"{robot.name}, standing on {len(robot.legs)} legs. {directions}"))
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=90)


def three_views(draw: Callable[[Any, Floats], None]) -> Figure:
    """`draw` gets each view's axes, and the matrix (3, 2) from the robot's frame to the page."""
    figure = Figure(figsize=(13, 4.6), constrained_layout=True)
    for axes, (title, page) in zip(figure.subplots(1, 3), _VIEWS.items(), strict=True):
        draw(axes, np.array(page).T)
        axes.set(title=title, aspect="equal", adjustable="datalim")
        axes.margins(0.16)
        axes.autoscale_view()
    figure.axes[0].set_axis_off()
    return figure


def draw_hulls(axes: Any, parts: list[tuple[Floats, Any]], page: Floats) -> None:
    """Draw convex parts, each as points (N, 3) and a colour, from the back to the front."""
    towards_viewer = np.cross(*page.T)
    for points, colour in sorted(parts, key=lambda part: part[0].mean(axis=0) @ towards_viewer):
        outline = (points @ page)[ConvexHull(points @ page, qhull_options="QJ").vertices]
        axes.add_patch(Polygon(outline, fc=colour, ec=INK, lw=0.4, alpha=0.55))


def link_shapes(link: Link) -> list[Shape]:
    """A link's collision shapes; or else its visuals, if they can be read."""
    try:
        return list(link.shapes) or [shape for shape in link.visuals if len(shape.own_points)]
    except InputError:
        return []


def _draw_view(axes: Any, robot: Walker, page: Floats) -> None:
    """`page` (3, 2) takes the robot's frame to the page."""
    poses, lift = robot.link_poses(), np.array([0, 0, standing_height(robot)])
    feet = robot.foot_jacobians()[0] + lift
    palette = matplotlib.colormaps["tab10"]
    colours = {
        link: palette(number % palette.N)
        for number, leg in enumerate(robot.legs)
        for link in robot.urdf.subtree(leg.joints[0].child)
    }
    support = feet[ConvexHull(feet[:, :2], qhull_options="QJ").vertices] if len(feet) > 2 else feet
    axes.add_patch(Polygon(support * [1, 1, 0] @ page, fc="#f1f3f5", ec="#868e96", ls="--"))

    parts = [
        (shape.points(poses[name]) + lift, colours.get(name, BODY_COLOUR))
        for name, link in robot.urdf.links.items()
        for shape in link_shapes(link)
    ]
    draw_hulls(axes, parts, page)

    for leg, foot in zip(robot.legs, feet, strict=True):
        line = np.array([*(poses[joint.child][:3, 3] + lift for joint in leg.joints), foot]) @ page
        label = "joints" if leg is robot.legs[0] else None
        axes.plot(*line.T, color=colours[leg.foot], lw=1.5)
        axes.plot(*line[:-1].T, "o", color="white", mec=INK, ms=4, label=label)
        axes.add_patch(Circle(line[-1], leg.radius, fc="none", ec=INK, zorder=3))
        axes.plot(*line[-1], ".", color=INK, label=label and "feet")
        is_hidden = not page[1].any() and foot[1] > feet[:, 1].mean()
        if not is_hidden:
            below = -20 if line[-1, 1] <= line[0, 1] else 13
            options: dict[str, Any] = {
                "textcoords": "offset points",
                "ha": "center",
                "weight": "bold",
            }
            options["bbox"] = {"fc": "white", "ec": colours[leg.foot], "pad": 1.5}
            axes.annotate(plain(leg.name), line[-1], (0, below), color=INK, **options)

    centre = centre_of_mass(robot) + lift
    tip = centre + np.array([np.ptp(feet[:, 0]) * 0.85, 0, 0])
    axes.plot(*centre @ page, "P", color=INK, label="centre of mass", zorder=5)
    arrow = {"arrowstyle": "-|>", "color": TRIAL_COLOUR, "lw": 2}
    axes.annotate("", tip @ page, centre @ page, arrowprops=arrow)
    axes.annotate("forward", tip @ page, (-20, 8), textcoords="offset points", color=TRIAL_COLOUR)
    axes.update_datalim([tip @ page])
