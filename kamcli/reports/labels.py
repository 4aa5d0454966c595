"""What results are called, with their units and digits. The report and the terminal both read this."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from kamcli.text import METHODS


class Label(NamedTuple):
    """`{time}` in the text is the unit of time, and `style` formats the numbers."""

    text: str
    style: str = ".6g"


LABELS = {
    "planets": Label("Planets"),
    "model": Label("Model"),
    "model_choice": Label("Why this model"),
    "degree": Label("Degree"),
    "harmonics": Label("Highest harmonic"),
    "terms": Label("Terms"),
    "period_ratio": Label("Ratio of the orbital periods"),
    "mode_frequencies": Label("Frequencies of the normal modes [rad/{time}]"),
    "hyperbolic_rates": Label("Rates of the hyperbolic pairs [1/{time}]"),
    "equilibrium": Label("Equilibrium"),
    "resonant_harmonics": Label("Resonant harmonics kept"),
    "mass_order": Label("Order in the masses"),
    "elements": Label("Initial elements"),
    "nearest_commensurability": Label("Nearest commensurability"),
    "period": Label("Period of the periodic orbit [{time}]"),
    "multipliers": Label("Floquet multipliers (real, imaginary)"),
    "start": Label("Starting coordinates"),
    "steps": Label("Normalisation steps"),
    "fourier_terms": Label("Fourier terms of the torus"),
    "remark": Label("Remark"),
    "method": Label("Method"),
    "frequencies": Label("Frequencies [rad/{time}]", ".10g"),
    "transverse_frequencies": Label("Transverse frequencies [rad/{time}]", ".10g"),
    "actions": Label("Actions", ".10g"),
    "initial": Label("Initial point", ".10g"),
    "lines": Label("Proper lines of ξ + iη, s − g [rad/{time}]", ".10g"),
    "span": Label("Span of the validation [{time}]", ".4g"),
    "regime": Label("Difference of the pericentres"),
    "orbit_error": Label("Orbit error, series against integration", ".1e"),
    "balanced_error": Label("Orbit error in balanced units", ".1e"),
    "pair_error": Label("Orbit error of the worst pair, against its own size", ".1e"),
    "tolerance": Label("Tolerance on the orbit error", ".1e"),
    "own_orbit_error": Label("Orbit error from the torus's own initial point", ".1e"),
    "long_orbit_error": Label("Orbit error over 1000 periods", ".1e"),
    "position_error": Label("Error of the positions", ".1e"),
    "mean_motions": Label("Mean motions [rad/yr]", ".12g"),
    "residual": Label("Residual of the invariance equation", ".1e"),
    "energy_error": Label("Energy error", ".1e"),
    "transverse_error": Label("Error of the transverse frequencies", ".1e"),
    "model_error": Label("Estimated error of the secular model (model_error)", ".1e"),
}
NBODY_LABELS = {
    "followed_because": Label("Followed because"),
    "motion": Label("The real motion"),
    "orbits": Label("Orbits of the inner planet followed with MEGNO"),
    "megno": Label("MEGNO (2 on a torus, and growing in chaos)", ".3g"),
    "lyapunov_time": Label("Lyapunov time [yr]", ".2g"),
    "disruption_time": Label("Time of the disruption [yr]", ".4g"),
    "frequencies": Label("Their own secular lines [rad/yr]", ".8g"),
    "relative_error": Label("Measured error of the model's frequencies", ".1e"),
    "span": Label("Span of the integration [yr]", ",.0f"),
}
THREE_BODY_LABELS = LABELS | {
    "orbit_error": Label("Error of the three distances, against IAS15", ".1e"),
    "model_error": Label("Measured error of the model's lines", ".1e"),
    "estimated_model_error": Label("The model's own estimate of it", ".1e"),
}
RATE_UNIT = "arcsec/yr"
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def time_unit(is_planetary: bool) -> str:
    return "yr" if is_planetary else "unit of time"


def number(value: Any, style: str = ".6g") -> str | None:
    """A number, or a list of them, or named ones. None stays None."""
    if isinstance(value, dict):
        return ", ".join(f"{name} = {number(item, style)}" for name, item in value.items())
    if isinstance(value, list):
        items = (f"({number(v, style)})" if isinstance(v, list) else number(v, style) or "–" for v in value)
        return ", ".join(items) or None
    if isinstance(value, float):
        return format(value, style).replace("-", "−")
    return None if value is None else str(value)


def labelled(
    summary: Mapping[str, Any], keys: Iterable[str], time: str, labels: Mapping[str, Label] = LABELS
) -> list[tuple[str, str]]:
    """The label and the value of each of these keys that was measured."""
    values: dict[str, Any] = {**summary, "method": METHODS.get(summary.get("method", ""))}
    rows = [(labels[key].text.format(time=time), number(values.get(key), labels[key].style)) for key in keys]
    return [(label, value) for label, value in rows if value is not None]


def rate_label(key: str, planets: Sequence[str]) -> str:
    """For a key of `frequencies_arcsec_per_yr`. Only a pair's modes each belong to one planet."""
    if key == "s":
        return "s, the nodes"
    symbol = key.translate(_SUBSCRIPTS)
    return f"{symbol}, mode of {planets[int(key[1:]) - 1]}" if len(planets) == 2 else symbol


def range_label(key: str, planets: Sequence[str]) -> str:
    """For a key of `ranges`."""
    if found := re.fullmatch(r"(e|inclination)(\d+)(_deg)?", key):
        planet = planets[int(found[2]) - 1]
        return f"Eccentricity of {planet}" if found[1] == "e" else f"Inclination of {planet} [deg]"
    return "Mutual inclination [deg]"
