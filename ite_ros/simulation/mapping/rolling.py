"""A quick model of a fallen walker, with momentum, friction, and servos that give way."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.control.righting import FIRST_PAUSE, RightingMove
from ite_ros.estimation.poses import MAX_TILT
from ite_ros.robots.geometry import GRAVITY
from ite_ros.robots.shapes import Shape, transformed
from ite_ros.robots.urdf import Link, Urdf
from ite_ros.robots.walker import Walker
from ite_ros.rotations import turn_matrix
from ite_ros.simulation.damage.kinds import Damage
from ite_ros.simulation.damage.servos import ServoFaults
from ite_ros.simulation.damage.urdf import damaged_urdf
from ite_ros.simulation.mapping.articulated import PART, STATE, STEP, play

# The share of the robot's size by which its whole weight presses one point into the floor.
_SOFTNESS = 0.01
# Seconds for which an episode goes on after the move, or the landing.
_PAUSE = 0.6
# The share of a servo's damping that it keeps without power.
_LIMP_DAMPING = 0.03
# A part touches the floor with its outermost points in these directions.
_DIRECTIONS = np.array([each for each in itertools.product(range(-2, 3), repeat=3) if any(each)])
_DIRECTIONS = _DIRECTIONS / np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)
# A share of the robot's size. A point that reaches no further than this beyond others is left out.
_DETAIL = 0.006


class Unknowns(NamedTuple):
    """What a URDF does not tell, and so a move must not depend on.

    Attributes:
        friction: of the floor.
        strength, mass: factors on the servos' torque and on the body's mass.
        band: radians of error at which a servo gives its whole torque.
        spin_up: seconds in which that torque brings the rotor alone to its top speed.
        droop: the share of the torque that is lost at top speed.
        latency: seconds until the joints react to the robot's being upright.
        joint_error: radians in each joint, as a standard deviation.
        imbalance: likewise the body's centre of mass, as a share of the robot's size.
        gear_friction: the share of a servo's torque that it takes to turn its joint, even if limp.
    """

    friction: float = 1.0
    strength: float = 1.0
    mass: float = 1.0
    band: float = 0.1
    spin_up: float = 0.01
    droop: float = 0.8
    latency: float = 0.03
    joint_error: float = 0.0
    imbalance: float = 0.0
    gear_friction: float = 0.0


_LOWEST = Unknowns(0.5, 0.6, 0.9, 0.05, 0.0, 0.6, 0.02, 0.04, 0.02, 0.0)
_HIGHEST = Unknowns(1.2, 1.0, 1.25, 0.3, 0.1, 1.2, 0.12, 0.04, 0.02, 0.03)


class RollingModel:
    """One damaged robot, as rigid parts with balls at their corners.

    Attributes:
        size: metres from the root to a foot, on average.
        links: of each part, with their poses (4, 4) from its pivot.
        pairs: (C, 2) the parts of different legs that may collide.
    """

    def __init__(self, robot: Walker, damages: Sequence[Damage] = ()):
        self.robot, self.damages = robot, damages
        self.size = float(np.linalg.norm(robot.foot_jacobians()[0], axis=1).mean())
        urdf, faults = Urdf(damaged_urdf(robot, damages)), ServoFaults(robot, damages)
        poses = urdf.link_poses(dict(zip(robot.joint_names, robot.neutral, strict=True)))
        driven = {j.child: index for index, j in enumerate(robot.joints) if j.child in urdf.links}
        heads = [urdf.root, *(link for link in urdf.subtree(urdf.root) if link in driven)]
        owners = {link: number for number, head in enumerate(heads) for link in urdf.subtree(head)}
        self.parts, balls = np.zeros(len(heads), PART), []
        # (parts, 3) in the root's frame.
        self.pivots = np.array([poses[head][:3, 3] for head in heads])
        self.links: list[list[tuple[Link, Floats]]] = []
        shares = faults.shares(np.zeros(len(robot.joints), bool))
        goals = [faults.goals(each) for each in (robot.neutral, robot.lower, robot.upper)]
        for number, (head, part) in enumerate(zip(heads, self.parts, strict=True)):
            placed = [(urdf.links[x], poses[x].copy()) for x in owners if owners[x] == number]
            for _, pose in placed:
                pose[:3, 3] -= self.pivots[number]
            part["mass"], part["centre"], part["inertia"] = _joined_masses(placed)
            self.links.append(placed)
            shapes = [(shape, pose) for link, pose in placed for shape in link.shapes]
            balls.append(own := outermost_balls(shapes, _DETAIL * self.size))
            part["balls_end"] = sum(map(len, balls))
            part["reach"] = 1.2 * (np.linalg.norm(own[:, :3], axis=1) + own[:, 3]).max(initial=0)
            if not number:
                continue
            part["middle"], part["half"], part["girth"] = _capsule(own)
            part["joint"] = index = driven[head]
            joint, neutral = robot.joints[index], robot.neutral[index]
            part["parent"], part["axis"] = owners[joint.parent], poses[head][:3, :3] @ joint.axis
            part["pivot"] = self.pivots[number] - self.pivots[part["parent"]]
            limits = np.array([robot.lower[index], robot.upper[index]]) - neutral
            part["lower"], part["upper"] = np.clip(limits, -1e3, 1e3)
            part["obeys"] = goals[1][index] != goals[2][index]
            part["offset"] = goals[0][index] - neutral
            part["effort"], part["torque"] = joint.effort, joint.effort * shares[index]
        self.balls, self.pairs = np.vstack(balls), self._colliding_pairs()

    def _colliding_pairs(self) -> Integers:
        """Left out are parts that cannot reach each other, and those that overlap in neutral."""
        parts, legs, arms = self.parts, np.arange(len(self.parts)), np.zeros(len(self.parts))
        for number, part in enumerate(parts):
            if parent := part["parent"]:
                legs[number] = legs[parent]
                arms[number] = arms[parent] + np.linalg.norm(part["pivot"])
        along = np.linspace(-1, 1, 9)[:, None, None]
        lines = self.pivots + parts["middle"] + along * parts["half"]
        reaches = arms + np.linalg.norm(lines - self.pivots, axis=2).max(axis=0)

        def may_collide(a: int, b: int) -> bool:
            if legs[a] == legs[b]:
                return False
            gap = np.linalg.norm(lines[:, None, a] - lines[:, b], axis=2).min()
            least = math.dist(*self.pivots[legs[[a, b]]]) - reaches[a] - reaches[b]
            return bool(least < parts["girth"][[a, b]].sum() < gap)

        pairs = itertools.combinations(np.flatnonzero(parts["girth"]).tolist(), 2)
        return np.array([pair for pair in pairs if may_collide(*pair)], np.int64).reshape(-1, 2)


class Situation:
    """A robot that lies on the floor in its neutral pose.

    Attributes:
        lean: radians by which it is rolled from upright; pi is on its back.
        tilt: radians from upright.
    """

    def __init__(self, model: RollingModel, roll: float, unknowns: Unknowns, seed: Any = 0):
        """Lay it down with a `roll` in radians, and let it settle. The seed draws its errors."""
        self.model, self.unknowns, rng = model, unknowns, np.random.default_rng(seed)
        parts = self._parts = model.parts.copy()
        speeds = model.robot.speed_limits[parts["joint"]]
        parts["torque"] *= unknowns.strength
        drag = np.maximum(parts["torque"], _LIMP_DAMPING * parts["effort"])
        parts["damping"], parts["band"] = unknowns.droop * drag / speeds, unknowns.band
        parts["dry"] = unknowns.gear_friction * parts["effort"]
        parts["rotor"] = unknowns.spin_up * parts["effort"] / speeds
        parts["offset"] += rng.normal(0, unknowns.joint_error, len(parts))
        parts["mass"][0] *= unknowns.mass
        parts["centre"][0] += rng.normal(0, unknowns.imbalance * model.size, 3)
        self._floor = unknowns.friction, parts["mass"].sum() * GRAVITY / (_SOFTNESS * model.size)

        self._state = np.zeros((1, len(parts)), STATE)
        self._state["turn"][0, 0] = turn = turn_matrix(np.array([roll, 0, 0]))
        pivots = np.repeat(model.pivots, np.diff(parts["balls_end"], prepend=0), axis=0)
        depths = model.balls[:, 3] - (pivots + model.balls[:, :3]) @ turn[2]
        self._state["place"][0, 0, 2] = depths.max(initial=0)
        self._settle()

    @classmethod
    def random(cls, model: RollingModel, rng: np.random.Generator) -> Situation:
        """On its back or on either side, with random unknowns."""
        roll = rng.choice([-0.55, 1, 1, 0.55]) * math.pi
        return cls(model, roll, Unknowns(*rng.uniform(_LOWEST, _HIGHEST)), rng)

    def outcomes(self, moves: Sequence[RightingMove]) -> Floats:
        """(N, 4) of moves: the last and the least tilt in radians, the fastest drop in m/s, and the
        seconds for which one leg presses on another.
        """
        return self._play(self._state.repeat(len(moves), axis=0), moves, MAX_TILT / 2)

    def path(self, move: RightingMove) -> Floats:
        """The angles (T, J) that the joints really go through in a move, until it is upright."""
        path = np.full((round(move.times[-1] / STEP), move.poses.shape[1]), np.nan)
        self._play(self._state.copy(), [move], MAX_TILT / 2, path)
        return path[np.isfinite(path).all(axis=1)] + self.model.robot.neutral

    def after(self, move: RightingMove) -> Situation:
        """Where a move leaves the robot, if the move does not get it up."""
        later = copy.copy(self)
        later._state = self._state.copy()
        later._play(later._state, [move], MAX_TILT / 2)
        later._settle()
        return later

    def _settle(self) -> None:
        still = RightingMove(np.array([0, FIRST_PAUSE]), np.tile(self.model.robot.neutral, (2, 1)))
        self.tilt = float(self._play(self._state, [still], upright=0.0)[0, 0])
        self.lean = math.atan2(*self._state["turn"][0, 0, 2, 1:])

    def _play(
        self, states: Any, moves: Sequence[RightingMove], upright: float, path: Floats | None = None
    ) -> Floats:
        neutral, landing = self.model.robot.neutral, moves[0].landing
        return play(
            self._parts,
            self.model.balls,
            self.model.pairs,
            self._floor,
            states,
            np.array([move.times for move in moves]),
            np.array([move.poses for move in moves]) - neutral,
            (neutral if landing is None else landing) - neutral,
            (upright, self.unknowns.latency, _PAUSE),
            np.empty((0, len(neutral))) if path is None else path,
        )


def _joined_masses(placed: Sequence[tuple[Link, Floats]]) -> tuple[float, Floats, Floats]:
    """The mass, its centre (3,) and the inertia (3, 3) about that, of links with poses (4, 4)."""
    masses = np.array([link.mass for link, _ in placed])
    centres = np.array([transformed(pose, link.centre) for link, pose in placed])
    centre = masses @ centres / max(masses.sum(), 1e-12)
    spread = (masses * (centres - centre).T) @ (centres - centre)
    own = sum(pose[:3, :3] @ link.inertia @ pose[:3, :3].T for link, pose in placed)
    return masses.sum(), centre, own + np.trace(spread) * np.eye(3) - spread


def _capsule(balls: Floats) -> tuple[Floats, Floats, float]:
    """The middle (3,), half of the axis (3,) and the radius of a capsule like balls (B, 4)."""
    if not len(balls):
        return np.zeros(3), np.zeros(3), 0.0
    axes = np.linalg.svd(balls[:, :3] - balls[:, :3].mean(axis=0))[2]
    places, radii = balls[:, :3] @ axes.T, balls[:, 3:]
    low, high = (places - radii).min(axis=0), (places + radii).max(axis=0)
    length, *widths = (high - low) / 2
    girth = float(np.mean(widths))
    return (low + high) / 2 @ axes, max(length - girth, 0) * axes[0], girth


def outermost_balls(shapes: Sequence[tuple[Shape, Floats]], detail: float) -> Floats:
    """Few centres and radii (B, 4) that reach to within `detail` metres of shapes at poses."""
    found = [np.empty((0, 4))]
    for shape, pose in shapes:
        if shape.kind == "sphere":
            found.append(np.array([[*(pose @ shape.origin)[:3, 3], shape.size[0]]]))
        else:
            found.append(np.pad(shape.points(pose), [(0, 0), (0, 1)]))
    balls = np.vstack(found)
    if not len(balls):
        return balls
    reaches = balls[:, :3] @ _DIRECTIONS.T + balls[:, 3:]
    kept, furthest = [int(reaches[:, 0].argmax())], reaches.max(axis=0)
    while (missing := furthest - reaches[kept].max(axis=0)).max() > detail:
        kept.append(int(reaches[:, missing.argmax()].argmax()))
    return balls[kept]
