"""Between the real variables (x, y) of the transverse pairs and the complex ones, z = (x + iy)/√2 and z̄."""

import numpy as np

from kamcli.arrays import Array
from kamcli.series.series import Space

_ROUND_OFF = 1e-14


def in_complex_variables(space: Space, block: Array, first: int = 0) -> Array:
    """Substitute x = (z + z̄)/√2 and y = −i(z − z̄)/√2, in the transverse pairs from `first` on."""
    return _substituted(space, block, np.array([[1, 1], [-1j, 1j]]), first)


def in_real_variables(space: Space, block: Array, first: int = 0) -> Array:
    """The inverse of `in_complex_variables`. What cancels down to round-off becomes zero."""
    real = _substituted(space, block, np.array([[1, 1j], [1, -1j]]), first)
    noise = _ROUND_OFF * _substituted(space, np.abs(block), np.ones((2, 2)), first)
    return real.real * (np.abs(real.real) > noise) + 1j * real.imag * (np.abs(real.imag) > noise)


def _substituted(space: Space, block: Array, matrix: Array, first: int) -> Array:
    """Pair by pair, the old variables are matrix·(the new)/√2."""
    basis = space.basis
    exponents = basis.exponents[: len(block)]
    for x in range(space.angles + 2 * first, len(basis.weights), 2):
        converted = np.zeros_like(block)
        present = block.any(axis=1)
        for a, b in np.unique(exponents[present][:, x : x + 2], axis=0).tolist():
            rows = np.flatnonzero(present & (exponents[:, x] == a) & (exponents[:, x + 1] == b))
            weights = np.full(1, 1.0)
            for factor in np.repeat(matrix, [a, b], axis=0):
                weights = np.convolve(weights, factor)
            targets = np.repeat(exponents[rows][:, None, :], a + b + 1, axis=1)
            targets[:, :, x + 1] = np.arange(a + b + 1)
            targets[:, :, x] = a + b - targets[:, :, x + 1]
            converted[basis.index(targets)] += weights[:, None] / 2 ** ((a + b) / 2) * block[rows][:, None, :]
        block = converted
    return block
