"""The lattice for one step of Newton's method, and the small-divisor equation on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kamcli.arrays import Array
from kamcli.tori.lattice import Lattice, Placing, Wishes, fitting_lattice
from kamcli.tori.newton.growth import Candidates
from kamcli.tori.newton.symmetries import Symmetries

_AFFORDABLE_LOSS = 0.002
"""The harmonics left without a bin may add up to this share of the floor for each harmonic wanted."""
_SMALL_DIVISOR, _DIVISOR_PER_RESIDUAL = 1e-2, 1e3
"""Divisors under both of these, relatively, are the dangerous ones."""
_NOISE_MARGIN = 2.0
"""A term counts if it is this many times the bins that no harmonic owns: their rms, or their peak."""


@dataclass(frozen=True)
class Sampling:
    """`placings` has the harmonics that own a bin for each class of variables, and `kinds` each one's class.

    The first class is the invariant one, which the components in the frame belong to.
    """

    lattice: Lattice
    placings: Sequence[Placing]
    kinds: Array
    parities: Array

    @classmethod
    def of(cls, wanted: Candidates, symmetries: Symmetries, most_points: int, seed: int) -> "Sampling":
        cosines, kinds = symmetries.classes()
        masks = [symmetries.allows(wanted.harmonics, row) for row in cosines]
        groups = [Wishes(wanted.harmonics[mask], np.exp(wanted.margins[mask])) for mask in masks]
        affordable = _AFFORDABLE_LOSS * sum(len(group.costs) for group in groups)
        lattice = fitting_lattice(groups, affordable, most_points, symmetries.is_reversible, seed)
        return cls(lattice, [lattice.served(group.harmonics) for group in groups], kinds, symmetries.parities)

    @property
    def invariant(self) -> Placing:
        return self.placings[0]

    def terms(self, values: Array) -> tuple[Array, Array]:
        """The harmonics and coefficients of a correction to the variables."""
        parts = []
        for kind in np.unique(self.kinds):
            placing, columns = self.placings[kind], np.flatnonzero(self.kinds == kind)
            block = np.zeros((len(placing.harmonics), len(values)), dtype=complex)
            block[:, columns] = placing.coefficients(values[columns], self.parities[columns])[0].T
            parts.append((placing.harmonics, block))
        return np.vstack([harmonics for harmonics, _ in parts]), np.vstack([block for _, block in parts])


@dataclass(frozen=True)
class Cohomology:
    """Solves (ω·∂ + i·shift) ξ = source, but for the harmonics whose divisors are under `least_divisor`."""

    placing: Placing
    frequencies: Array
    least_divisor: float
    residual: float

    def spectrum(self, source: Array, parity: int) -> Array:
        """Without the terms that aliasing or round-off explains, which a small divisor would blow up."""
        coefficients, (typical, largest) = self.placing.coefficients(source, [parity] * len(source))
        noise = np.maximum(typical, largest * self._danger)
        return coefficients * ((np.abs(coefficients) > _NOISE_MARGIN * noise) | self.placing.is_constant)

    @cached_property
    def _danger(self) -> Array:
        """From 0 for a harmless divisor to 1 for one that makes any aliased term a large correction."""
        divisors = self.placing.harmonics @ self.frequencies / np.abs(self.frequencies).max()
        return 1 / (1 + (divisors / min(_SMALL_DIVISOR, _DIVISOR_PER_RESIDUAL * self.residual)) ** 2)

    def divided(self, spectrum: Array, shifts: Array | float = 0.0) -> Array:
        divisors = self.placing.harmonics @ self.frequencies + np.reshape(shifts, (-1, 1))
        is_usable = np.abs(divisors) > self.least_divisor
        return spectrum * (-1j * is_usable / np.where(is_usable, divisors, 1.0))

    def values(self, spectrum: Array, parity: int) -> Array:
        return self.placing.values(spectrum, [parity] * len(spectrum))

    def complex_solution(self, source: Array, shifts: Array | float) -> Array:
        """For ξ = u + iv, the harmonic k of u ± iv has the divisor k·ω ± shift."""
        real, imaginary = self.spectrum(source.real, 1), self.spectrum(source.imag, 1)
        plus, minus = (
            self.divided(real + 1j * imaginary, shifts),
            self.divided(real - 1j * imaginary, -shifts),
        )
        return self.values((plus + minus) / 2, 1) + 1j * self.values((plus - minus) / 2j, 1)
