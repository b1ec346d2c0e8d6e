"""The choices of container, for evaluations that are exact and for those that are noisy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from ite_ros.errors import InputError
from ite_ros.io.schema import check_ranges, setting
from ite_ros.maps.archive import Archive
from ite_ros.maps.cells import Cells
from ite_ros.maps.deep_archive import DeepArchive
from ite_ros.maps.grid import CELL_LIMIT
from ite_ros.maps.sampled_archive import AdaptiveArchive, AveragingArchive


class Container(Protocol):
    def make(self, grid: Cells, parameter_count: int) -> Archive:
        """An empty archive."""
        ...


@dataclass(frozen=True)
class Elites:
    """The plain container: the best behaviour of each cell, judged by one evaluation."""

    def make(self, grid: Cells, parameter_count: int) -> Archive:
        return Archive(grid, parameter_count)


class _Checked:
    def __post_init__(self) -> None:
        check_ranges(self)


@dataclass(frozen=True)
class DeepGrid(_Checked):
    """The container of Deep-Grid MAP-Elites.

    Many similar behaviours in a cell take the place of many evaluations of one.
    """

    depth: int = setting("Behaviours in a cell.", 50, between=(1, 1000))

    def make(self, grid: Cells, parameter_count: int) -> Archive:
        return DeepArchive(grid, parameter_count, _checked_depth(grid, self.depth))


@dataclass(frozen=True)
class Averaging(_Checked):
    """A container that judges each behaviour by the mean of `samples` evaluations."""

    samples: int = setting("Evaluations of each behaviour.", 50, between=(1, 10_000))

    def make(self, grid: Cells, parameter_count: int) -> Archive:
        return AveragingArchive(grid, parameter_count, self.samples)


@dataclass(frozen=True)
class AdaptiveSampling(_Checked):
    """A container that spends more evaluations on behaviours that come close to winning a cell."""

    depth: int = setting("Above 1, elites drift and a cell keeps runners-up.", 1, between=(1, 1000))

    def make(self, grid: Cells, parameter_count: int) -> Archive:
        depth = _checked_depth(grid, self.depth)
        return AdaptiveArchive(grid, parameter_count, depth, drifts=depth > 1)


def _checked_depth(grid: Cells, depth: int) -> int:
    if grid.size * depth > CELL_LIMIT:
        raise InputError(f"{grid.size:,} cells {depth} deep are past the limit of {CELL_LIMIT:,}")
    return depth
