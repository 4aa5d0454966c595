"""CSV with any common delimiter, under any titles or comments, with or without decimal commas."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from kamcli.decoding.numbers import decimal_mark_shown_by, read_number
from kamcli.errors import InputError
from kamcli.text import quoted

DELIMITERS = ",;\t|"
_LINES_BEFORE_HEADER = 1000
_MOST_COLUMNS = 2000
_ROWS_SHOWING_DECIMAL_MARK = 200


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".+\n?|\n", text))


def _is_comment(cells: list[str]) -> bool:
    """A row that starts with a spreadsheet's #DIV/0! or #N/A is not one: skipping it would lose data."""
    return cells[0].startswith("#") and (cells[0][:2] in ("#", "# ") or not any(cells[1:]))


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]
    decimal_mark: str | None

    def number(self, column: str) -> float:
        text = self.cells[column]
        try:
            # The usual case, taken first because a table of samples has a million cells.
            if self.decimal_mark != "," and "_" not in text and math.isfinite(plain := float(text)):
                return plain
        except ValueError:
            pass
        try:
            return read_number(text, self.decimal_mark)
        except ValueError as error:
            raise InputError(f"line {self.line}, column {column}: {error}") from None


@dataclass(frozen=True)
class Table:
    """Rows are read as they are asked for, because catalogues run to hundreds of megabytes."""

    columns: list[str]
    text: str
    header_line: int
    delimiter: str

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        lines = islice(_lines(self.text), self.header_line - 1, None)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            header = [cell.strip() for cell in next(reader)]
            for record in reader:
                cells = [cell.strip() for cell in record]
                if any(cells) and not _is_comment(cells) and cells != header:
                    yield self.header_line - 1 + reader.line_num, cells
        except csv.Error as error:
            line = self.header_line - 1 + reader.line_num
            raise InputError(f"line {line}: {error}; look above it for a quote that is not closed") from None

    def rows(self) -> Iterator[Row]:
        sample = islice(self._records(), _ROWS_SHOWING_DECIMAL_MARK)
        marks = {decimal_mark_shown_by(cell) for _, cells in sample for cell in cells} - {None}
        mark = marks.pop() if len(marks) == 1 else None
        width = max(index for index, name in enumerate(self.columns) if name) + 1
        unfinished_line = self.text.count("\n") + 1
        for line, cells in self._records():
            # A last column may be unnamed, like pandas's index, unless its cells could be halves of numbers.
            if any(cells[width:]) and not (mark and len(cells) == len(self.columns)):
                raise InputError(
                    f"line {line} has more cells than the header's {width}; "
                    f"quote any cell that holds a {self.delimiter!r}, and use decimal points"
                )
            if len(cells) < width and line == unfinished_line:
                raise InputError(
                    f"line {line} stops halfway, so the file is cut short; fetch or save it again"
                )
            cells += [""] * (width - len(cells))
            yield Row(line, dict(zip(self.columns, cells, strict=False)), mark)


def find_table(
    text: str,
    is_header: Callable[[list[str]], bool],
    spelling: Callable[[str], str] = str.casefold,
    delimiters: str = DELIMITERS,
) -> Table | None:
    """The table under the first line that `is_header` accepts, once `spelling` has tidied its names."""
    for number, line in enumerate(islice(_lines(text), _LINES_BEFORE_HEADER), start=1):
        line = line[: csv.field_size_limit()].lstrip(" ").removeprefix("#")
        for delimiter in delimiters:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            columns = [spelling(cell.strip().lstrip("#").strip()) for cell in cells]
            if len(columns) > _MOST_COLUMNS or not is_header(columns):
                continue
            for index, name in enumerate(columns):
                if name and name in columns[:index]:
                    raise InputError(f"line {number}: there are two columns named {quoted(name)}; remove one")
            return Table(columns, text, number, delimiter)
    return None
