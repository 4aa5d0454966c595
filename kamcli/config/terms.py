"""A Hamiltonian given as a CSV table of terms."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kamcli.arrays import Array
from kamcli.config import limits
from kamcli.decoding.tables import Row, Table, find_table
from kamcli.errors import InputError
from kamcli.formulas.numbers import Formula, read_value
from kamcli.text import quoted, suggestion

OWN_COLUMNS = ("coefficient", "trig")


@dataclass(frozen=True, eq=False)
class TermTable:
    """One row per term. The columns of `powers` follow the variables; an angle's holds its harmonic."""

    powers: Array
    coefficients: Array
    sines: Array


def _power(row: Row, variable: str, is_angle: bool) -> int:
    power = row.number(variable)
    lowest = -limits.EXPONENT if is_angle else 0
    if not power.is_integer() or not lowest <= power <= limits.EXPONENT:
        raise InputError(
            f"line {row.line}, column {variable}: expected a whole number from {lowest} "
            f"to {limits.EXPONENT}, found {quoted(row.cells[variable])}"
        )
    return int(power)


def _coefficient(row: Row) -> float:
    """A number as the table's others are written, or a formula such as -1/3."""
    try:
        return row.number("coefficient")
    except InputError as refusal:
        with suppress(ValueError):
            if isinstance(value := read_value(row.cells["coefficient"]), Formula):
                return value
        raise refusal


def _is_sine(row: Row) -> bool:
    trig = row.cells.get("trig", "").casefold()
    if trig not in ("", "cos", "sin"):
        raise InputError(f"line {row.line}, column trig: expected cos or sin, found {quoted(trig)}")
    return trig == "sin"


def _holds_terms(table: Table, column: str) -> bool:
    """A column of remarks is harmless. Ignoring a variable's, or a misspelt trig, would change H."""
    return any(re.fullmatch(r"(?i)[\W\de]*\d|cos|sin", row.cells[column]) for row in table.rows())


@lru_cache(maxsize=2)  # every point of a sweep asks again
def read_terms(text: str, variables: tuple[str, ...], angles: tuple[str, ...]) -> TermTable:
    known = (*variables, *OWN_COLUMNS)

    def spelling(name: str) -> str:
        alike = [column for column in known if column.casefold() == name.casefold()]
        return alike[0] if len(alike) == 1 else name

    table = find_table(text, lambda columns: "coefficient" in columns and len(columns) > 1, spelling)
    if table is None:
        raise InputError(f"no header was found; start the table with {','.join(variables)},coefficient")
    faults = [
        f"unknown column {quoted(name)}; {suggestion(name, known)}"
        for name in table.columns
        if name and name not in known and _holds_terms(table, name)
    ]
    if missing := [name for name in variables if name not in table.columns]:
        faults.append(f"add a column for {', '.join(missing)}")
    if faults:
        raise InputError(f"line {table.header_line}: {'; '.join(faults[:5])}")
    terms = [
        ([_power(row, name, name in angles) for name in variables], _coefficient(row), _is_sine(row))
        for row in table.rows()
    ]
    if not terms:
        raise InputError("there are no terms under the header; add a row for each")
    return TermTable(*(np.array(column) for column in zip(*terms, strict=True)))
