"""How much room an arm in 3-D has, for many poses at once. It needs no numba."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.robots.arm import BASE, Arm
from ite_ros.robots.arm_chain import ArmChain
from ite_ros.robots.arm_folds import Fold, fold_poses
from ite_ros.robots.hulls import DistanceField, covering_balls, outer_corners, surface_points
from ite_ros.robots.meshes import directions

# Balls for each segment. More fit it better, and take longer in proportion.
_BALLS = 32
# Shares of the arm's reach: the error of the corners that are kept above the table, the radius of a
# segment that has no shape, and the most that any point moves between two checks of a way.
_CORNER_ERROR, _BARE_RADIUS, _STRIDE = 0.001, 0.03, 0.1
# Random poses that show which parts can meet. The least gap among them may be above the least of
# all poses by this share of the gaps' range.
_SAMPLES, _UNSEEN = 1500, 0.15
# Parts that touch in this share of all poses only seem to, since their hulls fill their hollows.
_USUALLY = 0.7
# Points on a segment that tell whether it touches the next but one. A radian from that touch
# counts as this share of the arm's reach.
_FOLD_POINTS, _FOLD_LEVER = 500, 0.2
# The share of the reach by which such segments may overlap, if they are nearly always close.
_GRAZE = 0.0025
# Poses that are worked on at once, so that the arrays stay in the processor's cache.
_BATCH = 1024


class _Balls(NamedTuple):
    """Balls on a segment, with all joints at zero: centres (S, 4) that end in 1, radii (S, 1)."""

    segment: int
    centres: Floats
    radii: Floats

    def at(self, frames: Floats) -> Floats:
        """The centres (3, S, N), given the segment's frames (3, 4, N)."""
        return self.centres @ frames


class _Pair(NamedTuple):
    """A segment, or the base, and the balls of a later segment that can hit it."""

    segment: int
    field: DistanceField
    balls: _Balls

    def gaps(self, frames: Floats) -> Floats:
        """Metres (S, N) from each ball, given all segments' frames (J, 3, 4, N)."""
        return self.field.at(self.centres(frames)) - self.balls.radii

    def centres(self, frames: Floats) -> Floats:
        """The balls' centres (3, S, N), as the earlier segment sees them."""
        frame = frames[self.balls.segment]
        if self.segment != BASE:
            own, frame = frames[self.segment], frame.copy()
            frame[:, 3] -= own[:, 3]
            frame = np.einsum("abn,acn->bcn", own[:, :3], frame)
        return self.balls.at(frame)


