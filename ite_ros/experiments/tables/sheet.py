"""Finding a table's header and its rows."""

from __future__ import annotations

import csv
from collections.abc import Collection, Iterator, Sequence

from ite_ros.errors import InputError
from ite_ros.experiments.study import RESULT_LIMIT
from ite_ros.experiments.study_file import StudyFile
from ite_ros.experiments.tables.cells import (
    Heading,
    is_quantity,
    is_unit,
    name_in,
    split_quantity,
    unit_in,
)
from ite_ros.maps.foreign.number_table import DASHES, is_comment, is_dashes

_LINES_ABOVE_A_HEADER, _LINES_OF_A_HEADER = 200, 50
_UNIT = ("unit", "units")
_OPTUNA = "params_"


class Sheet:
    """A table whose header names every parameter of a study.

    Attributes:
        top: the header's line number.
        places: the column of each parameter.
        rows: by line number, a cell for each column.
        passed_over: by line number, why a line that has something in it is no row.
    """

    def __init__(self, lines: Sequence[str], file: StudyFile):
        self.units = list(file.units.values())
        self.rows: dict[int, list[str]] = {}
        self.top, self.separator, cells = self._find_header(lines, list(file.parameters))
        self.headings = self._headings(cells, file.parameters)
        self.passed_over = {
            number: "is above the header"
            for number, line in enumerate(lines[: self.top - 1], 1)
            if line.strip('" \t;,|')
        }
        self.has_short_rows = False
        self._above = {n: _row_at(lines[n - 1 : n], self.separator) for n in self.passed_over}
        self.places = {name: self._place_of(name) for name in file.parameters}
        bottom = self.top + sum(cell.count("\n") for cell in cells)
        for line, row in _split(lines, bottom, self.separator):
            self._take(line, row)

    @property
    def is_optunas(self) -> bool:
        return all(self.headings[i].name.startswith(_OPTUNA) for i in self.places.values())

    def column(self, place: int) -> list[str]:
        return [cells[place] for cells in self.rows.values()]

    def units_of(self, place: int) -> Iterator[tuple[str, str]]:
        """Where anything gives a column's unit, in words, and that unit."""
        yield f"the column {self.headings[place].written!r}", self.headings[place].unit
        for line, cells in self._above.items():
            for cell in self._cells_over(place, cells):
                unit = cell if is_unit(cell, self.units) else Heading.of(cell, (), self.units).unit
                # A title may as well give a parameter's unit.
                is_in_title = not any(cells[1:]) and unit_in(unit) in map(unit_in, self.units)
                if is_unit(unit, self.units) and not is_in_title:
                    yield f"above the header, {cell[:30]!r} in line {line}", unit
        beside = [i for i in range(len(self.headings)) if self._gives_unit(i, place)]
        for line, cells in self.rows.items():
            yield f"line {line}: {cells[place][:30]!r}", split_quantity(cells[place])[1]
            for unit in (cells[i] for i in beside if is_unit(cells[i], self.units)):
                yield f"the unit in line {line}", unit

    def _cells_over(self, place: int, cells: list[str]) -> list[str]:
        """A title, which is alone in its line, speaks of the measurements."""
        if any(cells[1:]):
            return cells[place : place + 1]
        return [] if place in self.places.values() else cells[:1]

    def _gives_unit(self, place: int, of: int) -> bool:
        """A bare "unit" is that of a parameter just before it, and else of the measurements."""
        name, parameters = self.headings[place].name, self.places.values()
        if name in _UNIT:
            return of == place - 1 if place - 1 in parameters else of not in parameters
        return name in (f"{self.headings[of].name}_{word}" for word in _UNIT)

    def _headings(self, cells: list[str], wanted: Collection[str]) -> list[Heading]:
        names = {prefix + name_in(name) for name in wanted for prefix in ("", _OPTUNA)}
        return [Heading.of(" ".join(cell.split()), names, self.units) for cell in cells]

    def _find_header(self, lines: Sequence[str], wanted: list[str]) -> tuple[int, str, list[str]]:
        missing, nearest = wanted, list[Heading]()
        for separator in "\t;,| ":
            for top in range(1, min(len(lines), _LINES_ABOVE_A_HEADER) + 1):
                cells = _row_at(lines[top - 1 : top - 1 + _LINES_OF_A_HEADER], separator)
                headings = self._headings(cells, wanted)
                lacking = [name for name in wanted if not _places(headings, name)]
                if not lacking:
                    return top, separator, cells
                words = [heading for heading in headings if not is_quantity(heading.written)]
                if separator != " " and (len(lacking), -len(words)) < (len(missing), -len(nearest)):
                    missing, nearest = lacking, words
        found = ", ".join(repr(each.written[:30]) for each in nearest[:30] if each.written)
        raise InputError(f"no header has a column for {' and '.join(missing)}; found: {found}")

    def _place_of(self, name: str) -> int:
        place, *more = _places(self.headings, name)
        if more:
            raise InputError(f"two columns are called {name}")
        return place

    def _take(self, line: int, cells: list[str]) -> None:
        width = len(self.headings)
        if not any(cells):
            return
        if [cell.casefold() for cell in cells] == [h.written.casefold() for h in self.headings]:
            self.passed_over[line] = "repeats the header"
        elif is_comment(cells, list(self.places.values()), self._is_quantity, line):
            self.passed_over[line] = "is a comment"
        # Between spaces, a missing cell could be any.
        elif any(cells[width:]) or (len(cells) < width and self.separator == " "):
            raise InputError(f"line {line} has {len(cells)} columns, but the header has {width}")
        elif not self.rows and self._is_units(cells):
            self._take_units(line, cells)
        elif len(self.rows) == RESULT_LIMIT:
            raise InputError(f"a study holds at most {RESULT_LIMIT} results")
        else:
            self.has_short_rows |= len(cells) < width
            self.rows[line] = [*cells, *[""] * width][:width]

    def _is_quantity(self, cell: str) -> bool:
        return is_quantity(cell, self.units)

    def _is_units(self, cells: list[str]) -> bool:
        has_unit = any(is_unit(cell, self.units) for cell in cells)
        return is_dashes(cells) or (has_unit and not any(map(self._is_quantity, cells)))

    def _take_units(self, line: int, cells: list[str]) -> None:
        self.passed_over[line] = "gives the units"
        for place, (heading, cell) in enumerate(zip(self.headings, cells, strict=False)):
            if (unit := cell.strip("()[]-\N{EN DASH} ")) and not DASHES.fullmatch(cell):
                if heading.unit and unit_in(heading.unit) != unit_in(unit):
                    raise InputError(f"line {line} has {unit} under {heading.written!r}")
                self.headings[place] = heading._replace(unit=unit)


def _places(headings: Sequence[Heading], parameter: str) -> list[int]:
    """The columns that are named after a parameter, if need be as Optuna names them."""
    for name in (name_in(parameter), _OPTUNA + name_in(parameter)):
        if places := [place for place, heading in enumerate(headings) if heading.name == name]:
            return places
    return []


def _row_at(lines: Sequence[str], separator: str) -> list[str]:
    """The cells of the first row. It goes on below while a cell is in quotes, if those close."""
    lines = [line[:20_000] for line in lines]
    try:
        return next(_split(lines, 0, separator))[1]
    except InputError:
        return next(_split(lines[:1], 0, separator))[1]


def _split(lines: Sequence[str], top: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The first line number and the cells of each row below line `top`."""
    below = (f"{line}\n" for line in lines[top:])
    reader, line = csv.reader(below, delimiter=separator, skipinitialspace=True), top + 1
    try:
        for cells in reader:
            for swallowed in (part for cell in cells for part in cell.split("\n")[1:]):
                if sum(is_quantity(part.strip(' "')) for part in swallowed.split(separator)) > 1:
                    raise InputError(f"line {line}: a quote is not closed, and takes in later rows")
            yield line, [cell.strip() for cell in cells]
            line = top + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: not a table: {error}") from None
