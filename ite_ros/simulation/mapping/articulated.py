"""The compiled dynamics of a robot that rolls on a flat floor.

This is Featherstone's articulated-body algorithm along the floor's axes, about the root. Contacts,
servos and joint limits are springs and dampers whose gains are added to the inertias, so that a
step is implicit and can be long. Given pairs of parts collide, as capsules; others pass through.

A spatial vector is (angular, linear). Part 0 is the body; every other part hangs from an earlier
one by a hinge. A part's geometry is from its pivot, along the root's axes in the neutral pose.
"""

from __future__ import annotations

import math
import zlib
from pathlib import Path

import numpy as np

from ite_ros.arrays import Floats, Integers
from ite_ros.control.righting import SECONDS_TO_LAND
from ite_ros.robots.geometry import GRAVITY
from ite_ros.simulation.fast.caching import cached
from ite_ros.simulation.fast.vectors import (
    Record,
    Vector,
    add,
    apply,
    apply_transposed,
    borrowing,
    clip,
    cross,
    dot,
    inlined,
    matrix,
    scale,
    subtract,
    vector,
)

STEP = 0.01
# M/s below which friction is viscous. Less holds a robot better at rest, and delays a slip.
_CREEP = 0.04
# Rad/s below which a gear's dry friction is viscous.
_GEAR_CREEP = 0.1
# The stiffness between two parts, as a share of the floor's. More lets them sink less far into each
# other, but the implicit step then makes both act heavier while they touch.
_PARTS_STIFFNESS = 0.15
# The share of their radii to which two capsules are squeezed when they do more than lean together.
_PRESSED = 0.9
# Radians beyond its limit at which a joint's stop matches the servo's whole torque.
_GIVE = 0.01


def _floats(*names: str, shape: tuple[int, ...] = ()) -> list[tuple[str, type, tuple[int, ...]]]:
    return [(name, float, shape) for name in names]


# Angles are from neutral. A servo turns to `obeys` * target + `offset`. Its torque is `torque`
# times its error over `band`, at most 1, less `damping` times its speed, and less `dry`.
# A part's capsule has the radius `girth`, around the line from `middle` - `half` to + `half`.
PART = np.dtype(
    [
        ("parent", int),
        ("joint", int),
        ("balls_end", int),
        *_floats("mass", "reach", "lower", "upper", "obeys", "offset"),
        *_floats("effort", "torque", "band", "damping", "dry", "rotor", "girth"),
        *_floats("pivot", "axis", "centre", "middle", "half", shape=(3,)),
        *_floats("inertia", shape=(3, 3)),
    ]
)
# A part's state is `angle` and `speed`; the body's is `turn`, the height in `place`, and `motion`.
# The other fields are worked out in each step.
STATE = np.dtype(
    [
        *_floats("angle", "speed", "resistance", "drive"),
        *_floats("place", shape=(3,)),
        *_floats("turn", shape=(3, 3)),
        *_floats("motion", "screw", "drift", "bias", "response", "change", shape=(6,)),
        *_floats("inertia", shape=(6, 6)),
    ]
)


