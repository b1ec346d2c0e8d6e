"""What gaits would score in steered trials on simulated walkers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Booleans, Floats
from ite_ros.control.gaits import SAMPLES
from ite_ros.control.levelling import gain_and_lag
from ite_ros.control.player import CONTROL_PERIOD
from ite_ros.control.reflex import BEYOND_REST
from ite_ros.control.settings import MotionSettings
from ite_ros.control.steering import share_and_sidestep
from ite_ros.control.terrain import UNEVEN, tilt_allowance
from ite_ros.robots.geometry import GRAVITY, has_few_legs
from ite_ros.simulation.fast.constants import Constants
from ite_ros.simulation.fast.lanes import Robots, fill_lanes
from ite_ros.simulation.fast.legs import for_robot
from ite_ros.simulation.fast.records import STEPS_PER_TARGET, aligned_zeros
from ite_ros.simulation.fast.steered import COURSE, GROUP, try_gaits
from ite_ros.simulation.fast.vectors import LANES
from ite_ros.tasks import Walking

# The turn of successive lanes, in radians per gait cycle. A gait must also be safe in a turn.
_CURVES = np.array([0, 0.2, 0, -0.2])
# The share of a trial's duration that is simulated. More robots tell more than a longer walk does.
_SHARE = 0.8
# Seconds. The more a robot on few legs wobbles, the more its real tilt exceeds the model's.
_DOUBT = 0.08
# The share of its score that such a robot is expected to keep, by the radians of its margin.
_TRUST = (0, 0.3), (0.5, 1)
# The share that it keeps, by the share of the time with its body on the ground. Crawling wears the
# robot, so it is the last resort.
_CRAWL = (0, 0.1), (1, 0.3)
_FALL = np.array([0.0, 0.0, -1.0, 3.0, 1.0, 1.0])[:, None, None]


class Outcomes(NamedTuple):
    """Of G gaits on N robots, each (G, N).

    Attributes:
        speed: m/s along the course.
        kept: the share of that which a trial's score keeps.
        margin: radians by which the tilt stays short of the reflex.
        wobble: rad/s of roll and pitch, as a root mean square.
        heading_error: radians.
        crawling: the share of the trial for which the body bears on the ground.
    """

    speed: Floats
    kept: Floats
    margin: Floats
    wobble: Floats
    heading_error: Floats
    crawling: Floats


class Forecaster:
    """Steered trials on variants of one robot."""

    def __init__(self, task: Walking, constants: Constants):
        """`constants` must follow angles."""
        self._task, self._constants = task, constants
        self._has_few_legs = has_few_legs(task.robot)
        self._joints = constants.joints.copy()
        if task.crouch is not None:
            self._joints["neutral"] = task.crouch[self._joints["signal"]]
        self._try_gaits = for_robot(try_gaits, constants.limbs)
        cycles = np.arange(0, _SHARE * task.duration, CONTROL_PERIOD) / task.strides.period
        self._rows = (cycles * SAMPLES + 1e-4).astype(np.intp) % SAMPLES

    def run(self, gaits: Floats, robots: Robots) -> tuple[Floats, Booleans]:
        """The score (G, N) of gaits (G, P) on N robots, and where the reflex would end the trial.

        N is a multiple of GROUP.
        """
        outcomes = self.outcomes(gaits, robots)
        is_unsafe = outcomes.margin < 0
        scores = np.minimum(outcomes.speed, self._task.enough_speed) * outcomes.kept
        if self._has_few_legs:
            scores *= np.interp(outcomes.margin, *_TRUST) * np.interp(outcomes.crawling, *_CRAWL)
        return np.where(is_unsafe, 0.0, scores), is_unsafe

    def outcomes(self, gaits: Floats, robots: Robots) -> Outcomes:
        """What those scores are made of."""
        strides, count = self._task.strides, len(robots.conditions)
        blocks = -(-len(gaits) * count // LANES)
        gait_of_group = np.resize(
            np.repeat(np.arange(len(gaits)), count // GROUP), (blocks, LANES // GROUP)
        )
        terms, lengths = strides.terms(self._task.robot.controller, gaits)
        terms = terms[:, :, self._constants.joints["signal"]]
        courses = aligned_zeros((blocks,), COURSE)
        courses["curve"] = np.resize(_CURVES / strides.period, LANES)
        courses["steering_share"], courses["longest_sidestep"] = share_and_sidestep(
            strides.balances
        )
        allowance = self._allowance(robots)
        gain, courses["levelling_lag"] = gain_and_lag(strides.balances)
        is_levelled = (allowance >= UNEVEN) | strides.balances
        courses["levelling_gain"] = np.resize(gain * is_levelled, (blocks, LANES))
        speeds = np.maximum(2 * lengths, 0.1 * strides.radius) / strides.period
        courses["speed"] = np.repeat(speeds[gait_of_group], GROUP, axis=1)
        state = fill_lanes(robots, blocks, has_belly=True)
        self._try_gaits(
            self._constants.body[0],
            self._joints,
            *state,
            courses,
            terms,
            gait_of_group,
            self._rows,
            strides.joints_for_tilt[self._constants.joints["signal"]].round(6).astype(np.float32),
            np.float32(strides.period),
            np.float32(strides.radius),
        )

        def by_gait(field: Floats) -> Floats:
            return field.ravel()[: len(gaits) * count].reshape(len(gaits), count).astype(float)

        def angle(sines: Floats) -> Floats:
            return np.arcsin(np.minimum(abs(by_gait(sines)), 1))

        # What the reflex allows for a limp is left as a reserve for the model's errors.
        limit = np.maximum(
            MotionSettings().reflex_tilt + allowance, angle(courses["resting_lean"]) + BEYOND_REST
        )
        wobble = np.sqrt(by_gait(courses["wobble"]) / len(self._rows))
        margin = limit - angle(courses["feared_lean"])
        if self._has_few_legs:
            margin -= _DOUBT * wobble
        speed = np.fmax(by_gait(courses["way"]), 0) / (len(self._rows) * CONTROL_PERIOD)
        error = angle(courses["mean_errors"][:, 1])
        kept = self._task.share_kept(angle(courses["greatest_lean"]), error)
        crawling = by_gait(state.feet["steps_down"][:, -1]) / (len(self._rows) * STEPS_PER_TARGET)
        outcomes = np.array([speed, kept, margin, wobble, error, crawling])
        # A simulation that has blown up counts as a fall.
        return Outcomes(*np.where(np.isfinite(outcomes).all(axis=0), outcomes, _FALL))

    def _allowance(self, robots: Robots) -> Floats:
        """The radians (N,) that the reflex would allow for each robot's ground."""
        slopes = np.hypot(*robots.body["gravity"].T[:2]) / GRAVITY
        return tilt_allowance(robots.body["wave_height"] / self._task.strides.radius, slopes)
