"""The size of a term of the Hamiltonian, by its effect on each planet's precession."""

from collections.abc import Iterable

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.polynomials import Basis
from kamcli.planets.models.many.hamiltonian import Coupling
from kamcli.planets.models.many.rings import Rings
from kamcli.planets.orbits.laplace_plane import Orbits

_LEAST_AMPLITUDE = 1e-3
_NEGLIGIBLE = 1e-6
"""A term goes if even at the largest amplitudes it changes no planet's rate by this share."""


class PairGauge:
    """Measures polynomials in X and the tilt by the local Laplace-Lagrange matrix, averaged over orbits."""

    def __init__(self, basis: Basis, orbits: Orbits) -> None:
        self._basis, self._actions = basis, np.reshape(orbits.actions, (-1, 2))[0]
        points = np.reshape(orbits.poincare, (-1, 2)), np.ravel(orbits.tilt)
        self._moments = basis.values(*points).real.mean(axis=1)

    def _mean(self, polynomial: Array, *variables: int) -> float:
        for variable in variables:
            polynomial = self._basis.derivative(polynomial, variable)
        return abs(float(polynomial @ self._moments))

    def rates(self, polynomial: Array) -> Array:
        """For each planet, the mean size of its pericentre's rate and its node's, in rad/yr."""
        apsidal = [self._mean(polynomial, x, x + 1) + self._mean(polynomial, x, x) for x in (0, 2)]
        return (np.array(apsidal) + self._mean(polynomial, 4) / 4) / self._actions

    def shares(self, polynomial: Array, rates: Array) -> Array:
        """The relative change in each planet's whole rate. A weak coupling counts at second order."""
        coupling = 2 * self._mean(polynomial, 0, 3) / np.sqrt(self._actions.prod() * rates.prod())
        return np.maximum(self.rates(polynomial) / rates, min(coupling, 100 * coupling**2))

    def shares_by_degree(self, polynomial: Array, rates: Array) -> Array:
        """As [planet, degree], for the degrees 2, 4, …."""
        basis = self._basis
        degrees = range(2, basis.degree + 1, 2)
        return np.column_stack([self.shares(polynomial * (basis.degrees == d), rates) for d in degrees])


def pruned(couplings: Iterable[Coupling], motion: Rings, rates: Array) -> tuple[Coupling, ...]:
    """Without the terms that do not matter along this motion. A pair keeps all of its linear theory."""
    kept = []
    for coupling in couplings:
        centre, *others = coupling.planets
        amplitudes = np.array([max(np.abs(z).max(), _LEAST_AMPLITUDE) for z in coupling.variables(motion)])
        powers = coupling.exponents[:, 0::2] + coupling.exponents[:, 1::2]
        energies = motion.actions * rates
        # A mutual inclination belongs to both planets, and the lighter one answers most.
        owners = [energies[centre]]
        for other in others:
            owners += [energies[other], 4 * min(energies[other], energies[centre])]
        sizes = np.abs(coupling.coefficients) * np.prod(amplitudes**powers, axis=1)
        shares = sizes * (powers / (amplitudes**2 * owners)).max(axis=1)
        kept.append(coupling.only((shares > _NEGLIGIBLE) | ((powers.sum(axis=1) == 2) & (len(others) == 1))))
    return tuple(coupling for coupling in kept if coupling.coefficients.size)
