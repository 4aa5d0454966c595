"""The real planets: a run with its chaos indicator, and the torus of the three bodies."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from kamcli.arrays import Array
from kamcli.figures.notation import INTEGRATION, SERIES, Notation, legend_above
from kamcli.figures.style import BLACK, GREY, PAGE_WIDTH, PALETTE, house_style, literal, new_figure
from kamcli.tori.torus import Torus

_DISTANCES = ("$r_1$", "$r_2$", "$r_{12}$")
_MOST_LINES = 6000


@house_style()
def followed_planets(notation: Notation, planets: Sequence[str], run: Mapping[str, Array]) -> Figure:
    figure = new_figure(PAGE_WIDTH, 4.0)
    upper, lower = figure.subplots(2)
    label, unit = notation.time(run["times"][-1])
    for number, name in enumerate(planets):
        colour = (*PALETTE, GREY)[number]
        upper.plot(run["times"] / unit, run[f"e{number + 1}"], ".", color=colour, ms=1, rasterized=True)
        upper.plot([], [], "o", color=colour, label=f"planet {literal(name)}")
    upper.set(xlabel=label, ylabel="eccentricity", xlim=(0, run["times"][-1] / unit), ylim=(0, None))
    label, unit = notation.time(run["megno_times"][-1])
    lower.plot(run["megno_times"] / unit, run["megno"], color=BLACK)
    lower.axhline(2, color=GREY, linestyle="--", zorder=0)
    top = max(4.0, 1.1 * run["megno"].max())
    lower.set(xlabel=label, ylabel="MEGNO", xlim=(0, run["megno_times"][-1] / unit), ylim=(0, top))
    figure.align_ylabels()
    legend_above(figure)
    return figure


@house_style()
def three_distances(series: Callable[[Array], Array], times: Array, integrated: Array, window: int) -> Figure:
    """The first and the last `window` samples, each over the torus's `series` of the distances."""
    figure = new_figure(PAGE_WIDTH, 4.6)
    grid = figure.subplots(3, 2, sharex="col", sharey="row", gridspec_kw={"wspace": 0.05})
    for column, chosen in zip(grid.T, (slice(window), slice(-window, None)), strict=True):
        start, end = times[chosen][[0, -1]]
        dense, origin = np.linspace(start, end, 600), np.floor(start)
        for axes, curve, points in zip(column, series(dense).T, integrated[chosen].T, strict=True):
            axes.plot(dense - origin, curve, **SERIES)
            axes.plot(times[chosen] - origin, points, **INTEGRATION | {"label": "IAS15"})
        column[-1].set(
            xlabel=f"time − {origin:,.0f} [yr]" if origin else "time [yr]", xlim=dense[[0, -1]] - origin
        )
    for axes, symbol in zip(grid[:, 0], _DISTANCES, strict=True):
        axes.set_ylabel(f"{symbol} [AU]")
    figure.align_ylabels(grid[:, 0])
    legend_above(figure)
    return figure


@house_style()
def distance_errors(notation: Notation, times: Array, errors: Array, tolerance: float) -> Figure:
    figure = new_figure(5.4, 3.3)
    axes = figure.subplots()
    label, unit = notation.time(times[-1])
    for column, symbol, colour in zip(errors.T, _DISTANCES, PALETTE, strict=False):
        axes.plot(times / unit, column, ".", color=colour, ms=1.5, rasterized=True)
        axes.plot([], [], "o", color=colour, label=symbol)
    axes.axhline(tolerance, color=BLACK, linestyle="--", label="tolerance")
    axes.set(xlabel=label, ylabel="relative error", yscale="log", xlim=(0, times[-1] / unit))
    axes.set_ylim(max(np.quantile(errors, 0.02), 1e-16) / 3, 5 * max(errors.max(), tolerance))
    legend_above(figure)
    return figure


@house_style()
def three_body_spectrum(planets: Sequence[str], torus: Torus) -> Figure:
    """The torus's variables are (Λ₁, λ₁, Λ₂, λ₂, ξ₁, η₁, ξ₂, η₂, …)."""
    figure = new_figure(PAGE_WIDTH, 4.4)
    panels, rates = figure.subplots(2, sharex=True, sharey=True), np.abs(torus.harmonics @ torus.frequencies)
    for number, (axes, name) in enumerate(zip(panels, planets, strict=True)):
        xi, eta = torus.coefficients[:, 4 + 2 * number : 6 + 2 * number].T
        sizes = np.maximum(abs(xi + 1j * eta), abs(xi - 1j * eta)) / (2 * torus.mean[2 * number] ** 0.5)
        shown = np.argsort(-sizes)[:_MOST_LINES]
        shown = shown[(sizes[shown] > 0) & (rates[shown] > 0)]
        axes.plot(rates[shown], sizes[shown], ".", color=PALETTE[number], ms=2, rasterized=True)
        axes.set(xscale="log", yscale="log", ylabel=f"amplitude, planet {literal(name)}")
    panels[-1].set_xlabel("|frequency| [rad/yr]")
    return figure
