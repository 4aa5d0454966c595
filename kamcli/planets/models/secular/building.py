"""From an expansion to a secular model that says how far it can be trusted."""

from dataclasses import asdict, replace

from kamcli.arrays import Progress, no_progress
from kamcli.errors import InputError
from kamcli.planets.expansion.mean_elements import mean_orbits
from kamcli.planets.expansion.reduced_hamiltonian import Expansion
from kamcli.planets.expansion.relativity import relativistic_term
from kamcli.planets.models.secular.averaging import Construction, Recipe, construct
from kamcli.planets.models.secular.error_estimate import assess, distance_from
from kamcli.planets.models.secular.model import SecularModel
from kamcli.planets.models.secular.rate_gauge import RateGauge
from kamcli.planets.models.secular.truncation import LOWEST_DEGREE, enough_harmonics
from kamcli.planets.models.survey import Motion, survey
from kamcli.planets.models.trust import error_warnings, refuse_hopeless, relativity_warnings
from kamcli.planets.orbits.laplace_plane import refuse_crossing

__all__ = ["SecularModel", "secular_model"]

_SURVEY_STEPS = 200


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
    nearest = assessment.nearest.name if assessment.nearest else None
    refuse_hopeless(assessment.parts, nearest)
    if recipe != accurate:
        built = construct(system, mean if elements == "mean" else osculating, recipe, progress)
        motion = survey(built.model, 2 * _SURVEY_STEPS, best_motion.span)
        assessment.parts["choices"] = distance_from(best, best_motion, motion)

    relativity = _relativistic_share(built, motion)
    report = asdict(recipe) | {
        "divisor_mean_motions": built.mean_motions.tolist(),
        "model_error_parts": assessment.parts,
        "nearest_commensurability": nearest,
        "cause_for_doubt": assessment.doubt,
        "relativistic_share": relativity,
        "warnings": _warnings(best, assessment.parts, nearest, relativity),
    }
    return replace(built.model, report=report)


def _check(name: str, value: object, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise InputError(f"secular.{name} is {value!r}; use one of {', '.join(map(str, allowed))}.")


def _relativistic_share(built: Construction, motion: Motion) -> float:
    """Relativity's precession against the model's secular rates, whether or not the model includes it."""
    gauge = RateGauge.along(built.basis, motion)
    term = relativistic_term(built.model.system, built.model.orbits.actions, built.basis)
    return gauge.share(term, gauge.rates(built.hamiltonian))


def _warnings(
    best: Construction, parts: dict[str, float], nearest: str | None, relativity: float
) -> list[str]:
    warnings, error = error_warnings(parts, nearest), sum(parts.values())
    touched = [item for item in best.commensurabilities if item.resonant and item.pull > error / 10]
    if touched:
        warnings.append(
            f"The planets may be in the {touched[0].name} mean-motion resonance, which the model leaves out."
        )
    return warnings + relativity_warnings(best.model.system, relativity, error)
