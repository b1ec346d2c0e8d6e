"""Whether a sensor shows nothing but its own noise."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

# Seconds of readings that are judged. A shorter window mistakes a calm moment of a hand for rest; a
# longer one delays getting up.
WINDOW = 0.5
_LEAST_SAMPLES, _JUDGED_EVERY = 4, 0.025
# The limit, as a multiple of the noise. A higher limit mistakes a steady hand for rest; a lower one
# misses true rest.
_MARGIN = 1.8
# The time constant, in seconds, with which the noise estimate rises. A quick rise would take a
# hand's tremor for noise. The estimate falls at once, since a robot may rest only briefly before it
# walks.
_NOISE_RISES = 10.0
# The limit of the noisiest sensor, as a multiple of that of a quiet one.
_NOISIEST = 4.0


class Stillness:
    """A test of whether a vector's standard deviation over half a second is within a limit.

    The limit follows the noise that the sensor has shown at rest.

    Attributes:
        is_still: at the latest reading.
        mean: of the readings, when they were last still.
    """

    def __init__(self, least_limit: float):
        """`least_limit` is that of a quiet sensor, in the vector's unit."""
        self.is_still = False
        self.mean: Sequence[float] = ()
        self._least, self._noise = least_limit, _NOISIEST * least_limit / _MARGIN
        self._samples: deque[tuple[float, Sequence[float]]] = deque()
        self._judged_at = -math.inf

    def tell(self, time: float, vector: Sequence[float]) -> None:
        samples = self._samples
        if samples and time < samples[-1][0]:
            samples.clear()
        samples.append((time, vector))
        while len(samples) > _LEAST_SAMPLES and samples[1][0] <= time - WINDOW:
            samples.popleft()
        if not 0 <= time - self._judged_at < _JUDGED_EVERY:
            self._judge(min(abs(time - self._judged_at), WINDOW))
            self._judged_at = time

    def _judge(self, seconds: float) -> None:
        (start, first), (end, last) = self._samples[0], self._samples[-1]
        limit = self._least * min(max(_MARGIN * self._noise / self._least, 1.0), _NOISIEST)
        is_full = len(self._samples) >= _LEAST_SAMPLES and end - start >= WINDOW - 1e-6
        self.is_still = False
        # A cheap comparison of the first and last samples rules out most of a walk.
        if not is_full or math.dist(first, last) > 5 * limit:
            return
        vectors = np.array([vector for _, vector in self._samples])
        if (spread := math.sqrt(vectors.var(axis=0, ddof=1).sum())) < limit:
            self.is_still, self.mean = True, vectors.mean(axis=0).tolist()
            self._noise = min(self._noise + (spread - self._noise) * seconds / _NOISE_RISES, spread)
