"""`sweep.samples`: a table of draws, with a column per key of the config or per parameter of RadVel's."""

import difflib
import heapq
import math
import random
import re
import statistics
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from kamcli.catalogues import radvel
from kamcli.config import Config, limits
from kamcli.config.keys import resolve
from kamcli.config.problems import KeyPath
from kamcli.config.ranges import Samples
from kamcli.config.sweeps import Target
from kamcli.config.system import System
from kamcli.decoding.files import read_text
from kamcli.decoding.tables import DELIMITERS, Row, Table, find_table
from kamcli.errors import InputError
from kamcli.text import plain, quoted

_OMISSIBLE = ("", "system.", "system.planets.", "hamiltonian.parameters.")
"""What a column's name may leave out of its key."""
_WEIGHTS = re.compile(r"(log|ln)?[ _]?(weights?|wts?)|logw")
_ROWS_SHOWING_PERIODS = 101
_SAME_PLANET = math.log(1.5)
"""How far apart two periods of one planet may be."""


class Drawn(NamedTuple):
    """`rows` gives each draw's place in the table, from 1, and `unused` the columns that were not read."""

    values: list[dict[str, Any]]
    rows: list[int]
    unused: list[str]


def _key(tree: dict[str, Any], column: str) -> str | None:
    """The column's key in full, as the config spells it."""
    for prefix in _OMISSIBLE:
        with suppress(ValueError):
            if len(parts := list(resolve(tree, prefix + column)[0])) == 1:
                continue
            if parts[:2] == ["system", "planets"] and parts[2:] and f".{parts[2]}." not in column:
                parts[2] = tree["system"]["planets"][parts[2]]["name"]
            return ".".join(map(str, parts))
    return None


def _misspelt_key(config: Config, column: str) -> str | None:
    """The key that a column must have meant, which is not to be dropped like a fit's own columns."""
    first, dot, _ = column.casefold().partition(".")
    if dot and config.system and first in (planet.name.casefold() for planet in config.system.planets):
        return f"system.planets.{column}"
    sections = [*(field.alias or name for name, field in Config.model_fields.items()), "planets"]
    nearest = difflib.get_close_matches(first, sections, n=1, cutoff=0.8) if dot else []
    return f"system.{column}" if nearest == ["planets"] else column if nearest else None


def _table(text: str, config: Config) -> Table:
    tree = config.to_mapping()

    def is_known(column: str) -> bool:
        return bool(radvel.parameter_of(column) or _key(tree, column))

    def is_meant(column: str) -> bool:
        return bool(_misspelt_key(config, column))

    def finder(is_wanted: Callable[[str], bool]) -> Callable[[list[str]], bool]:
        # Testing for a number first spares the rows of data the slow look-up.
        return lambda names: not any(re.match(r"[-+.,\d]+$", n) for n in names) and any(map(is_wanted, names))

    # Words of a title could pass for columns, so spaces are tried last. With one column, a comma is decimal.
    for is_wanted, delimiters in ((is_known, DELIMITERS[::-1]), (is_known, " "), (is_meant, DELIMITERS)):
        if table := find_table(text, finder(is_wanted), str, delimiters):
            return table
    raise InputError(
        "no line names the columns; head each with a key, such as system.planets.b.e, or as RadVel does "
        "(per1, tc1, secosw1, sesinw1, k1)"
    )


def _chosen(rows: Iterable[Row], sweep: Samples, points_per_draw: int) -> list[tuple[int, Row]]:
    """A row's lot does not depend on how many are taken, so more draws keep the earlier ones."""
    most = limits.SWEEP_POINTS // points_per_draw
    if sweep.draws is None or sweep.draws > most:
        rows = list(islice(rows, most + 1))
        if len(rows) > most:
            raise InputError(
                f"more than {most:,} draws make more than {limits.SWEEP_POINTS:,} points; "
                f"take some of them at random, as with sweep.draws: {min(most, 200)}"
            )
    if sweep.draws is None:
        return list(enumerate(rows, 1))
    stream = random.Random(sweep.seed)
    return heapq.nsmallest(sweep.draws, enumerate(rows, 1), key=lambda _: stream.random())


