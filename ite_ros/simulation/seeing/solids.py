"""An arm's visible shapes as few triangles, and what those hide from a camera."""

from __future__ import annotations

import functools
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ite_ros import lazy_scipy as scipy
from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.errors import InputError
from ite_ros.robots.meshes import binary_stl, directions
from ite_ros.robots.shapes import Shape, transformed
from ite_ros.robots.urdf import Link

_STL_HEADER = 84
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_OUTWARDS = directions(60)
_MOST_SUNK = 0.4


class Solid(NamedTuple):
    """A shape in its link's frame: vertices (V, 3), faces (F, 3), and its outermost vertices."""

    vertices: Floats
    faces: Integers
    corners: Floats


def solids_of(link: Link, grain: float) -> list[Solid]:
    """A link's visuals, or else its collision shapes, without detail below `grain` metres."""
    for shapes in (link.visuals, link.shapes):
        with suppress(InputError):
            if shapes:
                return [_solid_of(shape, grain) for shape in shapes]
    return []


def box_solid(centre: Floats, half_sizes: Floats) -> Solid:
    origin = np.eye(4)
    origin[:3, 3] = centre
    return _solid_of(Shape("box", origin, tuple(2 * half_sizes)), grain=0.0)


def _solid_of(shape: Shape, grain: float) -> Solid:
    if shape.mesh:
        vertices, faces = _simplified(shape.mesh, shape.size, grain)
    else:
        vertices = shape.own_points
        faces = scipy.spatial.ConvexHull(vertices, qhull_options="QJ").simplices
    vertices = transformed(shape.origin, vertices)
    return Solid(vertices, faces, vertices[np.unique((vertices @ _OUTWARDS.T).argmax(axis=0))])


@functools.cache
def _simplified(path: Path, scaling: tuple[float, ...], grain: float) -> tuple[Floats, Integers]:
    """The vertices and faces of a mesh, with all vertices in one cell of a grid made one."""
    triangles = np.frombuffer(binary_stl(path), _STL_TRIANGLE, offset=_STL_HEADER)["corners"]
    points = triangles.reshape(-1, 3) @ np.reshape(scaling, (3, 3)).T
    cells = ((points - points.min(axis=0)) / grain).astype(np.int64)
    _, merged, counts = np.unique(
        cells @ [1, 2**20, 2**40], return_inverse=True, return_counts=True
    )
    sums = np.column_stack([np.bincount(merged, coordinate) for coordinate in points.T])
    faces = merged.reshape(-1, 3)
    return sums / counts[:, None], faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


def clear_place(solids: list[Floats], radius: float) -> Floats:
    """Where (3,) one would fix a ball at the origin, given the corners (N, 3) of solids around it.

    A ball that would be sunk in them, as in a bare flange, stands off along an axis.
    """
    hulls = [scipy.spatial.ConvexHull(each, qhull_options="QJ").equations for each in solids]

    def sunk_share(centre: Floats, size: float) -> float:
        surface = np.column_stack([centre + size * _OUTWARDS, np.ones(len(_OUTWARDS))])
        return float(np.mean(np.any([(surface @ h.T).max(axis=1) < 0 for h in hulls], axis=0)))

    if sunk_share(np.zeros(3), radius) > _MOST_SUNK:
        for distance in radius * np.arange(2, 8):
            for axis in sorted(_OUTWARDS[:6], key=lambda axis: sunk_share(radius * axis, radius)):
                if not sunk_share(distance * axis, 1.5 * radius):
                    return distance * axis
    return np.zeros(3)


def hidden(triangles: Floats, depths: Floats) -> Booleans:
    """Where (H, W) any of the triangles is nearer than the depths (H, W) of a grid of samples.

    The triangles (T, 3, 3) have a column, a row and a depth at each corner.
    """
    low = np.maximum(np.ceil(triangles[..., :2].min(axis=1)), 0)
    high = np.minimum(np.floor(triangles[..., :2].max(axis=1)) + 1, depths.shape[::-1])
    sizes = np.maximum(high - low, 0).astype(int)
    # One entry for each sample in each triangle's bounding box.
    counts = sizes.prod(axis=1)
    own = np.repeat(np.arange(len(triangles)), counts)
    down, across = np.divmod(np.arange(len(own)) - (np.cumsum(counts) - counts)[own], sizes[own, 0])
    columns, rows = (low[own, 0] + across).astype(int), (low[own, 1] + down).astype(int)
    x, y = triangles[own, :, 0] - columns[:, None], triangles[own, :, 1] - rows[:, None]
    areas = x[:, [1, 2, 0]] * y[:, [2, 0, 1]] - x[:, [2, 0, 1]] * y[:, [1, 2, 0]]
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = areas / areas.sum(axis=1, keepdims=True)
        is_nearer = (shares / triangles[own, :, 2]).sum(axis=1) > 1 / depths[rows, columns]
    is_in_front = is_nearer & (shares >= 0).all(axis=1)
    is_hidden = np.zeros(depths.shape, bool)
    is_hidden[rows[is_in_front], columns[is_in_front]] = True
    return is_hidden
