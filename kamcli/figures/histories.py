"""Motions in time: orbital elements, the user's variables, and the error of a torus."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from kamcli.arrays import Array
from kamcli.figures.notation import (
    INTEGRATION,
    SERIES,
    Notation,
    broken,
    hide_round_off,
    legend_above,
)
from kamcli.figures.style import BLACK, BLUE, PAGE_WIDTH, VERMILION, house_style, literal, new_figure
from kamcli.planets.models.observables import CIRCULAR
from kamcli.records import ResonantAngle
from kamcli.tori.torus import Torus

Quantities = Mapping[str, Array]

_LABELS = {
    "e1": "$e_1$",
    "e2": "$e_2$",
    "mutual_inclination_deg": r"$i_\mathrm{mut}$ [deg]",
    "apsidal_difference_deg": r"$\varpi_1 - \varpi_2$ [deg]",
    "omega1_deg": r"$\omega_1$ [deg]",
    "omega2_deg": r"$\omega_2$ [deg]",
}
_MOST_VARIABLES = 8
_CURVE_SAMPLES = 800
_MOST_MARKERS = 55
_SLOW_PERIODS, _MOST_FAST_PERIODS = 2.5, 8


class _Row(NamedTuple):
    """An angle that wraps has the `middle` of its range, in degrees."""

    key: str
    label: str
    middle: float | None = None

    def values(self, quantities: Quantities) -> Array:
        values = quantities[self.key]
        return values if self.middle is None else (values - self.middle + 180) % 360 + self.middle - 180

    def draw(self, axes: Axes, times: Array, quantities: Quantities, **style: Any) -> None:
        values = self.values(quantities)
        if self.middle is not None:
            values, times = broken(values, times, 360)
        axes.plot(times, values, **style)

    def dress(self, axes: Axes) -> None:
        axes.set_ylabel(self.label)
        hide_round_off(axes)
        if self.middle is not None and axes.dataLim.height > 200:
            axes.yaxis.set_major_locator(MultipleLocator(90))
        else:
            axes.locator_params(axis="y", nbins=4)


def _element_rows(elements: Quantities) -> list[_Row]:
    """Only angles that exist, and of the arguments of pericentre only those that stay within half a turn."""
    eccentric = [elements[key].max() > CIRCULAR for key in ("e1", "e2")]
    is_inclined = elements["mutual_inclination_deg"].any()
    angles = ["apsidal_difference_deg"] if all(eccentric) else []
    for key, exists in zip(("omega1_deg", "omega2_deg"), eccentric, strict=True):
        is_confined = np.ptp(np.unwrap(elements[key], period=360)) < 180
        angles += [key] if exists and is_confined and is_inclined else []
    rows = [_Row(key, _LABELS[key]) for key in ["e1", "e2", *["mutual_inclination_deg"] * int(is_inclined)]]
    return rows + [
        _Row(key, _LABELS[key], 0.0 if np.cos(np.radians(elements[key])).mean() > 0.1 else 180.0)
        for key in angles
    ]


@house_style()
def secular_elements(
    notation: Notation, planets: Sequence[str], times: Array, elements: Quantities
) -> Figure:
    inner, outer, *rows = _element_rows(elements)
    figure = new_figure(PAGE_WIDTH, 2.0 + 1.3 * len(rows))
    first, *others = panels = figure.subplots(1 + len(rows), sharex=True, squeeze=False)[:, 0]
    label, unit = notation.time(times[-1])
    inner.draw(first, times / unit, elements, color=BLUE, label=f"e₁, planet {literal(planets[0])}")
    outer.draw(
        first, times / unit, elements, color=VERMILION, ls="--", label=f"e₂, planet {literal(planets[1])}"
    )
    inner._replace(label="eccentricity").dress(first)
    for axes, row in zip(others, rows, strict=True):
        row.draw(axes, times / unit, elements, color=BLACK)
        row.dress(axes)
    panels[-1].set(xlabel=label, xlim=(0, times[-1] / unit))
    figure.align_ylabels()
    legend_above(figure)
    return figure


@house_style()
def resonant_angles(
    notation: Notation, times: Array, angles: Quantities, swings: Sequence[ResonantAngle]
) -> Figure:
    """`angles` are in degrees, in the order of `swings`. One that librates is shown about its centre."""
    figure = new_figure(PAGE_WIDTH, 0.7 + min(1.4, 6 / len(swings)) * len(swings))
    panels, (label, unit) = (
        figure.subplots(len(swings), sharex=True, squeeze=False)[:, 0],
        notation.time(times[-1]),
    )
    for axes, key, swing in zip(panels, angles, swings, strict=True):
        row = _Row(key, "[deg]", 180.0 if swing["centre_deg"] is None else swing["centre_deg"])
        row.draw(axes, times / unit, angles, color=BLUE, lw=0.9)
        row.dress(axes)
        axes.set_title(f"{swing['angle']} {'librates' if swing['librates'] else 'circulates'}", loc="left")
    panels[-1].set(xlabel=label, xlim=(0, times[-1] / unit))
    figure.align_ylabels()
    return figure


class Samples(NamedTuple):
    """An integrated motion, and what the legend calls it."""

    times: Array
    quantities: Quantities
    label: str = INTEGRATION["label"]


def overlaid_elements(
    notation: Notation,
    planets: Sequence[str],
    torus: Torus,
    elements: Callable[[Array], Quantities],
    samples: Samples,
) -> Figure:
    """`elements` turns states into orbital elements."""
    rows = _element_rows(elements(torus(samples.times)))
    for planet, subscript in enumerate("₁₂"):
        rows[planet] = rows[planet]._replace(label=f"e{subscript} ({literal(planets[planet])})")
    return _overlay(notation, rows, torus, lambda times: elements(torus(times)), samples)


def overlaid_variables(notation: Notation, torus: Torus, times: Array, integrated: Array) -> Figure:
    """An angle is shown less its uniform rotation, which would hide all else."""
    rates = torus.winding @ torus.frequencies
    rows = []
    for index, (symbol, rate) in enumerate(zip(notation.symbols[:_MOST_VARIABLES], rates, strict=False)):
        turned = f"{abs(rate):.4g} t".removeprefix("1 ")
        drift = f"{symbol} {'−' if rate > 0 else '+'} {turned}\n[rad]"
        rows.append(_Row(str(index), drift if rate else notation.label(index)))

    def named(times: Array, states: Array) -> Quantities:
        # Rounding clears what the subtraction leaves of an angle that turns uniformly.
        steady = np.where(rates != 0, np.round(states - np.outer(times, rates), 9), states)
        return {str(index): column for index, column in enumerate(steady.T)}

    turns = np.round((integrated[0] - torus(times[:1])[0]) / (2 * np.pi)) * notation.is_angle
    samples = Samples(times, named(times, integrated - 2 * np.pi * turns))
    return _overlay(notation, rows, torus, lambda times: named(times, torus(times)), samples)


@house_style()
def _overlay(
    notation: Notation,
    rows: Sequence[_Row],
    torus: Torus,
    series: Callable[[Array], Quantities],
    samples: Samples,
) -> Figure:
    """The start of the span on the left, and its end on the right, where any drift would show."""
    span, rates = samples.times[-1], np.abs(torus.frequencies[torus.frequencies != 0])
    width = min(2 * np.pi * min(_SLOW_PERIODS / rates.min(), _MOST_FAST_PERIODS / rates.max()), span / 2)
    figure = new_figure(PAGE_WIDTH, 0.9 + (1.15 if len(rows) < 6 else 0.9) * len(rows))
    grid = figure.subplots(
        len(rows), 2, sharex="col", sharey="row", squeeze=False, gridspec_kw={"wspace": 0.05}
    )
    label, unit = notation.time(span)
    for column, start, title in zip(
        grid.T, (0, span - width), ("start of the run", "end of the run"), strict=True
    ):
        times = np.linspace(start, start + width, _CURVE_SAMPLES)
        curves = series(times)
        inside = np.flatnonzero((samples.times >= start) & (samples.times <= start + width * (1 + 1e-12)))
        inside = inside[:: 1 + len(inside) // _MOST_MARKERS]
        for axes, row in zip(column, rows, strict=True):
            row.draw(axes, times / unit, curves, **SERIES)
            markers = row.values(samples.quantities)[inside]
            axes.plot(samples.times[inside] / unit, markers, **INTEGRATION | {"label": samples.label})
        column[0].set_title(title)
        column[-1].set(xlabel=label, xlim=(times[0] / unit, times[-1] / unit))
        column[-1].locator_params(axis="x", nbins=5)
    for (left, right), row in zip(grid, rows, strict=True):
        left.update_datalim(right.dataLim.get_points()[np.isfinite(right.dataLim.get_points()).all(axis=1)])
        row.dress(left)
    figure.align_ylabels(grid[:, 0])
    legend_above(figure)
    return figure


@house_style()
def error_history(notation: Notation, times: Array, errors: Array, tolerance: float) -> Figure | None:
    kept = np.isfinite(errors) & (errors > 0)
    if not kept.any():
        return None
    figure = new_figure(5.4, 3.3)
    axes = figure.subplots()
    label, unit = notation.time(times[-1])
    axes.plot(
        times[kept] / unit,
        errors[kept],
        color=BLUE,
        lw=0.7,
        label="‖series − integration‖ / max ‖integration‖",
    )
    axes.axhline(tolerance, color=BLACK, linestyle="--", label="tolerance")
    # The first samples can be at round-off, and would squeeze all the others.
    lowest = min(np.quantile(errors[kept], 0.01), tolerance)
    axes.set(xlabel=label, ylabel="relative error", yscale="log", xlim=(0, times[-1] / unit))
    axes.set_ylim(lowest / 5, 5 * max(errors[kept].max(), tolerance))
    axes.tick_params(axis="y", which="minor", left=False, labelleft=False)
    legend_above(figure)
    return figure