def _play(
    parts: Record,
    balls: Floats,
    pairs: Integers,
    floor: tuple[float, float],
    states: Record,
    times: Floats,
    poses: Floats,
    landing: Floats,
    watch: tuple[float, float, float],
    path: Floats,
) -> Floats:
    """Play N moves, and give (N, 4): the last and least tilts, the fastest descent in m/s, and the
    seconds for which parts press on each other before the landing.

    Args:
        balls: (B, 4) centres and radii, in the order of the parts.
        pairs: (C, 2) the parts that may collide, without the body.
        floor: its friction, and its stiffness in N/m.
        states: (N, parts), which are updated.
        times, poses: (N, K) and (N, K, J) of the moves.
        landing: (J,) the pose to which the joints go once the robot is upright.
        watch: the tilt that counts as upright, and the seconds until the joints react to that,
            and for which the episode goes on after the move or the landing.
        path: (steps, J) for the joints' angles in so many first steps, until the landing begins.
    """
    upright, latency, pause = watch
    outcomes, targets = np.zeros((len(states), 4)), np.zeros(len(landing))
    for row in range(len(states)):
        state, body, knots = states[row], states[row, 0], times[row]
        time, lands_at, end, knot, tilt, least = 0.0, 1e9, knots[-1] + pause, 1, 0.0, math.pi
        while time < end:
            time += STEP
            while knot < len(knots) - 1 and knots[knot] < time:
                knot += 1
            share = min((time - knots[knot - 1]) / (knots[knot] - knots[knot - 1]), 1.0)
            for joint in range(len(targets)):
                before, after = poses[row, knot - 1, joint], poses[row, knot, joint]
                if time <= lands_at:
                    targets[joint] = before + share * (after - before)
                else:
                    left = max(lands_at + SECONDS_TO_LAND - time, 0.0)
                    targets[joint] += (landing[joint] - targets[joint]) * STEP / (left + STEP)
            place_parts(parts, state)
            _load(parts, balls, floor, state)
            if _collide(parts, pairs, floor, state) and time <= lands_at:
                outcomes[row, 3] += STEP
            _accelerate(parts, state, targets)
            _integrate(state)
            step = round(time / STEP) - 1
            if step < len(path) and time <= lands_at:
                for index in range(1, len(parts)):
                    path[step, parts[index]["joint"]] = state[index]["angle"]
            tilt = math.acos(clip(body["turn"][2, 2], -1.0, 1.0))
            least = min(least, tilt)
            outcomes[row, 2] = max(outcomes[row, 2], -body["motion"][5])
            if tilt < upright and lands_at > end:
                lands_at = time + latency
                end = lands_at + SECONDS_TO_LAND + pause
        outcomes[row, 0], outcomes[row, 1] = tilt, least
    return outcomes


@borrowing
def place_parts(parts: Record, state: Record) -> None:
    """Work out each part's pose and motion. A `place` is from the root, but for the body's own."""
    for index in range(1, len(parts)):
        part, own = parts[index], state[index]
        above = state[part["parent"]]
        turn = matrix(above["turn"])
        place, axis = apply(turn, vector(part["pivot"])), vector(part["axis"])
        if part["parent"]:
            place = add(place, vector(above["place"]))
        _put(own["place"], 0, place)
        sine, cosine = math.sin(own["angle"]), math.cos(own["angle"])
        for row in range(3):
            _put(own["turn"][row], 0, _turned(turn[row], axis, -sine, cosine))
        axis = apply(turn, axis)
        _put(own["screw"], 0, axis)
        _put(own["screw"], 3, cross(place, axis))
        spin, speed = _halves(above["motion"])
        added_spin = scale(axis, own["speed"])
        added_speed = cross(place, added_spin)
        _put(own["motion"], 0, add(spin, added_spin))
        _put(own["motion"], 3, add(speed, added_speed))
        _put(own["drift"], 0, cross(spin, added_spin))
        _put(own["drift"], 3, add(cross(spin, added_speed), cross(speed, added_spin)))


@borrowing
def _load(parts: Record, balls: Floats, floor: tuple[float, float], state: Record) -> None:
    """Set each part's own inertia and bias force, with gravity and the floor in them."""
    friction, stiffness = floor
    height = state[0]["place"][2]
    for index in range(len(parts)):
        part, own = parts[index], state[index]
        turn, (spin, speed) = matrix(own["turn"]), _halves(own["motion"])
        place = vector(own["place"]) if index else (0.0, 0.0, 0.0)
        own["inertia"][:] = 0.0
        for row in range(3):
            _put(own["inertia"][row], 0, apply(turn, apply(matrix(part["inertia"]), turn[row])))
        momentum = apply(matrix(own["inertia"]), spin)
        _put(own["bias"], 0, cross(spin, momentum))
        _put(own["bias"], 3, (0.0, 0.0, 0.0))
        centre, mass = add(place, apply(turn, vector(part["centre"]))), part["mass"]
        _add_point(own, centre, mass, mass, (0.0, 0.0, -GRAVITY * mass))
        if height + place[2] > part["reach"]:
            continue
        for ball in range(parts[index - 1]["balls_end"] if index else 0, part["balls_end"]):
            point, radius = vector(balls[ball]), balls[ball, 3]
            depth = radius - height - place[2] - dot(turn[2], point)
            if depth < -0.15 * part["reach"]:
                continue
            point = add(add(place, apply(turn, point)), (0.0, 0.0, -radius))
            x, y, z = add(speed, cross(spin, point))
            gain = stiffness * STEP * (2.0 if depth > 0 else 1.0)
            push = stiffness * depth - gain * z
            if push > 0:
                drag = friction * stiffness * max(depth, 0.0) / max(math.hypot(x, y), _CREEP)
                _add_point(own, point, drag * STEP, gain * STEP, (-drag * x, -drag * y, push))


