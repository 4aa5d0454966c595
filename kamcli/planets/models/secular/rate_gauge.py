"""The size of a term of the secular Hamiltonian, by its effect on the secular rates."""

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.frequency import window
from kamcli.planets.expansion.polynomials import Basis
from kamcli.planets.expansion.tilt import deficit_weight, tilt_factored
from kamcli.planets.models.survey import Motion
from kamcli.planets.orbits.laplace_plane import Orbits

_AVERAGING_POINTS = 96


class RateGauge:
    """Measures polynomials in X and the tilt by the secular rates that they cause, averaged over some orbits.

    The rates are the entries of the local Laplace-Lagrange matrix, which stays regular at e = 0.
    """

    def __init__(self, basis: Basis, orbits: Orbits, weights: Array, by_surplus: bool = False) -> None:
        self._basis, self._orbits, self._weights = basis, orbits, weights
        self._actions = orbits.actions[0]
        fifth, self._slopes = orbits.tilt, np.abs(weights @ orbits.tilt_slopes)
        if by_surplus:
            weight, momenta = deficit_weight(orbits.at(0)), orbits.momenta
            fifth = 4 * weight * fifth * momenta.prod(axis=1) / (momenta.sum(axis=1) + orbits.total_momentum)
            self._slopes = np.full(2, weight)
        self._moments = basis.values(orbits.poincare, fifth).real @ weights

    @classmethod
    def at(cls, basis: Basis, orbits: Orbits) -> "RateGauge":
        return cls(basis, orbits.moved_to(orbits.states[None]), np.ones(1))

    @classmethod
    def along(cls, basis: Basis, motion: Motion) -> "RateGauge":
        samples = motion.scattered(_AVERAGING_POINTS)
        weights = window(len(motion.states), 1)[samples]
        return cls(basis, motion.orbits.at(samples), weights / weights.sum())

    def _mean(self, polynomial: Array, *variables: int) -> float:
        for variable in variables:
            polynomial = self._basis.derivative(polynomial, variable)
        return abs(float(polynomial @ self._moments))

    def rates(self, polynomial: Array) -> Array:
        """The size of each planet's precession from its node, in rad/yr."""
        apsidal = [self._mean(polynomial, x, x + 1) + self._mean(polynomial, x, x) for x in (0, 2)]
        return 2 * np.array(apsidal) / self._actions + self._mean(polynomial, 4) * self._slopes

    def share(self, polynomial: Array, rates: Array) -> float:
        """The largest relative change that a polynomial makes to these rates."""
        coupling = 2 * self._mean(polynomial, 0, 3) / np.sqrt(self._actions.prod() * rates.prod())
        return float(max((self.rates(polynomial) / rates).max(), min(coupling, 100 * coupling**2)))

    def shares_by_degree(self, polynomial: Array, rates: Array) -> Array:
        """For the degrees 2, 4, … in X and the surplus, by which the model is cut off."""
        basis = self._basis
        terms = basis.apply(basis.substitution(tilt_factored(basis, self._orbits.at(0))), polynomial)
        gauge = RateGauge(basis, self._orbits, self._weights, by_surplus=True)
        return np.array(
            [gauge.share(terms * (basis.degrees == d), rates) for d in range(2, basis.degree + 1, 2)]
        )


def decay(shares: Array) -> tuple[float, float]:
    """The share of the last degree, and the ratio from one even degree to the next.

    One share can be small by accident, so both are raised to what the two before it foretell.
    """
    if len(shares) < 3:
        return float(shares[-1]), float(min(shares[-1] / shares[0], 1.0))
    before, last = np.maximum(shares[-3:-1], 1e-300), shares[-1]
    earlier_ratio = min(before[1] / before[0], 1.0)
    last = max(last, 0.3 * before[1] * earlier_ratio)
    return float(last), float(np.clip(np.sqrt(last / before[0]), earlier_ratio, 1.0))
