"""The short-period terms of a seed with one fast angle, to order one in the masses.

The two longitudes then differ by multiples of a slow angle, so these terms lie along directions that
Newton's method would not guess from the slow harmonics.
"""

import numpy as np

from kamcli.planets.expansion.mean_elements import curvatures
from kamcli.planets.three_body.field import LONGITUDES, ThreeBodyField
from kamcli.tori.lattice import Wishes, fitting_lattice
from kamcli.tori.torus import Torus, grid_angles

_GRID = (48, 64)
_SLOW_HARMONICS, _MOST_SLOW_POINTS = 250, 1500
_SMALLEST_TERM = 1e-8
_ACTIONS = slice(0, 4, 2)


def with_short_periods(field: ThreeBodyField, seed: Torus) -> Torus:
    """Each harmonic of the field in (λ₁, λ₂) is a series in the slow angles, and is integrated as one."""
    strongest = seed.strongest(_SLOW_HARMONICS).harmonics[:, 1:]
    slow = np.unique(np.vstack([strongest, 0 * strongest[:1]]), axis=0)
    slow = slow[np.argsort(np.abs(slow).sum(axis=1), kind="stable")]
    lattice = fitting_lattice([Wishes(slow, np.ones(len(slow)))], 0.0, _MOST_SLOW_POINTS, False, 0)
    slow, angles = lattice.served(slow).harmonics, np.pad(lattice.angles().T, ((0, 0), (1, 0)))
    slow = np.pad(np.unique(np.vstack([slow, -slow]), axis=0), ((0, 0), (1, 0)))

    multiples = np.fft.fftfreq(_GRID[0], 1 / _GRID[0]).astype(int), np.arange(_GRID[1] // 2 + 1)
    k = np.stack(np.meshgrid(*multiples, indexing="ij"), axis=-1)
    carriers = k @ seed.winding[LONGITUDES]
    is_wanted = (
        (carriers[..., 0] != 0) & ((k[..., 1] > 0) | (k[..., 0] > 0)) & (2 * np.abs(k) < _GRID).all(-1)
    )
    carriers, shifts = carriers[is_wanted], np.zeros((*_GRID, 8))
    shifts[..., LONGITUDES] = grid_angles(_GRID)
    spectra = np.array(
        [
            np.fft.rfft2(field.field(state + shifts), axes=(0, 1), norm="forward")[is_wanted]
            for state in seed.at(angles)
        ]
    )
    spectra *= np.exp(-1j * angles @ carriers.T)[..., None]
    rates = np.tensordot(np.exp(-1j * slow @ angles.T), spectra, 1).reshape(-1, 8) * 2 / len(angles)

    harmonics = (slow[:, None] + carriers).reshape(-1, seed.dimension)
    divisors = 1j * (harmonics @ seed.frequencies)[:, None]
    actions = field.start.actions
    stiffness = field.unit * curvatures(field.jacobi.mean_motions(actions), actions)
    rates[:, LONGITUDES] += stiffness * rates[:, _ACTIONS] / divisors
    terms = rates / divisors
    is_kept = np.abs(terms).max(axis=1) > _SMALLEST_TERM
    return seed.plus(harmonics[is_kept], terms[is_kept])
