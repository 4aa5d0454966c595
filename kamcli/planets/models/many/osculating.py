"""Poincaré's elements of any number of planets, and their short-period terms to order one in the masses."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.exact_harmonics import fitting_grid
from kamcli.planets.expansion.mean_elements import curvatures
from kamcli.planets.models.many.rings import Rings, Rotation, square
from kamcli.planets.orbits.kepler import eccentricity, plane_motion
from kamcli.planets.orbits.laplace_plane import inverse_axes
from kamcli.planets.orbits.system import PlanetarySystem
from kamcli.planets.units import GRAVITY

ACTION, LONGITUDE, POINCARE, LEANING = range(4)
"""The rows of a table of elements: Λ, λ, X and ζ = sin(i/2)·exp(iΩ). It is complex, with the planet last."""
_STEP = 1e-6


def subsystem(system: PlanetarySystem, *planets: int) -> PlanetarySystem:
    """For its masses and names."""
    return replace(system, planets=tuple(system.planets[planet] for planet in planets))


def rings_with(elements: Array) -> Rings:
    frames = [Rotation(np.sqrt(1 - square(leaning) + 0j), leaning) for leaning in elements[LEANING]]
    return Rings(elements[ACTION].real, elements[POINCARE], frames)


def _plane_axes(leaning: Array) -> Array:
    """The first axis of an orbit's frame plus i times the second, shape (..., 3)."""
    upright, turned = 1 - square(leaning), leaning**2
    return np.stack([upright + turned, 1j * (upright - turned), 2j * leaning * np.sqrt(upright)], axis=-1)


def elements_of(system: PlanetarySystem, positions: Array, momenta: Array) -> Array:
    """From canonical heliocentric states of shape (..., planet, 3)."""
    normals = np.cross(positions, momenta)
    x, y, z = np.moveaxis(normals, -1, 0) / np.linalg.norm(normals, axis=-1)
    leaning = (1j * x - y) / np.sqrt(2 + 2 * z)
    plane, axes = _plane_axes(leaning), 1 / inverse_axes(system, positions, momenta)
    actions = system.reduced_masses * np.sqrt(system.gravitational_parameters * axes)
    position = (positions * plane).sum(axis=-1) / axes
    velocity = (momenta * plane).sum(axis=-1) * axes / actions
    product = position.conj() * velocity  # e·sin E + i√(1 − e²)
    apse = -1j * product.imag * velocity - position / np.abs(position)
    longitudes = np.angle(position + apse + 1j * apse * product.real / (1 + product.imag)) - product.real
    return np.array([actions, longitudes, apse * np.sqrt(2 / (1 + product.imag)), leaning])


class _Orbit:
    """One planet at even steps of λ from its own, and the gradient of its elements in (r, p) there."""

    def __init__(self, system: PlanetarySystem, elements: Array, planet: int, points: int) -> None:
        alone, (action, longitude, poincare, leaning) = subsystem(system, planet), elements[:, planet]
        anomalies = longitude.real - np.angle(poincare) + 2 * np.pi * np.arange(points) / points
        in_plane = np.array(plane_motion(eccentricity(poincare), np.angle(poincare), anomalies))
        (axis,) = alone.axes(action.real)
        units = np.array([axis, action.real / axis])[:, None, None]
        self.positions, self.momenta = state = (
            units * (in_plane[..., None] * _plane_axes(leaning).conj()).real
        )
        nudges = _STEP * units[..., None] * np.eye(6).reshape(6, 2, 3).swapaxes(0, 1)[:, :, None]
        ahead, behind = (
            elements_of(alone, *(state[:, None] + sign * nudges)[..., None, :])[..., 0] for sign in (1, -1)
        )
        change = ahead - behind
        change[LONGITUDE] = (change[LONGITUDE].real + np.pi) % (2 * np.pi) - np.pi
        self.gradient = (change / (2 * _STEP * np.repeat(units, 3, axis=0)[..., 0])).transpose(2, 0, 1)

    def rates(self, other: "_Orbit", coupling: float, star_mass: float) -> Array:
        """Of the elements, under −G m₁m₂/Δ + p₁·p₂/m₀, as [element, own λ, other λ]."""
        gaps = other.positions.T - self.positions[:, :, None]
        forces = coupling * gaps * (gaps**2).sum(axis=1, keepdims=True) ** -1.5
        reflex = self.gradient[..., :3] @ (other.momenta.T / star_mass)
        return (reflex + self.gradient[..., 3:] @ forces).swapaxes(0, 1)


class _Forcing(NamedTuple):
    """The harmonics of the rates that a pair causes, as [planet, element, k₁, k₂], at t = 0."""

    planets: list[int]
    multiples: Array
    rates: Array


@dataclass(frozen=True)
class ShortPeriodTerms:
    """They come from the exact forces by FFT, with no expansion in e or i."""

    actions: Array
    forcings: list[_Forcing]

    @classmethod
    def about(cls, system: PlanetarySystem, elements: Array) -> "ShortPeriodTerms":
        rings, forcings = rings_with(elements), []
        for pair in combinations(range(len(system.planets)), 2):
            grid = fitting_grid(subsystem(system, *pair), rings.pair(*pair))
            inner, outer = (_Orbit(system, elements, *choice) for choice in zip(pair, grid, strict=True))
            masses = GRAVITY * system.masses[list(pair)].prod(), system.star_mass
            rates = [inner.rates(outer, *masses), outer.rates(inner, *masses).swapaxes(1, 2)]
            multiples = np.meshgrid(*(np.fft.fftfreq(points, 1 / points) for points in grid), indexing="ij")
            forcings.append(_Forcing(list(pair), np.array(multiples), np.fft.fft2(rates, norm="forward")))
        return cls(rings.actions, forcings)

    def drifts(self, with_waves: bool = False) -> Array:
        """What the perturbation adds to each dλ/dt: on average, or at t = 0."""
        drifts = np.zeros(len(self.actions))
        for planets, _, rates in self.forcings:
            terms = rates[:, LONGITUDE].real
            drifts[planets] += terms.sum(axis=(1, 2)) if with_waves else terms[:, 0, 0]
        return drifts

    def left_by(self, width: float, mean_motions: Array, slowest: float) -> Array:
        """What a `low_pass` of this width leaves of them, in the elements and, for λ, in dλ/dt.

        A harmonic fades out inside its resonance, and where it is as slow as the rate `slowest`.
        """
        left = np.zeros((4, len(self.actions)), dtype=complex)
        for planets, multiples, rates in self.forcings:
            curvature = curvatures(mean_motions, self.actions)[planets]
            divisors = np.tensordot(mean_motions[planets], multiples, 1)
            pendulum = np.abs(np.einsum("p,pkl,pkl->kl", curvature, multiples, rates[:, ACTION]))
            inverse = divisors**3 / (divisors**4 + 16 * pendulum**2 + slowest**4 + 1e-300)
            passed = low_pass(divisors * width) * multiples.any(axis=0)
            swings = (rates * (-1j * inverse * passed)).sum(axis=(2, 3)).T
            swings[LONGITUDE] = curvature * swings[ACTION] + (rates[:, LONGITUDE] * passed).sum(axis=(1, 2))
            left[:, planets] += swings
        return left


def low_pass(x: Array) -> Array:
    """What the window (3 − u²)·exp(−u²/2), with u = t/width, passes of the frequency x/width.

    Its second moment vanishes, so that the secular motion passes almost whole.
    """
    return (1 + x**2 / 2) * np.exp(-(x**2) / 2)
