"""The symplectic diagonalisation of the motion around an equilibrium."""

from dataclasses import dataclass, replace

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.equilibria import CURE, equilibrium_near, place_of
from kamcli.dynamics.system import HamiltonianSystem, symplectic_matrix
from kamcli.errors import NoTorusError, Reason

_EQUAL = 1e-9
_NEGLIGIBLE = 1e-7
"""A Jordan block splits its eigenvalue by about the square root of the round-off."""


@dataclass(frozen=True)
class NormalModes:
    """Cartesian variables = centre + matrix·(x₁, y₁, …) turns H into Σ frequency·(x² + y²)/2 + …

    The last `saddles` pairs are hyperbolic: each adds rate·x·y, and has its rate among the frequencies.
    """

    centre: Array
    frequencies: Array
    matrix: Array
    saddles: int = 0

    def in_user_units(self, system: HamiltonianSystem) -> "NormalModes":
        scales = system.scales[2 * system.angle_pairs :]
        matrix = scales[:, None] * self.matrix / system.action_unit**0.5
        return replace(self, centre=scales * self.centre, matrix=matrix)


def mode_product(u: Array, v: Array) -> Array:
    """The Hermitian form that is 1 on a − ib for a canonical pair of directions (a, b)."""
    return u.conj().T @ symplectic_matrix(len(u) // 2) @ v / 2j


def _unstable(values: Array) -> Array:
    """Which eigenvalues repel, slowest first."""
    order = np.argsort(values.real)
    return order[values[order].real > _NEGLIGIBLE * np.abs(values).max()]


def diagonalise(jacobian: Array, with_saddles: bool = False) -> tuple[Array, Array]:
    """The signed frequencies by rising modulus, then any saddles' rates; and the symplectic matrix."""
    if not jacobian.size:
        return np.zeros(0), jacobian
    values, vectors = np.linalg.eig(jacobian)
    size, unstable = np.abs(values).max(), _unstable(values)
    if unstable.size and (not with_saddles or np.abs(values[unstable].imag).max() > _NEGLIGIBLE * size):
        raise _not_elliptic(f"hyperbolic (it repels at the rate {values.real.max():.6g})", values)
    if np.abs(values).min() <= _NEGLIGIBLE * size:
        raise _not_elliptic("degenerate (one of its frequencies is zero)", values)
    rising = [index for index in np.argsort(values.imag) if values[index].imag > _NEGLIGIBLE * size]
    modes: list[tuple[float, Array]] = []
    gaps = np.flatnonzero(np.diff(values[rising].imag) > _EQUAL * size) + 1
    for cluster in np.split(rising, gaps) if rising else ():
        rate, space = values[cluster].imag.mean(), vectors[:, cluster]
        if len(cluster) > 1:
            rows = np.linalg.svd(jacobian - 1j * rate * np.eye(len(values)))[2]
            space = rows[-len(cluster) :].conj().T
        modes += _modes_of(rate, space)
    frequencies = np.array([*(frequency for frequency, _ in modes), *values[unstable].real])
    columns = [part for _, vector in modes for part in (vector.real, -vector.imag)]
    matrix = np.column_stack(
        [*columns, *(_saddle_directions(values, vectors, unstable).T if unstable.size else ())]
    )
    is_saddle = np.arange(len(frequencies)) >= len(modes)
    rotation = np.kron(np.diag(frequencies * ~is_saddle), symplectic_matrix(1))
    rotation += np.kron(np.diag(frequencies * is_saddle), np.diag([-1, 1]))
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


def _saddle_directions(values: Array, vectors: Array, unstable: Array) -> Array:
    """Columns (x, y) for each real eigenvalue λ > 0: x decays, y grows, and H = λ·x·y."""
    stable = np.argsort(values.real)[: len(unstable)][::-1]
    x, y = vectors[:, stable].real, vectors[:, unstable].real
    y = y * np.sign(y[np.abs(y).argmax(axis=0), np.arange(len(unstable))])
    x = x @ np.linalg.pinv(y.T @ symplectic_matrix(len(y) // 2) @ x)
    stretch = np.sqrt(np.linalg.norm(x, axis=0) / np.linalg.norm(y, axis=0))
    return np.stack([x / stretch, y * stretch], axis=-1).reshape(len(y), -1)


def _not_elliptic(kind: str, values: Array) -> NoTorusError:
    return NoTorusError(
        "outside-model",
        Reason(f"The equilibrium is {kind}, so it has no normal modes", CURE),
        {"eigenvalues": [[float(value.real), float(value.imag)] for value in values]},
    )


def normal_modes(system: HamiltonianSystem, guess: Array, with_saddles: bool = False) -> NormalModes:
    """The modes of the Cartesian pairs, at the actions of `guess` and on average over the angles."""
    split = 2 * system.angle_pairs
    if split == system.dimension:
        return NormalModes(np.zeros(0), np.zeros(0), np.zeros((0, 0)))
    state, jacobian = equilibrium_near(system, guess)
    try:
        rates, matrix = diagonalise(jacobian, with_saddles)
    except NoTorusError as failure:
        cause = failure.parts.cause.replace("equilibrium", f"equilibrium at {place_of(system, state)}", 1)
        raise NoTorusError(failure.verdict, failure.parts._replace(cause=cause), failure.evidence) from None
    return NormalModes(state[split:], rates, matrix, len(_unstable(np.linalg.eigvals(jacobian))))
