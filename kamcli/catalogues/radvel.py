"""RadVel's chains: a draw per row, and a column per free parameter, such as per1, tc1, secosw1 or logk2.

Times are in days, K in m/s, logarithms natural, and w is the star's argument of pericentre in radians.
"""

import math
import re
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice

from kamcli.catalogues.records import Catalogue, Measurement, Orbit, Star
from kamcli.decoding.tables import Row, Table
from kamcli.errors import InputError

Columns = Mapping[str, str]
"""One planet's columns, by RadVel's name for the parameter."""

_LOG_POSTERIOR = "lnprobability"
_PAIRS = (("secosw", "sesinw"), ("ecosw", "esinw"))
_CHOICES = (
    (("per",), ("logper",)),
    (("tc",), ("tp",)),
    (*_PAIRS, ("e", "w"), ("se", "w"), ("e",), ("se",), ("w",)),
    (("k",), ("logk",)),
)
"""The ways to give each quantity. A table that was converted between bases has several; the first is read."""
_PARAMETERS = {name for choices in _CHOICES for names in choices for name in names}
_PLAIN = {
    "per": "period",
    "tc": "time_of_conjunction",
    "tp": "time_of_pericentre",
    "e": "e",
    "k": "semi_amplitude",
}
_LOGARITHMS = {"logper": "period", "logk": "semi_amplitude"}
_LARGEST_EXPONENT = 700
_LARGEST_RADIANS = 4 * math.pi
_ROWS_SEARCHED = 10_000
_LETTERS = "bcdefghijk"


def parameter_of(column: str) -> tuple[int, str] | None:
    """The planet's number and the parameter, if the column is one of a RadVel orbit."""
    match = re.fullmatch(r"([a-z]+)([1-9])", column.casefold())
    return (int(match[2]), match[1]) if match and match[1] in _PARAMETERS else None


def planet_columns(header: Iterable[str]) -> dict[int, Columns]:
    """The columns to read, by the planet's number."""
    found: dict[int, dict[str, str]] = {}
    for column in header:
        if place := parameter_of(column):
            found.setdefault(place[0], {})[place[1]] = column
    for number, columns in found.items():
        for pair in _PAIRS:
            if len(absent := set(pair) - columns.keys()) == 1:
                raise InputError(
                    f"there is no column {absent.pop()}{number}, since the fit held it fixed; "
                    "add one with its value"
                )
    return {number: _without_repeats(columns) for number, columns in sorted(found.items())}


def _without_repeats(columns: Columns) -> Columns:
    firsts = (next((names for names in choices if set(names) <= columns.keys()), ()) for choices in _CHOICES)
    return {name: columns[name] for names in firsts for name in names}


def planet_values(row: Row, columns: Columns) -> dict[str, float]:
    """By the config's keys and in its units. `omega` stays the star's."""
    values, given = {}, {name: row.number(column) for name, column in columns.items()}
    for name, number in given.items():
        if name in _PLAIN:
            values[_PLAIN[name]] = number
        elif name in _LOGARITHMS:
            values[_LOGARITHMS[name]] = math.exp(min(number, _LARGEST_EXPONENT))
        elif name == "se":
            values["e"] = number * number
        elif name == "w":
            # A walker of RadVel's own may stray by many turns, but its chains have this column.
            if abs(number) > _LARGEST_RADIANS and _LOG_POSTERIOR not in row.cells:
                raise InputError(
                    f"line {row.line}, column {columns[name]}: {number:g} looks like degrees, and RadVel's w "
                    "is in radians; give it within two turns, or name the column like system.planets.b.omega"
                )
            values["omega"] = math.degrees(number) % 360
        elif name in ("secosw", "ecosw"):
            sine = given[name.replace("cos", "sin")]
            values["e"] = number * number + sine * sine if name == "secosw" else math.hypot(number, sine)
            values["omega"] = math.degrees(math.atan2(sine, number)) % 360
    return values


def is_header(columns: list[str]) -> bool:
    return any((place := parameter_of(column)) and place[1] in ("k", "logk") for column in columns)


def _orbit(row: Row, number: int, columns: Columns) -> Orbit:
    values = {key: Measurement(float(f"{value:.12g}")) for key, value in planet_values(row, columns).items()}
    note = f"The values are those of the draw on line {row.line}. `kamcli sweep` takes the others."
    return Orbit([_LETTERS[number - 1]], values, reference="the fit", notes=[note])


def read(table: Table, name: str) -> Catalogue:
    """One star, with the most probable of the first draws."""
    rows = islice(table.rows(), _ROWS_SEARCHED)
    best = max(rows, key=lambda r: r.number(_LOG_POSTERIOR) if _LOG_POSTERIOR in r.cells else 0, default=None)
    if best is None:
        raise InputError(f"there is no draw under the header on line {table.header_line}")
    orbits = [partial(_orbit, best, *planet) for planet in planet_columns(table.columns).items()]
    cures = dict.fromkeys(("period", "e", "omega"), "chains leave out what the fit held fixed, so")
    return Catalogue("RadVel's chains", [Star([name], [*orbits])], cures, is_posterior=True)
