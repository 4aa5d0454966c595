"""From a system to a fitted model that says how far it can be trusted."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from math import gcd

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.errors import InputError, Reason
from kamcli.planets.expansion.commensurabilities import Commensurability, commensurabilities, refuse_resonance
from kamcli.planets.expansion.screening import cause_for_doubt
from kamcli.planets.models.fitted.averaging import Average, Resonance
from kamcli.planets.models.fitted.chart import Chart, star_energies
from kamcli.planets.models.fitted.model import FittedModel
from kamcli.planets.models.fitted.perturbation import ACTIONS, TILT, orbits_at, points_of
from kamcli.planets.models.fitted.region import fit_around_motion
from kamcli.planets.models.survey import unsettled
from kamcli.planets.models.trust import error_warnings, refuse_hopeless, relativity_warnings
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import Orbits, reduce
from kamcli.planets.orbits.system import PlanetarySystem

_WORTH_KEEPING = 5e-4
"""A commensurability whose averaging costs more than this gets the resonant model."""
_NEGLIGIBLE, _NEARLY_INSIDE, _ALL_MULTIPLES = 1e-5, 0.7, 100
"""Where the resonant angle turns fast, its faint multiples are averaged too: that spares many terms."""
_HIGHEST_ORDER = 8
_PROBES = 3
# These weights come from the errors that benchmarks/hard_pairs.py measures.
_FIT, _MASSES, _AVERAGED, _LEFT_OUT = 20.0, 0.2, 0.1, 0.5


def fitted_model(
    system: PlanetarySystem,
    kind: str,
    mass_order: int,
    elements: str,
    progress: Progress,
    is_futile: Callable[[], bool],
) -> FittedModel:
    """`kind` is `fitted`, `resonant`, or `auto` to keep a resonance if that is worth it.

    A resonant study takes minutes, so `auto` first asks `is_futile` whether the planets are plainly chaotic.
    """
    jacobi = Jacobi.of(system)
    osculating = points_of(reduce(jacobi, *jacobi.state(*system.canonical_state())))
    resonance = None if kind == "fitted" else _resonance_to_keep(system, osculating, kind == "resonant")
    if resonance and kind == "auto" and is_futile():
        cause = f"The planets move too wildly for a model of their {resonance.name} resonance"
        raise unsettled(Reason(cause, "set secular.model to resonant to build it all the same"))
    kept = resonance[:2] if resonance else (0, 0)
    mean = Average(system, resonance, osculating[None]).mean_point()
    start = mean if elements == "mean" else osculating
    chart, average = Chart(system, orbits_at(start), resonance), Average(system, resonance, start[None])
    motions, rate = average.mean_motions(start), average.typical_rate()
    refuse_resonance(system, [item for item in _nearby(average, start) if _ratio(item) != kept], motions)
    relativity, oblateness = np.array(star_energies(system, chart.start)) / chart.start.momenta
    rate_with_star = rate + float((relativity + 12 * oblateness).max())
    found = fit_around_motion(chart, mass_order, rate, progress)

    path = orbits_at(found.points)
    peaks = np.unique(np.column_stack([path.eccentricities, path.tilt]).argmax(axis=0))
    probes = found.points[np.linspace(0, len(found.points) - 1, _PROBES).astype(int)]
    costs = _costs([_nearby(average, point) for point in probes])
    costs.pop(kept, None)
    shift = float(np.abs(mean[ACTIONS] / osculating[ACTIONS] - 1).max())
    actions = chart.start.actions
    # J₂ turns the two planes at different rates, so that their nodes are opposite only on average.
    parting = 6 * np.ptp(oblateness) * np.sqrt(actions.prod()) / actions.sum()
    parts = {
        "fit": _FIT * found.error,
        "masses": _MASSES * (found.second_order + shift + system.masses.max() / system.star_mass) ** 2,
        "resonances": sum(costs.values()),
        "oblateness": float(min(parting / (rate + 6 * oblateness @ actions[::-1] / actions.sum()), 0.7) ** 2),
        "choices": (mass_order == 1) * found.second_order
        + (elements != "mean") * (5 * shift + float(np.abs(mean - osculating)[4 : TILT + 1].max())),
    }
    worst = max(costs, key=costs.__getitem__, default=None)
    nearest = worst and f"{worst[0]}:{worst[1]}"
    refuse_hopeless(parts, nearest)
    doubt = "they are in or near a mean-motion resonance" if resonance else None
    extremes = [_heliocentric(system, point) for point in found.points[peaks]]
    share = float(
        np.max(star_energies(replace(system, relativity=True), chart.start)[0] / chart.start.momenta)
    )
    report = {
        "harmonics": max(average.grid) // 2,
        "mass_order": mass_order,
        "elements": elements,
        "divisors": "perturbed",
        "divisor_mean_motions": motions.tolist(),
        "kept_resonance": resonance and resonance.name,
        "typical_action": chart.typical_action(found.fit, path),
        "typical_rate": rate_with_star,
        "model_error_parts": {name: float(part) for name, part in parts.items()},
        "nearest_commensurability": nearest,
        "cause_for_doubt": doubt
        or cause_for_doubt(system, extremes, motions, np.array([rate_with_star]), sum(parts.values())),
        "relativistic_share": share / rate_with_star,
        "warnings": error_warnings(parts, nearest)
        + relativity_warnings(system, share / rate_with_star, sum(parts.values())),
    }
    return FittedModel(chart, found.fit, report)


def _heliocentric(system: PlanetarySystem, point: Array) -> Orbits:
    """The same ellipses, with the Λ that the estimates of the series model expect."""
    axes = Jacobi.of(system).axes(point[ACTIONS])
    return replace(
        orbits_at(point), actions=system.reduced_masses * np.sqrt(system.gravitational_parameters * axes)
    )


def _nearby(average: Average, point: Array) -> list[Commensurability]:
    orbits, rates = _heliocentric(average.system, point), np.full(2, average.typical_rate())
    return commensurabilities(average.system, orbits, average.mean_motions(point), rates)


def _ratio(item: Commensurability) -> tuple[int, int]:
    common = gcd(item.outer, item.inner)
    return item.outer // common, item.inner // common


def _cost(item: Commensurability) -> float:
    return item.effect * (_LEFT_OUT if item.resonant else _AVERAGED * item.nearness)


def _costs(by_probe: list[list[Commensurability]]) -> dict[tuple[int, int], float]:
    """The error that averaging over each ratio leaves in the lines."""
    costs: dict[tuple[int, int], float] = defaultdict(float)
    for items in by_probe:
        for item in items:
            costs[_ratio(item)] += _cost(item) / len(by_probe)
    return costs


def _resonance_to_keep(system: PlanetarySystem, osculating: Array, is_asked: bool) -> Resonance | None:
    mean = Average(system, None, osculating[None]).mean_point()
    nearby = _nearby(Average(system, None, mean[None]), mean)
    costs = _costs([nearby])
    costs = {ratio: cost for ratio, cost in costs.items() if 0 < ratio[0] - ratio[1] <= _HIGHEST_ORDER}
    worst = max(costs, key=costs.__getitem__, default=None)
    if is_asked and not worst:
        raise InputError(
            f"secular.model is resonant, but no resonance of order {_HIGHEST_ORDER} or less is near; use "
            "fitted."
        )
    if not worst or not (is_asked or costs[worst] > _WORTH_KEEPING):
        return None
    items = [item for item in nearby if _ratio(item) == worst]
    if max(item.nearness for item in items) > _NEARLY_INSIDE:
        return Resonance(*worst, _ALL_MULTIPLES)
    needed = [item.outer // worst[0] for item in items if _cost(item) > _NEGLIGIBLE]
    return Resonance(*worst, max(needed, default=0) + 1)
