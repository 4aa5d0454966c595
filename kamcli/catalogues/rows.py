"""What the readers of CSV catalogues share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from kamcli.catalogues.records import NO_VALUE, Orbit, Star
from kamcli.decoding.tables import Row, Table
from kamcli.errors import InputError


def text_in(row: Row, column: str) -> str:
    text = " ".join(row.cells.get(column, "").split())
    return "" if text.casefold() in NO_VALUE else text


def number_in(row: Row, column: str) -> float | None:
    return row.number(column) if text_in(row, column) else None


def stars_in(
    table: Table, used: tuple[str, ...], host_names: Callable[[Row], list[str]], orbit: Callable[[Row], Orbit]
) -> list[Star]:
    """Rows grouped by host. Only the columns that start like one of `used` are kept in memory."""
    columns = [column for column in table.columns if column.startswith(used)]
    stars: dict[str, Star] = {}
    for full_row in table.rows():
        row = replace(full_row, cells={column: full_row.cells[column] for column in columns})
        if names := [name for name in host_names(row) if name]:
            star = stars.setdefault(names[0].casefold(), Star([]))
            star.names = list(dict.fromkeys(star.names + names))
            star.orbits.append(partial(orbit, row))
    if not stars:
        raise InputError(
            f"no row under the header on line {table.header_line} names a star; check the download"
        )
    return list(stars.values())
