"""The secular Hamiltonian, pair by pair, with the pieces that its error estimate needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array, Progress, no_progress
from kamcli.planets.expansion.commensurabilities import Commensurability, commensurabilities, refuse_resonance
from kamcli.planets.expansion.disturbing_function import Perturbation, expand_perturbation, harmonics_up_to
from kamcli.planets.expansion.mean_elements import curvatures
from kamcli.planets.expansion.order_two import highest_order, order_two
from kamcli.planets.expansion.polynomials import Basis, basis_of
from kamcli.planets.models.many.close_pairs import Precessions, order_three, precessing_order_two
from kamcli.planets.models.many.gauge import PairGauge
from kamcli.planets.models.many.hamiltonian import Coupling
from kamcli.planets.models.many.osculating import subsystem
from kamcli.planets.models.many.rings import Rings
from kamcli.planets.models.many.star import oblate_precessions, own_precessions
from kamcli.planets.models.many.three_planets import seen_from, three_planet_couplings
from kamcli.planets.orbits.system import PlanetarySystem

Pair = tuple[int, int]

_SLOW = 2.0
"""A divisor under this many times the outer mean motion gets the precessions."""
_CLOSE = {4: 0.01, 6: 0.05}
"""A pair gets order three to this degree if order two changes a planet's rate by more than this share."""
_THIRD_HARMONICS = 24
_CURE = "study these two alone, since only a pair has a resonant model, or integrate the system directly"
_QUADRATIC = np.array([[[1, 1, 0, 0, 0], [0, 1, 1, 0, 0]], [[1, 0, 0, 1, 0], [0, 0, 1, 1, 0]]])
_TILT = np.array([0, 0, 0, 0, 1])


class Truncation(NamedTuple):
    degree: int
    harmonics: int


@dataclass(eq=False)
class PairTerms:
    """Polynomials in X and the tilt, by order. `last_harmonics` is the part of `second` from the last two."""

    planets: list[int]
    truncation: Truncation
    basis: Basis
    first: Array
    second: Array
    third: Array
    last_harmonics: Array
    nearby: list[Commensurability] = field(default_factory=list)

    def includes(self, item: Commensurability) -> bool:
        left_out = [(other.inner, other.outer) for other in self.nearby if other.resonant]
        reached = item.inner + item.outer <= self.truncation.harmonics and 2 * item.order <= self.basis.degree
        return reached and (item.inner, item.outer) not in left_out

    def gauge(self, rings: Rings) -> PairGauge:
        return PairGauge(self.basis, rings.pair(*self.planets))

    def coupling(self) -> Coupling:
        rows, exponents, signs = seen_from(1, self.basis.exponents)
        whole = self.first + self.second + self.third
        return Coupling(tuple(self.planets[::-1]), exponents, signs * whole[rows]).folded()


