"""How far a secular model's two proper lines may be from the three-body problem's."""

from dataclasses import dataclass

import numpy as np

from kamcli.planets.expansion.commensurabilities import Commensurability, commensurabilities
from kamcli.planets.expansion.screening import cause_for_doubt
from kamcli.planets.models.lines import matching_lines, mode_lines, planet_lines
from kamcli.planets.models.secular.averaging import Construction
from kamcli.planets.models.secular.rate_gauge import RateGauge, decay
from kamcli.planets.models.survey import Motion
from kamcli.planets.orbits.laplace_plane import Orbits, closeness

_PROBES = 4
# The gauge and the pendulum overstate. These weights come from benchmarks/calibrate_model_error.py.
_LAST_DEGREE_OF_ORDER_TWO = 0.1
_AVERAGED, _LEFT_OUT = 0.1, 0.5


@dataclass(frozen=True)
class Assessment:
    """`parts` are relative errors, which add up. `nearest` is the commensurability that costs the most.

    `doubt` says why the real planets might not be regular, and is None if they are cleared.
    """

    parts: dict[str, float]
    nearest: Commensurability | None
    doubt: str | None


def assess(built: Construction, motion: Motion, osculating: Orbits) -> Assessment:
    """The error of a model of order two with mean elements, from the sizes of its last terms."""
    model, gauge = built.model, RateGauge.along(built.basis, motion)
    rates = gauge.rates(built.hamiltonian)
    last, ratio = decay(gauge.shares_by_degree(built.hamiltonian - built.order_two, rates))
    # Order two has no steady decay: each commensurability sets in at twice its order.
    last_of_second = float(gauge.shares_by_degree(built.order_two, rates)[-1])
    second = gauge.share(built.order_two, rates)
    shift = float(np.abs(model.orbits.actions / osculating.actions - 1).max())
    mass_ratio = float(model.system.masses.max() / model.system.star_mass)

    probes = [motion.orbits.at(index) for index in motion.scattered(_PROBES)[1:]]
    probes = [orbits for orbits in probes if closeness(model.system, orbits) < 1]
    found = [built.commensurabilities]
    found += [commensurabilities(model.system, orbits, built.mean_motions, rates) for orbits in probes]
    costs = {
        item: item.effect
        * (_AVERAGED * min(item.nearness, 1.0) if built.includes(item) else _LEFT_OUT)
        / len(found)
        for items in found
        for item in items
    }
    parts = {
        "degree": last * ratio / (1.1 - ratio) + _LAST_DEGREE_OF_ORDER_TWO * last_of_second,
        "harmonics": gauge.share(built.last_harmonics, rates),
        "masses": (second + shift + mass_ratio) ** 2,
        "resonances": sum(costs.values()),
        "rounding": built.rounding,
    }
    # Resonances are widest where an eccentricity or the inclination peaks.
    peaks = np.column_stack([motion.orbits.eccentricities, motion.orbits.tilt]).argmax(axis=0)
    extremes = [motion.orbits.at(index) for index in np.unique(peaks)]
    doubt = cause_for_doubt(model.system, extremes, built.mean_motions, rates, sum(parts.values()))
    return Assessment(parts, max(costs, key=costs.__getitem__, default=None), doubt)


def distance_from(best: Construction, best_motion: Motion, motion: Motion) -> float:
    """The relative difference between the lines of another model's motion and the best model's."""
    lines = mode_lines(best.model, best_motion.states, best_motion.step)
    found = [line for spectrum in planet_lines(motion.states, motion.step) for line in spectrum]
    own = matching_lines(found, lines, 2 * np.pi / (motion.step * len(motion.states)))
    return float((np.abs(own - lines) / np.maximum(np.abs(lines), 2 * np.pi / best_motion.span)).max())
