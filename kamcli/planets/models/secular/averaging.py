"""One secular Hamiltonian, averaged to order one or two, with the pieces that its error estimate needs."""

from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array, Progress
from kamcli.planets.expansion.commensurabilities import Commensurability, commensurabilities, refuse_resonance
from kamcli.planets.expansion.disturbing_function import expand_perturbation, harmonics_up_to
from kamcli.planets.expansion.exact_harmonics import fitting_grid, spectrum
from kamcli.planets.expansion.mean_elements import curvatures, true_mean_motions
from kamcli.planets.expansion.order_two import highest_order, order_two
from kamcli.planets.expansion.polynomials import Basis, basis_of
from kamcli.planets.expansion.relativity import relativistic_term
from kamcli.planets.models.secular.model import SecularModel
from kamcli.planets.models.secular.rate_gauge import RateGauge
from kamcli.planets.models.secular.substitution import polynomial_model
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem


@dataclass(frozen=True)
class Recipe:
    degree: int
    harmonics: int
    mass_order: int = 2
    elements: str = "mean"
    divisors: str = "perturbed"

    @property
    def is_accurate(self) -> bool:
        """Whether no other choice, the truncation apart, comes closer to the three-body problem."""
        return self == Recipe(self.degree, self.harmonics) and self.degree >= 6


@dataclass(frozen=True, eq=False)
class Construction:
    """Polynomials are in X and the tilt. `last_harmonics` is the part of `order_two` from the last two."""

    recipe: Recipe
    model: SecularModel
    basis: Basis
    hamiltonian: Array
    order_two: Array
    last_harmonics: Array
    mean_motions: Array
    commensurabilities: list[Commensurability]
    rounding: float

    def includes(self, item: Commensurability) -> bool:
        left_out = [(other.inner, other.outer) for other in self.commensurabilities if other.resonant]
        reached = item.inner + item.outer <= self.recipe.harmonics and 2 * item.order <= self.basis.degree
        return reached and (item.inner, item.outer) not in left_out


def construct(system: PlanetarySystem, orbits: Orbits, recipe: Recipe, progress: Progress) -> Construction:
    """Expand about `orbits`, and average. A weak resonance cannot be averaged, so it is left out."""
    basis, actions = basis_of(recipe.degree // 2 * 2), orbits.actions
    harmonics = harmonics_up_to(
        recipe.harmonics if recipe.mass_order == 2 else 0, highest_order(basis.degree)
    )
    perturbation = expand_perturbation(system, actions, basis.degree + 1, harmonics)
    first = perturbation.values[: len(basis), 0] + system.relativity * relativistic_term(
        system, actions, basis
    )

    mean_motions = system.mean_motions(actions)
    if recipe.divisors == "perturbed":
        mean_motions = true_mean_motions(
            system, orbits, spectrum(system, orbits, fitting_grid(system, orbits))
        )
    nearby = commensurabilities(system, orbits, mean_motions, RateGauge.at(basis, orbits).rates(first))
    refuse_resonance(system, nearby, mean_motions)
    averaged = np.abs(harmonics @ mean_motions) > 1e-9 * mean_motions[1]
    for item in nearby:
        if item.resonant:
            averaged &= (harmonics != [item.inner, -item.outer]).any(axis=1)

    paper_truncation = recipe.elements == "osculating" and recipe.degree % 2 == 0
    terms = order_two(
        perturbation.select(np.flatnonzero(averaged)),
        mean_motions,
        curvatures(mean_motions, actions),
        paper_truncation,
        recipe.harmonics - 2,
        progress,
    )
    second, last = terms[:, : len(basis)]
    model, rounding = polynomial_model(system, orbits, basis, first + second, recipe.elements == "osculating")
    return Construction(recipe, model, basis, first + second, second, last, mean_motions, nearby, rounding)
