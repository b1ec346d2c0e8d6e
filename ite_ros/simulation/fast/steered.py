"""Steered trials of many gaits on many robots.

The feedback is that of `control.steering` when it holds a course, which here may curve, and that
of `control.levelling`.
"""

from __future__ import annotations

import numpy as np

from ite_ros.control import levelling, steering
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.reflex import LOOK_AHEAD
from ite_ros.simulation.fast import vectors as v
from ite_ros.simulation.fast.body import lower_belly, move_body, stand
from ite_ros.simulation.fast.contacts import X, Y, Z
from ite_ros.simulation.fast.legs import aim_servo, faded_in, move_legs
from ite_ros.simulation.fast.records import STEPS_PER_TARGET, record
from ite_ros.simulation.fast.vectors import HALF, LANES, ONE, ZERO, Record, Vector

# So many neighbouring lanes have the same gait.
GROUP = 8
# Control periods of standing before the gait, in which a damaged robot comes to rest. One that
# has knees, and so few legs, may first topple onto a corner.
_REST, _LONG_REST = 12, 40
_PERIOD, _AHEAD = np.float32(CONTROL_PERIOD), np.float32(LOOK_AHEAD / CONTROL_PERIOD / 2)
_, _SIDE_GAIN, _TURN_GAIN = steering.GAINS.astype(np.float32)
_, _SIDE_TRIM, _TURN_TRIM = steering.TRIM_GAINS.astype(np.float32)
_, _LONGEST_SIDE, _LONGEST_TURN = np.array(steering.LONGEST, np.float32)
_AIM, _LEAD = np.float32(steering.AIM), np.float32(steering.LEAD)
_LONGEST_OUTER, _TINY = np.float32(steering.LONGEST_OUTER), np.float32(1e-9)
_LEAD_OF_TILT = np.float32(levelling.LEAD / CONTROL_PERIOD)
_MOST_TILT = np.float32(levelling.MOST_TILT)

# Errors are across the course in metres, and of the heading, as its sine.
COURSE = record(
    curve=(LANES,),  # rad/s at which the course turns
    speed=(LANES,),  # m/s that steering expects of a whole stride
    steering_share=(LANES,),
    longest_sidestep=(LANES,),
    levelling_gain=(LANES,),
    levelling_lag=(LANES,),
    up=(2, LANES),  # the x and y, in the body's frame, of the direction against gravity
    levelled=(2, LANES),  # that, as the levelling has filtered it
    direction=(2, LANES),
    place=(2, LANES),  # of the centre of mass, a period ago
    way=(LANES,),  # metres made along the course
    errors=(2, LANES),
    mean_errors=(2, LANES),  # over the last cycle
    trims=(2, LANES),
    strides=(3, LANES),
    leans=(2, LANES),  # the sine of the tilt, one and two periods ago
    resting_lean=(LANES,),
    greatest_lean=(LANES,),
    feared_lean=(LANES,),  # the greatest that the reflex has looked ahead to
    wobble=(LANES,),  # the sum over the periods of the squared rates of roll and pitch
)


@v.inlined
def _up(body: Record, lane: int) -> Vector:
    """The direction against gravity in the body's frame, as an IMU gives it."""
    down = v.apply_transposed(v.load_matrix(body.orientation, lane), v.load(body.gravity, lane))
    return v.scale(v.normalised(down), -ONE)


@v.compiled
def _begin(body: Record, course: Record) -> None:
    for lane in range(LANES):
        course.up[X, lane], course.up[Y, lane], up = _up(body, lane)
        lean = np.sqrt(max(ONE - up * up, ZERO))
        course.leans[0, lane] = course.leans[1, lane] = course.resting_lean[lane] = lean
        x, y = body.orientation[X, X, lane], body.orientation[Y, X, lane]
        length = np.sqrt(x * x + y * y + _TINY)
        course.direction[X, lane], course.direction[Y, lane] = x / length, y / length
        for axis in (X, Y):
            course.place[axis, lane] = body.position[axis, lane]
        course.strides[0, lane] = ONE


@v.compiled
def _measure(body: Record, course: Record) -> None:
    """Add one period's motion to the way made, the errors and the leans."""
    for lane in range(LANES):
        cosine, sine = course.direction[X, lane], course.direction[Y, lane]
        x = body.position[X, lane] - course.place[X, lane]
        y = body.position[Y, lane] - course.place[Y, lane]
        course.place[X, lane], course.place[Y, lane] = (
            body.position[X, lane],
            body.position[Y, lane],
        )
        course.way[lane] += cosine * x + sine * y
        course.errors[0, lane] += cosine * y - sine * x
        ahead = body.orientation[X, X, lane], body.orientation[Y, X, lane]
        course.errors[1, lane] = cosine * ahead[Y] - sine * ahead[X]
        turn = course.curve[lane] * _PERIOD
        course.direction[X, lane] = cosine - sine * turn
        course.direction[Y, lane] = sine + cosine * turn

        up = max(_up(body, lane)[Z], ZERO)
        lean = np.sqrt(max(ONE - up * up, ZERO))
        feared = lean + _AHEAD * (lean - course.leans[1, lane])
        course.leans[0, lane], course.leans[1, lane] = lean, course.leans[0, lane]
        course.greatest_lean[lane] = max(course.greatest_lean[lane], lean)
        course.feared_lean[lane] = max(course.feared_lean[lane], feared)
        course.wobble[lane] += body.spin[X, lane] ** 2 + body.spin[Y, lane] ** 2


