"""The exact perturbation and its gradient at many points, in Jacobi coordinates.

A point is a row (Λ₁, Λ₂, λ₁, λ₂, Re X₁, Im X₁, Re X₂, Im X₂, tilt), with the variables of `Orbits`. The tilt
counts as a variable of its own, so that a massless body's is never recovered from the angular momentum.
"""

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel
from kamcli.planets.orbits.exact import coupling, ellipse, interaction
from kamcli.planets.orbits.jacobi import Jacobi
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem

ACTIONS, LONGITUDES, REAL, IMAGINARY, TILT = slice(0, 2), slice(2, 4), slice(4, 8, 2), slice(5, 8, 2), 8


def points_of(orbits: Orbits) -> Array:
    points = np.empty((*orbits.poincare.shape[:-1], 9))
    points[..., ACTIONS], points[..., LONGITUDES] = orbits.actions, orbits.longitudes
    points[..., REAL], points[..., IMAGINARY] = orbits.poincare.real, orbits.poincare.imag
    points[..., TILT] = orbits.tilt
    return points


def orbits_at(points: Array) -> Orbits:
    poincare = points[..., REAL] + 1j * points[..., IMAGINARY]
    return Orbits(points[..., ACTIONS], points[..., LONGITUDES], poincare, points[..., TILT])


def poisson_matrices(points: Array) -> Array:
    """B, with {f, g} = ∇f·B·∇g. The flow of g is B·∇g."""
    half, slopes = np.zeros((len(points), 9, 9)), orbits_at(points).tilt_slopes
    for j in range(2):
        action, x, y = points[:, j], points[:, 4 + 2 * j], points[:, 5 + 2 * j]
        longitude, real, imaginary = 2 + j, 4 + 2 * j, 5 + 2 * j
        half[:, longitude, j], half[:, longitude, TILT] = 1, slopes[:, j]
        half[:, real, longitude], half[:, imaginary, longitude] = x / (2 * action), y / (2 * action)
        half[:, real, imaginary] = 1 / action
        half[:, real, TILT], half[:, imaginary, TILT] = -slopes[:, j] * y, slopes[:, j] * x
    return half - half.transpose(0, 2, 1)


def sample(system: PlanetarySystem, points: Array, inner: Array, outer: Array, with_gradient: bool) -> Array:
    """At each point's mean longitudes `inner` and `outer`, all with all.

    The shape is (point, the value and then the gradient, inner, outer). Relativity is left out.
    """
    constants = coupling(system) * [1, 1, 1, 0]
    out = np.empty((len(points), 10 if with_gradient else 1, inner.shape[1], outer.shape[1]))
    axes = Jacobi.of(system).axes(points[:, ACTIONS])
    points, axes, inner, outer = map(np.ascontiguousarray, (points, axes, inner, outer))
    _sample(points, axes, inner, outer, constants, out)
    return out


@kernel
def _sample(points: Array, axes: Array, inner: Array, outer: Array, constants: Array, out: Array) -> None:
    planes = np.empty((2, max(inner.shape[1], outer.shape[1]), 4), np.complex128)
    for p in range(len(points)):
        for planet in range(2):
            longitudes = outer[p] if planet else inner[p]
            poincare = complex(points[p, 4 + 2 * planet], points[p, 5 + 2 * planet])
            for i in range(len(longitudes)):
                parts = ellipse(longitudes[i], poincare)
                for part in range(4):
                    planes[planet, i, part] = axes[p, planet] * parts[part]
        for i in range(out.shape[2]):
            for j in range(out.shape[3]):
                value, first, second, by_tilt = interaction(
                    planes[0, i, 0], planes[1, j, 0], points[p, 8], constants
                )
                out[p, 0, i, j] = value
                if out.shape[1] == 1:
                    continue
                out[p, 9, i, j] = by_tilt
                for planet in range(2):
                    pull, at = (second.conjugate(), j) if planet else (first.conjugate(), i)
                    out[p, 1 + planet, i, j] = 2 * (pull * planes[planet, at, 0]).real / points[p, planet]
                    out[p, 3 + planet, i, j] = (pull * planes[planet, at, 1]).real
                    out[p, 5 + 2 * planet, i, j] = (pull * planes[planet, at, 2]).real
                    out[p, 6 + 2 * planet, i, j] = (pull * planes[planet, at, 3]).real
