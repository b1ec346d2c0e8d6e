"""Where a walker's feet and body are when it stands. Metres, in the root link's frame."""

from __future__ import annotations

import functools

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.robots.shapes import points_of
from ite_ros.robots.walker import Walker

GRAVITY = 9.81
_STEPS_TO_SIT = 12


def has_few_legs(robot: Walker) -> bool:
    """Whether the robot cannot spare a leg: with fewer than six, it must balance to step.

    `Walking` turns this into what `control` needs: `Legs.crouch`, `Strides.balances` and
    `can_change_in_stride`. The fast model, the particles and the search for gaits each choose their
    own constants by it.
    """
    return len(robot.legs) < 6


def standing_height(robot: Walker) -> float:
    """The root link's height when the lowest foot's sphere rests on the floor."""
    return float(-soles(robot)[:, 2].min())


def soles(robot: Walker) -> Floats:
    """The lowest point (legs, 3) of each foot."""
    return robot.foot_jacobians()[0] - [(0, 0, leg.radius) for leg in robot.legs]


def total_mass(robot: Walker) -> float:
    return sum(link.mass for link in robot.urdf.links.values())


def mass_and_centre(
    robot: Walker, links: list[str], poses: dict[str, Floats]
) -> tuple[float, Floats]:
    """The kilograms of some links, and their centre as x, y, z and 1."""
    masses = np.array([robot.urdf.links[name].mass for name in links])
    centres = np.array([poses[name] @ [*robot.urdf.links[name].centre, 1] for name in links])
    return masses.sum(), np.average(centres, axis=0, weights=masses + 1e-12)


def top_foot_speed(robot: Walker) -> float:
    """The highest speed, in m/s, at which a joint at its speed limit can move a foot.

    No gait moves the body faster.
    """
    poses, (feet, _) = robot.link_poses(), robot.foot_jacobians()
    return max(
        joint.velocity * float(np.linalg.norm(foot - poses[joint.child][:3, 3]))
        for leg, foot in zip(robot.legs, feet, strict=True)
        for joint in leg.joints
    )


def link_points(robot: Walker, links: list[str]) -> Floats:
    """The points (N, 3) of some links' collision shapes."""
    poses = robot.link_poses()
    return points_of((s, poses[name]) for name in links for s in robot.urdf.links[name].shapes)


@functools.lru_cache(8)
def body_box(robot: Walker) -> tuple[Floats, Floats]:
    """The centre (3,) and half sizes (3,) of a box around the body's collision shapes."""
    points = link_points(robot, robot.body_links)
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 3))
    return (low + high) / 2, (high - low) / 2


def leg_words(robot: Walker) -> dict[str, str]:
    """What a person calls each leg, such as "the left middle leg"; failing that, its name."""
    feet, _ = robot.foot_jacobians()
    places = {1: [""], 2: ["front ", "rear "], 3: ["front ", "middle ", "rear "]}
    words = {leg.name: f"the leg {leg.name}" for leg in robot.legs}
    for side, sign in (("left", 1), ("right", -1)):
        own = [index for index in np.argsort(-feet[:, 0]) if sign * feet[index, 1] > 1e-3]
        for index, place in zip(own, places.get(len(own), []), strict=False):
            words[robot.legs[index].name] = f"the {side} {place}leg"
    return words


def sitting_pose(robot: Walker) -> Floats:
    """The angles (J,) that lift the feet straight up, until the body would rest on the floor.

    A leg that cannot lift its foot so far, within its joints' limits, lifts it as far as it can.
    """
    angles, (wanted, _) = robot.neutral, robot.foot_jacobians()
    centre, half_sizes = body_box(robot)
    clearance = standing_height(robot) + centre[2] - half_sizes[2]
    # In small steps, so that each leg stays bent the way that it is.
    for _ in range(_STEPS_TO_SIT):
        wanted = wanted + np.array([0, 0, clearance / _STEPS_TO_SIT])
        feet, jacobians = robot.foot_jacobians(angles)
        jacobian = jacobians.reshape(-1, len(angles))
        damping = 0.01 * np.square(jacobian).max() * np.eye(len(angles))
        step = np.linalg.solve(
            jacobian.T @ jacobian + damping, jacobian.T @ (wanted - feet).ravel()
        )
        angles = np.clip(angles + np.clip(step, -0.3, 0.3), robot.lower, robot.upper)
    return angles