@v.compiled
def _level(body: Record, course: Record) -> None:
    """Filter the tilt. The delay of the targets is taken as more lag."""
    for lane in range(LANES):
        x, y, _ = _up(body, lane)
        share = _PERIOD / (course.levelling_lag[lane] + body.delay[lane] + _PERIOD)
        ahead_x = v.clip(x + _LEAD_OF_TILT * (x - course.up[X, lane]), -_MOST_TILT, _MOST_TILT)
        ahead_y = v.clip(y + _LEAD_OF_TILT * (y - course.up[Y, lane]), -_MOST_TILT, _MOST_TILT)
        gain = course.levelling_gain[lane]
        course.levelled[X, lane] += share * (gain * ahead_x - course.levelled[X, lane])
        course.levelled[Y, lane] += share * (gain * ahead_y - course.levelled[Y, lane])
        course.up[X, lane], course.up[Y, lane] = x, y


@v.compiled
def _steer(course: Record, cycle_ago: Record, period: float, radius: float) -> None:
    """Set the strides, and put the present errors in the place of `cycle_ago` (2, LANES)."""
    share = _PERIOD / period
    for axis in range(2):
        for lane in range(LANES):
            drift = course.errors[axis, lane] - cycle_ago[axis, lane]
            course.mean_errors[axis, lane] += share * drift
            cycle_ago[axis, lane] = course.errors[axis, lane]
            course.strides[1 + axis, lane] = course.mean_errors[axis, lane] + _LEAD * drift
    for lane in range(LANES):
        across, heading = course.strides[1, lane], course.strides[2, lane]
        per_stride = course.speed[lane] * period / course.steering_share[lane]
        side, turn = -across / per_stride, -(heading * radius + _AIM * across) / per_stride
        side_trim = course.trims[0, lane] + _SIDE_TRIM * share * side
        turn_trim = course.trims[1, lane] + _TURN_TRIM * share * turn
        side_trim = v.clip(side_trim, -HALF * _LONGEST_SIDE, HALF * _LONGEST_SIDE)
        turn_trim = v.clip(turn_trim, -HALF * _LONGEST_TURN, HALF * _LONGEST_TURN)
        course.trims[0, lane], course.trims[1, lane] = side_trim, turn_trim
        turn = _TURN_GAIN * turn + turn_trim + course.curve[lane] * radius / course.speed[lane]
        turn = v.clip(turn, -_LONGEST_TURN, _LONGEST_TURN)
        forward = np.sqrt(max(ONE - heading * heading, ZERO))
        course.strides[0, lane] = min(forward, _LONGEST_OUTER - abs(turn))
        most = course.longest_sidestep[lane]
        course.strides[1, lane] = v.clip(_SIDE_GAIN * side + side_trim, -most, most)
        course.strides[2, lane] = turn


@v.compiled
def _target(
    course: Record, terms: Record, gaits: Record, row: int, joint: int, signal: Record
) -> None:
    """Fill `signal` (LANES,) with one joint's targets."""
    for group in range(LANES // GROUP):
        own = terms[gaits[group], row, joint]
        still, forward, side, turn = own[0], own[1], own[2], own[3]
        for member in range(GROUP):
            lane = group * GROUP + member
            strides = v.load(course.strides, lane)
            signal[lane] = still + v.dot((forward, side, turn), strides)


@v.compiled
def _add_levelling(course: Record, for_tilt: Record, signal: Record) -> None:
    x, y = for_tilt[X], for_tilt[Y]
    for lane in range(LANES):
        signal[lane] += x * course.levelled[X, lane] + y * course.levelled[Y, lane]


def try_gaits(
    model: Record,
    joints: Record,
    bodies: Record,
    feet: Record,
    segments: Record,
    courses: Record,
    terms: Record,
    gaits: Record,
    rows: Record,
    joints_for_tilt: Record,
    period: float,
    radius: float,
) -> None:
    """Run blocks of robots with a belly through a trial each. Compile it with `for_robot`.

    Args:
        courses: (blocks,) zeros but for the fields before `up`. It fills in the rest.
        terms: (G, samples, J, 4) as `Strides.terms` gives them.
        gaits: (blocks, groups) which of the G gaits each group of lanes has.
        rows: (T,) the sample of each control period.
        joints_for_tilt, period, radius: as of `Strides`.
    """
    signal = np.empty(LANES, np.float32)
    rest = _LONG_REST if joints[-1].knee >= 0 else _REST
    for block in range(len(bodies)):
        body, own_feet, states, course = bodies[block], feet[block], segments[block], courses[block]
        history = np.zeros((max(round(period / _PERIOD), 1), 2, LANES), np.float32)
        move_legs(body, own_feet, states)
        stand(model, body, own_feet)
        for tick in range(-rest, len(rows)):
            if tick == 0:
                _begin(body, course)
                own_feet[-1].steps_down[:] = ZERO
            faded = faded_in(model, max(tick, 0))
            for index in range(len(joints)):
                if tick < 0:
                    signal[:] = joints[index].neutral
                else:
                    _target(course, terms, gaits[block], rows[tick], index, signal)
                    _add_levelling(course, joints_for_tilt[index], signal)
                aim_servo(joints[index], states[index], signal, faded)
            for _ in range(STEPS_PER_TARGET):
                move_legs(body, own_feet, states)
                lower_belly(model, body, own_feet[-1])
                move_body(model, joints, body, own_feet, states)
            if tick >= 0:
                _measure(body, course)
                _level(body, course)
                _steer(course, history[tick % len(history)], period, radius)
