"""Whether a move brings a walker's links against each other, by their convex collision shapes."""

from __future__ import annotations

import itertools
import math
import zlib
from pathlib import Path

import numpy as np

from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.control.righting import RightingMove
from ite_ros.robots.walker import Walker
from ite_ros.simulation.fast.caching import cached
from ite_ros.simulation.fast.vectors import (
    Record,
    Vector,
    add,
    apply,
    apply_transposed,
    borrowing,
    clip,
    dot,
    matrix,
    scale,
    subtract,
    vector,
)
from ite_ros.simulation.mapping import articulated
from ite_ros.simulation.mapping.articulated import STATE, place_parts
from ite_ros.simulation.mapping.rolling import RollingModel, Situation, Unknowns, outermost_balls

# Radians of the fastest joint from one pose that is looked at to the next.
_SPACING = 0.15
# Radians by which each joint is put off its target, one way or the other, as a loaded servo is.
_ERROR = 0.08
# How often a pose that is held is looked at, each time with other errors.
_LOOKS = 8
# A robot whose servos give way, and how many of its poses in a move are looked at.
_WEAK, _POSES = Unknowns(strength=0.65, mass=1.15), 100
# Metres within which shapes touch, and by which a hull may fall short of its shape.
_NEAR = 0.001
# Shapes are apart if so many steps find no point that they share. Fewer misses shallow overlaps.
_STEPS = 50

# The convex hull of some rows of the corners, grown by `margin`. It is within `radius` of `centre`.
_HULL = np.dtype(
    [(name, int) for name in ("part", "start", "end")]
    + [("margin", float), ("radius", float), ("centre", float, (3,))]
)


