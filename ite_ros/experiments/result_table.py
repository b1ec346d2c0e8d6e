"""A study's earlier results from a table, as a spreadsheet saves it."""

from __future__ import annotations

import csv
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ite_ros.errors import InputError, unknown_name
from ite_ros.experiments.study import RESULT_LIMIT, Study, checked_values
from ite_ros.experiments.study_journal import Result
from ite_ros.io.files import MEGABYTE, naming, read_text
from ite_ros.maps.foreign.number_table import COMMENT

SIZE_LIMIT = MEGABYTE
_LINES_ABOVE_A_HEADER = 200
_FAILED = ("failed", "fail")
_MEASURED = ("value", "values", "result", "measured", "measurement")
_NOTES = ("note", "notes", "comment", "comments")
_COUNTERS = ("", "trial", "number", "no", "id", "index", "date", "time")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class _Column(NamedTuple):
    name: str
    unit: str

    @classmethod
    def of(cls, heading: str) -> _Column:
        """The name and unit in a heading such as "Pulse frequency (Hz)"."""
        with_unit = re.fullmatch(r"(.+?)[(\[](.*)[)\]]", heading.strip())
        name, unit = with_unit.groups() if with_unit else (heading, "")
        return cls("_".join(re.findall(r"[^\s_#-]+", name.casefold())), unit.strip())


def read_results(path: Path, study: Study, measured: Sequence[str] = ()) -> list[Result]:
    """Read a study's results from a table.

    `measured` names the columns of measurements, if the header does not make them clear.
    """
    with naming(path):
        lines = read_text(path, SIZE_LIMIT).split("\n")
        top, separator, columns = _find_header(lines, study)
        rows = dict(_rows(lines, top, separator, len(columns)))
        names, places = [column.name for column in columns], {}
        for name, parameter in study.file.parameters.items():
            if names.count(_Column.of(name).name) > 1:
                raise InputError(f"two columns are called {name}")
            places[name] = names.index(_Column.of(name).name)
            _check_unit(columns[places[name]], parameter.unit)
        others = [i for i in range(len(names)) if i not in places.values()]
        repeats = _measured_columns(names, others, measured, list(rows.values()))
        for place in repeats:
            _check_unit(columns[place], study.file.unit)
        numbers = [cells[i] for cells in rows.values() for i in (*places.values(), *repeats)]
        _check_decimal_marks(numbers, separator)

        results = []
        for line, cells in rows.items():
            if not (given := [cells[i] for i in repeats if cells[i]]):
                warnings.warn(f"{path}: line {line} has no measurement; left out", stacklevel=2)
                continue
            with naming(f"line {line}"):
                design = {}
                for name, place in places.items():
                    with naming(name):
                        design[name] = number_in(cells[place])
                design = study.checked_design(design)
                values = [number_in(cell) for cell in given if cell.casefold() not in _FAILED]
                note = " ".join(cells[i] for i in others if names[i] in _NOTES)
                results.append(Result(design, checked_values(values), note))
        if not results:
            raise InputError("it has no rows of results")
        return results


def number_in(text: str) -> float:
    """The finite number in a text, written with a decimal point or a decimal comma."""
    try:
        number = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise InputError(f"{text[:30]!r} is not a finite number")
    return number


def _split(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"not a table: {error}") from None


def _find_header(lines: list[str], study: Study) -> tuple[int, str, list[_Column]]:
    wanted = {_Column.of(name).name: name for name in study.file.parameters}
    missing = list(wanted.values())
    for separator in "\t;,| ":
        for top, line in enumerate(lines[:_LINES_ABOVE_A_HEADER]):
            columns = [_Column.of(cell) for cell in next(_split([line[:20_000]], separator))[1]]
            lacking = [wanted[key] for key in wanted if key not in {c.name for c in columns}]
            if not lacking:
                return top, separator, columns
            missing = min(missing, lacking, key=len)
    raise InputError(f"no header has a column for {' and '.join(missing)}")


def _rows(
    lines: list[str], top: int, separator: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row below the header.

    A short row is an error, because a spreadsheet writes every cell.
    """
    count = 0
    for line, cells in _split(lines[top + 1 :], separator):
        if not any(cells) or (COMMENT.match(cells[0]) and not cells[0][1:].isdigit()):
            continue
        if any(cells[width:]) or len(cells) < width:
            raise InputError(
                f"line {top + 1 + line} has {len(cells)} columns, but the header has {width}"
            )
        if (count := count + 1) > RESULT_LIMIT:
            raise InputError(f"a study holds at most {RESULT_LIMIT} results")
        yield top + 1 + line, cells


def _measured_columns(
    names: list[str], others: list[int], measured: Sequence[str], rows: list[list[str]]
) -> list[int]:
    """The indices of the columns that hold measurements.

    Repeats may be in several columns, which share a name and have a number after it.
    """
    stems = {i: re.sub(r"_?\d+$", "", names[i]) or names[i] for i in others}
    chosen = {_Column.of(name).name for name in measured}
    if unknown := chosen - {*stems.values(), *(names[i] for i in others)}:
        raise unknown_name("column", min(unknown), [names[i] for i in others])
    if not chosen:
        is_numeric = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d[\d.,eE+-]*|failed|fail", re.IGNORECASE)
        chosen = {
            stem
            for i, stem in stems.items()
            if names[i] not in (*_NOTES, *_COUNTERS)
            and any(is_numeric.fullmatch(cells[i]) for cells in rows)
        }
        chosen = chosen & set(_MEASURED) or chosen
        if len(chosen) != 1 and rows:
            raise InputError(
                f"the measurements may be {' or '.join(sorted(chosen))}; say which with --column"
                if chosen
                else "no column holds measurements; name one with --column"
            )
    return [i for i, stem in stems.items() if stem in chosen or names[i] in chosen]


def _check_unit(column: _Column, unit: str) -> None:
    if column.unit and unit and column.unit.casefold() != unit.casefold():
        raise InputError(f"the column {column.name} is in {column.unit}, and the study in {unit}")


def _check_decimal_marks(cells: list[str], separator: str) -> None:
    """Raise InputError if a point or comma might separate thousands, and not decimals."""
    commas = [cell for cell in cells if "," in cell]
    if commas and (point := next((cell for cell in cells if "." in cell), None)):
        raise InputError(f"{commas[0][:30]!r} and {point[:30]!r}: keep to one decimal mark")
    if commas and separator == "," and all(map(_THOUSANDS.fullmatch, commas)):
        raise InputError(f"{commas[0]!r} may be thousands or a decimal; write it without a comma")