@borrowing
def _collide(parts: Record, pairs: Integers, floor: tuple[float, float], state: Record) -> bool:
    """Add the forces between capsules, with the floor's friction. Return whether any is deep."""
    friction, stiffness, is_deep = floor[0], _PARTS_STIFFNESS * floor[1], False
    for row in range(len(pairs)):
        first, second = pairs[row, 0], pairs[row, 1]
        one, other = state[first], state[second]
        point, gap = _nearest(_line(parts[first], one), _line(parts[second], other))
        girths = parts[first]["girth"] + parts[second]["girth"]
        if dot(gap, gap) >= girths**2:
            continue
        distance = math.sqrt(dot(gap, gap)) + 1e-9
        is_deep = is_deep or distance < _PRESSED * girths
        point = subtract(point, scale(gap, parts[first]["girth"] / girths))
        slip = subtract(_velocity(one, point), _velocity(other, point))
        normal = scale(gap, 1 / distance)
        push = stiffness * max(girths - distance - STEP * dot(slip, normal), 0.0)
        drag = min(friction * push / (math.sqrt(dot(slip, slip)) + 1e-9), stiffness * STEP)
        force, mass = subtract(scale(normal, push), scale(slip, drag)), 2 * stiffness * STEP**2
        _add_point(one, point, mass, mass, force)
        _add_point(other, point, mass, mass, scale(force, -1.0))
    return is_deep


@inlined
def _line(part: Record, own: Record) -> tuple[Vector, Vector]:
    """The middle of a part's capsule, and the way from there to one end."""
    turn = matrix(own["turn"])
    middle = add(vector(own["place"]), apply(turn, vector(part["middle"])))
    return middle, apply(turn, vector(part["half"]))


@inlined
def _nearest(one: tuple[Vector, Vector], other: tuple[Vector, Vector]) -> tuple[Vector, Vector]:
    """The point of one line that is nearest to the other line, and the way from that line to it."""
    apart, u, v = subtract(one[0], other[0]), one[1], other[1]
    uu, uv, vv = dot(u, u) + 1e-12, dot(u, v), dot(v, v) + 1e-12
    along_u, along_v = dot(apart, u), dot(apart, v)
    s = clip((uv * along_v - vv * along_u) / (uu * vv - uv * uv), -1.0, 1.0)
    t = clip((along_v + s * uv) / vv, -1.0, 1.0)
    s = clip((t * uv - along_u) / uu, -1.0, 1.0)
    return add(one[0], scale(u, s)), add(apart, subtract(scale(u, s), scale(v, t)))


@inlined
def _velocity(own: Record, point: Vector) -> Vector:
    spin, speed = _halves(own["motion"])
    return add(speed, cross(spin, point))


@borrowing
def _add_point(own: Record, point: Vector, level: float, vertical: float, force: Vector) -> None:
    """Add a force at a point, and a mass there, which may differ between level and vertical."""
    spin, speed = _halves(own["motion"])
    x, y, z = cross(spin, add(speed, cross(spin, point)))
    bias = subtract((level * x, level * y, vertical * z), force)
    moment = cross(point, bias)
    x, y, z = point
    levers = (0.0, z, -y), (-z, 0.0, x), (y, -x, 0.0)
    inertia = own["inertia"]
    for axis in range(3):
        own["bias"][axis] += moment[axis]
        own["bias"][3 + axis] += bias[axis]
        mass, lever = vertical if axis == 2 else level, levers[axis]
        inertia[3 + axis, 3 + axis] += mass
        for row in range(3):
            inertia[row, 3 + axis] += mass * lever[row]
            inertia[3 + axis, row] += mass * lever[row]
            for column in range(3):
                inertia[row, column] += mass * lever[row] * lever[column]