class Clearance:
    """An intact robot that is put into poses."""

    def __init__(self, robot: Walker):
        self._robot, model = robot, RollingModel(robot)
        self._parts, self._weak = model.parts, Situation(model, math.pi, _WEAK)
        self._hulls, self._corners, links = _hulls_of(model)
        signs = np.random.default_rng(0).choice([-1, 1], (_LOOKS // 2, len(robot.joints)))
        self._errors = _ERROR * np.stack([signs, -signs], axis=1).reshape(_LOOKS, -1)
        pairs = np.array(list(itertools.combinations(range(len(links)), 2)), int).reshape(-1, 2)
        self._pairs = pairs[np.not_equal(*self._hulls["part"][pairs.T])]
        names = [frozenset((links[a], links[b])) for a, b in self._pairs]
        # No move could keep apart the links that these errors bring together in neutral.
        excused = {names[row] for row in np.nonzero(self._touch(robot.neutral + self._errors))[1]}
        excused |= {frozenset((joint.parent, joint.child)) for joint in robot.joints}
        self._pairs = self._pairs[[each not in excused for each in names]]

    def touches(self, poses: Floats) -> Booleans:
        """In which of the poses (N, J) two links touch."""
        return np.asarray(self._touch(poses).any(axis=1))

    def touching(self, move: RightingMove) -> float:
        """The share of a move's way on which two links may touch."""
        ways = np.diff(move.poses, axis=0)
        counts = np.ceil(abs(ways).max(axis=1) / _SPACING).astype(int)
        counts[counts == 0] = _LOOKS
        way, look = np.nonzero(np.arange(counts.max()) < counts[:, None])
        poses = move.poses[way + 1] - (look / counts[way])[:, None] * ways[way]
        return float(self.touches(poses + self._errors[look % _LOOKS]).mean())

    def giving_way(self, move: RightingMove) -> float:
        """The share of the time for which links touch, when weak servos play it from the back."""
        path = self._weak.path(move)
        poses = path[:: len(path) // _POSES + 1]
        return float(self.touches(poses).sum() / max(len(poses), 1))

    def _touch(self, poses: Floats) -> Booleans:
        robot, state = self._robot, np.zeros(len(self._parts), STATE)
        state["turn"][0] = np.eye(3)
        angles = np.clip(poses, robot.lower, robot.upper) - robot.neutral
        return _touching(self._parts, state, self._hulls, self._corners, self._pairs, angles)


def _hulls_of(model: RollingModel) -> tuple[Record, Floats, list[str]]:
    """A hull for each collision shape, their corners (C, 3), and the name of each one's link."""
    hulls, corners, links = [], np.empty((0, 3)), []
    for part, placed in enumerate(model.links):
        for link, pose in placed:
            for shape in link.shapes:
                balls = outermost_balls([(shape, pose)], _NEAR)
                points, margin, start = balls[:, :3], balls[0, 3] + _NEAR / 2, len(corners)
                centre, corners = (points.min(0) + points.max(0)) / 2, np.vstack([corners, points])
                radius = np.linalg.norm(points - centre, axis=1).max() + margin
                hulls.append((part, start, len(corners), margin, radius, centre))
                links.append(link.name)
    return np.array(hulls, _HULL), corners, links


def _find_touching(
    parts: Record, state: Record, hulls: Record, corners: Floats, pairs: Integers, angles: Floats
) -> Booleans:
    """Whether pairs (C, 2) of hulls touch, (N, C), at angles (N, J) from neutral."""
    touching, centres = np.zeros((len(angles), len(pairs)), np.bool_), np.zeros((len(hulls), 3))
    for row in range(len(angles)):
        for index in range(1, len(parts)):
            state[index]["angle"] = angles[row, parts[index]["joint"]]
        place_parts(parts, state)
        for index in range(len(hulls)):
            own = state[hulls[index]["part"]]
            turned = apply(matrix(own["turn"]), vector(hulls[index]["centre"]))
            centres[index] = add(vector(own["place"]), turned)
        for pair in range(len(pairs)):
            one, other = hulls[pairs[pair, 0]], hulls[pairs[pair, 1]]
            gap = subtract(vector(centres[pairs[pair, 0]]), vector(centres[pairs[pair, 1]]))
            if dot(gap, gap) < (one["radius"] + other["radius"]) ** 2:
                touching[row, pair] = _do_touch(one, other, gap, state, corners)
    return touching


@borrowing
def _do_touch(one: Record, other: Record, gap: Vector, state: Record, corners: Floats) -> bool:
    """Gilbert's algorithm, which shortens a `gap` from a point of one hull to one of the other."""
    margin, before = one["margin"] + other["margin"], gap
    for _ in range(_STEPS):
        length = math.sqrt(dot(gap, gap))
        if length <= margin:
            return True
        towards = _furthest(one, scale(gap, -1.0), state, corners)
        across = subtract(towards, _furthest(other, gap, state, corners))
        if dot(across, gap) > margin * length:
            return False
        gap, before = _shortest(gap, across, before), across
    return False


@borrowing
def _shortest(gap: Vector, across: Vector, before: Vector) -> Vector:
    """A short vector in the triangle of these. Without `before`, it would zigzag along an edge."""
    u, v, w = subtract(gap, across), subtract(before, across), scale(across, -1.0)
    uu, uv, vv = dot(u, u) + 1e-18, dot(u, v), dot(v, v) + 1e-18
    area = uu * vv - uv * uv
    s, t = vv * dot(w, u) - uv * dot(w, v), uu * dot(w, v) - uv * dot(w, u)
    if area > 1e-9 * uu * vv and s > 0 and t > 0 and s + t < area:
        return add(across, add(scale(u, s / area), scale(v, t / area)))
    first = add(across, scale(u, clip(dot(w, u) / uu, 0.0, 1.0)))
    second = add(across, scale(v, clip(dot(w, v) / vv, 0.0, 1.0)))
    return first if dot(first, first) < dot(second, second) else second


@borrowing
def _furthest(hull: Record, direction: Vector, state: Record, corners: Floats) -> Vector:
    own = state[hull["part"]]
    turn, best, most = matrix(own["turn"]), hull["start"], -math.inf
    along = apply_transposed(turn, direction)
    for index in range(hull["start"], hull["end"]):
        reach = dot(vector(corners[index]), along)
        if reach > most:
            best, most = index, reach
    return add(vector(own["place"]), apply(turn, vector(corners[best])))


_SOURCE = Path(__file__).read_bytes() + Path(articulated.__file__).read_bytes()
_touching = cached(_find_touching, str(zlib.crc32(_SOURCE)))
