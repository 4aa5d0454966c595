"""How far the model's rates may be from the real planets', each planet's against its own."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.models.many.averaging import PairTerms, nearby_commensurabilities, planet_rates
from kamcli.planets.models.many.mean_state import MeanState
from kamcli.planets.models.many.model import ManyPlanetModel
from kamcli.planets.models.many.rings import rings_at
from kamcli.planets.models.many.star import oblate_precessions
from kamcli.planets.models.secular.rate_gauge import decay

_PROBES = 3
# The gauge and the pendulum overstate. These weights come from benchmarks/many_planets.py.
_LAST_DEGREE_OF_ORDER_TWO = 0.1
_AVERAGED, _LEFT_OUT = 0.1, 0.5
_AFTER_ORDER_THREE = 0.2


class Nearest(NamedTuple):
    """A commensurability, its two planets, and what it costs."""

    name: str
    planets: list[int]
    cost: float


class Assessment(NamedTuple):
    """`parts` are the relative errors of the planet that fares worst, and add up."""

    parts: dict[str, float]
    nearest: Nearest | None
    rates: Array


def assess(model: ManyPlanetModel, pairs: list[PairTerms], mean: MeanState, states: Array) -> Assessment:
    """From the sizes of the last terms, at `states` all over the motion."""
    system, motion = model.system, rings_at(model.actions, states)
    rates, count = planet_rates(system, pairs, motion), len(model.actions)
    parts: dict[str, Array] = defaultdict(lambda: np.zeros(count))
    second, nearest = np.zeros(count), []
    for terms in pairs:
        pair, gauge = terms.planets, terms.gauge(motion)
        own = rates[pair]
        last, ratio = np.array([decay(shares) for shares in gauge.shares_by_degree(terms.first, own)]).T
        # Order two has no steady decay: each commensurability sets in at twice its order.
        last_of_second = gauge.shares_by_degree(terms.second, own)[:, -1]
        parts["degree"][pair] += last * ratio / (1.1 - ratio) + _LAST_DEGREE_OF_ORDER_TWO * last_of_second
        parts["harmonics"][pair] += gauge.shares(terms.last_harmonics, own)
        second[pair] += gauge.shares(terms.second, own) * (
            _AFTER_ORDER_THREE**0.5 if terms.third.any() else 1
        )
        parts["masses"][pair] += _AFTER_ORDER_THREE * gauge.shares(terms.third, own)
        costs = _resonance_costs(model, terms, mean, states, rates)
        pulls = gauge.rates(terms.first) / own
        parts["resonances"][pair] += sum(costs.values()) * pulls / pulls.max()
        nearest += [Nearest(name, pair, cost) for name, cost in costs.items()]
    parts["masses"] += (second + system.masses.sum() / system.star_mass) ** 2
    if system.j2 and not model.is_coplanar:
        parts["equator"] += _fixed_equator_error(model)
    worst = int(np.argmax(sum(parts.values())))
    return Assessment(
        {name: float(part[worst]) for name, part in parts.items()},
        max(nearest, key=lambda item: item.cost, default=None),
        rates,
    )


def _resonance_costs(
    model: ManyPlanetModel, terms: PairTerms, mean: MeanState, states: Array, rates: Array
) -> dict[str, float]:
    """Each is judged as a pendulum at a few points of the motion, and for the doubt about its divisor."""
    probes = [rings_at(model.actions, state) for state in states[1 : 1 + _PROBES]]
    found = [
        nearby_commensurabilities(model.system, terms, rings, mean.mean_motions, rates) for rings in probes
    ]
    costs: dict[str, float] = defaultdict(float)
    for item in (item for items in (terms.nearby, *found) for item in items):
        weight = _LEFT_OUT
        if terms.includes(item):
            doubt, divisor = np.abs(
                [part[terms.planets] @ [item.inner, -item.outer] for part in (mean.doubts, mean.mean_motions)]
            )
            weight = _AVERAGED * min(item.nearness, 1.0) + min(doubt / divisor, _LEFT_OUT)
        costs[item.name] += item.effect * weight / (1 + _PROBES)
    return costs


def _fixed_equator_error(model: ManyPlanetModel) -> float:
    """Of the s, by linear theory. The model ties the angular momentum to the star's axis; J₂ turns it."""
    count, roots = len(model.actions), np.sqrt(model.actions)
    rates, vectors = model.modes.rates[count:], roots[:, None] * model.modes.shapes[:, count:]
    axis, oblate = roots / np.linalg.norm(roots), -oblate_precessions(model.system, model.actions)
    matrix = np.diag(np.append(rates, 0.0))
    matrix[-1] = matrix[:, -1] = (axis * oblate) @ np.column_stack([vectors, axis])
    return float((np.abs(np.linalg.eigvalsh(matrix) - rates[:, None]).min(axis=1) / np.abs(rates)).max())
