"""From an expansion to a model of three or more planets that says how far it can be trusted."""

from typing import Any, cast

import numpy as np

from kamcli.arrays import Progress, no_progress
from kamcli.errors import Reason
from kamcli.planets.expansion.relativity import circular_precession
from kamcli.planets.models.many.averaging import (
    Pair,
    PairTerms,
    Truncation,
    add_higher_orders,
    order_one,
    planet_rates,
)
from kamcli.planets.models.many.error_estimate import Assessment, assess
from kamcli.planets.models.many.gauge import pruned
from kamcli.planets.models.many.mean_state import mean_state, osculating_elements, refuse_crossings
from kamcli.planets.models.many.model import ManyPlanetModel
from kamcli.planets.models.many.osculating import rings_with
from kamcli.planets.models.many.rings import Rings, rings_at, state_of
from kamcli.planets.models.many.truncation import (
    SURVEY_POINTS,
    SURVEY_STEPS,
    ManyExpansion,
    automatic_truncations,
    scouted_motion,
)
from kamcli.planets.models.secular.truncation import LOWEST_DEGREE
from kamcli.planets.models.survey import unsettled
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.records import Evidence

_NOTABLE, _HOPELESS = 0.01, 1.0
_DIRECTLY = "integrate the system directly"
_CAUSES = {
    "degree": (
        "the series in the eccentricities and the inclinations",
        f"raise expand.degree or, if that does not help, {_DIRECTLY}",
    ),
    "harmonics": ("the harmonics left out", "raise expand.harmonics"),
    "masses": ("the terms of higher order in the masses", _DIRECTLY),
    "resonances": ("the nearness of a mean-motion resonance", _DIRECTLY),
    "equator": ("the star's equator, which the model ties to the planets' invariable plane", _DIRECTLY),
    "choices": ("the settings chosen", "use the defaults of the expand and secular sections"),
}
_ACCURATE = (2, "mean", "perturbed")


def averaged(
    system: PlanetarySystem,
    truncations: dict[Pair, Truncation],
    choices: tuple[int, str, str],
    motion: Rings | None = None,
    progress: Progress = no_progress,
) -> tuple[ManyPlanetModel, list[PairTerms]]:
    """The model, not yet assessed. Terms that do not matter along `motion` are dropped."""
    mass_order, elements, divisors = choices
    rings = (
        mean_state(system, mass_order).rings
        if elements == "mean"
        else rings_with(osculating_elements(system))
    )
    pairs, couplings = order_one(system, rings.actions, truncations), []
    if mass_order == 2:
        is_perturbed = divisors == "perturbed"
        mean_motions = (
            mean_state(system, 2).mean_motions if is_perturbed else system.mean_motions(rings.actions)
        )
        couplings = add_higher_orders(system, pairs, rings, mean_motions, progress)
    couplings = [*(terms.coupling() for terms in pairs), *couplings]
    kept = pruned(couplings, motion, planet_rates(system, pairs, rings)) if motion else tuple(couplings)
    return ManyPlanetModel(system, rings.actions, state_of(rings), kept), pairs


def many_planet_model(
    expansion: ManyExpansion, mass_order: int, elements: str, divisors: str, progress: Progress = no_progress
) -> ManyPlanetModel:
    """Other settings than the accurate ones are judged by their distance from those."""
    system, truncations = expansion.system, expansion.truncations
    if divisors == "auto":
        divisors = "perturbed" if elements == "mean" else "keplerian"
    choices, scouted = (mass_order, elements, divisors), scouted_motion(system)
    is_accurate = choices == _ACCURATE and min(truncations.values()).degree >= LOWEST_DEGREE
    ample = truncations if is_accurate else automatic_truncations(system, None)
    model, pairs = averaged(system, ample, _ACCURATE, scouted, progress)
    survey = model.survey(SURVEY_STEPS)
    states = survey.spread(SURVEY_POINTS)
    refuse_crossings(system, rings_at(model.actions, states), "in the course of the secular motion")
    assessment = assess(model, pairs, mean_state(system, 2), states)
    if not sum(assessment.parts.values()) < _HOPELESS:
        cause, cure = _main_cause(system, assessment)
        raise unsettled(
            Reason(f"The secular series do not settle, mostly because of {cause}", cure),
            cast(Evidence, {name: float(np.nan_to_num(part)) for name, part in assessment.parts.items()}),
        )
    if not is_accurate:
        model = averaged(system, truncations, choices, scouted, progress)[0]
        rates = [np.sort(one.mean_rates()) for one in (survey, model.survey(SURVEY_STEPS))]
        assessment.parts["choices"] = float(np.abs(rates[1] / rates[0] - 1).max())
    model.report.update(
        degree=max(cut.degree for cut in truncations.values()),
        harmonics=max(cut.harmonics for cut in truncations.values()),
        **dict(zip(("mass_order", "elements", "divisors"), choices, strict=True)),
        **_findings(model, pairs, assessment),
    )
    return model


def _of_planets(system: PlanetarySystem, name: str, planets: list[int]) -> str:
    return f"{name} mean-motion resonance of {' and '.join(system.names[planet] for planet in planets)}"


def _main_cause(system: PlanetarySystem, assessment: Assessment) -> tuple[str, str]:
    part, nearest = max(assessment.parts, key=assessment.parts.__getitem__), assessment.nearest
    if assessment.parts["degree"] > _HOPELESS:  # The other parts are measured on these same series.
        part = "degree"
    cause, cure = _CAUSES[part]
    if part == "resonances" and nearest:
        cause = f"the nearness of the {_of_planets(system, nearest.name, nearest.planets)}"
    return cause, cure


def _findings(model: ManyPlanetModel, pairs: list[PairTerms], assessment: Assessment) -> dict[str, Any]:
    system, nearest, error = model.system, assessment.nearest, sum(assessment.parts.values())
    relativity = float((circular_precession(system, model.actions) / assessment.rates).max())
    warnings = []
    if error > _NOTABLE:
        cause, cure = _main_cause(system, assessment)
        warnings.append(
            f"The secular frequencies may be off by {100 * error:.1f} %, mostly because of {cause}; "
            f"to do better, {cure}."
        )
    for terms in pairs:
        if touched := [item for item in terms.nearby if item.resonant and item.pull > error / 10]:
            resonance = _of_planets(system, touched[0].name, terms.planets)
            warnings.append(f"The planets may be in the {resonance}, which the model leaves out.")
    if not system.relativity and relativity > min(_NOTABLE, max(error, _NOTABLE / 10)):
        size = f"{100 * relativity:.2g} % of" if relativity < 0.995 else f"{relativity:,.1f} times"
        warnings.append(
            f"General relativity is off, but its precession is {size} a planet's secular rate, "
            "and model_error does not count it; set system.relativity to true."
        )
    return {
        "divisor_mean_motions": mean_state(system, 2).mean_motions.tolist(),
        "pairs_at_order_three": [
            [system.names[j] for j in terms.planets] for terms in pairs if terms.third.any()
        ],
        "model_error_parts": assessment.parts,
        "nearest_commensurability": nearest
        and f"{nearest.name} of {' and '.join(system.names[planet] for planet in nearest.planets)}",
        "relativistic_share": relativity,
        "warnings": warnings,
    }
