"""The reduced three-body Hamiltonian in (L, λ, ξ, η, D₂), about the osculating Λ."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.disturbing_function import Perturbation, expand_perturbation, harmonics_up_to
from kamcli.planets.expansion.mean_elements import curvatures
from kamcli.planets.expansion.polynomials import basis_of
from kamcli.planets.expansion.tilt import tilt_by_degree
from kamcli.planets.orbits.laplace_plane import Orbits, osculating_orbits
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY, JUPITER_MASS

COLUMNS = ["L1", "L2", "xi1", "eta1", "xi2", "eta2", "D2", "k1", "k2"]
_MOST_ENTRIES = 300_000


@dataclass(frozen=True, eq=False)
class Expansion:
    """The terms with 2·(power of D₂) + (degree in ξ, η) ≤ `degree` and |k₁| + |k₂| ≤ `harmonics`.

    The system and the truncation define it. Coefficients are computed when they are asked for,
    because each use needs another part of them, and mean elements need them about another Λ.
    """

    system: PlanetarySystem
    degree: int
    harmonics: int
    report: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def orbits(self) -> Orbits:
        return osculating_orbits(self.system)

    def _groups(self, degree: int) -> Iterator[Perturbation]:
        harmonics = harmonics_up_to(self.harmonics, min(degree, self.harmonics))
        whole = expand_perturbation(self.system, self.orbits.actions, degree, harmonics)
        width = max(1, _MOST_ENTRIES // len(whole.basis))
        for start in range(0, len(harmonics), width):
            yield whole.select(np.arange(start, min(start + width, len(harmonics))))

    def coefficient_sizes(self) -> Array:
        """[degree, |k₁| + |k₂|]: the summed sizes of the perturbation's terms at the initial eccentricities
        and mutual inclination, in units of G m₁m₂/a₂."""
        basis, orbits = basis_of(self.degree), self.orbits
        monomials = np.abs(basis.values(orbits.poincare[None], np.reshape(orbits.tilt, 1)))
        by_degree = (basis.degrees == np.arange(self.degree + 1)[:, None]) * monomials.T
        sizes = np.zeros((self.harmonics + 1, self.degree + 1))
        for group in self._groups(self.degree):
            np.add.at(sizes, np.abs(group.harmonics).sum(axis=1), (by_degree @ np.abs(group.values)).T)
        sizes[1:] *= 2
        return sizes.T * self.system.axes(orbits.actions)[1] / (GRAVITY * self.system.masses.prod())

    def terms(self, floor: float = 0.0) -> tuple[list[str], Array, list[str], Array]:
        """Column names, exponents and harmonics, "cos" or "sin" of k·λ, and coefficients.

        The Keplerian part goes to L², without its constant, and the perturbation to L¹. `floor` drops
        terms of the perturbation below that fraction of the quadrupole G m₁m₂a₁²/a₂³, with L at the size
        of Λ, and each monomial as large as the angular momentum deficit lets it be.
        """
        actions, basis = self.orbits.actions, basis_of(self.degree)
        keplerian = np.zeros((4, len(COLUMNS)), dtype=np.int16)
        keplerian[range(4), [0, 1, 0, 1]] = 1, 1, 2, 2
        tables, sines = [keplerian], [np.zeros(4, dtype=bool)]
        mean_motions = self.system.mean_motions(actions)
        coefficients = [np.append(mean_motions, curvatures(mean_motions, actions) / 2)]
        substitution = basis.substitution(tilt_by_degree(basis, actions))
        least = floor * self._least_coefficients()
        # Reversibility: a monomial that is even in η goes with a cosine, an odd one with a sine.
        odd = (basis.exponents[:, 1] + basis.exponents[:, 3]) % 2 == 1
        for group in self._groups(self.degree + 2):
            parts = zip(
                [group.values, *group.action_derivatives()], np.eye(3, dtype=int), [1, *actions], strict=True
            )
            for part, powers, unit in parts:
                values = basis.to_cartesian(basis.apply(substitution, part[: len(basis)]), actions)
                values = np.where(odd[:, None], -values.imag, values.real)
                moving = group.harmonics.any(axis=1)
                values *= np.where(moving, 2, ~odd[:, None])
                columns, rows = np.nonzero(np.abs(values.T) * unit > least)
                table = np.empty((rows.size, len(COLUMNS)), dtype=np.int16)
                table[:, :2], table[:, 2:7], table[:, 7:] = (
                    powers[1:],
                    basis.exponents[rows],
                    group.harmonics[columns],
                )
                tables.append(table)
                sines.append(odd[rows])
                coefficients.append(values[rows, columns])
        trigonometric = np.array(["cos", "sin"], dtype=object)[np.concatenate(sines).astype(np.int8)].tolist()
        return list(COLUMNS), np.concatenate(tables), trigonometric, np.concatenate(coefficients)

    def _least_coefficients(self) -> Array:
        """For each monomial, the coefficient that would make it as large as the quadrupole."""
        actions, d2 = self.orbits.actions, max(float(self.orbits.d2), 1e-4)
        exponents = basis_of(self.degree).exponents
        powers = exponents[:, :4]
        # On the sphere Σ ξ² + η² = 2·deficit, a monomial peaks where the squares are as their powers.
        shares = powers / np.maximum(powers.sum(axis=1, keepdims=True), 1)
        squares = np.minimum(shares * d2 * actions.prod() / actions.sum(), np.repeat(actions, 2))
        sizes = np.prod(squares ** (powers / 2), axis=1) * d2 ** exponents[:, 4]
        inner, outer = self.system.axes(actions)
        return GRAVITY * self.system.masses.prod() * inner**2 / outer**3 / np.maximum(sizes, 1e-250)

    def summary(self) -> dict[str, Any]:
        orbits, system = self.orbits, self.system
        mean_motions = system.mean_motions(orbits.actions)
        return {
            "planets": list(system.names),
            "frame": system.frame,
            "masses_jupiter": (system.masses / JUPITER_MASS).tolist(),
            "degree": self.degree,
            "harmonics": self.harmonics,
            "Lambda": orbits.actions.tolist(),
            "mean_motions": mean_motions.tolist(),
            "period_ratio": float(mean_motions[0] / mean_motions[1]),
            "D2": float(orbits.d2),
            "initial": orbits.states.tolist(),
            "laplace_plane_elements": {name: float(value) for name, value in orbits.elements().items()},
            "warnings": [],
            **self.report,
        }

    def to_arrays(self) -> dict[str, Array]:
        return self.system.to_arrays() | {
            "degree": np.array(self.degree),
            "harmonics": np.array(self.harmonics),
            "report": np.array(json.dumps(self.report, allow_nan=False)),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> "Expansion":
        system, report = PlanetarySystem.from_arrays(arrays), json.loads(str(arrays["report"]))
        return cls(system, int(arrays["degree"]), int(arrays["harmonics"]), report)
