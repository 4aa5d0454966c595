"""The figures of random draws: the share of each verdict, where each falls, and the frequencies' spread."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from kamcli.figures.style import BLACK, BLUE, VERDICT_MARKS, house_style, new_figure
from kamcli.figures.sweep_axes import (
    KeyAxis,
    Rows,
    extent,
    frequency_labels,
    on_tori,
    outcomes_in,
    verdict_strip,
)

MOST_KEYS = 16
_MOST_ACROSS = 4


@house_style()
def verdict_shares(counts: Mapping[str, int], intervals: Mapping[str, tuple[float, float]]) -> Figure:
    figure, draws = new_figure(5.6, 2.2), sum(counts.values())
    axes = figure.subplots()
    for level, (verdict, count) in enumerate(counts.items()):
        colour, marker = VERDICT_MARKS[verdict]
        axes.plot(100 * np.array(intervals[verdict]), [level, level], "|-", color=BLACK, clip_on=False)
        axes.plot(100 * count / draws, level, marker, color=colour, markersize=7, clip_on=False, zorder=3)
    axes.set_yticks(range(len(counts)), [f"{verdict} ({count})" for verdict, count in counts.items()])
    axes.set(xlim=(-2, 102), ylim=(len(counts) - 0.4, -0.6), xlabel=f"share of the {draws} draws [%]")
    axes.grid(axis="x", color="0.9", linewidth=0.6)
    return figure


@house_style()
def verdicts_by_key(keys: list[str], rows: Rows) -> Figure:
    keys = keys[:MOST_KEYS]
    across = min(len(keys), 2)
    lines = -(-len(keys) // across)
    figure = new_figure(height=lines * (0.75 + 0.2 * len(outcomes_in(rows))))
    for place, key in enumerate(keys):
        axes = figure.add_subplot(lines, across, place + 1)
        verdict_strip(axes, KeyAxis.of(key, rows), rows)
        axes.tick_params(labelleft=place % across == 0)
    return figure


@house_style()
def frequency_spread(rows: Rows, is_planetary: bool) -> Figure:
    """There must be a torus among the rows."""
    labels = frequency_labels(rows, is_planetary)
    # Astronomers quote the inertial frequencies.
    labels = {column: label for column, label in labels.items() if not column.startswith("freq")} or labels
    lines = -(-len(labels) // _MOST_ACROSS)
    figure = new_figure(height=2.3 * lines)
    panels = figure.subplots(lines, -(-len(labels) // lines), sharey=True, squeeze=False)
    for axes in panels.flat[len(labels) :]:
        axes.remove()
    for axes, (column, label) in zip(panels.flat, labels.items(), strict=False):
        values = on_tori(rows, column)
        values = values[np.isfinite(values)]
        bins = int(np.clip(len(values) ** 0.5, 5, 40)) | 1
        axes.hist(values, bins, range=extent(values), color=BLUE, edgecolor="white", linewidth=0.5)
        axes.set_xlabel(label)
        axes.locator_params(axis="x", nbins=4)
    for axes in panels[:, 0]:
        axes.set_ylabel("draws on a torus")
        axes.locator_params(axis="y", integer=True)
    return figure
