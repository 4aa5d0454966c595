"""How variables, angles and time are named and laid out on axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.figures.style import BLUE, VERMILION, literal

SERIES: dict[str, Any] = {"color": BLUE, "label": "torus (series)"}
INTEGRATION: dict[str, Any] = {
    "color": VERMILION,
    "label": "direct integration",
    "linestyle": "none",
    "marker": "o",
    "markersize": 3.2,
    "markerfacecolor": "none",
    "markeredgewidth": 0.8,
}

_GREEK = {name: f"\\{name}" for name in ("xi", "eta", "sigma", "psi")} | {"dGamma": r"\Delta\Gamma"}
_ACTION_UNIT = r"M_\odot\,\mathrm{AU}^2/\mathrm{yr}"
_POINCARE_UNIT = f"$({_ACTION_UNIT})^{{1/2}}$"
_QUARTER_TURNS = ("−π", "−π/2", "0", "π/2", "π", "3π/2", "2π")
_YEARS = (("Gyr", 1e9), ("Myr", 1e6), ("kyr", 1e3))
_FLAT = 1e-9
_NEAR_HALF_TURN = -0.95


class Notation(NamedTuple):
    """`symbols` are ready for Matplotlib. Only planets have units.

    Angles are shown from 0 to 2π, and those in `about_zero` from −π to π.
    """

    symbols: Sequence[str]
    is_angle: Array
    is_planetary: bool = False
    about_zero: tuple[int, ...] = ()

    @classmethod
    def of(cls, system: HamiltonianSystem, is_planetary: bool) -> "Notation":
        symbols = [(_planetary_symbol if is_planetary else literal)(name) for name in system.names]
        return cls(symbols, system.is_angle, is_planetary)

    @classmethod
    def of_modes(cls, count: int) -> "Notation":
        symbols = [f"${letter}_{{{mode + 1}}}$" for mode in range(count) for letter in "PQ"]
        return cls(symbols, np.zeros(2 * count, dtype=bool))

    def centred_on(self, states: Array) -> "Notation":
        """So that a libration about zero is not cut in two."""
        return self._replace(
            about_zero=tuple(np.flatnonzero(np.cos(states).min(axis=0, initial=1.0) > _NEAR_HALF_TURN))
        )

    def label(self, variable: int) -> str:
        unit = "rad" if self.is_angle[variable] else None
        if self.is_planetary and not unit:
            unit = _POINCARE_UNIT if self._is_poincare(variable // 2) else f"${_ACTION_UNIT}$"
        return f"{self.symbols[variable]} [{unit}]" if unit else self.symbols[variable]

    def _is_poincare(self, pair: int) -> bool:
        return self.is_planetary and not self.is_angle[2 * pair + 1]

    def action(self, value: float) -> str:
        digits, _, power = f"{value:.4g}".partition("e")
        scale = rf"\times 10^{{{int(power)}}}" if power else ""
        return rf"${digits}{scale}\;{_ACTION_UNIT if self.is_planetary else ''}$"

    def plane(self, pair: int) -> tuple[int, int]:
        """The horizontal variable, then the vertical one: (ξ, η) as in the paper, and else (q, p)."""
        return (2 * pair, 2 * pair + 1) if self._is_poincare(pair) else (2 * pair + 1, 2 * pair)

    def projected(self, states: Array, pair: int) -> tuple[Array, Array]:
        across, up = self.plane(pair)
        values, shift = states[:, across], np.pi * (across in self.about_zero)
        return (values + shift) % (2 * np.pi) - shift if self.is_angle[across] else values, states[:, up]

    def curve(self, states: Array, pair: int) -> tuple[Array, Array]:
        """`projected`, with a gap wherever an angle wraps."""
        across, up = self.projected(states, pair)
        return broken(across, up, 2 * np.pi) if self.is_angle[2 * pair + 1] else (across, up)

    def dress(self, axes: Axes, pair: int, ticks: int) -> None:
        """Label a pair's plane, once its data are drawn, with about this many ticks to an axis."""
        across, up = self.plane(pair)
        axes.set(xlabel=self.label(across), ylabel=self.label(up))
        axes.locator_params(nbins=ticks, steps=[1, 2, 5, 10], min_n_ticks=2)
        if self.is_angle[across]:
            quarters = np.arange(5) - 2 * (across in self.about_zero)
            axes.set_xticks(np.pi / 2 * quarters, [_QUARTER_TURNS[quarter + 2] for quarter in quarters])
            axes.set_xlim(*np.pi / 2 * quarters[[0, -1]])
        if self._is_poincare(pair):
            axes.set_aspect("equal", adjustable="datalim")
        else:
            hide_round_off(axes)

    def time(self, span: float) -> tuple[str, float]:
        """The label of a time axis, and its unit."""
        if not self.is_planetary:
            return "time", 1.0
        name, years = next(((name, years) for name, years in _YEARS if span >= 2 * years), ("yr", 1.0))
        return f"time [{name}]", years


def _planetary_symbol(name: str) -> str:
    """Such as xi1 or p2."""
    letters = name.rstrip("0123456789")
    symbol = _GREEK.get(letters, letters)
    return f"${symbol}_{name[len(letters) :]}$" if name != letters else f"${symbol}$"


def broken(angle: Array, other: Array, turn: float) -> tuple[Array, Array]:
    """Both arrays with a NaN at each jump of a wrapped angle, so that no line crosses the plot."""
    jumps = np.flatnonzero(np.abs(np.diff(angle)) > turn / 2) + 1
    return np.insert(angle, jumps, np.nan), np.insert(other, jumps, np.nan)


def margin_if_flat(low: float, high: float) -> float:
    """A constant gets room around it, so that its last digits are not magnified."""
    return 0.05 * (abs(high) or 1.0) if high - low <= _FLAT * abs(high) else 0.0


def hide_round_off(axes: Axes) -> None:
    """Show a constant as a flat line."""
    low, high = axes.dataLim.intervaly
    if np.isfinite(high - low) and (margin := margin_if_flat(low, high)):
        axes.set_ylim(low - margin, high + margin)


def legend_above(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, outside them."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)
