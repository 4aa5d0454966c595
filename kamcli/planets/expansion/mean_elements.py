"""From osculating to mean elements: the initial point, carried through the inverse of exp(L_χ)."""

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import NoTorusError, Reason
from kamcli.planets.expansion.exact_harmonics import Grid, Spectrum, fitting_grid, spectrum
from kamcli.planets.orbits.laplace_plane import Orbits, closeness
from kamcli.planets.orbits.system import PlanetarySystem


def curvatures(mean_motions: Array, actions: Array) -> Array:
    """K″, the Keplerian Hamiltonian's second derivatives.

    They must come from the divisors' own mean motions. Only then do the terms of order two from
    −G m₁m₂/r₂ cancel, which are far larger than the secular ones when a₁/a₂ is small.
    """
    return -3 * mean_motions / actions


def true_mean_motions(system: PlanetarySystem, orbits: Orbits, harmonics: Spectrum) -> Array:
    """n + ∂⟨h⟩/∂Λ at fixed ξ, η and C."""
    poincare = orbits.poincare
    radial = poincare.real * harmonics.by_real[:, 0, 0] + poincare.imag * harmonics.by_imaginary[:, 0, 0]
    drift = harmonics.by_action[:, 0, 0] - radial / (2 * orbits.actions)
    drift += harmonics.by_tilt[0, 0] * orbits.tilt_slopes
    return system.mean_motions(orbits.actions) + drift.real


def mean_orbits(system: PlanetarySystem, osculating: Orbits) -> Orbits:
    """Follow the flow of χ = Σ h_k/(ik·n) back for unit time, in one Runge-Kutta step.

    χ has every harmonic here, so the result does not depend on the expansion's truncation.
    """
    grid = fitting_grid(system, osculating)
    start = _packed(osculating)
    slopes = [_generator_field(system, osculating, grid)]
    for fraction in (0.5, 0.5, 1.0):
        slopes.append(_generator_field(system, _unpacked(system, start - fraction * slopes[-1]), grid))
    end = start - np.array([1, 2, 2, 1]) @ slopes / 6
    if osculating.tilt in (0, 1):
        end[8] = osculating.tilt
    return _unpacked(system, end)


def _packed(orbits: Orbits) -> Array:
    return np.hstack([orbits.actions, orbits.longitudes, orbits.states, orbits.tilt])


def _unpacked(system: PlanetarySystem, vector: Array) -> Orbits:
    actions = vector[:2]
    if (actions > 0).all():
        poincare = (vector[4:8:2] - 1j * vector[5:8:2]) / np.sqrt(actions)
        orbits = Orbits(actions, vector[2:4], poincare, np.clip(vector[8], 0.0, 1.0))
        if orbits.eccentricities.max() < 0.999 and closeness(system, orbits) < 1:
            return orbits
    raise no_mean_elements()


def no_mean_elements() -> NoTorusError:
    return NoTorusError(
        "outside-model",
        Reason(
            "The planets disturb each other so much within one orbit that they have no mean elements",
            "check the masses and axes, or integrate this system directly",
        ),
        {"cause": "unsettled"},
    )


def _generator_field(system: PlanetarySystem, orbits: Orbits, grid: Grid) -> Array:
    harmonics = spectrum(system, orbits, grid)
    k, actions, poincare = harmonics.harmonics, orbits.actions, orbits.poincare
    mean_motions = true_mean_motions(system, orbits, harmonics)
    curvature, divisors = curvatures(mean_motions, actions), np.tensordot(mean_motions, k, 1)
    # Inside its resonance's width a harmonic cannot be averaged away, so it fades out of χ there.
    widths = 2 * np.abs(np.tensordot(curvature, k**2, 1) * harmonics.values)
    inverse = divisors**3 / (divisors**4 + 4 * widths**2 + 1e-300)
    weights = -1j * inverse

    action_rates = -harmonics.total(k * harmonics.values * inverse)
    by_tilt = harmonics.total(harmonics.by_tilt * weights) * orbits.tilt_slopes
    gradient = harmonics.total(harmonics.by_real * weights) + 1j * harmonics.total(
        harmonics.by_imaginary * weights
    )
    by_action = harmonics.total(harmonics.by_action * weights)
    by_action -= curvature * harmonics.total(k * harmonics.values * inverse * weights)
    longitude_rates = by_action - (poincare.conj() * gradient).real / (2 * actions) + by_tilt
    # The rate of ξ − iη = √Λ·X.
    rates = -1j * (gradient / np.sqrt(actions) - by_tilt * np.sqrt(actions) * poincare)
    momentum_rates = action_rates - (np.sqrt(actions) * poincare.conj() * rates).real
    cartesian = np.column_stack([rates.real, -rates.imag]).ravel()
    return np.hstack([action_rates, longitude_rates, cartesian, orbits.tilt_slopes @ momentum_rates])
