"""Three or more planets: their eccentricities and inclinations in time, and who takes part in each mode."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from kamcli.arrays import Array
from kamcli.figures.notation import INTEGRATION, SERIES, Notation, hide_round_off, legend_above
from kamcli.figures.style import GREY, PAGE_WIDTH, PALETTE, house_style, literal, new_figure

Quantities = Mapping[str, Array]

_ROWS = {"e{}": "eccentricity", "inclination{}_deg": "inclination [deg]"}
_COLOURS = (*PALETTE, GREY)
_CURVE_SAMPLES, _MOST_MARKERS, _FAST_PERIODS = 800, 45, 5
_FAINTEST = 1e-3
"""Of the largest amplitude of its kind. Fainter cells get the lowest colour."""


def _rows(elements: Quantities) -> dict[str, str]:
    """Coplanar orbits have no inclinations to show."""
    is_inclined = any(values.any() for name, values in elements.items() if name.startswith("inclination"))
    return dict(list(_ROWS.items())[: 1 + is_inclined])


@house_style()
def secular_elements(
    notation: Notation, planets: Sequence[str], times: Array, elements: Quantities
) -> Figure:
    rows = _rows(elements)
    figure = new_figure(PAGE_WIDTH, 0.8 + 1.9 * len(rows))
    panels = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    label, unit = notation.time(times[-1])
    for axes, (key, title) in zip(panels, rows.items(), strict=True):
        for number, (name, colour) in enumerate(zip(planets, _COLOURS, strict=False), 1):
            axes.plot(times / unit, elements[key.format(number)], color=colour, lw=0.8, label=literal(name))
        axes.set_ylabel(title)
        hide_round_off(axes)
    panels[-1].set(xlabel=label, xlim=(0, times[-1] / unit))
    figure.align_ylabels()
    legend_above(figure)
    return figure


@house_style()
def overlaid_elements(
    notation: Notation,
    planets: Sequence[str],
    fastest: float,
    series: Callable[[Array], Quantities],
    samples: tuple[Array, Quantities, str],
) -> Figure:
    """A row for each planet, over the end of the run, where any drift would show.

    `series` gives the elements at any times, and `samples` has an integration's times, elements and name.
    """
    sampled, integrated, name = samples
    end = sampled[-1]
    times = np.linspace(max(0.0, end - _FAST_PERIODS * 2 * np.pi / fastest), end, _CURVE_SAMPLES)
    curves, inside = series(times), np.flatnonzero(sampled >= times[0])
    inside, columns = inside[:: 1 + len(inside) // _MOST_MARKERS], _rows(curves)
    figure = new_figure(PAGE_WIDTH, 0.9 + 1.0 * len(planets))
    grid = figure.subplots(len(planets), len(columns), sharex=True, squeeze=False)
    label, unit = notation.time(end)
    for column, (key, title) in zip(grid.T, columns.items(), strict=True):
        for number, axes in enumerate(column, 1):
            axes.plot(times / unit, curves[key.format(number)], **SERIES)
            markers = integrated[key.format(number)][inside]
            axes.plot(sampled[inside] / unit, markers, **INTEGRATION | {"label": name})
            hide_round_off(axes)
            axes.locator_params(nbins=4)
        column[0].set_title(title)
        column[-1].set(xlabel=label, xlim=times[[0, -1]] / unit)
    for axes, planet in zip(grid[:, 0], planets, strict=True):
        axes.set_ylabel(literal(planet))
    figure.align_ylabels(grid[:, 0])
    legend_above(figure)
    return figure


@house_style()
def mode_amplitudes(
    planets: Sequence[str], modes: Mapping[str, Mapping[str, Any]], rates: Mapping[str, float]
) -> Figure | None:
    """From the summary's `modes` and `frequencies_arcsec_per_yr`."""
    panels = []
    for letter, title in zip("gs", _ROWS.values(), strict=True):
        names = [name for name in modes if name.startswith(letter)]
        if (table := np.array([modes[name]["amplitudes"] for name in names]).T).any():
            panels.append((names, table, title))
    if not panels:
        return None
    figure = new_figure(PAGE_WIDTH, len(panels) * (0.7 + 0.3 * len(planets)))
    for axes, (names, table, title) in zip(
        figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True
    ):
        norm = LogNorm(_FAINTEST * table.max(), table.max(), clip=True)
        image = axes.imshow(np.maximum(table, _FAINTEST * table.max()), norm=norm, aspect="auto")
        for (row, column), value in np.ndenumerate(table):
            colour = "black" if value > _FAINTEST**0.4 * table.max() else "white"
            axes.text(column, row, f"{value:.2g}", ha="center", va="center", color=colour, size=7)
        ticks = [f"${name[0]}_{name[1:]}$\n{rates[name]:.4g}″/yr".replace("-", "−") for name in names]
        axes.set_xticks(range(len(names)), ticks, size=7)
        axes.set_yticks(range(len(planets)), [literal(name) for name in planets])
        figure.colorbar(image, label=title, pad=0.02, aspect=10)
    return figure
