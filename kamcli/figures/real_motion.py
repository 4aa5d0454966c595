"""The real planets: a run with its chaos indicator."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from kamcli.arrays import Array
from kamcli.figures.notation import Notation, legend_above
from kamcli.figures.style import BLACK, GREY, PAGE_WIDTH, PALETTE, house_style, literal, new_figure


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
