"""What a pair's model says of its own error: the main cause, its cure, and when to give up."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from kamcli.errors import Reason
from kamcli.planets.models.survey import unsettled
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.records import Evidence

_NOTABLE = 0.01
_HOPELESS = 1.0

_CAUSES = {
    "degree": (
        "the series in the eccentricities and the inclination",
        "raise expand.degree, or set secular.model to fitted",
    ),
    "harmonics": ("the harmonics left out", "raise expand.harmonics"),
    "masses": ("the terms of order three in the masses", "integrate the system directly"),
    "resonances": ("the nearness of a mean-motion resonance", "integrate the system directly"),
    "rounding": (
        "rounding, as one planet has almost none of the angular momentum",
        "set secular.model to fitted",
    ),
    "fit": ("the error of the fit", "integrate the system directly"),
    "oblateness": ("the star's oblateness, which parts the two nodes", "integrate the system directly"),
    "choices": ("the settings chosen", "use the defaults of the expand and secular sections"),
}


def _main_cause(parts: Mapping[str, float], nearest: str | None) -> tuple[str, str]:
    part = max(parts, key=parts.__getitem__)
    cause, cure = _CAUSES[part]
    if part == "resonances" and nearest:
        cause = f"the nearness of the {nearest} mean-motion resonance"
    return cause, cure


def refuse_hopeless(parts: Mapping[str, float], nearest: str | None) -> None:
    """`nearest` is the commensurability that costs the most."""
    if not sum(parts.values()) < _HOPELESS:
        cause, cure = _main_cause(parts, nearest)
        raise unsettled(
            Reason(f"The secular series do not settle, mostly because of {cause}", cure),
            cast(Evidence, {name: float(np.nan_to_num(value)) for name, value in parts.items()}),
        )


def error_warnings(parts: Mapping[str, float], nearest: str | None) -> list[str]:
    if (error := sum(parts.values())) <= _NOTABLE:
        return []
    cause, cure = _main_cause(parts, nearest)
    return [
        f"The secular frequencies may be off by {100 * error:.1f} %, mostly because of {cause}; "
        f"to do better, {cure}."
    ]


def relativity_warnings(system: PlanetarySystem, share: float, error: float) -> list[str]:
    """`share` is relativity's precession against the secular rates."""
    if system.relativity or share <= min(_NOTABLE, max(error, _NOTABLE / 10)):
        return []
    size = f"{100 * share:.2g} % of" if share < 0.995 else f"{share:,.1f} times"
    return [
        f"General relativity is off, but its precession is {size} the secular rate, "
        "and model_error does not count it; set system.relativity to true."
    ]
