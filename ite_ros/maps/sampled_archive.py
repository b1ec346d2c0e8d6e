"""Containers that evaluate a behaviour again before they trust it."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ite_ros.arrays import Booleans, Floats, Integers
from ite_ros.maps.archive import Archive, Batch, State, best_of_each
from ite_ros.maps.cells import Cells


class SampledArchive(Archive):
    """An archive in which new behaviours wait as challengers while they are evaluated again.

    A challenger's performance and descriptor are the means of its evaluations so far.

    Attributes:
        challengers: (C,) behaviours that hold no place yet.
        challenger_samples: (C,) how often each has been evaluated.
    """

    saved: ClassVar[tuple[str, ...]] = ("challenger_samples",)

    def __init__(self, grid: Cells, parameter_count: int, depth: int = 1):
        super().__init__(grid, parameter_count, depth)
        self.challengers = self.held.rows(np.arange(0))
        self.challenger_samples: Integers = np.zeros(0, np.int64)

    def births(self) -> Integers:
        return np.concatenate([super().births(), self.challengers.births])

    def state(self) -> State:
        waiting = self.challengers._asdict()
        return super().state() | {f"challenger_{name}": waiting[name] for name in waiting}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.challengers = Batch(*(state[f"challenger_{name}"] for name in Batch._fields))

    def _enrol(self, batch: Batch, samples: Integers) -> None:
        self.challengers = Batch._make(
            map(np.concatenate, zip(self.challengers, batch, strict=True))
        )
        self.challenger_samples = np.concatenate([self.challenger_samples, samples])

    def _keep(self, which: Booleans) -> None:
        self.challengers = self.challengers.rows(which)
        self.challenger_samples = self.challenger_samples[which]

    def _take_in(self, batch: Batch, valid: Booleans, repeated: Integers) -> None:
        """Update the challengers with a batch, and make its new behaviours challengers too.

        The batch's first rows are those of the challengers `repeated`, and the rest are new. A
        behaviour is dropped as soon as one evaluation of it is invalid.
        """
        again, new = slice(len(repeated)), slice(len(repeated), None)
        _average_in(self.challengers, self.challenger_samples, repeated, batch.rows(again))
        if not valid[again].all():
            self._keep(~np.isin(np.arange(len(self.challenger_samples)), repeated[~valid[again]]))
        self._enrol(batch.rows(new).rows(valid[new]), np.ones(valid[new].sum(), np.int64))


class AveragingArchive(SampledArchive):
    """An archive that judges each behaviour by the mean of the same number of evaluations."""

    def __init__(self, grid: Cells, parameter_count: int, samples: int):
        super().__init__(grid, parameter_count)
        self._samples = samples

    def repeats(self, most: int) -> Floats:
        return self.challengers.parameters[:most]

    def add(self, batch: Batch, valid: Booleans, rng: np.random.Generator) -> None:
        self._take_in(batch, valid, np.arange(len(self.repeats(len(valid)))))
        is_done = self.challenger_samples >= self._samples
        super().add(self.challengers.rows(is_done), is_done[is_done], rng)
        self._keep(~is_done)


class AdaptiveArchive(SampledArchive):
    """An archive with adaptive sampling (Justesen et al. 2019), in rounds.

    A challenger is evaluated again as long as it beats its cell's elite. It wins once it has had as
    many evaluations as that elite. When a challenger loses, the elite gets one more evaluation.

    With `drifts`, an elite whose mean descriptor leaves its cell challenges the elite of the new
    cell, and a runner-up takes its place. Without `drifts`, a behaviour keeps the descriptor of its
    first evaluation.
    """

    saved = (*SampledArchive.saved, "samples", "doubted")

    def __init__(self, grid: Cells, parameter_count: int, depth: int, drifts: bool):
        super().__init__(grid, parameter_count, depth)
        self._drifts = drifts
        self.samples = np.zeros(grid.size * depth, np.int64)
        # The places of the elites that are owed an evaluation.
        self.doubted: Integers = np.zeros(0, np.intp)

    def repeats(self, most: int) -> Floats:
        elites = self.held.parameters[self.doubted[:most]]
        return np.concatenate([elites, self.challengers.parameters[: most - len(elites)]])

    def add(self, batch: Batch, valid: Booleans, rng: np.random.Generator) -> None:
        places, self.doubted = np.split(self.doubted, [len(valid)])
        elites, rest = slice(len(places)), slice(len(places), None)
        repeated = np.arange(min(len(self.challenger_samples), len(valid) - len(places)))
        if not self._drifts:
            first = [self.held.descriptors[places], self.challengers.descriptors[repeated]]
            new = batch.descriptors[len(places) + len(repeated) :]
            batch = batch._replace(descriptors=np.concatenate([*first, new]))
        sound = valid[elites]
        _average_in(self.held, self.samples, places[sound], batch.rows(elites).rows(sound))
        self._take_in(batch.rows(rest), valid[rest], repeated)
        if self._drifts:
            self._drift(places)
        self._judge()

    def _drift(self, places: Integers) -> None:
        moved = places[self.grid.cells(self.held.descriptors[places]) != places // self.depth]
        self._enrol(self.held.rows(moved), self.samples[moved])
        self.held.performances[moved], self.samples[moved] = -np.inf, 0
        self._filled = None if len(moved) else self._filled

    def _judge(self) -> None:
        performances = self.challengers.performances
        cells = self.grid.cells(self.challengers.descriptors)
        elites = self._best_places(cells)
        has_lost = performances <= self.held.performances[elites]
        has_won = ~has_lost & (self.challenger_samples >= self.samples[elites])
        # One newcomer a cell takes the worst place, if it is better than that.
        worst = cells * self.depth + self._by_cell[cells].argmin(axis=1)
        is_judged = has_won | has_lost
        able = np.flatnonzero(is_judged & (performances > self.held.performances[worst]))
        rows = best_of_each(cells, performances, able)
        self._put(worst[rows], self.challengers.rows(rows))
        self.samples[worst[rows]] = self.challenger_samples[rows]
        self.doubted = np.union1d(self.doubted, elites[has_lost])
        self.doubted = self.doubted[self.held.performances[self.doubted] > -np.inf]
        self._keep(~is_judged)


def _average_in(means: Batch, samples: Integers, rows: Integers, results: Batch) -> None:
    """Add one more evaluation to each of `rows`, which must differ."""
    samples[rows] += 1
    means.performances[rows] += (results.performances - means.performances[rows]) / samples[rows]
    means.descriptors[rows] += (results.descriptors - means.descriptors[rows]) / samples[rows, None]
