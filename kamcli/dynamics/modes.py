"""Equilibria, and the symplectic diagonalisation of the motion around them."""

from dataclasses import dataclass

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem, symplectic_matrix
from kamcli.errors import NoTorusError, Reason

_EQUAL = 1e-9
_NEGLIGIBLE = 1e-7
"""A Jordan block splits its eigenvalue by about the square root of the round-off."""


@dataclass(frozen=True)
class NormalModes:
    """Cartesian variables = centre + matrix·(x₁, y₁, …) turns H into Σ frequency·(x² + y²)/2 + …"""

    centre: Array
    frequencies: Array
    matrix: Array


def mode_product(u: Array, v: Array) -> Array:
    """The Hermitian form that is 1 on a − ib for a canonical pair of directions (a, b)."""
    return u.conj().T @ symplectic_matrix(len(u) // 2) @ v / 2j


def diagonalise(jacobian: Array) -> tuple[Array, Array]:
    """The signed frequencies by rising modulus, and the symplectic matrix of the modes."""
    if not jacobian.size:
        return np.zeros(0), jacobian
    values, vectors = np.linalg.eig(jacobian)
    size = np.abs(values).max()
    if np.abs(values.real).max() > _NEGLIGIBLE * size:
        raise _not_elliptic(f"hyperbolic (it repels at the rate {values.real.max():.6g})", values)
    if np.abs(values).min() <= _NEGLIGIBLE * size:
        raise _not_elliptic("degenerate (one of its frequencies is zero)", values)
    rising = [index for index in np.argsort(values.imag) if values[index].imag > 0]
    modes: list[tuple[float, Array]] = []
    for cluster in np.split(rising, np.flatnonzero(np.diff(values[rising].imag) > _EQUAL * size) + 1):
        rate, space = values[cluster].imag.mean(), vectors[:, cluster]
        if len(cluster) > 1:
            rows = np.linalg.svd(jacobian - 1j * rate * np.eye(len(values)))[2]
            space = rows[-len(cluster) :].conj().T
        modes += _modes_of(rate, space)
    frequencies = np.array([frequency for frequency, _ in modes])
    matrix = np.column_stack([part for _, vector in modes for part in (vector.real, -vector.imag)])
    rotation = np.kron(np.diag(frequencies), symplectic_matrix(1))
    if not np.abs(np.linalg.lstsq(matrix, jacobian @ matrix)[0] - rotation).max() < _NEGLIGIBLE * size:
        raise _not_elliptic("degenerate (two modes of one frequency merge)", values)
    return frequencies, matrix


def _modes_of(rate: float, space: Array) -> list[tuple[float, Array]]:
    """Gram-Schmidt on the projections of the user's own axes, so that modes follow them where they can."""
    gram = mode_product(space, space)
    projections = space @ np.linalg.pinv(gram) @ mode_product(space, np.eye(len(space)))
    candidates = np.hstack([projections, 1e-3 * space @ np.linalg.eigh(gram)[1]])
    modes = []
    for _ in range(space.shape[1]):
        norms = np.diag(mode_product(candidates, candidates)).real
        pick = np.flatnonzero(np.abs(norms) >= 0.5 * np.abs(norms).max())[0]
        vector, sign = candidates[:, pick] / np.sqrt(abs(norms[pick]) or 1.0), np.sign(norms[pick])
        candidates = candidates - sign * np.outer(vector, mode_product(vector, candidates))
        modes.append((sign * rate, with_real_momenta(vector if sign > 0 else vector.conj())))
    return modes


def with_real_momenta(vector: Array) -> Array:
    """The phase in which a mode of a reversible Hamiltonian keeps its series' coefficients real."""
    leading = vector[::2][np.flatnonzero(np.abs(vector[::2]) >= 0.5 * np.abs(vector[::2]).max())[0]]
    return vector * np.exp(-1j * np.angle(leading))


def _not_elliptic(kind: str, values: Array) -> NoTorusError:
    return NoTorusError(
        "outside-model",
        Reason(
            f"The equilibrium is {kind}, so it has no normal modes",
            "shift the origin to an elliptic equilibrium, or name the torus by torus.initial",
        ),
        {"eigenvalues": [[float(value.real), float(value.imag)] for value in values]},
    )


def normal_modes(system: HamiltonianSystem, guess: Array) -> NormalModes:
    """The modes of the Cartesian pairs, at the actions of `guess` and on average over the angles."""
    split = 2 * system.angle_pairs
    if split == system.dimension:
        return NormalModes(np.zeros(0), np.zeros(0), np.zeros((0, 0)))
    states = over_angles(system, guess)
    for _ in range(60):
        with np.errstate(invalid="ignore", over="ignore"):
            field = system.field(states).mean(axis=0)[split:]
            jacobian = system.jacobian(states).mean(axis=0)[split:, split:]
        if not (np.isfinite(field).all() and np.isfinite(jacobian).all()):
            break
        step = np.linalg.lstsq(jacobian, field)[0]
        if np.abs(step).max() <= 1e-14 * max(np.abs(states[0, split:]).max(), np.abs(guess).max(), 1e-2):
            if np.abs(field - jacobian @ step).max() > 1e-10 * np.abs(jacobian).max():
                break
            centre = states[0, split:] - step
            return NormalModes(np.where(np.abs(centre) < 1e-16, 0.0, centre), *diagonalise(jacobian))
        states[:, split:] -= step
    raise NoTorusError(
        "outside-model",
        Reason(
            "The Hamiltonian has no smooth equilibrium near the origin",
            "shift the origin to one, or name the torus by torus.initial",
        ),
    )


def over_angles(system: HamiltonianSystem, state: Array) -> Array:
    """Copies of a state whose mean is the average over the angles, exactly so for low harmonics."""
    count = 1009 if system.angle_pairs else 1
    states = np.tile(np.asarray(state, dtype=float), (count, 1))
    # Korobov's lattice rule: it errs only on harmonics with Σ k_j·390^j ≡ 0 (mod 1009).
    generator = [pow(390, j, count) for j in range(system.angle_pairs)]
    states[:, system.is_angle] = 2 * np.pi * (np.outer(np.arange(count), generator) % count) / count
    return states
