"""From a secular polynomial in X and the tilt to one in (ξ, η), with D₂ replaced by its value."""

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.polynomials import Basis
from kamcli.planets.expansion.tilt import surplus, tilt_by_degree, tilt_factored, tilt_per_momentum
from kamcli.planets.models.secular.model import SecularModel
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem

_CANCELLING = 2.0
"""Above this D₂, the terms of the expanded polynomial grow with the power of the tilt that they come from."""
_HARMLESS_NOISE = 1e-12
_WORTH_THE_NOISE = 1e5
"""A power of the tilt that adds more than harmless noise is kept if it matters this many times more."""


def polynomial_model(
    system: PlanetarySystem, orbits: Orbits, basis: Basis, hamiltonian: Array, paper_truncation: bool
) -> tuple[SecularModel, float]:
    """The model, not yet assessed, and the relative error that rounding costs it."""
    power, rounding = _usable_tilt_power(orbits, basis, hamiltonian)
    hamiltonian = np.where(basis.exponents[:, 4] <= power, hamiltonian, 0.0)
    node = basis.apply(basis.multiplier(tilt_per_momentum(basis, orbits)), basis.derivative(hamiltonian, 4))
    node[basis.size(basis.degree - 2) :] = 0
    both, nested = np.column_stack([hamiltonian, node]), np.zeros(len(basis))
    if paper_truncation:
        both = basis.apply(basis.substitution(tilt_by_degree(basis, orbits.actions)), both)
    else:
        both = basis.apply(basis.substitution(tilt_factored(basis, orbits)), both)
        if orbits.d2 > _CANCELLING:
            nested = basis.to_cartesian(both[:, 0], orbits.actions).real
        both = basis.apply(basis.substitution(surplus(basis, orbits)), both)
    both = basis.to_cartesian(both, orbits.actions).real * orbits.d2 ** basis.exponents[:, 4:]
    rows = basis.index(basis.exponents * [1, 1, 1, 1, 0])
    energy, node = (np.bincount(rows, column, len(basis)) for column in both.T)
    if nested.any():
        nested[0] -= energy[0]
    energy[0] = 0
    return SecularModel(
        system, orbits, *_terms(basis, energy, 4), *_terms(basis, node, 4), *_terms(basis, nested, 5)
    ), rounding


def _terms(basis: Basis, polynomial: Array, variables: int) -> tuple[Array, Array]:
    rows = np.flatnonzero(polynomial)
    return basis.exponents[rows, :variables], polynomial[rows]


def _usable_tilt_power(orbits: Orbits, basis: Basis, hamiltonian: Array) -> tuple[int, float]:
    """The tilt is D₂/4 less terms in ξ and η. Under a much heavier, eccentric companion both are far above 1,
    and each power of the tilt multiplies the rounding noise of the expanded polynomial by D₂/2."""
    powers = basis.exponents[:, 4]
    low = (basis.degrees - 2 * powers <= 2) & (basis.degrees > 0)
    sizes = np.array([np.abs(hamiltonian[low & (powers == n)]).max() for n in range(basis.degree // 2 + 1)])
    tilt = float(orbits.tilt) * (1 + np.abs(orbits.poincare).max())
    error = 0.0
    for power in range(1, len(sizes)):
        weight = power * sizes[power] / sizes[1]
        noise = np.finfo(float).eps * weight * min(float(orbits.d2) / 2, 1e30) ** power
        effect = weight * tilt ** (power - 1)
        if power > 1 and noise > _HARMLESS_NOISE and noise * (1 if power == 2 else _WORTH_THE_NOISE) > effect:
            return power - 1, float(error + effect)
        error += noise
    return len(sizes) - 1, float(error)
