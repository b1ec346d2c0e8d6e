"""Reading a map that another tool wrote, keeping every elite."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ite_ros.errors import InputError
from ite_ros.io.files import naming
from ite_ros.io.workbook import read_table_lines
from ite_ros.maps.behaviour_map import PARAMETER_RANGE, BehaviourMap
from ite_ros.maps.foreign.array_maps import array_format, read_arrays
from ite_ros.maps.foreign.csv_maps import find_header, read_named_columns
from ite_ros.maps.foreign.layouts import LAYOUTS, NATURE, Columns, Sizes, split_table
from ite_ros.maps.foreign.number_table import SIZE_LIMIT, read_number_table
from ite_ros.maps.grid import Grid
from ite_ros.maps.npz import FOREIGN_KINDS

FORMATS = ("auto", *LAYOUTS, "pyribs", "qdax")
_NATURE_EPISODE_SECONDS = 5.0


def import_map(
    path: Path, file_format: str = "auto", sizes: Sizes | None = None, sheet: str = ""
) -> BehaviourMap:
    """Read a map that another tool wrote.

    Performances stay as they are, except that the nature format's metres become m/s.
    """
    with naming(path):
        file_format, columns, places = _read(path, file_format, sizes or Sizes(), sheet)
        performances, descriptors, parameters = columns
        metadata: dict[str, Any] = {"source": {"file": path.name, "format": file_format}}
        if places:
            metadata["source"]["columns"] = places
        if file_format == NATURE:
            performances = performances / _NATURE_EPISODE_SECONDS
            metadata |= {"unit": "m/s", "grid": Grid.of_levels(5, descriptors.shape[1]).to_json()}
        if parameters.size and (parameters.min() < 0 or parameters.max() > 1):
            metadata[PARAMETER_RANGE] = [float(parameters.min()), float(parameters.max())]
        return BehaviourMap(parameters, descriptors, performances, metadata)


def _read(path: Path, file_format: str, sizes: Sizes, sheet: str) -> tuple[str, Columns, str]:
    tool = array_format(path)
    if tool and file_format not in ("auto", tool):
        raise InputError(f"it looks like {FOREIGN_KINDS[tool]}; leave out --format {file_format}")
    if tool or file_format == "qdax":
        return tool or file_format, read_arrays(path, tool or file_format), ""
    lines = [
        line.replace("\N{MINUS SIGN}", "-") for line in read_table_lines(path, SIZE_LIMIT, sheet)
    ]
    header = find_header(lines)
    if header is not None and file_format in ("auto", "pyribs"):
        return "pyribs", *read_named_columns(lines, header)
    if file_format == "pyribs":
        raise InputError("it has no header line with the columns 'objective' and 'solution_0'")
    return split_table(read_number_table(lines), file_format, sizes.with_hint_from(path))
