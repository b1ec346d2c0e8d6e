"""Quick stand-ins for convex hulls. Metres.

A hull is given as points (N, 3) whose convex hull it is.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.meshes import directions

# More of each fits a hull better, and takes longer to prepare.
_FIELD_CELLS, _FIELD_DIRECTIONS, _FIELD_FACES = 40_000, 90, 32
_CORNER_DIRECTIONS = 1500


def outer_corners(points: Floats, error: float) -> Floats:
    """Few of the points (N, 3), which reach within about `error` as far in every direction."""
    reaches = directions(_CORNER_DIRECTIONS) @ points.T
    wanted, chosen = reaches.max(axis=1), [int(reaches[0].argmax())]
    reached = reaches[:, chosen[0]]
    while (wanted - reached).max() > error:
        chosen.append(int(reaches[(wanted - reached).argmax()].argmax()))
        reached = np.maximum(reached, reaches[:, chosen[-1]])
    return points[chosen]


def surface_points(hulls: Sequence[Floats], count: int) -> Floats:
    """`count` points (count, 3) that are spread at random over the hulls' faces."""
    rng = np.random.default_rng(0)
    triangles = np.vstack([points[_hull(points).simplices] for points in hulls])
    areas = _areas(triangles) + 1e-18
    chosen = rng.choice(triangles, count, p=areas / areas.sum())
    # More of them near the edges, which usually touch first.
    return np.einsum("nc,ncx->nx", rng.dirichlet([0.5] * 3, count), chosen)


def _areas(triangles: Floats) -> Floats:
    a, b, c = triangles.swapaxes(0, 1)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def covering_balls(hulls: Sequence[Floats], count: int) -> tuple[Floats, Floats]:
    """The centres (S, 3) and radii (S,) of `count` or more balls that contain the hulls.

    The piece with the largest ball is cut in two across its length, until there are enough.
    """
    order = itertools.count()

    def entry(points: Floats, axes: Floats) -> tuple[float, int, Floats, Floats, Floats]:
        along = points @ axes
        centre = axes @ (along.min(axis=0) + along.max(axis=0)) / 2
        return -np.linalg.norm(points - centre, axis=1).max(), next(order), centre, points, axes

    pieces = sorted(entry(points, _box_axes(points)) for points in hulls)
    while len(pieces) < count:
        _, _, centre, points, axes = heapq.heappop(pieces)
        across = axes[:, np.ptp(points @ axes, axis=0).argmax()]
        for half in _halves(points, (points - centre) @ across):
            heapq.heappush(pieces, entry(half, axes))
    return np.array([piece[2] for piece in pieces]), -np.array([piece[0] for piece in pieces])


def _box_axes(points: Floats) -> Floats:
    """The axes (3, 3), as columns, of a small box around points."""
    principal = np.linalg.eigh(np.cov(points.T))[1]
    return min(np.eye(3), principal, key=lambda axes: np.ptp(points @ axes, axis=0).prod())


def _halves(points: Floats, sides: Floats) -> list[Floats]:
    """A hull's two parts, given each point's signed distance (N,) from the cut."""
    hull = _hull(points)
    edges = np.unique(np.sort(hull.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    a, b = edges[sides[edges[:, 0]] * sides[edges[:, 1]] < 0].T
    cut = points[a] + (sides[a] / (sides[a] - sides[b]))[:, None] * (points[b] - points[a])
    points, sides = points[hull.vertices], sides[hull.vertices]
    return [np.vstack([points[sign * sides >= 0], cut]) for sign in (1, -1)]


def _hull(points: Floats) -> Any:
    # Joggled, so that a flat shape has a hull too.
    return scipy.spatial.ConvexHull(points, qhull_options="QJ")


class DistanceField:
    """A table of the distance to some hulls, which is negative inside them.

    A cell holds the distance to the furthest of many planes that touch a hull, which is never more
    than the distance to the hull.
    """

    def __init__(self, hulls: Sequence[Floats]):
        points = np.vstack(hulls)
        low, high = points.min(axis=0), points.max(axis=0)
        border = self._border = 0.15 * float((high - low).max())
        sizes = high - low + 2 * border
        self._width = float(np.cbrt(sizes.prod() / _FIELD_CELLS))
        shape = np.ceil(sizes / self._width).astype(int) + 1
        self._low = (low - border).astype(np.float32)[:, None, None]
        self._last = (shape - 1).astype(np.float32)[:, None, None]
        self._strides = np.array([shape[1] * shape[2], shape[2], 1], np.float32)
        places = np.indices(shape).reshape(3, -1) * self._width + (low - border)[:, None]
        places = np.vstack([places, np.ones(shape.prod())]).astype(np.float32)
        self._distances = np.full(shape.prod(), np.inf, np.float32)
        for planes in map(_touching_planes, hulls):
            own = [(planes @ part).max(axis=0) for part in np.array_split(places, 32, axis=1)]
            np.minimum(self._distances, np.concatenate(own), out=self._distances)
        # A point is looked up at the nearest cell, which is up to half a diagonal away.
        self._slack = self._width * 3**0.5 / 2
        self._faces = [_hull(points).equations.astype(np.float32) for points in hulls]

    def at(self, points: Floats) -> Floats:
        """A lower bound (S, N) on the distance of points (3, S, N)."""
        scaled = (points - self._low) / self._width
        inside = np.minimum(np.maximum(scaled, 0), self._last)
        # Beyond the table, a step along an axis adds to a gap of at least the border.
        steps = abs(scaled - inside) * self._width
        beyond = (steps * (steps + 2 * self._border)).sum(axis=0)
        cells = self._strides @ np.rint(inside).reshape(3, -1)
        near = self._distances.take(cells.astype(np.intp)).reshape(beyond.shape)
        return np.copysign(np.sqrt(near * near + beyond), near) - self._slack

    def holds_any(self, points: Floats, depth: float) -> Booleans:
        """For each of N sets of points (3, S, N), whether any is over `depth` inside a hull."""
        bounds = self.at(points)
        holds = np.asarray((bounds < -depth - 3 * self._slack).any(axis=0))
        # The table cannot settle those near a surface, so the hulls' own faces do.
        rows, sets = np.nonzero((bounds < -depth) & ~holds)
        for part in np.array_split(np.arange(len(rows)), len(rows) // 1000 + 1):
            near = points[:, rows[part], sets[part]]
            for faces in self._faces:
                heights = (faces[:, :3] @ near + faces[:, 3:]).max(axis=0)
                holds[sets[part][heights < -depth]] = True
        return holds


def _touching_planes(points: Floats) -> Floats:
    """Rows (K, 4) of an outward normal and an offset: of the largest faces, and all around."""
    hull = _hull(points)
    largest = np.argsort(-_areas(points[hull.simplices]))[:_FIELD_FACES]
    normals = np.vstack([hull.equations[largest, :3], directions(_FIELD_DIRECTIONS)])
    return np.column_stack([normals, -(normals @ points.T).max(axis=1)]).astype(np.float32)
