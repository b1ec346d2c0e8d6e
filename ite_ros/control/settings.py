"""The times and speeds with which motions begin and end."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.control.player import BLEND_SECONDS, RAMP_SPEED
from ite_ros.io.schema import setting


@dataclass(frozen=True)
class MotionSettings:
    blend_time: float = setting(
        "Seconds to fade from one behaviour to the next.", BLEND_SECONDS, between=(0, 10)
    )
    # A trial must start from rest, as the episodes of a map do.
    settle_time: float = setting(
        "Seconds of standing before a trial, blend included.", 1.0, between=(0, 60)
    )
    ramp_speed: float = setting(
        "Rad/s at which a joint moves to its first target.", RAMP_SPEED, between=(0.01, 10)
    )
    following_timeout: float = setting(
        "Seconds that no joint may follow its target; 0 for no limit.",
        0.3,
        between=(0, 600),
        live=True,
    )
    steering: bool = setting("Hold a walker's course, and obey controller/velocity.", True)
    reflex_tilt: float = setting(
        "Radians of tilt, soon to be reached, at which a walker sits down; 0 for never. "
        "A limping quadruped is allowed 0.2 more.",
        0.55,
        between=(0, 3.2),
        live=True,
    )
    orientation_timeout: float = setting(
        "Seconds that the position or the IMU may be overdue, once it has been used.",
        0.5,
        between=(0.05, 600),
        live=True,
    )
