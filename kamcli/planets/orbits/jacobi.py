"""Jacobi coordinates, in which each planet circles the centre of mass of the bodies inside it."""

from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY


class Jacobi(NamedTuple):
    """A system's masses in these coordinates. `central` counts the star and the planets up to each one."""

    masses: Array
    central: Array

    @classmethod
    def of(cls, system: PlanetarySystem) -> "Jacobi":
        return cls(system.masses, system.star_mass + np.cumsum(system.masses))

    @property
    def reduced_masses(self) -> Array:
        return self.masses * (1 - self.masses / self.central)

    @property
    def gravitational_parameters(self) -> Array:
        return GRAVITY * self.central

    def axes(self, actions: Array) -> Array:
        return (actions / self.reduced_masses) ** 2 / self.gravitational_parameters

    def mean_motions(self, actions: Array) -> Array:
        return np.sqrt(self.gravitational_parameters / self.axes(actions) ** 3)

    @property
    def from_heliocentric(self) -> Array:
        """The matrix that takes positions or velocities from the star to Jacobi's."""
        inside = (self.central - self.masses)[:, None]
        return np.eye(len(self.masses)) - np.tril(self.masses / inside, -1)

    def state(self, positions: Array, momenta: Array) -> tuple[Array, Array]:
        """From canonical heliocentric positions and momenta, shape (..., planets, 3), to Jacobi's."""
        return self.from_heliocentric @ positions, np.linalg.inv(self.from_heliocentric).T @ momenta


class Ellipses(NamedTuple):
    """Osculating Jacobi orbits. The planet is the last axis, and angles count from the x axis.

    `eccentricities` are e·exp(iϖ) and `inclinations` sin(i/2)·exp(iΩ). An unbound orbit has a negative axis.
    """

    axes: Array
    longitudes: Array
    eccentricities: Array
    inclinations: Array

    @classmethod
    def of(cls, system: PlanetarySystem, positions: Array, momenta: Array) -> "Ellipses":
        jacobi = Jacobi.of(system)
        positions, momenta = jacobi.state(positions, momenta)
        velocities, gravity = momenta / jacobi.reduced_masses[:, None], jacobi.gravitational_parameters
        radii, normals = np.linalg.norm(positions, axis=-1), np.cross(positions, velocities)
        apses = np.cross(velocities, normals) / gravity[:, None] - positions / radii[..., None]
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        pole, upright = normals[..., 0] + 1j * normals[..., 1], np.maximum(1 + normals[..., 2], 1e-300)

        def in_plane(vectors: Array) -> Array:
            """Turned about the line of nodes into the xy plane."""
            return vectors[..., 0] + 1j * vectors[..., 1] - vectors[..., 2] * pole / upright

        axes, apse, position = (
            1 / (2 / radii - (velocities**2).sum(axis=-1) / gravity),
            in_plane(apses),
            in_plane(positions),
        )
        radial = (positions * velocities).sum(axis=-1) / np.sqrt(gravity * np.abs(axes))  # e·sin E
        minor = np.sqrt(np.maximum(1 - np.abs(apse) ** 2, 0))
        longitudes = np.angle(position / axes + apse + 1j * apse * radial / (1 + minor)) - radial
        return cls(axes, longitudes, apse, 1j * pole / np.sqrt(2 * upright))
