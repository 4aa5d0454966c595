"""A grid's figures: frequencies and verdicts along one key, and maps over two."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kamcli.arrays import Array
from kamcli.figures.notation import hide_round_off
from kamcli.figures.style import BLUE, house_style, literal, new_figure
from kamcli.figures.sweep_axes import (
    OUTCOME_MARKS,
    KeyAxis,
    Rows,
    extent,
    frequency_labels,
    key_label,
    marker_size,
    on_tori,
    outcome,
    outcomes_in,
    spelled,
    verdict_strip,
)
from kamcli.text import METHODS

_LEAST_ERROR = 1e-16
_MOST_TALL_PANELS = 4
_MOST_TICKS, _MOST_MARKED_CELLS = 8, 30


@house_style()
def along_one_key(key: str, rows: Rows, is_planetary: bool) -> Figure:
    axis = KeyAxis.of(key, rows)
    rows = [rows[index] for index in np.argsort(axis.ranks(rows), kind="stable")]
    labels = frequency_labels(rows, is_planetary)
    labels = {column: label for column, label in labels.items() if column.startswith("freq")} or labels
    heights = [
        *[1.5 if len(labels) <= _MOST_TALL_PANELS else 1.0] * len(labels),
        *([1.2] if labels else []),
        0.15 + 0.22 * len(outcomes_in(rows)),
    ]
    figure = new_figure(5.6, sum(heights) + 0.8)
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    style, found = "o-" if axis.is_numeric else "o", np.array([outcome(row) for row in rows])
    # No line crosses the separatrix between libration and circulation.
    breaks = np.flatnonzero(found[1:] != found[:-1]) + 1
    places = np.insert(axis.places(rows).astype(float), breaks, np.nan)
    for axes, (column, label) in zip(panels, labels.items(), strict=False):
        axes.plot(
            places, np.insert(on_tori(rows, column), breaks, np.nan), style, markersize=marker_size(rows)
        )
        axes.set_ylabel(label)
        hide_round_off(axes)
    if labels:
        _errors_by_method(panels[-2], axis.places(rows), rows)
    verdict_strip(panels[-1], axis, rows)
    figure.align_ylabels(panels[:-1])
    return figure


def _errors_by_method(axes: Axes, places: Array, rows: Rows) -> None:
    errors = np.maximum(on_tori(rows, "orbit_error"), _LEAST_ERROR)
    for (method, name), marker, face in zip(METHODS.items(), "os^", (BLUE, "none", "none"), strict=False):
        if (chosen := np.isfinite(errors) & [row["method"] == method for row in rows]).any():
            style = {"markersize": marker_size(rows), "markerfacecolor": face, "color": BLUE}
            axes.semilogy(places[chosen], errors[chosen], marker, label=name, **style)
    decades = np.log10([np.nanmin(errors), np.nanmax(errors)])
    axes.set(
        ylabel="orbit error", ylim=10.0 ** np.array([np.floor(decades[0] - 0.2), np.ceil(decades[1] + 0.2)])
    )
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, handletextpad=0.1)


class Plane:
    """A cell per point. Unevenly spaced values get equal cells, each named by its tick."""

    def __init__(self, keys: list[str], rows: Rows) -> None:
        self.sides = [KeyAxis.of(key, rows) for key in keys]
        self.ranks = [side.ranks(rows) for side in self.sides]
        self.centres = [np.array(s.values if s.is_even else range(len(s.values)), float) for s in self.sides]

    def paint(self, axes: Axes, values: Array, **colouring: Any) -> Any:
        cells = np.full([len(centres) for centres in self.centres], np.nan)
        cells[tuple(self.ranks)] = values
        edges = []
        for axis, side, centres in zip((axes.xaxis, axes.yaxis), self.sides, self.centres, strict=True):
            step = centres[1] - centres[0] if side.is_even else 1.0
            edges.append(np.append(centres, centres[-1] + step) - step / 2)
            axis.set_label_text(key_label(side.key))
            if not side.is_even or len(centres) <= _MOST_TICKS:
                shown = slice(None, None, -(-len(centres) // _MOST_TICKS))
                axis.set_ticks(centres[shown], [literal(spelled(value)) for value in side.values[shown]])
        return axes.pcolormesh(*edges, cells.T, rasterized=True, **colouring)


@house_style()
def verdict_map(keys: list[str], rows: Rows) -> Figure:
    figure, plane, names = new_figure(5.6, 4.4), Plane(keys, rows), outcomes_in(rows)
    axes, levels = figure.subplots(), np.array([names.index(outcome(row)) for row in rows])
    marks = [OUTCOME_MARKS[name] for name in names]
    colours = ListedColormap([mark.colour for mark in marks])
    plane.paint(axes, levels, cmap=colours, vmin=-0.5, vmax=len(names) - 0.5)
    # The marks tell the verdicts apart in grey print too.
    is_marked = max(map(len, plane.centres)) <= _MOST_MARKED_CELLS
    handles: list[Any] = []
    for level, (colour, marker) in enumerate(marks):
        mark = Line2D([], [], linestyle="none", marker=marker if is_marked else "none", color="white")
        where = (
            centres[ranks[levels == level]] for centres, ranks in zip(plane.centres, plane.ranks, strict=True)
        )
        axes.plot(*where, linestyle="none", marker=mark.get_marker(), color="white")
        handles.append((Line2D([], [], linestyle="none", marker="s", markersize=11, color=colour), mark))
    figure.legend(handles, names, loc="outside upper center", ncols=min(len(names), 3))
    return figure


@house_style()
def frequency_maps(keys: list[str], rows: Rows, is_planetary: bool) -> Figure:
    """There must be a torus among the rows."""
    labels = frequency_labels(rows, is_planetary) | {"orbit_error": "orbit error"}
    lines = -(-len(labels) // 2)
    figure, plane = new_figure(height=2.5 * lines), Plane(keys, rows)
    for place, (column, label) in enumerate(labels.items(), 1):
        axes, values = figure.add_subplot(lines, 2, place), on_tori(rows, column)
        norm = Normalize(*extent(values))
        if column == "orbit_error":
            values = np.maximum(values, _LEAST_ERROR)
            norm = LogNorm(np.nanmin(values) / 3, np.nanmax(values) * 3)
        figure.colorbar(plane.paint(axes, values, norm=norm), ax=axes, label=label)
    return figure
