"""The constants of an adaptation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ite_ros.adaptation.acquisition import ACQUISITIONS
from ite_ros.adaptation.kernels import KERNELS
from ite_ros.io.schema import check_ranges, setting

TRIAL_LIMIT, MOST_FALLS = 500, 1000


@dataclass(frozen=True)
class AdaptationSettings:
    """The settings of a search.

    The defaults are the paper's for the hexapod, with performance in m/s.
    """

    rho: float = setting(
        "Length scale of the kernel, in descriptor units.", 0.4, between=(1e-6, 1e6)
    )
    noise_variance: float = setting("Variance of one measurement.", 0.001, between=(1e-9, 1e9))
    kappa: float = setting("Weight of uncertainty when choosing a trial.", 0.05, between=(0, 1e9))
    alpha: float = setting("Stop at this share of the best prediction.", 0.9, between=(0, 1))
    max_trials: int = setting("Stop after this many trials.", 20, between=(1, TRIAL_LIMIT))
    good_enough: float | None = setting("Stop at this performance, in place of alpha's rule.", None)
    least_gain: float = setting(
        "Stop when a trial would improve on the best by less than this share.", 0.11, between=(0, 1)
    )
    kernel: str = setting("The kernel's shape.", KERNELS[0], choices=KERNELS)
    acquisition: str = setting(
        "How a trial is chosen; auto is the method's own way.",
        "auto",
        choices=("auto", *ACQUISITIONS),
    )
    fit_lengths: bool = setting("Fit a length for each axis after every trial.", False)
    outcome_length: float = setting(
        "Length scale of the outcome model, in parameter units.", 0.4, between=(1e-6, 1e6)
    )
    outcome_noise: float = setting(
        "Standard deviation of a measured position.", 0.003, between=(1e-6, 1e6)
    )
    max_falls: int = setting(
        "Lie down after this many falls in an incident.", 3, between=(1, MOST_FALLS)
    )
    least_useful: float | None = setting(
        "Give up if no behaviour reaches this performance, instead of adopting the best.", None
    )

    def __post_init__(self) -> None:
        check_ranges(self)

    def is_useful(self, performance: float) -> bool:
        return self.least_useful is None or performance >= self.least_useful

    def overridden(self, **choices: Any) -> AdaptationSettings:
        """A copy with a user's choices, ignoring those that are None, empty, 0 or false."""
        return replace(self, **{name: value for name, value in choices.items() if value})
