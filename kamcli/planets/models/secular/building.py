"""From an expansion to a secular model that says how far it can be trusted."""

from dataclasses import asdict, replace
from typing import cast

import numpy as np

from kamcli.arrays import Progress, no_progress
from kamcli.errors import InputError, Reason
from kamcli.planets.expansion.mean_elements import mean_orbits
from kamcli.planets.expansion.reduced_hamiltonian import Expansion
from kamcli.planets.expansion.relativity import relativistic_term
from kamcli.planets.models.secular.averaging import Construction, Recipe, construct
from kamcli.planets.models.secular.error_estimate import Assessment, assess, distance_from
from kamcli.planets.models.secular.model import SecularModel
from kamcli.planets.models.secular.rate_gauge import RateGauge
from kamcli.planets.models.secular.truncation import LOWEST_DEGREE, enough_harmonics
from kamcli.planets.models.survey import Motion, survey, unsettled
from kamcli.planets.orbits.laplace_plane import refuse_crossing
from kamcli.records import Evidence

__all__ = ["SecularModel", "secular_model"]

_SURVEY_STEPS = 200
_NOTABLE = 0.01
_HOPELESS = 1.0

_CAUSES = {
    "degree": (
        "the series in the eccentricities and the inclination",
        "raise expand.degree or, if that does not help, integrate the system directly",
    ),
    "harmonics": ("the harmonics left out", "raise expand.harmonics"),
    "masses": ("the terms of order three in the masses", "integrate the system directly"),
    "resonances": ("the nearness of a mean-motion resonance", "integrate the system directly"),
    "rounding": (
        "rounding, as one planet has almost none of the angular momentum",
        "raise the lighter planet's mass, on which its own motion hardly depends",
    ),
    "choices": ("the settings chosen", "use the defaults of the expand and secular sections"),
}


def secular_model(
    expansion: Expansion,
    mass_order: int,
    elements: str,
    divisors: str = "auto",
    progress: Progress = no_progress,
) -> SecularModel:
    """Average over the mean longitudes. With osculating elements this is the paper's model, term for term."""
    if divisors == "auto":
        divisors = "perturbed" if elements == "mean" else "keplerian"
    _check("mass_order", mass_order, (1, 2))
    _check("elements", elements, ("mean", "osculating"))
    _check("divisors", divisors, ("auto", "keplerian", "perturbed"))
    system, osculating = expansion.system, expansion.orbits
    recipe = Recipe(expansion.degree, expansion.harmonics, mass_order, elements, divisors)
    mean = mean_orbits(system, osculating)

    # Other settings are judged by their distance from the accurate ones.
    degree = max(recipe.degree, LOWEST_DEGREE)
    accurate = recipe if recipe.is_accurate else Recipe(degree, enough_harmonics(system, mean, degree))
    best = built = construct(system, mean, accurate, progress)
    best_motion = motion = survey(best.model, _SURVEY_STEPS)
    refuse_crossing(system, motion.orbits, "in the course of the secular motion")
    assessment = assess(best, best_motion, osculating)
    _refuse_unsettled(assessment)
    if recipe != accurate:
        built = construct(system, mean if elements == "mean" else osculating, recipe, progress)
        motion = survey(built.model, 2 * _SURVEY_STEPS, best_motion.span)
        assessment.parts["choices"] = distance_from(best, best_motion, motion)

    relativity = _relativistic_share(built, motion)
    report = asdict(recipe) | {
        "divisor_mean_motions": built.mean_motions.tolist(),
        "model_error_parts": assessment.parts,
        "nearest_commensurability": assessment.nearest.name if assessment.nearest else None,
        "cause_for_doubt": assessment.doubt,
        "relativistic_share": relativity,
        "warnings": _warnings(best, assessment, relativity),
    }
    return replace(built.model, report=report)


def _check(name: str, value: object, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise InputError(f"secular.{name} is {value!r}; use one of {', '.join(map(str, allowed))}.")


def _main_cause(assessment: Assessment) -> tuple[str, str]:
    part = max(assessment.parts, key=assessment.parts.__getitem__)
    cause, cure = _CAUSES[part]
    if part == "resonances" and assessment.nearest:
        cause = f"the nearness of the {assessment.nearest.name} mean-motion resonance"
    return cause, cure


def _refuse_unsettled(assessment: Assessment) -> None:
    if not sum(assessment.parts.values()) < _HOPELESS:
        cause, cure = _main_cause(assessment)
        raise unsettled(
            Reason(f"The secular series do not settle, mostly because of {cause}", f"{cure}"),
            cast(Evidence, {name: float(np.nan_to_num(value)) for name, value in assessment.parts.items()}),
        )


def _relativistic_share(built: Construction, motion: Motion) -> float:
    """Relativity's precession against the model's secular rates, whether or not the model includes it."""
    gauge = RateGauge.along(built.basis, motion)
    term = relativistic_term(built.model.system, built.model.orbits.actions, built.basis)
    return gauge.share(term, gauge.rates(built.hamiltonian))


def _warnings(best: Construction, assessment: Assessment, relativity: float) -> list[str]:
    warnings, error = [], sum(assessment.parts.values())
    if error > _NOTABLE:
        cause, cure = _main_cause(assessment)
        warnings.append(
            f"The secular frequencies may be off by {100 * error:.1f} %, mostly because of {cause}; "
            f"to do better, {cure}."
        )
    touched = [item for item in best.commensurabilities if item.resonant and item.pull > error / 10]
    if touched:
        warnings.append(
            f"The planets may be in the {touched[0].name} mean-motion resonance, which the model leaves out."
        )
    if not best.model.system.relativity and relativity > min(_NOTABLE, max(error, _NOTABLE / 10)):
        size = f"{100 * relativity:.2g} % of" if relativity < 0.995 else f"{relativity:,.1f} times"
        warnings.append(
            f"General relativity is off, but its precession is {size} the secular rate, "
            "and model_error does not count it; set system.relativity to true."
        )
    return warnings
