"""Where a round robot may be, and how far that is from a goal. Points are complex: x + iy."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ite_ros import lazy_scipy as scipy
from ite_ros.arrays import Booleans, Floats
from ite_ros.errors import InputError

CELL_LIMIT = 16_000_000
# A grid with more cells is planned on in coarser ones.
_MOST_PLANNED_CELLS = 500_000
# A way this many robot radii from an obstacle costs its length; one that grazes it, _GRAZING more.
_COMFORT, _GRAZING = 1.8, 2.0
# A goal is given up after _PATIENCE moves that have not shortened the route by _HEADWAY metres.
_PATIENCE, _HEADWAY = 15, 0.05
_FURTHEST = 1e5

Points = NDArray[Any]


class NoWayError(InputError):
    """The goal cannot be reached: it is in an obstacle, cut off, or too hard for the robot."""


class Floor:
    """A grid of obstacles. Everything outside the grid counts as an obstacle."""

    def __init__(
        self, occupied: Booleans, resolution: float, origin: complex, heading: float = 0.0
    ):
        """Make the floor from `occupied`, (rows along y, columns along x).

        The grid's first corner is at `origin`.
        """
        if (
            not occupied.size
            or not 0 < resolution < math.inf
            or not cmath.isfinite(origin + heading)
        ):
            raise InputError("the grid needs cells, a resolution above 0 and a finite origin")
        merged = math.ceil(math.sqrt(occupied.size / _MOST_PLANNED_CELLS))
        whole = np.pad(occupied, [(0, -n % merged) for n in occupied.shape], constant_values=True)
        coarse = whole.reshape(len(whole) // merged, merged, -1, merged).any(axis=(1, 3))
        self.resolution = resolution * merged
        self._origin, self._unit = origin, self.resolution * cmath.exp(1j * heading)
        self.occupied = np.pad(coarse, 1, constant_values=True)
        self.clearances = (
            scipy.ndimage.distance_transform_edt(~self.occupied) - 0.5
        ) * self.resolution

    def centres(self) -> Points:
        """The centre of every cell, as x + iy in metres."""
        rows, columns = np.indices(self.occupied.shape) - 0.5
        return self._origin + self._unit * (columns + 1j * rows)

    def edge(self) -> Points:
        """The centres of the occupied cells that touch a free one."""
        return self.centres()[self.occupied & scipy.ndimage.binary_dilation(~self.occupied)]

    def read(self, field: Floats, points: Points) -> Floats:
        """Interpolate `field`, which has a value for each cell, at `points`."""
        places = (np.asarray(points) - self._origin) / self._unit
        rows_and_columns = np.array([places.imag.ravel(), places.real.ravel()]) + 0.5
        values = scipy.ndimage.map_coordinates(field, rows_and_columns, order=1, mode="nearest")
        return values.reshape(places.shape)

    def clearance(self, points: Points) -> Floats:
        """Metres to the nearest obstacle; below 0 inside one."""
        return self.read(self.clearances, points)


class Route:
    """The cost, in metres, of the best way from anywhere to within `tolerance` of a goal."""

    def __init__(self, goal: complex, tolerance: float, floor: Floor | None, radius: float):
        self.goal, self.tolerance, self.floor = goal, tolerance, floor
        self._least_cost, self._idle_moves = math.inf, 0
        if floor is None:
            return
        if floor.clearance(np.array(goal)) <= 0:
            raise NoWayError("the goal is inside an obstacle, or off the map")
        is_free, away = floor.clearances >= radius, abs(floor.centres() - goal)
        # Not through a thin wall.
        is_end = is_free & (away <= max(tolerance, floor.resolution))
        if not is_end.any():
            raise NoWayError("the goal is too near an obstacle for the robot to stand there")
        closeness = np.clip((_COMFORT - floor.clearances / radius) / (_COMFORT - 1), 0, 1)
        costs = _spread((1 + _GRAZING * closeness**2) * floor.resolution, is_free, is_end)
        # A robot that is too near an obstacle gets out by the shortest way.
        gaps, nearest = scipy.ndimage.distance_transform_edt(~is_free, return_indices=True)
        costs = costs[tuple(nearest)] + 2 * (1 + _GRAZING) * gaps * floor.resolution
        self._is_connected = np.isfinite(costs).astype(float)
        self._costs = np.nan_to_num(costs, posinf=2 * costs[np.isfinite(costs)].max() + 1)

    def cost(self, points: Points) -> Floats:
        if self.floor is None:
            return np.maximum(abs(points - self.goal) - self.tolerance, 0)
        return self.floor.read(self._costs, points)

    def check_from(self, point: complex) -> None:
        """Raise NoWayError if the goal cannot be reached from `point`.

        Call it once before each move: it also counts the moves that bring the robot no closer.
        """
        if abs(point - self.goal) > _FURTHEST:
            raise NoWayError(f"the goal is over {_FURTHEST / 1000:g} km away")
        if self.floor and self.floor.clearance(np.array(point)) <= 0:
            raise NoWayError("the robot is inside an obstacle, or off the map")
        if self.floor and self.floor.read(self._is_connected, np.array(point)) < 0.5:
            raise NoWayError("the goal is cut off: no way to it is wide enough for the robot")
        self._idle_moves += 1
        if (cost := float(self.cost(np.array(point)))) < self._least_cost - _HEADWAY:
            self._least_cost, self._idle_moves = cost, 0
        if self._idle_moves >= _PATIENCE:
            raise NoWayError(
                f"no headway in {_PATIENCE} moves: too little room, or too much damage"
            )


def _spread(tolls: Floats, is_free: Booleans, is_end: Booleans) -> Floats:
    """The least cost from each cell to an end cell, by Dijkstra's algorithm.

    A step goes from a free cell to one of its 8 neighbours. The border is never free.
    """
    width, cells = tolls.shape[1], np.flatnonzero(is_free)
    starts, ends, costs = [], [], []
    for step, length in ((1, 1), (width, 1), (width - 1, 2**0.5), (width + 1, 2**0.5)):
        linked = cells[is_free.ravel()[cells + step]]
        starts.append(linked)
        ends.append(linked + step)
        costs.append(length * (tolls.ravel()[linked] + tolls.ravel()[linked + step]) / 2)
    links = np.concatenate(starts), np.concatenate(ends)
    graph = scipy.sparse.coo_matrix(
        (np.concatenate(costs), links), shape=(tolls.size, tolls.size)
    ).tocsr()
    found = scipy.sparse.csgraph.dijkstra(
        graph, directed=False, indices=np.flatnonzero(is_end), min_only=True
    )
    return found.reshape(tolls.shape)
