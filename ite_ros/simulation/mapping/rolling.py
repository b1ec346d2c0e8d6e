"""A quick model of a fallen walker, which rolls to wherever its weight is lowest.

It has no momentum and no friction. So a move that works in it needs no kick, and is likely to work
on a robot with other servos, on another floor.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.robots.geometry import GRAVITY, body_box
from ite_ros.robots.urdf import Urdf
from ite_ros.robots.walker import Walker
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.servos import ServoFaults
from ite_ros.simulation.damage.urdf import damaged_urdf

_STEPS_A_POSE, _MOST_BALLS_A_SHAPE = 5, 4
# Shares of the robot's size: how far a point may be above the floor and still carry weight, and
# how far links must keep apart.
_SOFTNESS, _CLEARANCE = 0.025, 0.02
# The top speed of a roll, as a share of that of a pendulum of the robot's size.
_TOP_SPEED = 0.45


class RollingModel:
    """One damaged robot, as balls along its legs and a box for its body.

    Joint angles are (N, K, J) in radians: K poses, at equal times, of each of N moves.

    Attributes:
        size: metres from the root to a foot, on average.
    """

    def __init__(self, robot: Walker, damages: Sequence[Damage] = ()):
        self._robot, self._faults = robot, ServoFaults(robot, damages)
        self._poses = robot.link_poses()
        self.size = float(np.mean([math.hypot(*self._poses[x.foot][:3, 3]) for x in robot.legs]))
        self._centre, self._half_sizes = body_box(robot)
        urdf = Urdf(damaged_urdf(robot, damages))
        poses = urdf.link_poses(dict(zip(robot.joint_names, robot.neutral, strict=True)))
        shares = self._faults.shares(np.zeros(len(robot.joints), bool))
        self._limp = shares == 0

        balls = [
            (link, (poses[link] @ [*centre, 1])[:3], radius, number)
            for number, leg in enumerate(robot.legs)
            if leg.foot in urdf.links
            for link in urdf.subtree(leg.joints[0].child)
            for centre, radius in _balls_of(urdf, link)
        ]
        masses = [(x.name, (poses[x.name] @ [*x.centre, 1])[:3]) for x in urdf.links.values()]
        self._radii = np.array([ball[2] for ball in balls], np.float32)
        self._legs = np.array([ball[3] for ball in balls])
        self._weights = np.array([link.mass for link in urdf.links.values()], np.float32)
        self._weights /= self._weights.sum()
        links, places = zip(*(each[:2] for each in (*balls, *masses)), strict=True)
        self._places = np.array(places, np.float32)
        # (J, points): which points each joint moves.
        self._moved = np.array([np.isin(links, urdf.subtree(j.child)) for j in robot.joints])

    def touches(self, angles: Floats) -> Booleans:
        """Whether a leg is too near to another, or to the body, (N, K)."""
        balls = self._points(angles)[: len(self._radii)]
        radii = self._radii + _CLEARANCE * self.size
        beyond_box = abs(balls - self._centre[:, None]) - self._half_sizes[:, None]
        hits_body = np.square(np.maximum(beyond_box, 0)).sum(axis=1) < radii[:, None] ** 2
        # A ball that is in the body from the start is part of a hip.
        touching = hits_body[~hits_body[:, 0]].any(axis=0)
        for ball, leg in enumerate(self._legs):
            others = np.searchsorted(self._legs, leg, "right")
            squares = np.square(balls[others:] - balls[ball]).sum(axis=1)
            touching |= (squares < (radii[others:, None] + radii[ball]) ** 2).any(axis=0)
        return touching.reshape(angles.shape[:2])

    def tilts(self, angles: Floats, seconds: Floats, imbalance: Floats) -> Floats:
        """The radians (N, K) from upright at each pose, from a start on the back.

        Args:
            angles: the joints' targets.
            seconds: (N,) from one pose to the next.
            imbalance: (3,) metres that are added to the centre of mass.
        """
        moves, poses, _ = angles.shape
        points, count = self._points(self._faults.goals(angles)), len(self._radii)
        centres = np.tensordot(self._weights, points[count:], 1) + imbalance[:, None]
        # A limp leg carries nothing.
        carries = ~self._moved[self._limp, :count].any(axis=0)
        corners = self._centre + self._half_sizes * list(itertools.product((-1, 1), repeat=3))
        corners = np.broadcast_to(corners[..., None], (8, 3, moves * poses))
        levers = np.concatenate([points[:count][carries], corners]) - centres
        levers = (levers / self.size).astype(np.float32).reshape(-1, 3, moves, poses)
        radii = np.append(self._radii[carries] / self.size, np.zeros(8)).astype(np.float32)[:, None]
        swing = (math.sqrt(GRAVITY / self.size) * seconds / _STEPS_A_POSE).astype(np.float32)

        # The direction of gravity in the body's frame.
        down, tilts = np.tile(np.array([[0], [0], [1]], np.float32), moves), []
        for lever in np.ascontiguousarray(np.moveaxis(levers, -1, 0)):
            for _ in range(_STEPS_A_POSE):
                depths = np.einsum("pcn,cn->pn", lever, down) + radii
                loads = np.exp(np.maximum((depths - depths.max(axis=0)) / _SOFTNESS, -20))
                support = np.einsum("pcn,pn->cn", lever, loads) / loads.sum(axis=0)
                support -= (support * down).sum(axis=0) * down
                overhang = np.linalg.norm(support, axis=0)
                down = down - swing * support * _TOP_SPEED / np.maximum(overhang, _TOP_SPEED)
                down /= np.linalg.norm(down, axis=0)
            tilts.append(np.arccos(np.clip(-down[2], -1, 1)))
        return np.transpose(tilts)

    def _points(self, angles: Floats) -> Floats:
        """The centres (points, 3, N K) of the balls, and then of the masses."""
        robot = self._robot
        turns = (angles - robot.neutral).reshape(-1, len(robot.joints)).T.astype(np.float32)
        points = np.repeat(self._places[..., None], turns.shape[1], axis=2)
        # From the feet inwards, so that each joint is still where the neutral pose has it.
        for joint in (joint for leg in robot.legs for joint in reversed(leg.joints)):
            index, pose = robot.joint_names.index(joint.name), self._poses[joint.child]
            cross = np.cross(np.eye(3), pose[:3, :3] @ joint.axis).astype(np.float32)
            moved = self._moved[index]
            sideways = cross @ (points[moved] - pose[:3, 3:].astype(np.float32))
            turn = turns[index]
            points[moved] += np.sin(turn) * sideways + (1 - np.cos(turn)) * (cross @ sideways)
        return points


def _balls_of(urdf: Urdf, link: str) -> list[tuple[Floats, float]]:
    """Centres and radii of balls along a link's shapes. Any other link is a point."""
    balls = []
    for shape in urdf.links[link].shapes:
        if shape.kind == "sphere":
            balls.append((shape.origin[:3, 3], shape.size[0]))
        else:
            low, high = shape.own_points.min(axis=0), shape.own_points.max(axis=0)
            half_sizes, middle = (high - low) / 2, (shape.origin @ [*(low + high) / 2, 1])[:3]
            *across, along = np.argsort(half_sizes, kind="stable")
            end = shape.origin[:3, along] * half_sizes[along]
            places = np.linspace(-end, end, _MOST_BALLS_A_SHAPE) + middle
            balls += [(place, math.hypot(*half_sizes[across])) for place in places]
    return balls or [(np.zeros(3), 0.0)]
