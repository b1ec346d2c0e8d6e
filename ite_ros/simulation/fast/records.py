"""The model's data, in SI units.

Fields of fixed shape give the compiler constant offsets, so it can tell that they never overlap.
"Body frame" is the root link's. State records hold LANES robots, along their last axis.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ite_ros.robots.robot import CONTROL_PERIOD
from ite_ros.simulation.fast.vectors import LANES

STEPS_PER_TARGET = 2
STEP = np.float32(CONTROL_PERIOD / STEPS_PER_TARGET)


def _record(integers: tuple[str, ...] = (), **shapes: tuple[int, ...]) -> np.dtype[Any]:
    floats = [(name, np.float32, shape) for name, shape in shapes.items()]
    return np.dtype([*floats, *((name, np.int32) for name in integers)], align=True)


# Constants of the whole robot.
BODY = _record(
    total_mass=(),
    first_moment=(3,),  # mass x centre of the body alone
    second_moment=(3,),  # sum of m x^2, m y^2, m z^2 of the body's centre
    own_inertia=(3,),  # diagonal, of every segment about its own centre, when standing
    box_centre=(3,),
    box_half_sizes=(3,),
    standing_height=(),
)

# Constants of one joint and the segment that it turns, about the z axis of the joint's frame.
JOINT = _record(
    ("target",),  # which of the controller's targets it follows
    rotation=(3, 3),  # of its frame, in the frame of the joint before it
    offset=(3,),
    centre=(3,),  # of the segment's mass
    mass=(),
    neutral=(),
    lower=(),
    upper=(),
    speed_limit=(),
)

# Constants of one leg.
LEG = _record(
    ("first_joint", "end_joint"),
    foot=(3,),  # in the last joint's frame
    foot_radius=(),
    normal_force_limit=(),
    tangential_force_limit=(),
)

BODY_STATE = _record(
    position=(3, LANES),  # of the centre of mass, world frame
    velocity=(3, LANES),  # world frame
    orientation=(3, 3, LANES),  # body to world, so its rows are the world's axes in the body frame
    momentum=(3, LANES),  # angular, about the centre of mass, world frame
    # The rest is in the body frame.
    spin=(3, LANES),
    centre=(3, LANES),
    centre_shift=(3, LANES),  # in the last step
    inverse_inertia=(3, LANES),
    leg_momentum=(3, LANES),
    first_moment=(3, LANES),
    second_moment=(3, LANES),
    frame_rotation=(3, 3, LANES),  # the frame reached on the way down a leg
    frame_origin=(3, LANES),
    clearance=(LANES,),  # the least so far between the body and the ground
)

JOINT_STATE = _record(
    angle=(LANES,),
    goal=(LANES,),
    centre=(3, LANES),  # of the segment, body frame
)

# Along the first axis of the contact's fields: the world's x, y and z.
FOOT_STATE = _record(
    position=(3, LANES),  # body frame
    shift=(3, LANES),  # in the last step
    lever=(3, 3, LANES),  # torque from a unit force
    response=(3, 3, LANES),  # spin from a unit impulse
    effective_mass=(3, LANES),
    drift=(3, LANES),  # the part of the foot's velocity that no impulse changes
    impulse=(3, LANES),
    steps_down=(LANES,),
)
