"""Poincaré sections: an orbit among its neighbours, and a torus over its orbit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kamcli.arrays import Array
from kamcli.dynamics.sections import Section
from kamcli.dynamics.system import TIME_PAIR
from kamcli.figures.notation import INTEGRATION, SERIES, Notation, legend_above
from kamcli.figures.style import BLACK, VERMILION, house_style, literal, new_figure
from kamcli.tori.torus import Torus, grid_angles

_GRID = 384
_NEIGHBOURS = "0.5"


def torus_section(torus: Torus, section: Section, is_angle: Array) -> Array:
    """Where a torus of dimension two cuts the section, from its series. Rows of NaN part the arcs."""
    shape, column = (_GRID, _GRID), section.coordinate
    height = torus.on_grid(shape)[..., column] - section.level
    # The last row and column repeat the first, a turn later, so that the arcs meet.
    turned = 2 * np.pi * torus.winding[column]
    height = np.vstack([height, height[:1] + turned[0]])
    height = np.hstack([height, height[:, :1] + turned[1]])
    turns = np.arange(np.floor(height.min() / (2 * np.pi)), np.ceil(height.max() / (2 * np.pi)) + 1)
    edges = np.append(grid_angles((_GRID,)), 2 * np.pi)
    contours = (
        Figure().subplots().contour(edges, edges, height.T, 2 * np.pi * turns if is_angle[column] else [0])
    )
    gap = np.full((1, len(is_angle)), np.nan)
    arcs = [gap]
    for angles in (arc for level in contours.allsegs for arc in level if len(arc)):
        is_crossing = section.direction * torus.velocities(angles)[:, column] > 0
        arcs += [np.where(is_crossing[:, None], torus.at(angles), np.nan), gap]
    return np.vstack(arcs)


@house_style()
def orbit_section(
    notation: Notation, section: Section, points: Array, neighbours: Sequence[Array], centre: Array | None
) -> Figure:
    """`centre` is where the periodic orbit crosses."""
    figure, notation = new_figure(5.2, 5.0), notation.centred_on(points)
    axes, pair = figure.subplots(), 1 - section.carrier
    size = 5.5 if len(points) < 1000 else 3
    axes.plot(*notation.projected(points, pair), ".", color=VERMILION, ms=size, mew=0, label="the orbit")
    if neighbours:
        others = notation.projected(np.vstack(neighbours), pair)
        label = "other orbits" if _is_stroboscopic(notation, section) else "others of its energy"
        axes.plot(*others, ".", color=_NEIGHBOURS, ms=2.3, mew=0, zorder=1, label=label)
    _finish(figure, axes, notation, section, centre)
    return figure


@house_style()
def overlaid_section(
    notation: Notation, section: Section, curve: Array, points: Array, centre: Array | None
) -> Figure:
    """`curve` is from `torus_section`, and `points` are the integrated orbit's crossings."""
    figure, notation = new_figure(5.2, 5.0), notation.centred_on(points)
    axes, pair = figure.subplots(), 1 - section.carrier
    axes.plot(*notation.curve(curve, pair), **SERIES)
    axes.plot(*notation.projected(points, pair), **INTEGRATION)[0].set_markersize(4.5)
    _finish(figure, axes, notation, section, centre)
    return figure


def _is_stroboscopic(notation: Notation, section: Section) -> bool:
    return notation.symbols[section.coordinate] == literal(TIME_PAIR[1])


def _finish(figure: Figure, axes: Axes, notation: Notation, section: Section, centre: Array | None) -> None:
    pair, symbol = 1 - section.carrier, notation.symbols[section.coordinate]
    if centre is not None:
        fixed = notation.projected(centre[None], pair)
        axes.plot(*fixed, "x", color=BLACK, ms=6, mew=1.4, label="periodic orbit")
    notation.dress(axes, pair, ticks=7)
    level = f"{section.level:.4g}".replace("-", "−") + " mod 2π" * bool(notation.is_angle[section.coordinate])
    way = "increasing" if section.direction > 0 else "decreasing"
    title = f"section {symbol} = {level}, with {symbol} {way}"
    axes.set_title(
        "section at whole periods of the forcing" if _is_stroboscopic(notation, section) else title
    )
    legend_above(figure)
