"""How a sweep's keys, results and verdicts are laid along axes."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from kamcli.arrays import Array
from kamcli.figures.notation import margin_if_flat
from kamcli.figures.style import GREEN, PURPLE, SKY, VERDICT_MARKS, Mark, literal

Rows = Sequence[Mapping[str, Any]]
"""A sweep's table, by column."""

_ANGLES = ("mutual_inclination", "omega", "pomega", "mean_anomaly", "mean_longitude", "inclination", "node")
_UNITS = {"star_mass": "solar masses", "a": "AU", "period": "days"} | dict.fromkeys(_ANGLES, "deg")
_UNITS |= dict.fromkeys(("mass", "min_mass"), "Jupiter masses")
_UNITS |= dict.fromkeys(("epoch", "time_of_pericentre", "time_of_conjunction"), "days")
_UNITS |= {"semi_amplitude": "m/s", "star_radius": "solar radii"}
_SECTIONS = ("system.planets.", "system.", "hamiltonian.parameters.")
_RATE = re.compile(r"[gs]\d*")
_REGULAR = "no torus, yet regular"
_UNSTUDIED = {"refused": "values refused", "broken": "broke down"}
OUTCOME_MARKS = {
    "torus, libration": VERDICT_MARKS["torus"],
    "torus, circulation": Mark(SKY, "P"),
    "torus": VERDICT_MARKS["torus"],
    _REGULAR: Mark(GREEN, "*"),
    **VERDICT_MARKS,
    _UNSTUDIED["refused"]: Mark("#555555", "v"),
    _UNSTUDIED["broken"]: Mark(PURPLE, "<"),
}
_MOST_FREQUENCIES = 4
_CROWD = 60
_NARROW = 0.01
"""Over so small a part of its values, as of dates, an axis would get an offset that hides its label."""


def key_label(key: str, quoting: Callable[[str], str] = literal) -> str:
    unit = _UNITS.get(key.rpartition(".")[2]) if key.startswith("system.") else None
    name = next((key.removeprefix(section) for section in _SECTIONS if key.startswith(section)), key)
    return f"{quoting(name)} [{unit}]" if unit else quoting(name)


def spelled(value: Any) -> str:
    """A swept value as the config has it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


class KeyAxis(NamedTuple):
    """The distinct values of a key: numbers in rising order, and words in the order given."""

    key: str
    values: list[Any]
    is_numeric: bool

    @classmethod
    def of(cls, key: str, rows: Rows) -> "KeyAxis":
        values = list(dict.fromkeys(row[key] for row in rows))
        is_numeric = not any(isinstance(value, str | bool) for value in values)
        return cls(key, sorted(values) if is_numeric else values, is_numeric)

    def ranks(self, rows: Rows) -> Array:
        rank = {value: index for index, value in enumerate(self.values)}
        return np.array([rank[row[self.key]] for row in rows])

    def places(self, rows: Rows) -> Array:
        return np.array(self.values, dtype=float)[self.ranks(rows)] if self.is_numeric else self.ranks(rows)

    @property
    def is_even(self) -> bool:
        steps = np.diff(self.values) if self.is_numeric else np.zeros(0)
        return bool(steps.size) and bool(np.allclose(steps, steps[0], rtol=1e-6, atol=0))

    def dress(self, axes: Axes) -> None:
        """As the horizontal axis."""
        axes.set_xlabel(key_label(self.key))
        if not self.is_numeric:
            axes.set_xticks(range(len(self.values)), [literal(spelled(value)) for value in self.values])
            axes.set_xlim(-0.5, len(self.values) - 0.5)
        elif 0 < 100 * self.values[0] <= self.values[-1] and 20 * np.median(self.values) < self.values[-1]:
            axes.set_xscale("log")
        elif 0 < self.values[-1] - self.values[0] < _NARROW * abs(self.values[0]):
            axes.ticklabel_format(axis="x", style="plain", useOffset=False)
            axes.locator_params(axis="x", nbins=4)
        elif all(isinstance(value, int) for value in self.values):
            axes.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])


def on_tori(rows: Rows, column: str) -> Array:
    """NaN where there is no torus: the numbers of a refused one must not look sound."""
    return np.array([row.get(column) if row["verdict"] == "torus" else None for row in rows], dtype=float)


def frequency_labels(rows: Rows, is_planetary: bool) -> dict[str, str]:
    """By column, for the frequencies that some torus has."""
    unit = " [rad/yr]" if is_planetary else ""
    labels = {f"frequency_{j}": rf"$\omega_{j}${unit}" for j in range(1, _MOST_FREQUENCIES + 1)}
    if is_planetary and any("g3" in row for row in rows):
        labels = {}  # With many planets the basis says less than the rates, and there is no room for both.
    rates = sorted({column for row in rows for column in row if is_planetary and _RATE.fullmatch(column)})
    labels |= {rate: f"${rate[0]}_{{{rate[1:]}}}$ [arcsec/yr]" for rate in rates}
    return {column: label for column, label in labels.items() if np.isfinite(on_tori(rows, column)).any()}


def extent(values: Array) -> tuple[float, float]:
    low, high = np.nanmin(values), np.nanmax(values)
    margin = margin_if_flat(low, high)
    return low - margin, high + margin


def marker_size(rows: Rows) -> float:
    return 4.5 if len(rows) <= _CROWD else 2.5


def outcome(row: Mapping[str, Any]) -> str:
    """The verdict, and for planets on a torus what their apsides do."""
    standing, verdict = row.get("stability", ""), row["verdict"]
    if verdict == "torus":
        return name if (name := f"torus, {row.get('regime')}") in OUTCOME_MARKS else verdict
    return _REGULAR if standing == "regular" else _UNSTUDIED.get(standing, verdict)


def outcomes_in(rows: Rows) -> list[str]:
    found = {outcome(row) for row in rows}
    return [name for name in OUTCOME_MARKS if name in found]


def verdict_strip(axes: Axes, axis: KeyAxis, rows: Rows) -> None:
    """A line of marks for each outcome."""
    names, found, places = outcomes_in(rows), np.array([outcome(row) for row in rows]), axis.places(rows)
    for level, name in enumerate(names):
        colour, marker = OUTCOME_MARKS[name]
        chosen = places[found == name]
        axes.plot(chosen, np.full(len(chosen), level), marker, color=colour, markersize=marker_size(rows))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="y", color="0.9", linewidth=0.6)
    axis.dress(axes)
