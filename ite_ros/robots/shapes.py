"""The shapes of a link, as points whose convex hull they fill. Metres."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.meshes import directions, hull_corners

_CUBE = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_BALL = directions(120)
_RIM = np.array([(np.cos(a), np.sin(a), 0) for a in np.arange(24) * np.pi / 12])


@dataclass(frozen=True, eq=False)
class Shape:
    """A collision or visual shape.

    Attributes:
        origin: (4, 4) its pose in its link.
        size: x, y and z of a box, or the radius and then any length. For a mesh, the nine numbers
            of the matrix that scales it.
        mesh: a mesh's file.
    """

    kind: str
    origin: Floats
    size: tuple[float, ...]
    mesh: Path | None = None

    @property
    def own_points(self) -> Floats:
        """(N, 3) in the shape's own frame."""
        if self.mesh:
            return hull_corners(self.mesh) @ np.reshape(self.size, (3, 3)).T
        if self.kind == "box":
            return _CUBE * self.size
        radius, length = (*self.size, 0.0)[:2]
        end = radius * (_RIM if self.kind == "cylinder" else _BALL)
        half = np.array([0, 0, length / 2])
        return np.vstack([end + half, end - half]) if length else end

    def points(self, link_pose: Floats) -> Floats:
        """(N, 3) in the frame in which its link has the pose (4, 4)."""
        return transformed(link_pose @ self.origin, self.own_points)


def transformed(pose: Floats, points: Floats) -> Floats:
    """Points (..., 3) of a frame with the pose (4, 4), in the frame around it."""
    return points @ pose[:3, :3].T + pose[:3, 3]


def points_of(placed: Iterable[tuple[Shape, Floats]]) -> Floats:
    """The points (N, 3) of shapes, each with its link's pose. N is 0 if there are none."""
    return np.vstack([np.empty((0, 3)), *(shape.points(pose) for shape, pose in placed)])
