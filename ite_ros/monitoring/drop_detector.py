"""Telling a sustained drop in performance from noise and stumbles."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from statistics import median

from ite_ros.arguments import whole_number
from ite_ros.arrays import finite_number
from ite_ros.errors import InputError

DEFAULT_THRESHOLD = 0.7
DEFAULT_WINDOW = 5

# The baseline is learned for this many windows only, so that slow wear cannot lower it.
_WINDOWS_TO_LEARN = 6


class Detector(ABC):
    """A detector of drops in performance: most of the last `window` samples are too low.

    Attributes:
        leniency: a factor that lowers a walker's threshold on uneven ground.
    """

    leniency = 1.0

    def __init__(self, window: int):
        if (window := whole_number(window, "the window")) < 1:
            raise InputError(f"the window must hold at least one sample, not {window}")
        self._window = window
        self._recent: deque[float] = deque(maxlen=window)

    @property
    @abstractmethod
    def baseline(self) -> float | None:
        """The performance that counts as healthy, or None while it is being learned."""

    @property
    def level(self) -> float:
        """The median of the newest `window // 2 + 1` samples. After a drop, it is the new level."""
        return median(list(self._recent)[-(self._window // 2 + 1) :])

    @property
    def is_blind(self) -> bool:
        """Whether no sample, however low, could count as a drop."""
        return False

    @abstractmethod
    def rearm(self, expected: float | None = None) -> None:
        """Start again for a new behaviour, which measured `expected` in its trial."""

    @abstractmethod
    def tell(self, performance: float) -> bool:
        """Add a sample, and return whether performance has dropped."""

    def describe_drop(self, performance: float, unit: str) -> str:
        """In words, the drop that this sample shows."""
        return f"performance dropped to {performance:.3f} {unit}, against {self.baseline:.3f}"

    def retune(self, threshold: float, window: int) -> None:
        """Change the limits, and keep the learned baseline."""
        self._window, self._recent = window, deque(self._recent, maxlen=window)

    def interrupt(self) -> None:
        """Forget the recent samples but keep the baseline, as after a pause."""
        self._recent.clear()

    def _mostly_below(self, limit: float) -> bool:
        return sum(sample < limit for sample in self._recent) > self._window / 2


class MissDetector(Detector):
    """A detector for an arm, which reports a tip more than `tolerance` metres from its target.

    The performance is minus that distance. With `accepts_misses`, a pose that missed in its trial
    is taken to be the nearest that the arm can get, so another search would not help. Such a pose
    counts as a drop only when it gets worse by a whole tolerance. That is measured from its trial
    or from its first sample, whichever missed by more. `unseen` is the score of a hidden tip.
    """

    def __init__(
        self,
        tolerance: float,
        window: int = DEFAULT_WINDOW,
        accepts_misses: bool = False,
        unseen: float | None = None,
    ):
        super().__init__(window)
        self._tolerance, self._accepts_misses = tolerance, accepts_misses
        self._limit, self._is_learning = -tolerance, False
        self._unseen = unseen

    @property
    def baseline(self) -> float:
        return self._limit

    def describe_drop(self, performance: float, unit: str) -> str:
        if performance == self._unseen:
            return "the tip is not seen"
        miss, tolerance = -1000 * performance, 1000 * self._tolerance
        return f"the tip misses by {miss:.0f} mm; the tolerance is {tolerance:g} mm"

    def rearm(self, expected: float | None = None) -> None:
        """Start again for a new pose, which measured `expected` in its trial.

        A pose that only just hit, or was the best of the misses, must get clearly worse before it
        counts as a drop.
        """
        self._limit = min(-self._tolerance, (expected or 0) - self._tolerance / 5)
        self._is_learning = self._accepts_misses and (expected or 0) < -self._tolerance
        if self._is_learning:
            self._limit = (expected or 0) - self._tolerance
        self.interrupt()

    def tell(self, performance: float) -> bool:
        self._recent.append(performance := finite_number(performance, "a measurement"))
        # A tip that is much further off than in its trial, or is not seen, is a drop even at first.
        if self._is_learning and performance > self._limit - 2 * self._tolerance:
            self._limit, self._is_learning = min(self._limit, performance - self._tolerance), False
        return self._mostly_below(self._limit)


class DropDetector(Detector):
    """A detector that reports when most of the last `window` samples are too low.

    Too low means below `threshold` x the baseline. The baseline is the median of the first window,
    refined by the healthy samples that follow. Performance must be positive when all is well, as a
    speed is.
    """

    def __init__(self, threshold: float = DEFAULT_THRESHOLD, window: int = DEFAULT_WINDOW):
        threshold = finite_number(threshold, "the threshold")
        if not 0 < threshold < 1:
            raise InputError(f"the threshold must be between 0 and 1, not {threshold}")
        super().__init__(window)
        self._threshold = threshold
        self._healthy: list[float] = []
        self._expected: float | None = None
        self._expectation_failed = False

    @property
    def baseline(self) -> float | None:
        return median(self._healthy) if len(self._healthy) >= self._window else self._expected

    @property
    def is_blind(self) -> bool:
        return self.baseline is not None and self.baseline <= 0

    def retune(self, threshold: float, window: int) -> None:
        # A longer window must not learn anew, from a robot that may be damaged by now.
        self._expected = self.baseline
        super().retune(threshold, window)
        self._threshold = threshold

    def rearm(self, expected: float | None = None) -> None:
        """Start again for a new behaviour.

        `expected` is the baseline until one is learned, which catches damage in the first seconds.
        It is ignored if the previous behaviour never reached its expected performance. Otherwise a
        robot that does better in trials than in use would adapt for ever.
        """
        if expected is not None:
            expected = finite_number(expected, "the expected performance")
        self._expected = None if self._expectation_failed else expected
        self._expectation_failed = False
        self._healthy.clear()
        self._recent.clear()

    def tell(self, performance: float) -> bool:
        performance = finite_number(performance, "a measurement")
        self._recent.append(performance)
        baseline = self.baseline
        if baseline is None:
            self._healthy.append(performance)
            return False
        if self.is_blind:
            return False
        limit = self.leniency * self._threshold * baseline
        if self._mostly_below(limit):
            self._expectation_failed = len(self._healthy) < self._window
            return True
        if performance >= limit and len(self._healthy) < _WINDOWS_TO_LEARN * self._window:
            self._healthy.append(performance)
        return False