def order_one(
    system: PlanetarySystem, actions: Array, truncations: Mapping[Pair, Truncation]
) -> list[PairTerms]:
    pairs = []
    for pair, truncation in truncations.items():
        basis = basis_of(truncation.degree // 2 * 2)
        mean = expand_perturbation(
            subsystem(system, *pair), actions[list(pair)], basis.degree, harmonics_up_to(0, 0)
        )
        pairs.append(PairTerms(list(pair), truncation, basis, mean.values[:, 0], *np.zeros((3, len(basis)))))
    return pairs


def planet_rates(system: PlanetarySystem, pairs: list[PairTerms], rings: Rings) -> Array:
    """The size of each planet's precession at order one, which all shares are measured against."""
    rates = np.abs(own_precessions(system, rings.actions))
    for terms in pairs:
        rates[terms.planets] += terms.gauge(rings).rates(terms.first)
    return rates


def nearby_commensurabilities(
    system: PlanetarySystem, terms: PairTerms, rings: Rings, mean_motions: Array, rates: Array
) -> list[Commensurability]:
    """Counted from a node, a pericentre turns about twice as fast."""
    pair = terms.planets
    return commensurabilities(
        subsystem(system, *pair), rings.pair(*pair), mean_motions[pair], 2 * rates[pair]
    )


def add_higher_orders(
    system: PlanetarySystem,
    pairs: list[PairTerms],
    rings: Rings,
    mean_motions: Array,
    progress: Progress = no_progress,
) -> list[Coupling]:
    """Fill in the pairs, and return the three-planet terms. A weak resonance is left out."""
    rates = planet_rates(system, pairs, rings)
    for terms in pairs:
        terms.nearby = nearby_commensurabilities(system, terms, rings, mean_motions, rates)
        refuse_resonance(subsystem(system, *terms.planets), terms.nearby, mean_motions[terms.planets], _CURE)
    slow = []
    for done, terms in enumerate(pairs):
        progress("Order two in the masses", done, len(pairs))
        slow.append(_add_fast_harmonics(system, terms, rings.actions, mean_motions[terms.planets]))
    # Those of the first order add to the linear precessions, which the divisors of the others then feel.
    for is_first in (True, False):
        linear = _precessions(system, pairs, rings.actions)
        for terms, harmonics, precessions in zip(pairs, slow, linear, strict=True):
            chosen = harmonics.select(
                np.flatnonzero((np.abs(harmonics.harmonics.sum(axis=1)) <= 1) == is_first)
            )
            found = precessing_order_two(chosen, mean_motions[terms.planets], precessions)
            terms.second += found[: len(terms.basis)]
    for terms in pairs:
        own = mean_motions[terms.planets]
        share = terms.gauge(rings).shares(terms.second, rates[terms.planets]).max()
        wanted = max((degree for degree, least in _CLOSE.items() if share > least), default=0)
        if degree := min(wanted, terms.basis.degree - 2):
            limit = min(terms.truncation.harmonics, _THIRD_HARMONICS)
            averaged = _averaged(terms, harmonics_up_to(limit, highest_order(degree)), own)
            third = order_three(
                subsystem(system, *terms.planets), rings.actions[terms.planets], own, degree, averaged
            )
            terms.third[: len(third)] = third
    progress("Order two in the masses", len(pairs), len(pairs))
    degree = min(terms.basis.degree for terms in pairs)
    return list(three_planet_couplings(system, rings.actions, mean_motions, degree))


def _averaged(terms: PairTerms, harmonics: Array, mean_motions: Array) -> Array:
    kept = np.abs(harmonics @ mean_motions) > 1e-9 * mean_motions[1]
    for item in terms.nearby:
        if item.resonant:
            kept &= (harmonics != [item.inner, -item.outer]).any(axis=1)
    return harmonics[kept]


def _add_fast_harmonics(
    system: PlanetarySystem, terms: PairTerms, actions: Array, mean_motions: Array
) -> Perturbation:
    """Returns the slow ones."""
    (degree, limit), own = terms.truncation, actions[terms.planets]
    harmonics = _averaged(terms, harmonics_up_to(limit, highest_order(degree)), mean_motions)
    whole = expand_perturbation(subsystem(system, *terms.planets), own, terms.basis.degree + 1, harmonics)
    is_slow = np.abs(harmonics @ mean_motions) < _SLOW * mean_motions[1]
    fast = whole.select(np.flatnonzero(~is_slow))
    found = order_two(fast, mean_motions, curvatures(mean_motions, own), False, limit - 2, no_progress)
    terms.second, terms.last_harmonics = found[:, : len(terms.basis)]
    return whole.select(np.flatnonzero(is_slow))


def _precessions(system: PlanetarySystem, pairs: list[PairTerms], actions: Array) -> list[Precessions]:
    """Each pair's own linear motion, with what the star and the other planets add to its diagonal."""
    apsidal, nodal, own = own_precessions(system, actions), -oblate_precessions(system, actions), []
    for terms in pairs:
        basis, polynomial, pair = terms.basis, terms.first + terms.second, terms.planets
        matrix = -2 * polynomial[basis.index(_QUADRATIC)] / actions[pair, None]
        regressions = -polynomial[basis.index(_TILT)] / (2 * actions[pair])
        apsidal[pair] += np.diag(matrix)
        nodal[pair] += regressions
        own.append((pair, matrix, regressions))
    found = []
    for pair, matrix, regressions in own:
        np.fill_diagonal(matrix, apsidal[pair])
        # The mutual node follows the lighter planet's.
        outside = np.average(nodal[pair] - regressions, weights=1 / actions[pair])
        found.append(Precessions(matrix, float(regressions.sum() + outside)))
    return found
