"""Which design to try next: the dynamic scheduling of Saar, Giardina and Iida (2018)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.experiments.study_file import StudyFile
from ite_ros.experiments.surrogate import Surrogate

_SCATTERED, _STARTS, _AROUND_EACH = 2000, 8, 48
# Deviations of each round of local search, as shares of the ranges.
_STRIDES = (0.15, 0.08, 0.04, 0.02, 0.01, 0.004, 0.002)
# Expected improvement alone leaves a peak once it is within xi of the top. So now and then a trial
# goes to where the mean is highest, if that needs no new morphology and beats all that was tried.
_POLISH_EVERY = 3


class Space:
    """The designs that can be made, with any parameters `held` at a value."""

    def __init__(self, file: StudyFile, held: Mapping[str, float]):
        self._parameters, self._held = file.parameters, held
        self._lower = np.array([each.min for each in file.parameters.values()])
        self._ranges = np.array([each.max for each in file.parameters.values()]) - self._lower

    def nearest(self, designs: Floats) -> Floats:
        columns = [
            np.full(len(designs), self._held[name]) if name in self._held else each.rounded(values)
            for (name, each), values in zip(self._parameters.items(), designs.T, strict=True)
        ]
        return np.column_stack(columns)

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        return self.nearest(self._lower + self._ranges * rng.random((count, len(self._ranges))))

    def unlike(self, tried: Floats, rng: np.random.Generator) -> Floats:
        """A design (D,) far from the tried ones (T, D), or the middle design if there are none.

        It is the furthest of only a few random designs. With many, it would always be a corner.
        """
        if not len(tried):
            return self.nearest((self._lower + self._ranges / 2)[None])[0]
        designs = self.random(2 * len(self._ranges), rng)
        gaps = np.linalg.norm((designs[:, None] - tried) / self._ranges, axis=2)
        return designs[gaps.min(axis=1).argmax()]

    def maximise(
        self, worth: Callable[[Floats], Floats], hints: Floats, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """The design (D,) with the highest `worth` that a local search finds, and that worth.

        The search starts from the best random designs and from `hints` (H, D).
        """
        scattered = self.random(_SCATTERED, rng)
        designs = np.vstack([scattered[np.argsort(-worth(scattered))[:_STARTS]], hints])
        rows = np.arange(len(designs))
        for stride in _STRIDES:
            steps = rng.standard_normal((len(designs), _AROUND_EACH, len(self._ranges)))
            steps[:, 0] = 0
            moved = designs[:, None] + stride * self._ranges * steps
            near = self.nearest(moved.reshape(-1, len(self._ranges)))
            worths = worth(near).reshape(len(designs), -1)
            designs = near.reshape(moved.shape)[rows, worths.argmax(axis=1)]
        return designs[worths.max(axis=1).argmax()], float(worths.max())


def schedule(
    file: StudyFile,
    model: Surrogate,
    built: Mapping[str, float] | None,
    may_rebuild: bool,
    rng: np.random.Generator,
) -> Floats:
    """The design (D,) to try next.

    It keeps the morphology that is `built` as long as that promises more improvement for its cost
    than a new one.
    """
    hints = model.tried[np.argsort(-model.values)[:2]]
    choices = []
    if built is not None and len(model.tried) % _POLISH_EVERY == 0:
        design, mean = Space(file, built).maximise(lambda d: model.predict(d)[0], hints, rng)
        if mean > model.best_mean and not np.isclose(design, model.tried, 1e-12, 0).all(1).any():
            return design
    if built is not None:
        design, log_gain = Space(file, built).maximise(model.log_gains, hints, rng)
        choices.append((log_gain + math.log(file.costs.morphology / file.costs.control), design))
    if may_rebuild:
        design, log_gain = Space(file, {}).maximise(model.log_gains, hints, rng)
        choices.append((log_gain, design))
    return max(choices, key=lambda choice: choice[0])[1]
