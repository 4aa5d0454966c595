"""The secular modes of three or more planets, in the report."""

from collections.abc import Mapping
from typing import Any

from kamcli.reports.labels import RATE_UNIT, number, rate_label
from kamcli.reports.page import Html, heading, paragraph, table

_MEASURED = (
    "The torus is too coarse to give the rates, so they were measured on an integration of the secular "
    "model. The amplitudes are those of the coarse torus."
)


def modes(summary: Mapping[str, Any]) -> list[Html]:
    if "modes" not in summary:
        return []
    planets = summary["planets"]
    moved = [
        (rate_label(name, planets), ", ".join(mode["planets"]), _largest(name, mode["amplitudes"]))
        for name, mode in summary["modes"].items()
    ]
    near = [
        (
            _combination(item["combination"], planets),
            str(sum(map(abs, item["combination"].values()))),
            number(item["rate_arcsec_per_yr"], ".3g"),
            number(item["detuning"], ".1e"),
        )
        for item in summary["secular_resonances"]
    ]
    return [
        heading("The modes", 3),
        *([paragraph(_MEASURED)] if summary["rates_from"] == "integration" else []),
        table(("Mode", "Planets that it moves, the most first", "Largest amplitude"), moved),
        heading("The nearest secular resonances", 3),
        table(("Combination", "Order", f"Rate [{RATE_UNIT}]", "Over its fastest mode"), near),
    ]


def _largest(name: str, amplitudes: list[float]) -> str:
    if not any(amplitudes):
        return "not excited"
    size = number(max(amplitudes), ".3g")
    return f"e = {size}" if name.startswith("g") else f"i = {size}°"


def _combination(multiples: Mapping[str, int], planets: list[str]) -> str:
    terms = (
        f"{'+' if k > 0 else '−'} {abs(k) if abs(k) > 1 else ''}{rate_label(name, planets)}"
        for name, k in multiples.items()
    )
    return " ".join(terms).removeprefix("+ ")
