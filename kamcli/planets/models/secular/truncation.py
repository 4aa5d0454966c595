"""The degree and the harmonics of an expansion: chosen from the motion, or checked against the memory."""

import math
from typing import Any

import numpy as np

from kamcli.arrays import Progress, no_progress
from kamcli.errors import InputError, NoTorusError
from kamcli.planets.expansion.commensurabilities import commensurabilities
from kamcli.planets.expansion.disturbing_function import expand_perturbation, harmonics_up_to, multipole_count
from kamcli.planets.expansion.exact_harmonics import fitting_grid, spectrum
from kamcli.planets.expansion.mean_elements import mean_orbits, true_mean_motions
from kamcli.planets.expansion.order_two import highest_order
from kamcli.planets.expansion.reduced_hamiltonian import Expansion
from kamcli.planets.expansion.relativity import relativistic_term
from kamcli.planets.models.secular.rate_gauge import RateGauge, decay
from kamcli.planets.models.secular.substitution import polynomial_model
from kamcli.planets.models.survey import survey
from kamcli.planets.orbits.laplace_plane import Orbits, closeness, osculating_orbits, refuse_crossing
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.series.monomials import count_by_degree

LOWEST_DEGREE, HIGHEST_DEGREE = 6, 16
_MOST_HARMONICS = 48
_TRIAL_DEGREE = 10
_TOLERANCE = 5e-5
"""The relative effect on the secular lines that an automatic truncation may leave out."""
_LEAST_EFFECT = 2e-4
"""The same for a commensurability, whose estimated effect is about five times its true one."""
_MOST_BYTES = 2e9


def expand(
    system: PlanetarySystem, degree: int | None, harmonics: int | None, progress: Progress = no_progress
) -> Expansion:
    """A degree or a number of harmonics left as None is chosen from the system's motion."""
    orbits = osculating_orbits(system)
    refuse_crossing(system, orbits, "at the start")
    inner, outer = system.axes(orbits.actions)
    refuse_oversize(inner / outer, 2 if degree is None else degree, harmonics or 0)
    report: dict[str, Any] = {
        "automatic": [name for name, value in (("degree", degree), ("harmonics", harmonics)) if value is None]
    }
    if degree is None or harmonics is None:
        progress("Choosing the truncation", 0, 1)
        degree, enough, report["chosen_from"] = automatic_truncation(system, orbits, degree)
        harmonics = enough if harmonics is None else harmonics
        refuse_oversize(inner / outer, degree, harmonics)
        progress("Choosing the truncation", 1, 1)
    return Expansion(system, degree, harmonics, report)


def automatic_truncation(
    system: PlanetarySystem, osculating: Orbits, degree: int | None
) -> tuple[int, int, dict[str, Any]]:
    """The degree, unless it is given, the harmonics, and what they were chosen from."""
    try:
        orbits = mean_orbits(system, osculating)
        trial = expand_perturbation(system, orbits.actions, _TRIAL_DEGREE, harmonics_up_to(0, 0))
        hamiltonian = trial.values[:, 0] + system.relativity * relativistic_term(
            system, orbits.actions, trial.basis
        )
        motion = survey(polynomial_model(system, orbits, trial.basis, hamiltonian, False)[0], steps=100)
    except NoTorusError:  # The secular stage names the cause, from the model that was asked for.
        degree = degree or _TRIAL_DEGREE
        return degree, enough_harmonics(system, osculating, degree), {}
    gauge = RateGauge.along(trial.basis, motion)
    rates = gauge.rates(hamiltonian)
    mean_motions = true_mean_motions(system, orbits, spectrum(system, orbits, fitting_grid(system, orbits)))
    needed = [
        item
        for item in commensurabilities(system, orbits, mean_motions, rates)
        if item.effect > _LEAST_EFFECT and item.order <= HIGHEST_DEGREE // 2 and not item.resonant
    ]
    if degree is None:
        shares = gauge.shares_by_degree(hamiltonian, rates)
        last, ratio = decay(shares)
        omitted = np.append(shares[1:-1], last * ratio ** np.arange(HIGHEST_DEGREE // 2))
        degrees = range(LOWEST_DEGREE, HIGHEST_DEGREE, 2)
        degree = next((n for n in degrees if omitted[n // 2 - 1 :].max() < _TOLERANCE), HIGHEST_DEGREE)
        # A harmonic of order q enters at degree 2q, and takes two more for each digit that it is to have.
        digits = [item.order + int(math.log10(item.effect / _LEAST_EFFECT)) for item in needed]
        degree = min(max([degree, *(2 * count for count in digits)]), HIGHEST_DEGREE)
    reached = [item.inner + item.outer + 2 for item in needed if item.order <= highest_order(degree)]
    harmonics = min(max([enough_harmonics(system, motion.orbits, degree), *reached]), _MOST_HARMONICS)
    elements = motion.orbits.elements()
    grounds = {
        "largest_eccentricities": [float(elements["e1"].max()), float(elements["e2"].max())],
        "largest_mutual_inclination_deg": float(elements["mutual_inclination_deg"].max()),
        "commensurabilities": list(
            dict.fromkeys(item.name for item in sorted(needed, key=lambda c: -c.effect))
        )[:4],
    }
    return degree, harmonics, grounds


def enough_harmonics(system: PlanetarySystem, orbits: Orbits, degree: int) -> int:
    """The indirect part and the quadrupole in full, then multipoles P until μ·(r₁/r₂)^2P is negligible."""
    axes = system.axes(orbits.actions).reshape(-1, 2)[0]
    ratio = min(math.sqrt(axes[0] / axes[1] * closeness(system, orbits)), 0.95)
    size = 100 * system.masses.max() / system.star_mass
    multipoles = math.ceil(math.log(min(_TOLERANCE / size, 1.0)) / math.log(ratio))
    return min(highest_order(degree) + max(6, multipoles + 2), _MOST_HARMONICS)


def refuse_oversize(axis_ratio: float, degree: int, harmonics: int) -> None:
    if degree < 2:
        raise InputError(f"expand.degree is {degree}, and the secular terms start at 2; give 2 or more.")
    if harmonics < 0:
        raise InputError(f"expand.harmonics is {harmonics}; give 0 or more.")
    if degree > 100 or _peak_bytes(axis_ratio, degree, min(harmonics, degree)) > _MOST_BYTES:
        setting = "degree"
    elif _peak_bytes(axis_ratio, degree, harmonics) > _MOST_BYTES:
        setting = "harmonics"
    else:
        return
    raise InputError(
        f"An expansion of degree {degree} with {harmonics} harmonics needs more than "
        f"{_MOST_BYTES / 1e9:g} GB of memory; lower expand.{setting}."
    )


def _peak_bytes(axis_ratio: float, degree: int, harmonics: int) -> float:
    """The tables with their working copies, and the Laplace coefficients by multiple and multipole."""
    monomials = sum(count_by_degree((1, 1, 1, 1, 2), degree + 2))
    columns = (harmonics + 1) * (min(degree + 2, harmonics) + 1)
    reach = harmonics // 2 + degree + 3
    return 8.0 * (
        6 * monomials * columns + 8 * reach * multipole_count(axis_ratio, degree, reach) + 2 * harmonics**2
    )
