"""A controller, a descriptor and a performance measure for own_parts.yaml."""

import numpy as np

PERIOD = 0.5
# Hip, thigh and knee of each leg, in the order of `joints` in the robot file.
NEUTRAL = np.array([[side, 0.9, -1.7] for side in (-0.15, 0.15, -0.15, 0.15)])


def sine_gait(parameters, times):
    """Stride, lift and phase for each leg, (12,), to joint angles in radians, (len(times), 12)."""
    stride, lift, phase = parameters.reshape(4, 3).T
    angle = 2 * np.pi * (times[:, None] / PERIOD + phase)
    motion = np.stack([0 * angle, stride * np.sin(angle), lift * np.cos(angle)], axis=-1)
    return (NEUTRAL + 0.3 * motion).reshape(len(times), 12)


def front_and_rear_duty(episodes):
    """(N, 2): how much of the time the front feet and the rear feet are on the ground."""
    return episodes.duty_factors.reshape(-1, 2, 2).mean(axis=2)


def straight_speed(episodes):
    """(N,): forward speed, less any drift to the side."""
    return (episodes.distance - abs(episodes.sideways)) / episodes.duration
