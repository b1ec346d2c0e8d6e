"""Ground contact at one point a foot, solved for impulses by Gauss-Seidel sweeps."""

from __future__ import annotations

import numpy as np

from ite_ros.simulation.fast import vectors as v
from ite_ros.simulation.fast.records import STEP
from ite_ros.simulation.fast.vectors import LANES, ONE, ZERO, Record, Scalar, Vector

SWEEPS = 3
# The share of a penetration that one step removes.
RECOVERY = np.float32(0.2)
# The share of the last step's impulse with which the sweeps begin.
WARM_START = np.float32(0.8)
_TINY = np.float32(1e-12)
X, Y, Z = range(3)


@v.inlined
def _prepare_axis(
    foot: Record, lane: int, axis: int, lever: Vector, inverse_inertia: Vector, inverse_mass: Scalar
) -> Vector:
    """Store a foot's lever a and effective mass along a world axis, and return the response.

    The response is b = I^-1 a, and the effective mass is 1 / (1/M + a.b).
    """
    response = v.multiply(inverse_inertia, lever)
    v.store(foot.lever[axis], lane, lever)
    foot.effective_mass[axis, lane] = ONE / (inverse_mass + v.dot(lever, response))
    return response


@v.inlined
def _impulse_change(foot: Record, lane: int, axis: int, velocity: Scalar, spin: Vector) -> Scalar:
    """The change of impulse that brings velocity + a.spin + drift to zero along an axis."""
    speed = velocity + foot.drift[axis, lane] + v.dot(v.load(foot.lever[axis], lane), spin)
    return -speed * foot.effective_mass[axis, lane]


@v.compiled
def prepare_contact(leg: Record, foot: Record, body: Record) -> None:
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
        inertia, mass = v.load(body.inverse_inertia, lane), body.inverse_mass[lane]
        impulse = v.scale(v.load(foot.impulse, lane), WARM_START)
        velocity, spin = v.load(body.velocity, lane), v.load(body.spin, lane)

        responses = (
            _prepare_axis(foot, lane, X, v.cross(arm, orientation[X]), inertia, mass),
            _prepare_axis(foot, lane, Y, v.cross(arm, orientation[Y]), inertia, mass),
            _prepare_axis(foot, lane, Z, v.cross(arm, orientation[Z]), inertia, mass),
        )
        v.store(foot.drift, lane, v.scale(travel, ONE / STEP))
        v.store(foot.impulse, lane, impulse)
        v.store(body.velocity, lane, v.add(velocity, v.scale(impulse, mass)))
        v.store(body.spin, lane, v.add(spin, v.apply_transposed(responses, impulse)))


@v.compiled
def relax_contact(leg: Record, foot: Record, body: Record) -> None:
    """Update one foot's impulse: 0 <= normal <= cap, then |tangential| <= min(mu normal, cap).

    The caps stand for servos that give way. An impulse p adds p / M to the velocity, and p b to
    the spin. Stores are the bottleneck, so each value is stored once, at the end.
    """
    normal_cap, tangential_cap = leg.normal_force_limit * STEP, leg.tangential_force_limit * STEP
    for lane in range(LANES):
        old, velocity = v.load(foot.impulse, lane), v.load(body.velocity, lane)
        inertia, strength = v.load(body.inverse_inertia, lane), body.strength[lane]
        spin, levers = v.load(body.spin, lane), v.load_matrix(foot.lever, lane)
        normal = old[Z] + _impulse_change(foot, lane, Z, velocity[Z], spin)
        normal = v.clip(normal, ZERO, normal_cap * strength)
        torque = v.scale(levers[Z], normal - old[Z])
        spin = v.add(spin, v.multiply(inertia, torque))

        x = old[X] + _impulse_change(foot, lane, X, velocity[X], spin)
        y = old[Y] + _impulse_change(foot, lane, Y, velocity[Y], spin)
        disc = min(body.friction[lane] * normal, tangential_cap * strength)
        grip = min(ONE, disc / np.sqrt(x * x + y * y + _TINY))
        impulse = x * grip, y * grip, normal
        change = v.subtract(impulse, old)
        torque = v.add(
            v.scale(levers[X], change[X]),
            v.scale(levers[Y], change[Y]),
        )
        v.store(body.velocity, lane, v.add(velocity, v.scale(change, body.inverse_mass[lane])))
        v.store(body.spin, lane, v.add(spin, v.multiply(inertia, torque)))
        v.store(foot.impulse, lane, impulse)


@v.compiled
def count_contact(foot: Record) -> None:
    """Count this step if the foot is down, which means that it bears weight."""
    for lane in range(LANES):
        foot.steps_down[lane] += ONE if foot.impulse[Z, lane] > ZERO else ZERO


@v.compiled
def solve_contacts(legs: Record, body: Record, feet: Record) -> None:
    """Change the body's velocity and spin so that no foot sinks, or slips while it can grip."""
    for index in range(len(legs)):
        prepare_contact(legs[index], feet[index], body)
    for _ in range(SWEEPS):
        for index in range(len(legs)):
            relax_contact(legs[index], feet[index], body)
    for index in range(len(legs)):
        count_contact(feet[index])
