"""A cheap test that clears a pair of planets of chaos, so that they need not be followed."""

import math

import numpy as np

from kamcli.arrays import Array
from kamcli.planets.expansion.exact_harmonics import sample_perturbation
from kamcli.planets.expansion.mean_elements import curvatures
from kamcli.planets.orbits.laplace_plane import Orbits
from kamcli.planets.orbits.system import PlanetarySystem

_LARGEST_MODEL_ERROR = 3e-3
_FEWEST_HILL_RADII = 4.0
_SLOWEST_LIBRATION = 1e-5
"""Over the inner mean motion. A slower resonance cannot drive MEGNO to 10 within half a million orbits."""
_CLEARANCE = 3.0
"""The mean motions must be this many widths of a resonance's multiplet away from it."""
_DIVISOR_ERROR = 30.0
"""Of a mean motion, relatively, in squares of the mass ratio."""
_FINEST_GRID = 1024


def cause_for_doubt(
    system: PlanetarySystem, probes: list[Orbits], mean_motions: Array, rates: Array, model_error: float
) -> str | None:
    """A clause on why the pair might not be regular. `probes` span the secular motion, of these `rates`."""
    if model_error > _LARGEST_MODEL_ERROR:
        return "the model is not accurate enough to vouch for them"
    for orbits in probes:
        axes = system.axes(orbits.actions)
        hill_radius = (system.masses.sum() / (3 * system.star_mass)) ** (1 / 3) * axes[0]
        if np.diff(axes * (1 + orbits.eccentricities * [1, -1]))[0] < _FEWEST_HILL_RADII * hill_radius:
            return "they come close to each other"
        if cause := _nearby_resonance(system, orbits, mean_motions, float(rates.max())):
            return cause
    return None


def _nearby_resonance(
    system: PlanetarySystem, orbits: Orbits, mean_motions: Array, rate: float
) -> str | None:
    """Each harmonic of the exact perturbation is a pendulum, which the precessions split into a multiplet."""
    stiffness, slowest = (
        np.abs(curvatures(mean_motions, orbits.actions)),
        _SLOWEST_LIBRATION * mean_motions[0],
    )
    grid = (32, 64)
    while True:
        sizes = np.abs(np.fft.rfft2(sample_perturbation(system, orbits, grid), norm="forward"))
        inner, outer = np.meshgrid(
            np.fft.fftfreq(grid[0], 1 / grid[0]), np.arange(sizes.shape[1]), indexing="ij"
        )
        librations = np.sqrt(2 * sizes * (stiffness[0] * inner**2 + stiffness[1] * outer**2))
        tails = librations[grid[0] // 2].max() > slowest, librations[:, -1].max() > slowest
        # Only harmonics with |k₂| near |k₁|·n₁/n₂ can be resonant, so the inner tail may not matter.
        finer = (
            grid[0] * (2 if tails[0] and grid[0] * mean_motions[0] < grid[1] * mean_motions[1] else 1),
            grid[1] * (2 if tails[1] else 1),
        )
        if finer == grid:
            break
        if max(grid := finer) > _FINEST_GRID:
            return "their perturbation has too many harmonics to rule out a resonance"
    error = _DIVISOR_ERROR * (system.masses.max() / system.star_mass) ** 2 * outer * mean_motions[1]
    widths = 2 * librations + (np.abs(inner + outer) / 2 + 1) * rate + error
    divisors = np.abs(inner * mean_motions[0] + outer * mean_motions[1])
    is_near = (librations > slowest) & (divisors < _CLEARANCE * widths) & (inner != 0)
    if not is_near.any():
        return None
    first, second = (int(abs(k[is_near][librations[is_near].argmax()])) for k in (inner, outer))
    common = math.gcd(first, second)
    return f"they are near the {second // common}:{first // common} commensurability"
