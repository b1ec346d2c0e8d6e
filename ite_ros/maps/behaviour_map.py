"""The map that MAP-Elites builds and that adaptation searches."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ite_ros.arrays import Floats, finite_array
from ite_ros.errors import InputError
from ite_ros.maps.grid import Grid


@dataclass(frozen=True, eq=False)
class BehaviourMap:
    """N elites, one to a row.

    Attributes:
        parameters: (N, P) controller parameters in [0, 1].
        descriptors: (N, D) as measured, not rounded to cells.
        performances: (N,) higher is better.
        metadata: anything that JSON can hold; docs/formats.md lists the keys in use.
    """

    parameters: Floats
    descriptors: Floats
    performances: Floats
    metadata: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        performances = finite_array(self.performances, "performances", (None,))
        object.__setattr__(self, "performances", performances)
        for name in ("parameters", "descriptors"):
            rows = finite_array(getattr(self, name), name, (len(performances), None))
            if not rows.size:
                raise InputError(f"the map is empty: it has no {name}")
            object.__setattr__(self, name, rows)
        if self.parameters.min() < 0 or self.parameters.max() > 1:
            raise InputError("parameters must be between 0 and 1")

    def __len__(self) -> int:
        return len(self.performances)

    @property
    def unit(self) -> str:
        """The unit of the performances, or "" if the map does not say."""
        return str(self.metadata.get("unit", ""))

    def grid(self) -> Grid:
        """The grid that the map was built on, or one that spans its descriptors."""
        if "grid" in self.metadata:
            try:
                return Grid(**self.metadata["grid"])
            except (TypeError, ValueError):
                raise InputError("the grid in the map's metadata is damaged") from None
        dimensions = self.descriptors.shape[1]
        cells = max(2, round(len(self) ** (1 / dimensions)))
        return Grid([cells] * dimensions, self.descriptors.min(0), self.descriptors.max(0) + 1e-6)

    def digest(self) -> str:
        """A short hash of the elites, which tells one map from another."""
        table = np.column_stack([self.parameters, self.descriptors, self.performances])
        return hashlib.sha256(table.astype("<f8").tobytes()).hexdigest()[:16]
