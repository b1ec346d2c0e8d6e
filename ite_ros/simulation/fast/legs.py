"""Moving the joints, and finding where that puts the feet and the mass, in the body frame."""

from __future__ import annotations

import numpy as np

from ite_ros.simulation.fast import vectors as v
from ite_ros.simulation.fast.records import STEP, STEPS_PER_TARGET
from ite_ros.simulation.fast.vectors import LANES, ONE, ZERO, Record, Scalar, Vector
from ite_ros.simulation.servos import RESPONSE_TIME, TIME_STEP

# The share of its error that a servo removes in one step, as PyBullet's does in three.
_SERVO_GAIN = np.float32(1 - (1 - TIME_STEP / RESPONSE_TIME) ** (STEP / TIME_STEP))


@v.compiled
def aim_servo(joint: Record, state: Record, targets: Record) -> None:
    """Move the goal towards `targets` (LANES,) within the limits, as the controller does."""
    lower, upper = joint.lower, joint.upper
    most = joint.speed_limit * STEP * np.float32(STEPS_PER_TARGET)
    for lane in range(LANES):
        change = v.clip(targets[lane], lower, upper) - state.goal[lane]
        state.goal[lane] += v.clip(change, -most, most)


@v.compiled
def start_sums(model: Record, body: Record) -> None:
    """Begin the sums over the segments with the body's own share."""
    first, second = v.vector(model.first_moment), v.vector(model.second_moment)
    for lane in range(LANES):
        v.store(body.first_moment, lane, first)
        v.store(body.second_moment, lane, second)
        v.store(body.leg_momentum, lane, (ZERO, ZERO, ZERO))


@v.compiled
def start_leg(body: Record) -> None:
    """Put the moving frame back on the body."""
    identity = (ONE, ZERO, ZERO), (ZERO, ONE, ZERO), (ZERO, ZERO, ONE)
    for lane in range(LANES):
        v.store_matrix(body.frame_rotation, lane, identity)
        v.store(body.frame_origin, lane, (ZERO, ZERO, ZERO))


@v.inlined
def turned(row: Vector, sine: Scalar, cosine: Scalar) -> Vector:
    """row Rz(angle)"""
    return row[0] * cosine + row[1] * sine, row[1] * cosine - row[0] * sine, row[2]


@v.compiled
def move_segment(joint: Record, state: Record, body: Record) -> None:
    """Turn one joint, carry the moving frame (R, o) past it, and add its segment to the sums.

    o <- o + R offset,  R <- R rotation Rz(angle),  c = o + R centre.
    The segment's momentum is m c x dc/dt = m c_old x c / dt.
    """
    rotation, offset = v.matrix(joint.rotation), v.vector(joint.offset)
    local_centre, mass, most = v.vector(joint.centre), joint.mass, joint.speed_limit * STEP
    for lane in range(LANES):
        error = state.goal[lane] - state.angle[lane]
        state.angle[lane] += v.clip(error * _SERVO_GAIN, -most, most)
        sine, cosine = v.sine_cosine(state.angle[lane])
        frame = v.load_matrix(body.frame_rotation, lane)
        origin = v.add(v.load(body.frame_origin, lane), v.apply(frame, offset))
        frame = (
            turned(v.apply_transposed(rotation, frame[0]), sine, cosine),
            turned(v.apply_transposed(rotation, frame[1]), sine, cosine),
            turned(v.apply_transposed(rotation, frame[2]), sine, cosine),
        )
        v.store_matrix(body.frame_rotation, lane, frame)
        v.store(body.frame_origin, lane, origin)

        centre = v.add(origin, v.apply(frame, local_centre))
        moment = v.scale(centre, mass)
        v.accumulate(body.first_moment, lane, moment)
        v.accumulate(body.second_moment, lane, v.multiply(moment, centre))
        swept = v.cross(v.load(state.centre, lane), moment)
        v.accumulate(body.leg_momentum, lane, v.scale(swept, ONE / STEP))
        v.store(state.centre, lane, centre)


@v.compiled
def place_foot(leg: Record, foot: Record, body: Record) -> None:
    """Put the foot at the end of the leg that the moving frame has just run down."""
    local = v.vector(leg.foot)
    for lane in range(LANES):
        frame = v.load_matrix(body.frame_rotation, lane)
        position = v.add(v.load(body.frame_origin, lane), v.apply(frame, local))
        v.store(foot.shift, lane, v.subtract(position, v.load(foot.position, lane)))
        v.store(foot.position, lane, position)


@v.compiled
def finish_sums(model: Record, body: Record) -> None:
    """Refer the sums to the centre of mass C, by the parallel-axis theorem.

    With s = sum(m c^2) - M C^2, the inertia's diagonal is (sy + sz, sx + sz, sx + sy) plus the
    segments' own. The legs carry the momentum sum(m c x dc/dt) - M C x dC/dt.
    """
    mass, own = model.total_mass, v.vector(model.own_inertia)
    for lane in range(LANES):
        moment, old_centre = v.load(body.first_moment, lane), v.load(body.centre, lane)
        centre = v.scale(moment, ONE / mass)
        s = v.subtract(v.load(body.second_moment, lane), v.multiply(moment, centre))
        inertia = v.add(own, (s[1] + s[2], s[0] + s[2], s[0] + s[1]))
        v.store(body.inverse_inertia, lane, (ONE / inertia[0], ONE / inertia[1], ONE / inertia[2]))
        v.accumulate(body.leg_momentum, lane, v.scale(v.cross(moment, old_centre), ONE / STEP))
        v.store(body.centre_shift, lane, v.subtract(centre, old_centre))
        v.store(body.centre, lane, centre)


@v.compiled
def move_legs(
    model: Record, legs: Record, joints: Record, body: Record, feet: Record, segments: Record
) -> None:
    """One step of every joint, with all that follows from it."""
    start_sums(model, body)
    for index in range(len(legs)):
        start_leg(body)
        for joint in range(legs[index].first_joint, legs[index].end_joint):
            move_segment(joints[joint], segments[joint], body)
        place_foot(legs[index], feet[index], body)
    finish_sums(model, body)
