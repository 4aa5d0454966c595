"""A motion projected on the plane of each canonical pair, for any number of degrees of freedom."""

from typing import Any

from matplotlib.figure import Figure

from kamcli.arrays import Array
from kamcli.figures.notation import INTEGRATION, SERIES, Notation, legend_above
from kamcli.figures.style import PAGE_WIDTH, house_style, new_figure

_MOST_PAIRS = 9
_CROWDED = 1000


@house_style()
def portraits(notation: Notation, series: Array | None, integrated: Array) -> Figure:
    """`series` are dense samples of the torus's motion, if there is a torus."""
    notation = notation.centred_on(integrated)
    pairs = min(len(notation.symbols) // 2, _MOST_PAIRS)
    columns = 2 if pairs == 4 or notation.is_planetary else min(pairs, 3)  # Planets have long labels.
    rows = -(-pairs // columns)
    figure = new_figure(PAGE_WIDTH if pairs > 1 else 4.6, 0.5 + rows * (2.1 if columns == 3 else 2.9))
    dots: dict[str, Any] = {"marker": ".", "markersize": 1.0} if len(integrated) > _CROWDED else {}
    for pair in range(pairs):
        axes = figure.add_subplot(rows, columns, pair + 1)
        if series is not None:
            axes.plot(*notation.curve(series, pair), **SERIES, lw=0.5 if len(series) > _CROWDED else 1.1)
        axes.plot(*notation.projected(integrated, pair), **INTEGRATION | dots)
        notation.dress(axes, pair, ticks=3 if columns == 3 else 5)
    legend_above(figure)
    return figure
