"""General relativity's advance of the pericentres, ω̇ = 3GMn/(c²a(1 − e²))."""

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.polynomials import Basis
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import LIGHT_SPEED


def circular_precession(system: PlanetarySystem, actions: Array) -> Array:
    """Each planet's ω̇ at e = 0."""
    return (
        3
        * system.gravitational_parameters
        * system.mean_motions(actions)
        / (LIGHT_SPEED**2 * system.axes(actions))
    )


def relativistic_term(system: PlanetarySystem, actions: Array, basis: Basis) -> Array:
    """−Σ ω̇(0)·Λ²/G without its constant, as the geometric series of G/Λ = 1 − |X|²/2."""
    term = np.zeros(len(basis))
    powers = np.arange(1, basis.degree // 2 + 1)
    for rate, action, square in zip(
        circular_precession(system, actions), actions, ([1, 1, 0, 0, 0], [0, 0, 1, 1, 0]), strict=True
    ):
        term[basis.index(np.outer(powers, square))] = -rate * action * 0.5**powers
    return term