class ArmClearance:
    """The distances from an arm to its table, its keep-out boxes and itself.

    It takes each collision shape as its convex hull, with the gripper's joints at zero. The height
    above the table is exact. Other distances are from balls that cover the hulls, and are too small
    by up to about 3% of the arm's reach. For two segments with just one between them, the room is
    instead the angle to their touching, times a fifth of the reach. It ignores two segments that
    share a joint, and parts that touch in most poses or in none.

    It keeps no state, so threads can share it.
    """

    def __init__(self, arm: Arm):
        self._arm, self._chain = arm, ArmChain(arm)
        hulls = _hulls(arm, self._chain)
        self._error = _CORNER_ERROR * self._chain.reach
        self._balls, self._outlines = [], []
        for index in range(len(arm.joints)):
            centres, radii = covering_balls(hulls[index], _BALLS)
            self._balls.append(_Balls(index, _with_ones(centres), radii[:, None].astype("f4")))
            self._outlines.append(outer_corners(np.vstack(hulls[index]), self._error))
        angles = np.random.default_rng(0).uniform(*arm.one_turn, (_SAMPLES, len(arm.joints)))
        fields = {index: DistanceField(hulls[index]) for index in range(BASE, len(arm.joints) - 2)}
        frames = self._frames(angles)
        self._corners = dict(self._corners_that_meet(frames))
        self._pairs = list(self._pairs_that_meet(fields, frames))
        self._folds = list(self._folds_that_meet(fields, hulls))
        self._levers = self._longest_levers(angles)

    def margins(self, angles: Floats) -> Floats:
        """Metres (N,) of room beyond the file's `clearance`, at true angles (N, J) in radians.

        A pose with a negative margin is unsafe. With nothing to hit, the margin is the arm's reach.
        """
        margins = np.empty(len(angles))
        for start in range(0, len(angles), _BATCH):
            part = slice(start, start + _BATCH)
            rooms = [room for _, room in self._rooms(angles[part])]
            margins[part] = np.min(rooms, axis=0) if rooms else np.inf
        return np.minimum(margins - self._arm.file.clearance, self._chain.reach)

    def margins_on_the_way(self, start: Floats, ends: Floats) -> Floats:
        """The least margin (N,) on straight lines in joint space, their ends included.

        `start` is (J,) or (N, J), and `ends` (N, J).
        """
        if not len(ends):
            return np.empty(0)
        moves = start - ends
        counts = (abs(moves) @ self._levers / (_STRIDE * self._chain.reach)).astype(int) + 2
        rows, firsts = np.repeat(np.arange(len(ends)), counts), np.cumsum(counts) - counts
        shares = (np.arange(len(rows)) - firsts[rows]) / (counts[rows] - 1)
        return np.minimum.reduceat(self.margins(ends[rows] + shares[:, None] * moves[rows]), firsts)

    def nearest(self, angles: Floats) -> str:
        """In words, what the arm is nearest to at angles (J,)."""
        rooms = [(room[0], name) for name, room in self._rooms(angles[None])]
        return min(rooms, default=(0, "nothing"))[1]

    def _rooms(self, angles: Floats) -> Iterator[tuple[str, Floats]]:
        """Each thing that the arm can hit, and the metres (N,) to it."""
        arm, frames = self._arm, self._frames(angles)
        if arm.table is not None:
            for index, corners in self._corners.items():
                yield (
                    "the table",
                    (corners @ frames[index, 2]).min(axis=0) - arm.table - self._error,
                )
        for balls in self._balls if arm.keep_out else ():
            centres = balls.at(frames[balls.segment])
            for name, box in arm.keep_out.items():
                middle, half_sizes = (each.astype("f4")[:, None, None] for each in box)
                beyond = abs(centres - middle) - half_sizes
                outside = np.sqrt(np.square(np.maximum(beyond, 0)).sum(axis=0))
                distances = outside + np.minimum(beyond.max(axis=0), 0)
                yield f"the box {name}", (distances - balls.radii).min(axis=0)
        for pair in self._pairs:
            yield "itself", pair.gaps(frames).min(axis=0)
        for fold in self._folds:
            yield "itself", fold.radians(angles) * _FOLD_LEVER * self._chain.reach

    def _frames(self, angles: Floats) -> Floats:
        """Each segment's rotation and shift (J, 3, 4, N). numpy is slow along a short last axis."""
        posed = self._chain.at(angles)
        frames = np.concatenate([posed.rotations, posed.shifts[..., None]], axis=-1)
        return np.ascontiguousarray(np.moveaxis(frames, 0, -1), np.float32)

    def _corners_that_meet(self, frames: Floats) -> Iterator[tuple[int, Floats]]:
        """Each segment that can hit the table, and those of its corners (V, 4) that can."""
        arm = self._arm
        for index, corners in enumerate(map(_with_ones, self._outlines)):
            if arm.table is not None and index not in arm.grounded_segments:
                gaps = corners @ frames[index, 2] - arm.table - self._error - arm.file.clearance
                if len(rows := _rows_that_can_touch(gaps)):
                    yield index, corners[rows]

    def _pairs_that_meet(self, fields: dict[int, DistanceField], frames: Floats) -> Iterator[_Pair]:
        for segment, field in fields.items():
            for balls in self._balls[segment + 3 :]:
                gaps = _Pair(segment, field, balls).gaps(frames) - self._arm.file.clearance
                rows = _rows_that_can_touch(gaps)
                rows = rows[np.argsort((gaps[rows] < 0).mean(axis=1), kind="stable")]
                rows = rows[np.logical_or.accumulate(gaps[rows] < 0).mean(axis=1) < _USUALLY]
                if len(rows):
                    kept = _Balls(balls.segment, balls.centres[rows], balls.radii[rows])
                    yield _Pair(segment, field, kept)

    def _folds_that_meet(
        self, fields: dict[int, DistanceField], hulls: dict[int, list[Floats]]
    ) -> Iterator[Fold]:
        for segment, field in fields.items():
            poses, balls = fold_poses(self._arm, segment + 1), self._balls[segment + 2]
            frames, own = self._frames(poses), hulls[balls.segment]
            is_near = _Pair(segment, field, balls).gaps(frames) < 0
            points = np.vstack([self._outlines[balls.segment], surface_points(own, _FOLD_POINTS)])
            # Only the points in a ball that comes near need a closer look, and only in such poses.
            apart = np.linalg.norm(points - balls.centres[:, None, :3], axis=2) - balls.radii
            points = points[is_near[apart.argmin(axis=0)].any(axis=1)]
            rows = np.flatnonzero(is_near.any(axis=0))
            pair = _Pair(segment, field, balls._replace(centres=_with_ones(points)))
            places, graze = pair.centres(frames[..., rows]), _GRAZE * self._chain.reach
            most = _USUALLY * len(poses)
            touching = rows[field.holds_any(places, graze if len(rows) > most else 0.0)]
            if 0 < len(touching) < most:
                yield Fold(segment + 1, poses[touching])

    def _longest_levers(self, angles: Floats) -> Floats:
        """The most metres (J,) that a radian of each joint moves a ball, in poses (N, J)."""
        posed, frames = self._chain.at(angles[:50]), self._frames(angles[:50])
        centres = [balls.at(frames[balls.segment]).transpose(1, 2, 0) for balls in self._balls]
        turns = (
            np.cross(posed.axes[:, joint], np.vstack(centres[joint:]) - posed.origins[:, joint])
            for joint in range(len(centres))
        )
        return np.array([np.linalg.norm(turn, axis=-1).max() for turn in turns])


