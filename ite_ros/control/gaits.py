"""Open-loop controllers, which turn a behaviour's parameters into joint angles over time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ite_ros.arrays import Floats, Integers

SAMPLES = 100


def whole_cycles(period: float, seconds: float = 1.0) -> float:
    """The duration nearest to `seconds` that is one or more whole cycles of a gait's `period`."""
    return period * max(1, round(seconds / period))


class Controller(Protocol):
    """Turns parameters into joint angles."""

    @property
    def fade_in(self) -> float:
        """Seconds over which a behaviour fades in, even from standing."""
        ...

    def targets(self, parameters: Floats, times: Floats) -> Floats:
        """Angles (T, J, N) in radians, for N behaviours (N, P) at T times in seconds."""
        ...

    def identity(self, joint: int) -> list[float]:
        """The numbers that define how this joint is driven, for the controller's fingerprint.

        If one changed, the same map would move the joint differently.
        """
        ...


@dataclass(frozen=True, eq=False)
class PoseController:
    """An arm's controller. Each joint has a parameter p, and holds neutral + gain x (2 p - 1)."""

    gains: Floats
    neutral: Floats
    fade_in = 0.0

    def targets(self, parameters: Floats, times: Floats) -> Floats:
        angles = self.neutral + self.gains * (2 * parameters - 1)
        return np.broadcast_to(angles.T, (len(times), *angles.T.shape))

    def identity(self, joint: int) -> list[float]:
        return [joint, self.gains[joint], self.neutral[joint]]


def smoothed(cycles: Floats, deviation: float, reach: int) -> Floats:
    """Periodic signals (..., samples) under a Gaussian filter, which ends after `reach` samples."""
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    taps /= taps.sum()
    total = cycles * taps[reach]
    for lag in range(reach, 0, -1):
        total += (np.roll(cycles, lag, -1) + np.roll(cycles, -lag, -1)) * taps[reach + lag]
    return total


def _waves() -> Floats:
    """A table (101, 200) of two periods of every smoothed square wave, by its high samples."""
    square = np.where(np.arange(SAMPLES) < np.arange(SAMPLES + 1)[:, None], 1.0, -1.0)
    return np.tile(smoothed(square, deviation=3.0, reach=10), 2).astype(np.float32)


WAVES = _waves()
# One period of the wave that is high for i samples and leads by j samples, at [i, j].
_UNIT_SIGNALS = sliding_window_view(WAVES, SAMPLES, axis=1)


def sample_count(fraction: Floats) -> Integers:
    """The whole samples in each share of a period."""
    # The margin keeps 0.29 from becoming 28 samples through rounding, in float32 too.
    return np.floor(fraction * SAMPLES + 1e-4).astype(np.intp)


def signal_parameters(gaits: Floats) -> tuple[Floats, Integers, Integers]:
    """The amplitudes, and the samples of lead and of high, (..., signals, N), of (..., N, P)."""
    amplitude, phase, duty = (gaits[..., part::3].swapaxes(-1, -2) for part in range(3))
    return amplitude.astype(np.float32), sample_count(phase), sample_count(duty)


@dataclass(frozen=True, eq=False)
class PeriodicGait:
    """The gait controller of Cully et al. (2015).

    Each joint follows neutral + gain x signal, where a signal is a smoothed square wave.
    A signal takes three parameters: amplitude, phase and duty cycle.

    Attributes:
        period: seconds.
        signal_of_joint: (J,) which signal each joint follows.
        gains: (J,) radians at a signal of 1.
        neutral: (J,) radians.
    """

    period: float
    signal_of_joint: Integers
    gains: Floats
    neutral: Floats
    fade_in = 0.0

    def targets(self, parameters: Floats, times: Floats) -> Floats:
        """Joint angles (T, J, N) in radians, for gaits (N, P) at T times in seconds."""
        amplitudes, leads, highs = signal_parameters(parameters)
        signals = WAVES[highs, leads + self.samples_at(times)[:, None, None]] * amplitudes
        return self.neutral[:, None] + self.gains[:, None] * signals[:, self.signal_of_joint]

    def cycles(self, parameters: Floats) -> Floats:
        """One period of every signal, (..., SAMPLES, signals, N), for gaits (..., N, P)."""
        amplitudes, leads, highs = signal_parameters(parameters)
        cycles = _UNIT_SIGNALS[highs, leads]
        cycles *= amplitudes[..., None]
        return np.ascontiguousarray(np.moveaxis(cycles, -1, -3))

    def samples_at(self, times: Floats) -> Integers:
        """Which sample of a period applies at each of T times in seconds."""
        return sample_count(times / self.period) % SAMPLES

    def identity(self, joint: int) -> list[float]:
        return [self.period, self.signal_of_joint[joint], self.gains[joint], self.neutral[joint]]
