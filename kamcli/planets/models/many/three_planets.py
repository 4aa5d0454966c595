"""The terms of order two that join two pairs through their common planet.

Only harmonics of that planet's longitude alone can meet, so it moves in the potentials V and W of two rings.
Each k > 0 adds twice the real part of

    −3·V·W̄/(nΛ) − ∂(V·W̄)/∂Λ/n + 2·Σ_z (V_z·conj(W_z) − V_z̄·conj(W_z̄))/(kn),

where z runs over the planet's two complex canonical pairs, and ∂/∂Λ holds them fixed. No divisor is small.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.disturbing_function import Perturbation, expand_perturbation
from kamcli.planets.models.many.hamiltonian import Coupling
from kamcli.planets.models.many.osculating import subsystem
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.series.jets import Jet
from kamcli.series.monomials import Monomials, monomials

HIGHEST_DEGREE = 4
"""The terms are smaller than those of order one by the mass ratio, so that degree 6 never matters."""
_VARIABLES = (1,) * 6
_X, _X_BAR, _LEANING, _LEANING_BAR = 0, 1, 4, 5


def seen_from(side: int, exponents: Array, multiple: int = 0) -> tuple[Array, Array, Array]:
    """Monomials of a pair in X and the tilt, times exp(ikλ) of the planet on one side, as it sees the other.

    Returns the rows that d'Alembert's rule allows, their exponents in a `Coupling`, and their signs.
    """
    own, other = exponents[:, 2 * side : 2 * side + 2], exponents[:, 2 - 2 * side : 4 - 2 * side]
    winding, tilt = exponents[:, :4] @ [1, -1, 1, -1] + multiple, exponents[:, 4]
    rows = np.flatnonzero((winding % 2 == 0) & (np.abs(winding) <= 2 * tilt))
    seen = np.column_stack([own, other, tilt - winding // 2, tilt + winding // 2])
    return rows, seen[rows], (-1.0) ** (own[rows].sum(axis=1) + multiple)  # Its own node is opposite.


def three_planet_couplings(
    system: PlanetarySystem, actions: Array, mean_motions: Array, degree: int
) -> Iterator[Coupling]:
    degree, count = min(degree, HIGHEST_DEGREE), len(actions)
    multiples = np.arange(1, degree // 2 + 2)
    harmonics = np.vstack([np.outer(multiples, side) for side in np.eye(2, dtype=int)])
    factors: list[dict[int, Array]] = [{} for _ in actions]
    for pair in combinations(range(count), 2):
        whole = expand_perturbation(subsystem(system, *pair), actions[list(pair)], degree + 1, harmonics)
        for side, centre in enumerate(pair):
            ring = whole.select(np.flatnonzero(harmonics[:, side]))
            factors[centre][pair[1 - side]] = _factors(ring, side, multiples)
    for centre, rings in enumerate(factors):
        yield from _products(centre, rings, multiples, degree, 2 / (mean_motions[centre] * actions[centre]))


def _factors(ring: Perturbation, side: int, multiples: Array) -> Array:
    """V, Λ·∂V/∂Λ and √Λ times its four derivatives V_z, as [factor, monomial, k]."""
    basis = monomials(_VARIABLES, ring.basis.degree)
    values, slopes = np.zeros((2, len(basis), len(multiples)))
    by_action = -2 * ring.values - ring.slopes if side else ring.slopes
    for column, multiple in enumerate(multiples.tolist()):
        rows, exponents, signs = seen_from(side, ring.basis.exponents, multiple)
        values[basis.index(exponents), column] = signs * ring.values[rows, column]
        slopes[basis.index(exponents), column] = signs * by_action[rows, column]
    slopes -= basis.exponents[:, :2].sum(axis=1, keepdims=True) / 2 * values

    def derivative(variable: int) -> Jet:
        rows, result = np.flatnonzero(basis.exponents[:, variable]), np.zeros_like(values)
        lowered = basis.index(basis.exponents[rows] - np.eye(6, dtype=int)[variable])
        result[lowered] = values[rows] * basis.exponents[rows, variable, None]
        return Jet(basis, result)

    # Leaning the planet by ε = (p − iq)/2√G moves ζ by −ε·cos(i/2), and twists the other's frame.
    twisted = Jet(basis, values * (basis.exponents @ [0, 0, 2, -2, 1, -1])[:, None])
    against, along, along_bar = _leaning_rates(basis, len(multiples))
    leaning = twisted * along_bar - derivative(_LEANING) * against
    leaning_bar = -twisted * along - derivative(_LEANING_BAR) * against
    gradient = derivative(_X), leaning, derivative(_X_BAR), leaning_bar
    return np.array([values, slopes, *(part.coefficients for part in gradient)])


@cache
def _leaning_rates(basis: Monomials, columns: int) -> tuple[Jet, Jet, Jet]:
    """cos(i/2), ζ/2cos(i/2) and its conjugate, each times √(Λ/4G)."""
    x, x_bar, _, _, leaning, leaning_bar = (Jet.variable(basis, v, np.zeros(columns)) for v in range(6))
    cosine, unit = (1 - leaning * leaning_bar).sqrt(), (4 - x * x_bar * 2) ** -0.5
    return cosine * unit, leaning * unit / (cosine * 2), leaning_bar * unit / (cosine * 2)


def _products(
    centre: int, rings: Mapping[int, Array], multiples: Array, degree: int, unit: float
) -> Iterator[Coupling]:
    basis = monomials(_VARIABLES, degree)
    weights = np.zeros((6, 6, len(multiples)))
    weights[0, 0], weights[0, 1], weights[1, 0] = -3, -1, -1
    weights[range(2, 6), range(2, 6)] = np.outer([2, 2, -2, -2], 1 / multiples)
    windings = basis.exponents @ [1, -1, 1, -1, 1, -1]
    is_even = basis.exponents[:, 4:].sum(axis=1) % 2
    left, right = np.nonzero(
        (basis.degrees[:, None] + basis.degrees <= degree)
        & (windings[:, None] == windings)
        & (is_even[:, None] == is_even)
    )
    conjugates = basis.exponents[right][:, np.arange(6) ^ 1]
    exponents = np.hstack([basis.exponents[left], conjugates[:, 2:]])
    exponents[:, :2] += conjugates[:, :2]
    for first, second in combinations(rings, 2):
        terms = np.einsum("fmk,fgk,gmk->m", rings[first][:, left], weights, rings[second][:, right])
        yield Coupling((centre, first, second), exponents, unit * terms).folded()
