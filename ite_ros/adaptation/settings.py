"""The constants of an adaptation."""

from __future__ import annotations

from dataclasses import dataclass

from ite_ros.schema import check_ranges, setting

TRIAL_LIMIT = 500


@dataclass(frozen=True)
class AdaptationSettings:
    """The defaults are the paper's for the hexapod, with performance in m/s."""

    rho: float = setting(
        "Length scale of the kernel, in descriptor units.", 0.4, between=(1e-6, 1e6)
    )
    noise_variance: float = setting("Variance of one measurement.", 0.001, between=(1e-9, 1e9))
    kappa: float = setting("Weight of uncertainty when choosing a trial.", 0.05, between=(0, 1e9))
    alpha: float = setting("Stop at this share of the best prediction.", 0.9, between=(0, 1))
    max_trials: int = setting("Stop after this many trials.", 20, between=(1, TRIAL_LIMIT))
    good_enough: float | None = setting("Stop at this performance, in place of alpha's rule.", None)

    def __post_init__(self) -> None:
        check_ranges(self)
