"""A CSV table with one system per row, inner planet first: name, m0, m1, a1, e1, w1, m2, a2, e2, w2."""

from functools import partial

from kamcli.catalogues.records import Catalogue, Measurement, Orbit, Star
from kamcli.catalogues.rows import number_in, text_in
from kamcli.decoding.tables import Row, Table

_PREFIXES = {"min_mass": "m", "a": "a", "e": "e", "omega": "w"}
_PLANETS = {"1": "inner", "2": "outer"}


def is_header(columns: list[str]) -> bool:
    return {"name", "m0", "m1", "m2", "a1", "a2"} <= set(columns)


def _orbit(row: Row, number: str) -> Orbit:
    columns = {key: prefix + number for key, prefix in _PREFIXES.items()} | {"star_mass": "m0"}
    numbers = {key: number_in(row, column) for key, column in columns.items()}
    values = {key: Measurement(value) for key, value in numbers.items() if value is not None}
    return Orbit(
        [_PLANETS[number]], values, notes=["ASSUMED: the table's masses are m sin i, in Jupiter masses."]
    )


def read(table: Table) -> Catalogue:
    stars: dict[str, Star] = {}
    for row in table.rows():
        if name := text_in(row, "name"):
            stars.setdefault(name, Star([name])).orbits += [
                partial(_orbit, row, number) for number in _PLANETS
            ]
    return Catalogue("a table of two-planet systems", list(stars.values()))