def _planet_names(system: System, fitted: dict[int, radvel.Columns], rows: list[Row]) -> dict[int, str]:
    """The planet that each of RadVel's numbers stands for: the one of like period, or else by its place."""
    listed = {planet.name: math.log(planet.rough_period(system.star_mass)) for planet in system.planets}
    found = {}
    for number, columns in fitted.items():
        periods = [radvel.planet_values(row, columns).get("period", 0.0) for row in rows]
        if (period := statistics.median(periods)) > 0:
            found[number] = math.log(period)
    gaps = [(abs(a - b), number, name) for number, a in found.items() for name, b in listed.items()]
    names: dict[int, str] = {}
    for gap, number, name in sorted(gaps):
        if gap < _SAME_PLANET and number not in names and name not in names.values():
            names[number] = name
    if len(names) == min(len(fitted), len(listed)):
        return dict(sorted(names.items()))
    by_place = dict(enumerate(listed, 1))
    if not fitted.keys() <= by_place.keys() or not names.items() <= by_place.items():
        raise InputError(
            f"its planets {', '.join(map(str, fitted))} do not match the config's {', '.join(listed)}; "
            "list the planets in the fit's order, each with its period from the fit"
        )
    return {number: by_place[number] for number in fitted}


def _targets(config: Config, table: Table) -> dict[str, tuple[str, Target]]:
    """By column: its key, and what that takes."""
    tree, targets = config.to_mapping(), {}
    for column in filter(None, table.columns):
        if key := _key(tree, column) or _misspelt_key(config, column):
            try:
                targets[column] = key, Target(config, key)
            except ValueError as error:
                raise InputError(f"line {table.header_line}, column {quoted(column)}: {error}") from None
    return targets


def _value(row: Row, column: str, target: Target) -> Any:
    """A number out of range is no fault of the file: it refuses its own draw, later."""
    try:
        return row.number(column)
    except InputError as refusal:
        with suppress(ValueError):
            if isinstance(word := target.read(row.cells[column]), str | bool):
                return word
        raise refusal from None


def _fitted_values(row: Row, planets: dict[str, radvel.Columns], turn: int) -> Iterator[tuple[str, float]]:
    for name, columns in planets.items():
        for key, value in radvel.planet_values(row, columns).items():
            yield f"system.planets.{name}.{key}", value + turn if key == "omega" else value


def _refuse_repeats(config: Config, keys: Iterable[str]) -> None:
    seen: set[KeyPath] = set()
    for key in keys:
        if (path := Target(config, key).path) in seen:
            raise InputError(f"{key} is given twice, by a column and by another or by the grid; keep one")
        seen.add(path)


def _drawn(table: Table, config: Config, sweep: Samples, grid: dict[str, list[Any]]) -> Drawn:
    targets = _targets(config, table)
    chosen = _chosen(table.rows(), sweep, math.prod(map(len, grid.values())))
    if not (rows := [row for _, row in chosen]):
        raise InputError(f"there is no draw under the header on line {table.header_line}")
    planets, turn = {}, 0
    if config.system and (fitted := radvel.planet_columns(c for c in table.columns if c not in targets)):
        names = _planet_names(config.system, fitted, rows[:_ROWS_SHOWING_PERIODS])
        planets = {name: fitted[number] for number, name in names.items()}
        turn = 180 if config.system.omega_of == "planet" else 0
    used = {*targets, *(column for columns in planets.values() for column in columns.values())}
    if not used:
        raise InputError(f"no column on line {table.header_line} is a key of this config; name them so")
    unused = [column for column in table.columns if column and column not in used]
    for column in unused:
        if _WEIGHTS.fullmatch(column.casefold()) and len({row.cells[column] for row in rows}) > 1:
            raise InputError(
                f"the column {quoted(column)} weights the draws, and a sweep counts each once; "
                "resample them to equal weights, and remove it"
            )
    keys = [*(key for key, _ in targets.values()), *dict(_fitted_values(rows[0], planets, turn))]
    _refuse_repeats(config, [*keys, *grid])
    values = []
    for row in rows:
        own = [_value(row, column, target) for column, (_, target) in targets.items()]
        values.append(
            dict(zip(keys, [*own, *(v for _, v in _fitted_values(row, planets, turn))], strict=True))
        )
    return Drawn(values, [number for number, _ in chosen], unused)


def read_samples(config: Config, sweep: Samples, folder: Path, grid: dict[str, list[Any]]) -> Drawn:
    """`folder` is the config's. The keys of the `grid` must not be among the columns."""
    path = folder / sweep.samples
    try:
        text = read_text(path, limits.SAMPLES_FILE_BYTES)
    except InputError as error:
        raise InputError(plain(f"{config.source or 'config'}: sweep.samples: {error}")) from None
    try:
        return _drawn(_table(text, config), config, sweep, grid)
    except InputError as error:
        raise InputError(plain(f"{path} (sweep.samples): {error}")) from None
