"""Tables of numbers in text files, however an editor or a spreadsheet saved them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ite_ros.arrays import Floats
from ite_ros.errors import InputError
from ite_ros.io.files import MEGABYTE

SIZE_LIMIT = 64 * MEGABYTE
_COMMA_AS_SEPARATOR = re.compile(r",\s|\s,|,[^\s,]*,")
# Not a spreadsheet's error value, such as #N/A, whose row must be reported.
COMMENT = re.compile(r"#(?!N/A|[A-Z]+(/0)?[!?])")
_ID = re.compile(r"#[A-Za-z]?\d\w*")
# A cell that says "no unit", or that rules off a header.
DASHES = re.compile(r"[(\[:]?\s*[-\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}]+\s*[)\]:]?")
# The label of a row of averages or totals. "min" and "max" count only where they stand alone.
SUMMARY = re.compile(
    r"((grand|overall|sub)\W?)?(averages?|avg|means?|medians?|totals?|sums?|st\.?\s?dev|std|sd"
    r"|standard (deviation|error)|variance|ø)(\b.*)?|(min|max)(imum)?\W*",
    re.IGNORECASE,
)
_BROKEN = re.compile(r"#[A-Z].*|N/?A|null|None")


class NumberTable(NamedTuple):
    """The `rows` (N, columns) of a file, the line of each, and any names of the columns."""

    rows: Floats
    line_numbers: list[int]
    header: list[str]


def read_number_table(lines: list[str]) -> NumberTable:
    """Empty rows, `#` comments, and titles or headers above the first row are passed over."""
    rows: list[list[float]] = []
    line_numbers: list[int] = []
    for line_number, line in enumerate(lines, start=1):
        _check_for_id(line, line_number)
        cells = _split(line)
        if not cells or (not rows and _is_heading(cells)):
            continue
        if rows and len(cells) != len(rows[0]):
            raise InputError(
                f"line {line_number} has {len(cells)} columns, "
                f"but line {line_numbers[0]} has {len(rows[0])}"
            )
        rows.append([finite_cell(cell, line_number) for cell in cells])
        line_numbers.append(line_number)
    if not rows:
        raise InputError("it has no rows of numbers")
    header = _header(lines[: line_numbers[0] - 1], len(rows[0]))
    return NumberTable(np.array(rows), line_numbers, header)


def is_comment(
    cells: Sequence[str], places: Sequence[int], holds_number: Callable[[str], bool], line: int
) -> bool:
    """Whether a row below a header is a comment. A result has numbers in the columns `places`.

    Where the first column is a label, a # may belong to it. A row with all its numbers is then a
    result if the label is an id such as #1a, and is refused otherwise.
    """
    first = cells[0].strip()
    if not COMMENT.match(first):
        return False
    numbers = [holds_number(cells[i].strip()) for i in places if 0 < i < len(cells)]
    if _ID.fullmatch(first):
        # With only some of its numbers, it is a result with a fault, which the caller reports.
        return not (any(numbers) or first[1:].isdigit())
    if len(numbers) == len(places) and all(numbers):
        raise _doubtful_comment(first, line)
    return True


def _doubtful_comment(first: str, line: int) -> InputError:
    return InputError(
        f"line {line}: {first[:30]!r} begins a comment, but the row looks like a result; "
        "remove the # if it is one, or else delete the row"
    )


def _check_for_id(line: str, line_number: int) -> None:
    """Refuse a row of numbers after an id such as #1a. A bare table has no column for ids."""
    if _ID.match(line := line.strip()):
        cells = _split(line[1:])
        first, rest = "#" + cells[0], cells[1:]
        is_row = len(rest) > 1 and all(map(is_number, rest)) and not _is_heading(cells)
        if is_row and _ID.fullmatch(first):
            raise _doubtful_comment(first, line_number)


def is_dashes(cells: Sequence[str]) -> bool:
    return all(DASHES.fullmatch(cell) for cell in map(str.strip, cells) if cell)


def is_number(cell: str) -> bool:
    return _number(cell.replace(",", ".")) is not None


def _header(lines: list[str], width: int) -> list[str]:
    """The first line with a cell for each column, even if it is a comment."""
    headers = []
    for line_number, line in enumerate(lines, start=1):
        bare = line.lstrip("# ") if COMMENT.match(line) else line
        cells = bare.strip().split("\t") if bare.strip().count("\t") == width - 1 else _split(bare)
        if len(cells) == width:
            headers.append([cell.strip('" ') for cell in cells])
            # A first row that is mostly error values is no heading, and must not be lost as one.
            for cell in filter(_BROKEN.fullmatch, cells if bare == line else ()):
                finite_cell(cell, line_number)
    return next(iter(headers), [])


def _split(line: str) -> list[str]:
    """The cells of a line. A comma is a decimal mark unless it is what separates the cells."""
    line = COMMENT.split(line, 1)[0].strip()
    if '"' in line:
        line = re.sub(r'"([^"]*)"', lambda quoted: quoted[1].replace(",", "."), line)
    separator = next((mark for mark in ";|" if mark in line), None)
    if separator is None and _COMMA_AS_SEPARATOR.search(line):
        separator = ","
    cells = [cell.strip().replace(",", ".") for cell in line.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_heading(cells: list[str]) -> bool:
    """Whether a row is a heading: at most half of it is numbers, or it counts 0, 1, 2...

    A row with one typo is still mostly numbers, so it is reported and not skipped.
    """
    numbers = [number for number in map(_number, cells) if number is not None]
    column_numbers = len(cells) > 2 and numbers == list(range(len(cells)))
    return column_numbers or len(numbers) <= len(cells) / 2


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None


def finite_cell(cell: str, line_number: int) -> float:
    """A cell's number, or an error that names its line."""
    number = _number(cell)
    if number is None or not math.isfinite(number):
        raise InputError(f"line {line_number}: {cell[:30]!r} is not a finite number")
    return number
