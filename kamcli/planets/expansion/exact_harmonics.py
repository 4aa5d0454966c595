"""The exact perturbation's harmonics at one secular state, by FFT, with no expansion in e or i."""

from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.orbits.kepler import eccentricity, plane_motion
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY

Grid = tuple[int, int]
_FINEST = 256
_TAIL = 1e-6
"""A grid is fine enough when its last harmonics are this small against the quadrupole."""
_STEP = 1e-5


@dataclass(frozen=True)
class Spectrum:
    """Arrays over (k₁, k₂ ≥ 0). Each h_k includes its exp(ik·λ) at the orbits' own longitudes.

    Derivatives have the planet first, and hold the other variables of `Orbits` fixed.
    """

    harmonics: Array
    values: Array
    by_action: Array
    by_real: Array
    by_imaginary: Array
    by_tilt: Array

    def total(self, terms: Array) -> Array:
        """The sum over all harmonics, those with k₂ < 0 included, of terms of a real function."""
        return (terms.real * np.where(self.harmonics[1] > 0, 2, 1)).sum(axis=(-2, -1))


def sample_perturbation(system: PlanetarySystem, orbits: Orbits, grid: Grid) -> Array:
    """−G m₁m₂/Δ + p₁·p₂/m₀ on an even grid in (λ₁, λ₂) that starts at the orbits' longitudes."""
    planes = [_plane(system, orbits, j, grid[j], 0.0) for j in range(2)]
    return _perturbation(system, planes[0], planes[1], float(orbits.tilt))


def _plane(system: PlanetarySystem, orbits: Orbits, planet: int, points: int, nudge: complex) -> Array:
    """A planet's positions and momenta in its own plane, shape (2, points)."""
    poincare = orbits.poincare[planet] + nudge
    longitudes = orbits.longitudes[planet] + 2 * np.pi * np.arange(points) / points
    omega, axis = np.angle(poincare), system.axes(orbits.actions)[planet]
    position, velocity = plane_motion(eccentricity(poincare), omega, longitudes - omega)
    return np.array([axis * position, orbits.actions[planet] / axis * velocity])


def _perturbation(system: PlanetarySystem, inner: Array, outer: Array, tilt: float) -> Array:
    # The nodes are opposite, so a scalar product is −(x₁x₂ + y₁y₂ cos i_mut).
    left = np.stack([inner.real, inner.imag * (1 - 2 * tilt)], axis=-1)
    products = left @ -np.stack([outer.real, outer.imag], axis=1)
    squares = np.abs(inner[0, :, None]) ** 2 + np.abs(outer[0]) ** 2 - 2 * products[0]
    return products[1] / system.star_mass - GRAVITY * system.masses.prod() / np.sqrt(squares)


def fitting_grid(system: PlanetarySystem, orbits: Orbits) -> Grid:
    inner, outer = system.axes(orbits.actions)
    tolerance = _TAIL * GRAVITY * system.masses.prod() * inner**2 / outer**3
    grid = (32, 32)
    while True:
        sizes = np.abs(np.fft.rfft2(sample_perturbation(system, orbits, grid), norm="forward"))
        tails = sizes[grid[0] // 2 - 1 : grid[0] // 2 + 2].max(), sizes[:, -2:].max()
        first, second = (
            min(2 * n, _FINEST) if tail > tolerance else n for n, tail in zip(grid, tails, strict=True)
        )
        if (first, second) == grid:
            return grid
        grid = (first, second)


def spectrum(system: PlanetarySystem, orbits: Orbits, grid: Grid) -> Spectrum:
    tilt = float(orbits.tilt)
    inner, outer = (_plane(system, orbits, j, grid[j], 0.0) for j in range(2))

    def changed(variable: int, step: float) -> Array:
        if variable == 0:
            stretch = np.array([[(1 + step) ** 2], [1 / (1 + step)]])
            return _perturbation(system, inner * stretch, outer, tilt)
        if variable == 5:
            return _perturbation(system, inner, outer, tilt + step)
        planet, nudge = (variable - 1) % 2, step if variable < 3 else 1j * step
        moved = _plane(system, orbits, planet, grid[planet], nudge)
        return _perturbation(system, inner if planet else moved, moved if planet else outer, tilt)

    # log Λ₁, Re X₁, Re X₂, Im X₁, Im X₂ and the tilt. Homogeneity gives the derivative in Λ₂.
    slopes = [(changed(variable, _STEP) - changed(variable, -_STEP)) / (2 * _STEP) for variable in range(6)]
    values, *by = np.fft.rfft2([_perturbation(system, inner, outer, tilt), *slopes], norm="forward")
    multiples = np.fft.fftfreq(grid[0], 1 / grid[0]), np.arange(grid[1] // 2 + 1)
    return Spectrum(
        np.rint(np.meshgrid(*multiples, indexing="ij")).astype(int),
        values,
        np.array([by[0], -2 * values - by[0]]) / orbits.actions[:, None, None],
        np.array(by[1:3]),
        np.array(by[3:5]),
        by[5],
    )
