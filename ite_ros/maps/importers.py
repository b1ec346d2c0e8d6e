"""Maps that other tools wrote."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ite_ros.errors import InputError
from ite_ros.files import naming
from ite_ros.maps.behaviour_map import BehaviourMap
from ite_ros.maps.grid import Grid
from ite_ros.maps.number_table import read_number_table

FORMATS = ("auto", "nature")
_NATURE_LAYOUT = "6 duty factors, metres walked in 5 s, 36 parameters"
_NATURE_COLUMNS = 43
_NATURE_DISTANCE_COLUMN = 6
_NATURE_EPISODE_SECONDS = 5.0


def import_map(path: Path, file_format: str = "auto") -> BehaviourMap:
    """Read a hexapod map published with Cully et al. (2015), keeping every elite, in m/s."""
    with naming(path):
        table, line_numbers = read_number_table(path)
        if table.shape[1] != _NATURE_COLUMNS:
            raise InputError(
                f"it has {table.shape[1]} columns, "
                f"but the nature format has {_NATURE_COLUMNS}: {_NATURE_LAYOUT}"
            )
        outside = (table < 0) | (table > 1)
        # pymap_elites also wrote 43 columns, with the distance first.
        if file_format == "auto" and not outside.any():
            raise InputError(
                "every value is between 0 and 1, so the distance could be column 1 or column 7; "
                f"pass --format nature if the columns are {_NATURE_LAYOUT}"
            )
        outside[:, _NATURE_DISTANCE_COLUMN] = False
        if outside.any():
            row, column = np.argwhere(outside)[0]
            raise InputError(
                f"line {line_numbers[row]}, column {column + 1}: {table[row, column]:g} is not "
                f"between 0 and 1; the nature format is {_NATURE_LAYOUT}"
            )
    duty_factors, distances, parameters = np.hsplit(
        table, [_NATURE_DISTANCE_COLUMN, _NATURE_DISTANCE_COLUMN + 1]
    )
    metadata = {
        "unit": "m/s",
        "grid": Grid.of_levels(5, duty_factors.shape[1]).to_json(),
        "source": {"file": path.name, "format": "nature"},
    }
    return BehaviourMap(
        parameters, duty_factors, distances[:, 0] / _NATURE_EPISODE_SECONDS, metadata
    )
