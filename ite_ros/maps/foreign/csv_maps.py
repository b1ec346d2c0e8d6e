"""Maps as CSV with named columns, as pyribs's data frames are saved."""

from __future__ import annotations

import csv
import difflib
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ite_ros.errors import InputError
from ite_ros.io.files import atomic_write
from ite_ros.maps.behaviour_map import BehaviourMap
from ite_ros.maps.foreign.headers import DESCRIPTOR, FITNESS, PARAMETER, describe_places
from ite_ros.maps.foreign.layouts import Columns
from ite_ros.maps.foreign.number_table import (
    COMMENT,
    SUMMARY,
    finite_cell,
    is_comment,
    is_dashes,
    is_number,
)

_LINES_ABOVE_A_HEADER, _MOST_NAMED = 200, 20
# pyribs has called its descriptors by three names.
_DESCRIPTOR = r"(?:measures|measure|behavior)"


def export_map(behaviour_map: BehaviourMap, path: Path) -> None:
    """Write every elite to a CSV file, at full precision and with pyribs's column names."""
    descriptors, parameters = behaviour_map.descriptors, behaviour_map.parameters
    names = ["objective", *numbered("measures", descriptors), *numbered("solution", parameters)]
    write_csv(path, names, [behaviour_map.performances, *descriptors.T, *parameters.T])


def numbered(name: str, rows: Any) -> list[str]:
    """A name for each column of `rows`."""
    return [f"{name}_{column}" for column in range(rows.shape[1])]


def write_csv(path: Path, names: Sequence[str], columns: Sequence[Any]) -> None:
    """Write a CSV file with the header `names` and columns of numbers, (N,) each."""
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, "ascii", newline="")
        writer = csv.writer(text)
        writer.writerow(names)
        writer.writerows(zip(*(column.tolist() for column in columns), strict=True))
        text.detach()


def find_header(lines: list[str]) -> int | None:
    """The index of the line that names pyribs's columns."""
    for index, line in enumerate(lines[:_LINES_ABOVE_A_HEADER]):
        if {"objective", "solution_0"} <= set(re.findall(r"\w+", line.lower())):
            return index
    return None


def read_named_columns(lines: list[str], header: int) -> tuple[Columns, str]:
    """A map's columns by their names, and in words where those were. Others may hold anything."""
    rows = _rows(lines, header)
    names = [name.strip("# \t").lower() for name in next(rows)[1]]
    descriptors, parameters = _columns_of(_DESCRIPTOR, names), _columns_of("solution", names)
    if "objective" not in names or not descriptors or not parameters:
        raise InputError(f"line {header + 1}: expected objective, measures_0 and solution_0")
    wanted = [names.index("objective"), *descriptors, *parameters]
    table: list[list[float]] = []
    width = len(_without_blank_end(names))
    _check_spelling(names)
    others, comments = [i for i in range(width) if i not in set(wanted)], []
    for line_number, cells in rows:
        if not any(map(str.strip, cells)) or (not table and is_dashes(cells)):
            continue
        first = cells[0].strip()
        if is_comment(cells, wanted, is_number, line_number):
            comments.append(str(line_number))
            continue
        if first and 0 in others and SUMMARY.fullmatch(first):
            raise InputError(
                f"line {line_number}: {first[:30]!r} looks like a summary, and no elite"
            )
        if len(cells) <= max(wanted) or len(_without_blank_end(cells)) > width:
            raise InputError(
                f"line {line_number} has {len(cells)} columns, but the header has {width}"
            )
        numbers = (COMMENT.split(cells[i], 1)[0].replace(",", ".") for i in wanted)
        table.append([finite_cell(number, line_number) for number in numbers])
    if not table:
        raise InputError("it has no rows of numbers")
    performances, *rest = np.hsplit(np.array(table), [1, 1 + len(descriptors)])
    places = {FITNESS: wanted[:1], DESCRIPTOR: descriptors, PARAMETER: parameters}
    unread = [repr(names[i][:30]) for i in others if names[i]][:_MOST_NAMED]
    unread += [f"the comment in line {line}" for line in comments[:_MOST_NAMED]]
    left_out = f"; not read: {', '.join(unread)}" if unread else ""
    return Columns(performances[:, 0], *rest), describe_places(places) + left_out


def _rows(lines: list[str], header: int) -> Iterator[tuple[int, list[str]]]:
    """Each row from the header on, with its line number."""
    separator = max(",;\t|", key=lines[header].count)
    if separator not in lines[header]:
        yield from enumerate((line.split() for line in lines[header:]), start=header + 1)
        return
    reader = csv.reader(lines[header:], delimiter=separator, skipinitialspace=True)
    line, gaps = header + 1, lines[header].count(separator)
    try:
        for cells in reader:
            if any(
                each.count(separator) >= gaps for each in lines[line : header + reader.line_num]
            ):
                raise InputError(f"line {line}: a quote is not closed, and takes in later rows")
            yield line, cells
            line = header + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {header + reader.line_num}: {error}") from None


def _columns_of(prefix: str, names: list[str]) -> list[int]:
    """The indices of the columns prefix_0, prefix_1 and so on, in that order."""
    matches = (re.fullmatch(rf"{prefix}_(\d+)", name) for name in names)
    found = sorted((int(match[1]), index) for index, match in enumerate(matches) if match)
    for expected, (number, index) in enumerate(found):
        if number != expected:
            raise InputError(f"a column is missing or repeated before '{names[index]}'")
    return [index for _, index in found]


def _check_spelling(names: list[str]) -> None:
    """Refuse a numbered column that is nearly one of ours: the map would lack it."""
    for match in filter(None, (re.fullmatch(r"(.*?)[\W_]*\d+", name) for name in names)):
        if not re.fullmatch(rf"(?:{_DESCRIPTOR}|solution)_\d+", match[0]):
            for meant in difflib.get_close_matches(match[1], ["solution", "measures"], 1, 0.8):
                raise InputError(f"is the column {match[0][:30]!r} one of {meant}_0, {meant}_1...?")


def _without_blank_end(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]
