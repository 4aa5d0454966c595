"""Sets of Fourier harmonics, and sums over them."""

import math
from functools import lru_cache

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel, parallel_map
from kamcli.kernels.vectors import LANES

_VALUES_PER_SLICE = 2_000_000
_POINTS_PER_SUM = 128
_LEAST_THREADED_WORK = 20_000_000


def count_harmonics(angles: int, reach: int) -> int:
    """The number of integer vectors with |k|₁ ≤ reach."""
    return sum(2**j * math.comb(angles, j) * math.comb(reach, j) for j in range(angles + 1))


def integer_ball(strides: tuple[int, ...], reach: int) -> Array:
    """The k with |k|₁ ≤ reach and each k_j a multiple of strides[j], in lexicographic order."""
    vectors = np.zeros((1, 0), dtype=np.int64)
    for stride in strides:
        half = (reach - np.abs(vectors).sum(axis=1)) // stride
        lengths = 2 * half + 1
        last = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - half - 1, lengths)
        vectors = np.column_stack([np.repeat(vectors, lengths, axis=0), stride * last])
    return vectors


class Harmonics:
    """An `integer_ball`, so reversing the order negates k, with the layout that the kernel reads.

    Harmonics that differ in their last entry alone form a row: (key, half length, centre). Keys rise,
    and add like the other entries. The padded layout has LANES zeros around each row, so that a
    vector may hang over either end.
    """

    def __init__(self, strides: tuple[int, ...], reach: int) -> None:
        self.reach = reach
        self.vectors = integer_ball(strides, reach)
        heads = integer_ball(strides[:-1], reach)
        keys = heads @ (2 ** (60 // max(1, heads.shape[1]))) ** np.arange(heads.shape[1])[::-1]
        halves = (reach - np.abs(heads).sum(axis=1)) // strides[-1] if strides else np.zeros(1, int)
        lengths, padding = 2 * halves + 1, LANES * np.arange(1, len(halves) + 1)
        self.rows = np.column_stack([keys, halves, np.cumsum(lengths) - halves - 1])
        self.padded_rows = self.rows + np.outer(padding, [0, 0, 1])
        self.padded_size = len(self) + int(padding[-1]) + LANES
        self.padded_vectors = np.zeros((len(strides), self.padded_size))
        self.padded_vectors[:, np.arange(len(self)) + np.repeat(padding, lengths)] = self.vectors.T

    def __len__(self) -> int:
        return len(self.vectors)

    def index(self, vectors: Array) -> Array:
        """The positions of harmonics that belong to the set."""
        digits = (2 * self.reach + 1) ** np.arange(self.vectors.shape[1])[::-1]
        return np.searchsorted(self.vectors @ digits, vectors @ digits)


@lru_cache(maxsize=512)
def harmonics(strides: tuple[int, ...], reach: int) -> Harmonics:
    return Harmonics(strides, reach)


class FourierSum:
    """θ ↦ Σ_k coefficients[k]·exp(i k·θ), with the sum over the last angle as a matrix product."""

    def __init__(self, vectors: Array, coefficients: Array) -> None:
        self._columns = coefficients.shape[1]
        vectors = vectors if vectors.shape[1] else np.zeros((len(vectors), 1), dtype=int)
        self._last, last_index = np.unique(vectors[:, -1], return_inverse=True)
        heads = vectors[:, :-1]
        keys = heads @ (2 * int(np.abs(vectors).max()) + 1) ** np.arange(heads.shape[1])
        _, firsts, head_index = np.unique(keys, return_index=True, return_inverse=True)
        self._heads = heads[firsts]
        table = np.zeros((len(self._last), len(firsts), self._columns), dtype=complex)
        np.add.at(table, (last_index, head_index), coefficients)
        self._table = table.reshape(len(self._last), -1)

    def __call__(self, angles: Array) -> Array:
        """Shape (points, angles) to (points, columns)."""
        angles = np.remainder(angles, 2 * np.pi) if angles.shape[1] else np.zeros((len(angles), 1))
        out = np.empty((len(angles), self._columns), dtype=complex)
        size = max(1, _VALUES_PER_SLICE // self._table.shape[1])
        for start in range(0, len(angles), size):
            part = angles[start : start + size]
            rows = np.exp(1j * np.outer(part[:, -1], self._last)) @ self._table
            waves = np.exp(1j * (part[:, :-1] @ self._heads.T))
            out[start : start + size] = (waves[:, None, :] @ rows.reshape(len(part), -1, self._columns))[:, 0]
        return out


def real_sum(vectors: Array, coefficients: Array, angles: Array) -> Array:
    """The real part of a `FourierSum` over a sparse set, at a cost in proportion to its terms."""
    if vectors.shape[1] < 2:
        return FourierSum(vectors, coefficients)(angles).real
    vectors, terms = (
        np.ascontiguousarray(vectors, dtype=np.int64),
        np.ascontiguousarray(coefficients, dtype=complex),
    )
    angles, out = np.remainder(angles, 2 * np.pi), np.empty((len(angles), terms.shape[1]))
    blocks = [slice(start, start + _POINTS_PER_SUM) for start in range(0, len(angles), _POINTS_PER_SUM)]
    mapper = parallel_map if len(angles) * terms.size > _LEAST_THREADED_WORK else map
    reach = np.abs(vectors).max(axis=0)
    list(
        mapper(lambda b: _sum_waves(vectors, reach, terms, np.ascontiguousarray(angles[b].T), out[b]), blocks)
    )
    return out


@kernel
def _sum_waves(vectors: Array, reach: Array, terms: Array, angles: Array, out: Array) -> None:
    """`partial[a]` is the product of the waves of the angles from a on, which neighbouring terms share."""
    size, points = angles.shape
    origins, count = reach.copy(), 0
    for axis in range(size):
        origins[axis], count = count + reach[axis], count + 2 * reach[axis] + 1
    waves = np.empty((count, 2, points))
    for axis in range(size):
        for k in range(reach[axis] + 1):
            first, last = origins[axis] + 1, origins[axis] + k - 1
            for p in range(points):
                if k < 2:
                    cosine, sine = np.cos(k * angles[axis, p]), np.sin(k * angles[axis, p])
                else:
                    a, b, c, d = waves[last, 0, p], waves[last, 1, p], waves[first, 0, p], waves[first, 1, p]
                    cosine, sine = a * c - b * d, a * d + b * c
                waves[origins[axis] - k, 0, p], waves[origins[axis] - k, 1, p] = cosine, -sine
                waves[origins[axis] + k, 0, p], waves[origins[axis] + k, 1, p] = cosine, sine
    partial, totals = np.zeros((size + 1, 2, points)), np.zeros((terms.shape[1], points))
    for p in range(points):
        partial[size, 0, p] = 1.0
    for row in range(len(vectors)):
        changed = size - 1
        while row and changed and vectors[row, changed] == vectors[row - 1, changed]:
            changed -= 1
        for axis in range(changed, -1, -1):
            wave = origins[axis] + vectors[row, axis]
            for p in range(points):
                a, b, c, d = (
                    partial[axis + 1, 0, p],
                    partial[axis + 1, 1, p],
                    waves[wave, 0, p],
                    waves[wave, 1, p],
                )
                partial[axis, 0, p], partial[axis, 1, p] = a * c - b * d, a * d + b * c
        for column in range(terms.shape[1]):
            real, imaginary = terms[row, column].real, terms[row, column].imag
            if real != 0 or imaginary != 0:
                for p in range(points):
                    totals[column, p] += real * partial[0, 0, p] - imaginary * partial[0, 1, p]
    for p in range(points):
        for column in range(terms.shape[1]):
            out[p, column] = totals[column, p]


def angle_grid(shape: tuple[int, ...]) -> Array:
    """Evenly spaced angles, shape (angles, *shape)."""
    return np.indices(shape) * (2 * np.pi / np.array(shape)).reshape(-1, *[1] * len(shape))


def sum_on_grid(vectors: Array, coefficients: Array, shape: tuple[int, ...]) -> Array:
    """The real part of a `FourierSum` on `angle_grid(shape)`, shape (*shape, columns). Exact for any k."""
    spectrum = np.zeros((*shape[:-1], shape[-1] // 2 + 1, coefficients.shape[1]), dtype=complex)
    for places, values in ((vectors % shape, coefficients), (-vectors % shape, coefficients.conj())):
        stored = places[:, -1] <= shape[-1] // 2
        np.add.at(spectrum, tuple(places[stored].T), values[stored] / 2)
    return np.fft.irfftn(spectrum, shape, axes=range(len(shape)), norm="forward")
