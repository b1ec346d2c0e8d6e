"""Moving the joints, and finding where that puts the feet and the mass, in the body frame.

This code is put together for each robot, with its geometry as constants. Most of a robot's axes
and offsets are zeros and ones, whose arithmetic the compiler then leaves out.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ite_ros.simulation.bullet.servos import RESPONSE_TIME
from ite_ros.simulation.fast import vectors as v
from ite_ros.simulation.fast.records import STEP, STEPS_PER_TARGET
from ite_ros.simulation.fast.vectors import LANES, ONE, ZERO, Matrix, Record, Scalar, Vector
from ite_ros.simulation.world import TIME_STEP

# The share of its error that a servo removes in one step, as PyBullet's does in three.
_SERVO_GAIN = np.float32(1 - (1 - TIME_STEP / RESPONSE_TIME) ** (STEP / TIME_STEP))
_ZEROS = ZERO, ZERO, ZERO
_IDENTITY = (ONE, ZERO, ZERO), (ZERO, ONE, ZERO), (ZERO, ZERO, ONE)

# Over the segments so far, with c a centre: sum(m c), sum(m c^2) and sum(m c_old x c).
Sums = tuple[Vector, Vector, Vector]
# The moving frame's rotation and origin, and those sums.
Reached = tuple[Matrix, Vector, Sums]
Compiled = Callable[..., Any]


class Segment(NamedTuple):
    """A joint, which turns about the z axis of its frame, and the part that it turns.

    Attributes:
        rotation, offset: of its frame, in the frame of the joint before it.
        centre: of the part's mass, in the joint's frame.
        reach: radians that the joint can turn in one step.
    """

    rotation: Matrix
    offset: Vector
    centre: Vector
    mass: Scalar
    reach: Scalar


class Limb(NamedTuple):
    """A leg's segments and its foot, whose position is in the frame of the last segment."""

    segments: tuple[Segment, ...]
    foot: Vector


@v.compiled
def aim_servo(joint: Record, state: Record, signal: Record) -> None:
    """Move the goal towards where `signal` (LANES,) asks, within limits, as the controller does."""
    lower, upper, gain, bias = joint.lower, joint.upper, joint.gain, joint.bias
    most = joint.speed_limit * STEP * np.float32(STEPS_PER_TARGET)
    for lane in range(LANES):
        change = v.clip(bias + gain * signal[lane], lower, upper) - state.goal[lane]
        state.goal[lane] += v.clip(change, -most, most)


@v.inlined
def turned(row: Vector, sine: Scalar, cosine: Scalar) -> Vector:
    """A matrix row after a turn about z: row Rz(angle)."""
    return row[0] * cosine + row[1] * sine, row[1] * cosine - row[0] * sine, row[2]


@v.inlined
def _move_segment(
    segment: Segment, state: Record, lane: int, frame: Matrix, origin: Vector, sums: Sums
) -> Reached:
    """Turn one joint, carry the moving frame (R, o) past it, and add its segment to the sums.

    o <- o + R offset,  R <- R rotation Rz(angle),  c = o + R centre.
    """
    error = state.goal[lane] - state.angle[lane]
    angle = state.angle[lane] + v.clip(error * _SERVO_GAIN, -segment.reach, segment.reach)
    sine, cosine = v.sine_cosine(angle)
    origin = v.add(origin, v.apply(frame, segment.offset))
    frame = (
        turned(v.apply_transposed(segment.rotation, frame[0]), sine, cosine),
        turned(v.apply_transposed(segment.rotation, frame[1]), sine, cosine),
        turned(v.apply_transposed(segment.rotation, frame[2]), sine, cosine),
    )
    centre = v.add(origin, v.apply(frame, segment.centre))
    moment = v.scale(centre, segment.mass)
    sums = (
        v.add(sums[0], moment),
        v.add(sums[1], v.multiply(moment, centre)),
        v.add(sums[2], v.cross(v.load(state.centre, lane), moment)),
    )
    state.angle[lane] = angle
    v.store(state.centre, lane, centre)
    return frame, origin, sums


