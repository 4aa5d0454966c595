"""The figures of a proof."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from kamcli.figures.style import BLACK, BLUE, PAGE_WIDTH, VERMILION, house_style, new_figure

_NAMES = {
    "H2": "H2: no singularity",
    "H3": "H3: tangents",
    "H4": "H4: twist",
    "H5": "H5: residual",
    "C1": "C1: chart",
    "C2": "C2: energy level",
    "C3": "C3: point between",
    "R1": "R1: eccentricities",
}
_POWERS_OF_TEN = FuncFormatter(lambda exponent, _: f"$10^{{{exponent:.0f}}}$" if exponent else "1")


def _ratios(axes: Axes, ratios: Mapping[str, float]) -> None:
    exponents = np.log10(list(ratios.values()))
    colours = [BLUE if exponent < 0 else VERMILION for exponent in exponents]
    axes.barh([_NAMES[label] for label in ratios], exponents, height=0.55, color=colours)
    for row, (ratio, exponent) in enumerate(zip(ratios.values(), exponents, strict=True)):
        mantissa, power = f"{ratio:.1e}".split("e")
        text = f"{ratio:.2g}" if 0.01 <= ratio < 100 else rf"${mantissa} \times 10^{{{int(power)}}}$"
        side = 1 if exponent < 0 else -1
        place = {
            "xytext": (4 * side, 0),
            "textcoords": "offset points",
            "ha": "left" if side > 0 else "right",
        }
        axes.annotate(text, (0, row), va="center", fontsize=8, **place)  # type: ignore[arg-type]
    axes.axvline(0, color=BLACK, linewidth=0.9)
    low, high = min(exponents.min(), -1), max(exponents.max(), 1)
    room = 0.48 * (high - low)
    axes.set(xlim=(min(1.05 * low, -room), max(1.05 * high, room)), ylim=(len(ratios) - 0.4, -0.6))
    axes.set_xlabel("bound over its limit (holds below 1)")
    axes.xaxis.set(major_locator=MaxNLocator(5, integer=True), major_formatter=_POWERS_OF_TEN)


def _errors(axes: Axes, exponents: list[float]) -> None:
    axes.plot(exponents, color=BLUE, marker="o")
    axes.set(xlabel="Newton step", ylabel="bound on the residual", xlim=(-0.5, len(exponents) - 0.5))
    axes.set_ylim(np.floor(1.05 * min(exponents)) - 1, max(max(exponents) + 1, 0))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set(major_locator=MaxNLocator(6, integer=True), major_formatter=_POWERS_OF_TEN)
    axes.grid(axis="y", color="0.9", linewidth=0.6)


@house_style()
def margin(summary: Mapping[str, Any]) -> Figure | None:
    """How well each hypothesis held and, for a proof, how the bound on the residual falls."""
    measured = summary.get("hypotheses", {})
    ratios = {label: measured[label] for label in _NAMES if measured.get(label)}
    if not ratios:
        return None
    exponents = summary.get("error_exponents")
    figure = new_figure(PAGE_WIDTH if exponents else 4.5, 2.8)
    panels = figure.subplots(1, 2 if exponents else 1, squeeze=False)[0]
    _ratios(panels[0], ratios)
    if exponents:
        _errors(panels[1], exponents)
    return figure