@borrowing
def _accelerate(parts: Record, state: Record, targets: Floats) -> None:
    """Fold the parts into the body, find its acceleration, and then change the joints' speeds."""
    for index in range(len(parts) - 1, 0, -1):
        part, own = parts[index], state[index]
        above, inertia, response = state[part["parent"]], own["inertia"], own["response"]
        torque, resistance = _servo(part, own, targets[part["joint"]])
        for row in range(6):
            response[row] = _dot6(inertia[row], own["screw"])
        own["resistance"] = resistance = resistance + _dot6(own["screw"], response)
        own["drive"] = torque - _dot6(own["screw"], own["bias"]) - _dot6(response, own["drift"])
        for row in range(6):
            share = response[row] / resistance
            carried = own["bias"][row] + _dot6(inertia[row], own["drift"])
            above["bias"][row] += carried + share * own["drive"]
            for column in range(6):
                above["inertia"][row, column] += inertia[row, column] - share * response[column]
    _solve(state[0]["inertia"], state[0]["bias"], state[0]["change"])
    for index in range(1, len(parts)):
        own, change = state[index], state[parts[index]["parent"]]["change"]
        acceleration = (own["drive"] - _dot6(own["response"], change)) / own["resistance"]
        own["speed"] += STEP * acceleration
        for row in range(6):
            own["change"][row] = change[row] + own["drift"][row] + own["screw"][row] * acceleration


@inlined
def _servo(part: Record, own: Record, target: float) -> tuple[float, float]:
    """The torque on a joint, and the inertia that its rotor and the implicit step add."""
    angle = own["angle"] + STEP * own["speed"]
    goal = clip(part["obeys"] * target + part["offset"], part["lower"], part["upper"])
    error = (goal - angle) / part["band"]
    damping = part["damping"] + part["dry"] / max(abs(own["speed"]), _GEAR_CREEP)
    torque = part["torque"] * clip(error, -1.0, 1.0) - damping * own["speed"]
    stiffness = part["torque"] / part["band"] / max(abs(error), 1.0)
    beyond = angle - clip(angle, part["lower"], part["upper"])
    if beyond != 0:
        torque -= part["effort"] / _GIVE * beyond
        stiffness += part["effort"] / _GIVE
    return torque, part["rotor"] + STEP * (damping + STEP * stiffness)


@borrowing
def _solve(inertia: Floats, bias: Floats, change: Floats) -> None:
    """Set `change` so that inertia @ change + bias = 0. It overwrites the other two."""
    for pivot in range(6):
        for row in range(pivot + 1, 6):
            factor = inertia[row, pivot] / inertia[pivot, pivot]
            bias[row] -= factor * bias[pivot]
            for column in range(pivot, 6):
                inertia[row, column] -= factor * inertia[pivot, column]
    for row in range(5, -1, -1):
        total = bias[row]
        for column in range(row + 1, 6):
            total += inertia[row, column] * change[column]
        change[row] = -total / inertia[row, row]


@borrowing
def _integrate(state: Record) -> None:
    body = state[0]
    (spin, speed), (spin_up, speed_up) = _halves(body["motion"]), _halves(body["change"])
    speed = add(speed, scale(add(speed_up, cross(spin, speed)), STEP))
    spin = add(spin, scale(spin_up, STEP))
    _put(body["motion"], 0, spin)
    _put(body["motion"], 3, speed)
    body["place"][2] += STEP * speed[2]
    rate, turn = math.sqrt(dot(spin, spin)) + 1e-12, matrix(body["turn"])
    axis = apply_transposed(turn, scale(spin, 1 / rate))
    sine, cosine = math.sin(rate * STEP), math.cos(rate * STEP)
    axis = scale(axis, 1 / math.sqrt(dot(axis, axis) + 1e-24))
    for row in range(3):
        _put(body["turn"][row], 0, _turned(turn[row], axis, -sine, cosine))
    for index in range(1, len(state)):
        state[index]["angle"] += STEP * state[index]["speed"]


@inlined
def _turned(v: Vector, axis: Vector, sine: float, cosine: float) -> Vector:
    sideways = cross(axis, v)
    return add(add(v, scale(sideways, sine)), scale(cross(axis, sideways), 1 - cosine))


@inlined
def _halves(six: Floats) -> tuple[Vector, Vector]:
    return (six[0], six[1], six[2]), (six[3], six[4], six[5])


@inlined
def _put(array: Floats, start: int, v: Vector) -> None:
    array[start], array[start + 1], array[start + 2] = v


@inlined
def _dot6(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


play = cached(_play, str(zlib.crc32(Path(__file__).read_bytes() + b"%f" % SECONDS_TO_LAND)))