@v.inlined
def _note_pose(state: Record, lane: int, frame: Matrix, origin: Vector) -> None:
    v.store(state.origin, lane, origin)
    v.store(state.axis, lane, (frame[0][2], frame[1][2], frame[2][2]))


@v.compiled
def _finish_sums(model: Record, body: Record, feet: Record, states: Record) -> None:
    """Add the body, and refer the sums to the centre of mass C by the parallel-axis theorem.

    With s = sum(m c^2) - M C^2, the inertia's diagonal is (sy + sz, sx + sz, sx + sy) plus the
    segments' own. The legs carry the momentum (sum(m c_old x c) - M C_old x C) / dt.
    """
    first, second = v.vector(model.first_moment), v.vector(model.second_moment)
    own = v.vector(model.own_inertia)
    for lane in range(LANES):
        sums = v.load_matrix(body.sums, lane)
        moment = v.add(sums[0], v.scale(first, body.mass_factor[lane]))
        squares = v.add(sums[1], v.scale(second, body.mass_factor[lane]))
        centre, old_centre = v.scale(moment, body.inverse_mass[lane]), v.load(body.centre, lane)
        s = v.subtract(squares, v.multiply(moment, centre))
        inertia = v.add(own, (s[1] + s[2], s[0] + s[2], s[0] + s[1]))
        swept = v.add(sums[2], v.cross(moment, old_centre))
        v.store(body.inverse_inertia, lane, (ONE / inertia[0], ONE / inertia[1], ONE / inertia[2]))
        v.store(body.leg_momentum, lane, v.scale(swept, ONE / STEP))
        v.store(body.centre_shift, lane, v.subtract(centre, old_centre))
        v.store(body.centre, lane, centre)


@v.inlined
def _at_the_foot(states: Record, lane: int, frame: Matrix, origin: Vector, sums: Sums) -> Reached:
    return frame, origin, sums


def _segment_then(rest: Compiled, index: int, segment: Segment, notes_pose: bool) -> Compiled:
    @v.inlined
    def descend(states: Record, lane: int, frame: Matrix, origin: Vector, sums: Sums) -> Reached:
        frame, origin, sums = _move_segment(segment, states[index], lane, frame, origin, sums)
        if notes_pose:
            _note_pose(states[index], lane, frame, origin)
        return rest(states, lane, frame, origin, sums)

    return descend


def _leg_then(rest: Compiled, index: int, descend: Compiled, local_foot: Vector) -> Compiled:
    @v.compiled
    def move(model: Record, body: Record, feet: Record, states: Record) -> None:
        foot = feet[index]
        for lane in range(LANES):
            sums = v.load_matrix(body.sums, lane) if index else (_ZEROS, _ZEROS, _ZEROS)
            frame, origin, sums = descend(states, lane, _IDENTITY, _ZEROS, sums)
            position = v.add(origin, v.apply(frame, local_foot))
            v.store(foot.shift, lane, v.subtract(position, v.load(foot.position, lane)))
            v.store(foot.position, lane, position)
            v.store_matrix(body.sums, lane, sums)
        rest(model, body, feet, states)

    return move


@functools.cache
def compile_legs(limbs: tuple[Limb, ...], notes_poses: bool) -> Compiled:
    """The function of (model, body, feet, joint states) that makes one step of every joint.

    It is a chain of functions that each call the next, because a loop would hide the constants.
    """
    move_legs, joint = _finish_sums, sum(len(limb.segments) for limb in limbs)
    for index, limb in reversed(list(enumerate(limbs))):
        descend = _at_the_foot
        for segment in reversed(limb.segments):
            joint -= 1
            descend = _segment_then(descend, joint, segment, notes_poses)
        move_legs = _leg_then(move_legs, index, descend, limb.foot)
    return move_legs
