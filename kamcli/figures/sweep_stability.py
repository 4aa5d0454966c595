"""The share of a fit's draws that are regular, against the inclination or over two keys."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from kamcli.figures.style import BLUE, VERMILION, house_style, new_figure
from kamcli.figures.sweep_axes import KeyAxis
from kamcli.figures.sweep_grids import Plane

if TYPE_CHECKING:
    from kamcli.sweeps.stability import Stability


@house_style()
def regular_share(stability: "Stability") -> Figure:
    """Some draw must count."""
    keys = stability["keys"]
    rows = [dict(zip(keys, share["values"], strict=True)) for share in stability["shares"]]
    regular = 100 * np.array([share["regular_share"] for share in stability["shares"]], dtype=float)
    figure = new_figure(5.6, 3.4 if len(keys) == 1 else 4.4)
    axes = figure.subplots()
    if len(keys) == 2:
        figure.colorbar(Plane(keys, rows).paint(axes, regular, vmin=0, vmax=100), label="regular draws [%]")
        return figure
    axis = KeyAxis.of(keys[0], rows)
    places, counts = axis.places(rows), stability["shares"]
    intervals = 100 * np.array([share["regular_share_interval"] or (np.nan, np.nan) for share in counts]).T
    totals = np.array([s["regular"] + s["unstable"] + s["undecided"] or np.nan for s in counts])
    surviving = 100 - 100 * np.array([share["unstable"] for share in counts]) / totals
    line = "-" if axis.is_numeric else ""
    bars = axes.errorbar(
        places, regular, np.abs(intervals - regular), fmt=f"o{line}", color=BLUE, capsize=2, elinewidth=0.8
    )
    (ceiling,) = axes.plot(places, surviving, f"s{2 * line}", color=VERMILION, mfc="none", markersize=6.5)
    legend: dict[str, Any] = {"regular": bars, "regular or undecided": ceiling}
    for low, high in stability["allowed"] or ():
        # The band ends at the values that were tried. Its edge shows a range of one value.
        legend["range that the data allow"] = axes.axvspan(low, high, color="0.92", linewidth=6, zorder=0)
    axes.set(ylim=(-4, 104), ylabel="share of the draws [%]")
    axis.dress(axes)
    figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=3)
    return figure