@functools.lru_cache(4)
def clearance_of(arm: Arm) -> ArmClearance:
    """The arm's ArmClearance, which is made once, since that takes some tenths of a second."""
    return ArmClearance(arm)


def neutral_fault(arm: Arm) -> str:
    """In words, what the arm is too near to in its neutral pose; nothing if it is clear."""
    clearance = clearance_of(arm)
    if (margin := clearance.margins(arm.neutral[None])[0]) >= 0:
        return ""
    return (
        f"in its neutral pose {arm.name} is {-margin:.3f} m too near to "
        f"{clearance.nearest(arm.neutral)}, so no move is safe; change the joints' 'neutral', or "
        "'table', 'keep_out' or 'clearance'"
    )


def _hulls(arm: Arm, chain: ArmChain) -> dict[int, list[Floats]]:
    """Each segment's shapes as points (N, 3), with all joints at zero. One with none is a rod."""
    poses, count = chain.zero_poses, len(arm.joints)
    hulls: dict[int, list[Floats]] = {index: [] for index in range(BASE, count)}
    for name, link in arm.urdf.links.items():
        hulls[chain.segment_of.get(name, BASE)] += [s.points(poses[name]) for s in link.shapes]
    links = [arm.urdf.root, *(joint.child for joint in arm.joints), arm.file.tip]
    places, ball = np.array([poses[name][:3, 3] for name in links]), directions(20) * chain.reach
    for index, own in hulls.items():
        if not own:
            own.append(np.vstack(places[index + 1 : index + 3, None] + _BARE_RADIUS * ball))
    # The tip may be a bare frame beyond the last shape.
    hulls[count - 1].append(places[-1] + _CORNER_ERROR * ball)
    return hulls


def _rows_that_can_touch(gaps: Floats) -> Integers:
    """The rows of parts' gaps in random poses (S, N) that may be negative in some pose."""
    return np.flatnonzero(gaps.min(axis=1) < _UNSEEN * np.ptp(gaps, axis=1))


def _with_ones(points: Floats) -> Floats:
    return np.column_stack([points, np.ones(len(points))]).astype(np.float32)
