"""The average of the exact perturbation over the fast angles, at orders one and two, and the mean elements.

With h = h_R + h_N, its kept and its fast harmonics, the generator is χ = Σ_N h_k/(ik·n), and order two is
the kept part of {h_N, χ}/2. The mean is kept, and a resonance if there is one.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from kamcli.arrays import Array
from kamcli.planets.expansion.mean_elements import curvatures, no_mean_elements
from kamcli.planets.models.fitted.perturbation import (
    ACTIONS,
    IMAGINARY,
    LONGITUDES,
    REAL,
    TILT,
    orbits_at,
    poisson_matrices,
    sample,
)
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import closeness
from kamcli.planets.orbits.system import PlanetarySystem


class Resonance(NamedTuple):
    """The harmonics m·(qλ₁ − pλ₂) with |m| ≤ `multiples`."""

    p: int
    q: int
    multiples: int

    @property
    def name(self) -> str:
        return f"{self.p}:{self.q}"


_SIZES = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384)
_TAIL, _MOST_GRID_POINTS = 2e-4, 12_288
"""Order two is quadratic in the harmonics, so their last may be this large against their largest."""
_PROBES = 3
_VALUES_PER_BATCH = 20_000


class Average:
    """Its grids suit the hardest of `points`, to the relative `error` at order one.

    The divisors are the true mean motions at the first."""

    def __init__(
        self, system: PlanetarySystem, resonance: Resonance | None, points: Array, error: float = 1e-7
    ) -> None:
        self._error = error
        self.system, self.resonance, self._jacobi = system, resonance, Jacobi.of(system)
        orbits = orbits_at(points)
        distances = self._jacobi.axes(orbits.actions) * (1 + orbits.eccentricities * [1, -1])
        hardness = np.column_stack([orbits.eccentricities, distances[:, 0] / distances[:, 1]])
        self._swing = np.diff(
            self._jacobi.mean_motions(points[np.argsort(points[:, 0])[[0, -1]], ACTIONS]), axis=0
        )[0]
        self._probes = points[np.append(0, np.argsort(hardness, axis=0)[-_PROBES:])]

    def first_order(self, points: Array) -> Array:
        return self._quadrature(points, self._quadrature_size)

    @cached_property
    def _quadrature_size(self) -> int:
        last = self._quadrature(self._probes, _SIZES[0])
        for size in _SIZES[1:-2]:
            previous, last = last, self._quadrature(self._probes, size)
            if np.abs(last - previous).max() < self._error * np.abs(last).max():
                break
        return size

    def _quadrature(self, points: Array, size: int) -> Array:
        batches = _batches(len(points), size**2 // 10)
        return np.concatenate([self._kept_part(points[rows], size) for rows in batches])

    def _kept_part(self, points: Array, size: int) -> Array:
        """With no resonance it is a mean over the eccentric anomalies, which suit any e."""
        if self.resonance:
            p, q, multiples = self.resonance
            spectra = fft.rfft2(self._on_grid(points, (size, size), False)[:, 0], norm="forward")
            m = np.arange(min(multiples, (size - 1) // (2 * p)) + 1)
            return spectra[:, -m * q, m * p].real @ np.where(m > 0, 2, 1)
        orbits = orbits_at(points)
        turn, e = np.linspace(0, 2 * np.pi, size, endpoint=False), orbits.eccentricities.T[..., None]
        inner, outer = np.angle(orbits.poincare).T[..., None] + turn - e * np.sin(turn)
        values = sample(self.system, points, inner, outer, False)[:, 0]
        return np.einsum("pij,pi,pj->p", values, *(1 - e * np.cos(turn)) / size)

    def _on_grid(self, points: Array, grid: tuple[int, int], with_gradient: bool = True) -> Array:
        inner, outer = (points[:, 2 + j, None] + 2 * np.pi * np.arange(n) / n for j, n in enumerate(grid))
        return sample(self.system, points, inner, outer, with_gradient)

    def _sizes(self, grid: tuple[int, int]) -> Array:
        return np.abs(fft.rfft2(self._on_grid(self._probes, grid, False), norm="forward")).max(axis=(0, 1))

    @cached_property
    def grid(self) -> tuple[int, int]:
        first = second = 0
        while True:
            sizes = self._sizes(grid := (_SIZES[first], _SIZES[second]))
            tails = np.array([sizes[grid[0] // 2 - 1 : grid[0] // 2 + 2].max(), sizes[:, -2:].max()])
            tails *= np.array([first, second]) < len(_SIZES) - 1
            if tails.max() < _TAIL * sizes.max() or grid[0] * grid[1] >= _MOST_GRID_POINTS:
                return grid
            first, second = first + int(tails.argmax() == 0), second + int(tails.argmax() == 1)

    @cached_property
    def _harmonics(self) -> Array:
        multiples = fft.fftfreq(self.grid[0], 1 / self.grid[0]), np.arange(self.grid[1] // 2 + 1)
        return np.rint(np.meshgrid(*multiples, indexing="ij")).astype(int)

    @cached_property
    def _is_kept(self) -> Array:
        k = self._harmonics
        p, q, multiples = self.resonance or (1, 1, 0)
        return (p * k[0] + q * k[1] == 0) & (k[1] <= multiples * p)

    def _total(self, spectra: Array) -> Array:
        """A real function's value at the grid's origin, which is the point itself."""
        return (spectra.real * np.where(self._harmonics[1] > 0, 2, 1)).sum(axis=(-2, -1))

    @cached_property
    def mean_gradient(self) -> Array:
        """Of the secular part, at the first point."""
        return self._on_grid(self._probes[:1], self.grid)[0, 1:].mean(axis=(1, 2))

    @cached_property
    def _drift(self) -> Array:
        """The perturbation's share of the mean motions."""
        point, gradient = self._probes[0], self.mean_gradient
        radial = point[REAL] * gradient[REAL] + point[IMAGINARY] * gradient[IMAGINARY]
        return gradient[ACTIONS] - radial / (2 * point[ACTIONS])

    def mean_motions(self, points: Array) -> Array:
        return self._jacobi.mean_motions(points[..., ACTIONS]) + self._drift

    @cached_property
    def _squared_widths(self) -> Array:
        """Each harmonic's as a pendulum, and as far as a kept resonance moves its divisor."""
        stiffness = curvatures(self.mean_motions(self._probes[0]), self._probes[0, ACTIONS])
        pendulum = 4 * np.abs(np.tensordot(stiffness, self._harmonics**2, 1)) * self._sizes(self.grid)
        return pendulum + np.tensordot(self._swing, self._harmonics, 1) ** 2

    def _inverse_divisors(self, points: Array) -> Array:
        """Inside its resonance's width a harmonic cannot be averaged away, so it fades out of χ there."""
        k, divisors = self._harmonics, np.tensordot(self.mean_motions(points), self._harmonics, 1)
        is_fast = ~self._is_kept & (2 * np.abs(k[0]) < self.grid[0]) & (2 * k[1] < self.grid[1])
        squares = divisors * divisors
        return is_fast * squares * divisors / (squares * squares + self._squared_widths**2 + 1e-300)

    def _generator(self, points: Array) -> tuple[Array, Array]:
        """On the grid, the gradient of h; and the spectrum of the gradient of χ."""
        values, inverse = self._on_grid(points, self.grid), self._inverse_divisors(points)[:, None]
        spectra = fft.rfft2(values, norm="forward")
        spectra *= -1j * inverse
        stiffness = curvatures(self.mean_motions(points), points[:, ACTIONS])[..., None, None]
        spectra[:, 1:3] -= spectra[:, :1] * (inverse * stiffness * self._harmonics)
        return values[:, 1:], spectra[:, 1:]

    def _bracket(self, points: Array, gradient: Array, generator: Array) -> Array:
        """The spectrum of {f, χ}, from the gradient of f on the grid."""
        slopes = fft.irfft2(generator, self.grid, norm="forward").reshape(len(points), 9, -1)
        flow = (poisson_matrices(points) @ slopes).reshape(gradient.shape)
        return fft.rfft2(np.einsum("pvij,pvij->pij", gradient, flow), norm="forward")

    def second_order(self, points: Array) -> Array:
        if not self.resonance:  # A grid that turns with the pericentres leaves no noise in their angles.
            points = points.copy()
            points[:, LONGITUDES] = np.angle(orbits_at(points).poincare)
        parts = (points[rows] for rows in _batches(len(points), self.grid[0] * self.grid[1]))
        return np.concatenate(
            [self._total(self._bracket(part, *self._generator(part)) * self._is_kept) / 2 for part in parts]
        )

    def mean_point(self) -> Array:
        """The first point, carried back along the flow of χ by a Runge-Kutta step.

        Near a resonance all hangs on the mean motions, so Λ follows the generator of order two as well.
        """
        start = self._probes[:1]
        slopes = [self._flow(start)]
        for fraction in (0.5, 0.5, 1.0):
            slopes.append(self._flow(start - fraction * slopes[-1]))
        point = self._checked(start - np.tensordot([1, 2, 2, 1], slopes, 1) / 6)
        gradient, generator = self._generator(point)
        kept = fft.irfft2(fft.rfft2(gradient) * self._is_kept, self.grid)
        kept[:, ACTIONS] -= 2 * self._drift[:, None, None]
        remainder = self._bracket(point, (gradient + kept) / 2, generator)
        point[:, ACTIONS] += self._total(self._harmonics * remainder * self._inverse_divisors(point))
        point[:, TILT] = start[:, TILT] if start[0, TILT] in (0, 1) else np.clip(point[:, TILT], 0, 1)
        return self._checked(point)[0]

    def _flow(self, point: Array) -> Array:
        return poisson_matrices(self._checked(point))[0] @ self._total(self._generator(point)[1])[0]

    def _checked(self, point: Array) -> Array:
        orbits = orbits_at(point)
        is_sound = (orbits.actions > 0).all() and np.abs(orbits.poincare).max() < np.sqrt(2)
        if not (is_sound and closeness(self._jacobi, orbits) < 1):
            raise no_mean_elements()
        return point

    def typical_rate(self) -> float:
        """Of the lines s − g, from the rate of the node if the orbits were coplanar."""
        flat = replace(orbits_at(self._probes[0]), tilt=np.array(0.0))
        point = np.append(self._probes[0, :TILT], 0.0)[None]
        return 1.5 * abs(self._on_grid(point, self.grid)[0, 1 + TILT].mean() * flat.tilt_slopes[0])


def _batches(count: int, cost: int) -> list[slice]:
    width = max(1, _VALUES_PER_BATCH // cost)
    return [slice(start, start + width) for start in range(0, count, width)]
