"""How an intact walker differs from its URDF."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.io.schema import setting
from ite_ros.robots import Robot
from ite_ros.robots.fingerprints import fingerprints

# The length of the intact walk to which the model is fitted.
FITTING_SECONDS = 8.0
# A walk below this share of the task's nominal speed shows too little for a fit.
LEAST_PACE = 0.15
# The walk counts as intact only if no drop follows within this many seconds.
PROBATION = 5.0
# Shares of that walk's motion that a model predicts.
GOOD, POOR = 0.8, 0.6
# If a new fit explains this much less than an earlier fit, the robot is probably damaged already.
_WORSE = 0.1


class Flaws(NamedTuple):
    """What is fitted to a robot.

    Attributes:
        friction: of the floor.
        mass: a factor on the body's.
        sag: radians by which a servo gives way at its full torque. 0 is stiff.
        lag: seconds in which a servo removes 63% of its error.
        delay: seconds until a target reaches its servo.
        forward, left: how far the body's mass is off its place, in radii of the feet.
        rotor: kg m^2 of a servo's rotor at its joint, for each N m of its torque. It counts only on
            few legs, and older fits lack it.
    """

    friction: float
    mass: float
    sag: float
    lag: float
    delay: float
    forward: float
    left: float
    rotor: float = 0.0


LOWEST = np.array(Flaws(0.3, 0.75, 0.0, 0.01, 0.0, -0.1, -0.1, 0.0))
HIGHEST = np.array(Flaws(1.4, 1.5, 0.4, 0.08, 0.18, 0.1, 0.1, 0.005))
_ROTOR = Flaws._fields.index("rotor")


@dataclass(frozen=True)
class ModelFit:
    """The fast model, as fitted to one robot. With no `means`, nothing has been fitted."""

    robot: str = setting("The fingerprints of the robot that it is for.", "")
    means: tuple[float, ...] = setting("The Flaws.", ())
    spreads: tuple[float, ...] = setting("Their standard deviations.", (), between=(0, 10))
    explained: float = setting("Share of the body's motion that the model predicts.", 0.0)
    misfit: float = setting("The body's mean misfit in a window of the check.", 1.7)
    speed: float = setting("M/s of the robot in the walk of the check; 0 if unknown.", 0.0)
    predicted_speed: float = setting("M/s of the model in that walk.", 0.0)
    offsets: tuple[float, ...] = setting(
        "Radians by which each joint of a robot on few legs is off.", (), between=(-1, 1)
    )
    is_too_smooth: bool = setting("Whether that walk rocked too little to rate the model.", False)

    def __post_init__(self) -> None:
        if {len(self.means), len(self.spreads)} not in ({0}, {_ROTOR}, {len(Flaws._fields)}):
            raise InputError(f"means and spreads must be of {', '.join(Flaws._fields)}")

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """The flaws (count, 8) of robots that this one may be."""

        def some(columns: slice, rng: np.random.Generator) -> Floats:
            low, high, means = LOWEST[columns], HIGHEST[columns], self.means[columns]
            if not means:
                return rng.uniform(low, high, (count, len(low)))
            return np.clip(rng.normal(means, self.spreads[columns], (count, len(low))), low, high)

        # The rotor has its own numbers, so that a journal without it gives the same belief again.
        others = some(slice(_ROTOR), rng)
        own = np.random.default_rng(int.from_bytes(others[0].tobytes(), "little"))
        return np.hstack([others, some(slice(_ROTOR, None), own)])

    @property
    def is_poor(self) -> bool:
        return self.explained < POOR and not self.is_too_smooth

    def is_worse_than(self, earlier: ModelFit) -> bool:
        """Whether the robot has probably been damaged since an earlier fit."""
        if not earlier.means or self.is_too_smooth:
            return False
        return (
            self.is_poor if earlier.is_too_smooth else self.explained < earlier.explained - _WORSE
        )

    def describe(self) -> str:
        """How well the model predicts the robot, as one line."""
        flaws = Flaws(*self.means)
        verdict = "good" if self.explained >= GOOD else "fair" if self.explained >= POOR else "poor"
        what, measured = "motion", f"where {self.speed:.2f} was measured"
        if not self.speed:
            what, measured = "turning and tilting", "by inference"
        rating = f"{max(self.explained, 0):.0%} of this robot's {what}, which is {verdict}"
        if self.is_too_smooth:
            rating = "almost no turning or tilting, and the IMU agrees, so the fit is unrated"
        return (
            f"the model predicts {rating}: {self.predicted_speed:.2f} m/s {measured} "
            f"(friction {flaws.friction:.1f}, body mass x{flaws.mass:.1f}, "
            f"servo sag {flaws.sag:.2f} rad, "
            f"lag and delay {1000 * (flaws.lag + flaws.delay):.0f} ms)"
        )


def fingerprint_of(robot: Robot) -> str:
    """What tells whether a fit is of this robot."""
    return " ".join(fingerprints(robot).values())


def usual_flaws() -> ModelFit:
    """Flaws about the middle of their ranges. With all at their worst, few legs cannot walk.

    The lag is shorter, since joints that are springs add their own.
    """
    means = Flaws(*((LOWEST + HIGHEST) / 2).tolist())._replace(lag=0.025)
    return ModelFit("", tuple(means), tuple(((HIGHEST - LOWEST) / 5).tolist()))
