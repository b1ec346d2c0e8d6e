"""Ground contact at one point a foot, solved for impulses by Gauss-Seidel sweeps."""

from __future__ import annotations

import numpy as np

from ite_ros.simulation.fast import vectors as v
from ite_ros.simulation.fast.records import STEP
from ite_ros.simulation.fast.vectors import LANES, ONE, ZERO, Record, Scalar, Vector

SWEEPS = 4
FRICTION = np.float32(1.0)
# The share of a penetration that one step removes.
RECOVERY = np.float32(0.2)
# The share of the last step's impulse with which the sweeps begin.
WARM_START = np.float32(0.8)
_TINY = np.float32(1e-12)
X, Y, Z = range(3)


@v.inlined
def _prepare_axis(
    foot: Record, body: Record, lane: int, axis: int, arm: Vector, inverse_mass: Scalar
) -> None:
    """For a world axis e: lever a = arm x e, response b = I^-1 a, mass 1 / (1/M + a.b)."""
    lever = v.cross(arm, v.load(body.orientation[axis], lane))
    response = v.multiply(v.load(body.inverse_inertia, lane), lever)
    v.store(foot.lever[axis], lane, lever)
    v.store(foot.response[axis], lane, response)
    foot.effective_mass[axis, lane] = ONE / (inverse_mass + v.dot(lever, response))


@v.inlined
def _push(
    foot: Record, body: Record, lane: int, axis: int, impulse: Scalar, inverse_mass: Scalar
) -> None:
    """velocity += impulse e / M,  spin += impulse b"""
    body.velocity[axis, lane] += impulse * inverse_mass
    v.accumulate(body.spin, lane, v.scale(v.load(foot.response[axis], lane), impulse))


@v.inlined
def _impulse_to_stop(foot: Record, body: Record, lane: int, axis: int) -> Scalar:
    """The total impulse that would bring velocity + a.spin + drift to zero along an axis."""
    speed = body.velocity[axis, lane] + foot.drift[axis, lane]
    speed += v.dot(v.load(foot.lever[axis], lane), v.load(body.spin, lane))
    return foot.impulse[axis, lane] - speed * foot.effective_mass[axis, lane]


@v.compiled
def prepare_contact(leg: Record, foot: Record, body: Record, inverse_mass: Scalar) -> None:
    """Linearise one foot's contact about the pose at the start of the step.

    The contact is speculative: a foot at height g may fall at g / dt, which just closes the gap.
    """
    radius = leg.foot_radius
    for lane in range(LANES):
        orientation = v.load_matrix(body.orientation, lane)
        shift = v.subtract(v.load(foot.shift, lane), v.load(body.centre_shift, lane))
        arm = v.subtract(v.load(foot.position, lane), v.load(body.centre, lane))
        arm = v.subtract(v.subtract(arm, shift), v.scale(orientation[Z], radius))
        gap = body.position[Z, lane] + v.dot(orientation[Z], arm)
        travel = v.add(v.apply(orientation, shift), (ZERO, ZERO, max(gap, gap * RECOVERY)))
        v.store(foot.drift, lane, v.scale(travel, ONE / STEP))
        _prepare_axis(foot, body, lane, X, arm, inverse_mass)
        _prepare_axis(foot, body, lane, Y, arm, inverse_mass)
        _prepare_axis(foot, body, lane, Z, arm, inverse_mass)

        impulse = v.scale(v.load(foot.impulse, lane), WARM_START)
        v.store(foot.impulse, lane, impulse)
        _push(foot, body, lane, X, impulse[X], inverse_mass)
        _push(foot, body, lane, Y, impulse[Y], inverse_mass)
        _push(foot, body, lane, Z, impulse[Z], inverse_mass)


@v.compiled
def relax_contact(leg: Record, foot: Record, body: Record, inverse_mass: Scalar) -> None:
    """Update one foot's impulse: 0 <= normal <= cap, then |tangential| <= min(mu normal, cap).

    The caps stand for servos that give way.
    """
    normal_cap, tangential_cap = leg.normal_force_limit * STEP, leg.tangential_force_limit * STEP
    for lane in range(LANES):
        old = v.load(foot.impulse, lane)
        normal = v.clip(_impulse_to_stop(foot, body, lane, Z), ZERO, normal_cap)
        _push(foot, body, lane, Z, normal - old[Z], inverse_mass)

        x, y = _impulse_to_stop(foot, body, lane, X), _impulse_to_stop(foot, body, lane, Y)
        disc = min(FRICTION * normal, tangential_cap)
        grip = min(ONE, disc / np.sqrt(x * x + y * y + _TINY))
        _push(foot, body, lane, X, x * grip - old[X], inverse_mass)
        _push(foot, body, lane, Y, y * grip - old[Y], inverse_mass)
        v.store(foot.impulse, lane, (x * grip, y * grip, normal))


@v.compiled
def count_contact(foot: Record) -> None:
    """A foot is down while it bears weight."""
    for lane in range(LANES):
        foot.steps_down[lane] += ONE if foot.impulse[Z, lane] > ZERO else ZERO


@v.compiled
def solve_contacts(model: Record, legs: Record, body: Record, feet: Record) -> None:
    """Change the body's velocity and spin so that no foot sinks, or slips while it can grip."""
    inverse_mass = ONE / model.total_mass
    for index in range(len(legs)):
        prepare_contact(legs[index], feet[index], body, inverse_mass)
    for _ in range(SWEEPS):
        for index in range(len(legs)):
            relax_contact(legs[index], feet[index], body, inverse_mass)
    for index in range(len(legs)):
        count_contact(feet[index])
