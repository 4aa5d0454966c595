"""Bases of a torus's frequency lattice: from spectral lines, for a small grid, and for people."""

from collections.abc import Sequence

import numpy as np

from kamcli.arrays import Array
from kamcli.series.harmonics import count_harmonics, integer_ball
from kamcli.tori.torus import Torus

_MOST_COMBINATIONS = 20_000
_BLUR = 20
_MOST_PARTS = 40
"""The longest chain of islands that is recognised."""
_LINES_TRIED = 400


def short_vectors(dimension: int, most: int, longest: int) -> Array:
    """Integer vectors by rising |k|₁, from 0."""
    reach = max(r for r in range(1, longest + 1) if r == 1 or count_harmonics(dimension, r) <= most)
    vectors = integer_ball((1,) * dimension, reach)
    return vectors[np.argsort(np.abs(vectors).sum(axis=1), kind="stable")]


def lowest_terms(harmonic: Array) -> tuple[int, ...]:
    """The harmonic over its common factor, with its first non-zero entry positive."""
    reduced = np.asarray(harmonic) // np.gcd.reduce(harmonic)
    return tuple((reduced * np.sign(reduced[np.flatnonzero(reduced)[0]])).tolist())


def resonance(frequencies: Array, accuracy: float) -> tuple[int, ...] | None:
    """The shortest k with k·ω = 0 within the relative `accuracy`, if it is too short to be chance."""
    vectors = short_vectors(len(frequencies), min(_MOST_COMBINATIONS, int(1e-2 / accuracy)), 100)[1:]
    bounds = accuracy * np.abs(vectors) @ np.abs(frequencies)
    hits = np.flatnonzero(np.abs(vectors @ frequencies) <= bounds)
    return lowest_terms(vectors[hits[0]]) if hits.size else None


def basis_of_lines(lines: Sequence[float], dimension: int, accuracy: float) -> Array:
    """Up to `dimension` frequencies whose integer combinations give the lines, which come strongest first.

    `accuracy` is absolute. A line that is half or a third of a combination makes the lattice finer.
    """
    basis = np.zeros(0)
    for line in lines:
        vectors = short_vectors(len(basis), 3000, 100) if basis.size else np.zeros((1, 0), dtype=int)
        combinations_ = vectors @ basis
        # Multiples of one frequency lie far apart, and the lines of an island are blurred by their sidebands.
        allowed = accuracy * (_BLUR if len(basis) == 1 else 1)
        if np.abs(combinations_ - line).min() < allowed:
            continue
        for parts in range(2, _MOST_PARTS + 1):
            misses = np.abs(combinations_[: 50 * max(parts, 8)] - parts * line)
            if misses.min() < allowed:
                basis = _finer(basis, vectors[int(np.argmax(misses < allowed))], parts)
                break
        else:
            basis = np.append(basis, line)[:dimension]
    return basis


def _finer(basis: Array, vector: Array, parts: int) -> Array:
    """A basis of the lattice with vector·basis/parts added, by Euclid's algorithm on each column."""
    rows = [*(parts * np.eye(len(basis), dtype=int)), vector]
    pivots = []
    for column in range(len(basis)):
        while len(active := sorted((r for r in rows if r[column]), key=lambda r: abs(r[column]))) > 1:
            rows = [r if r is active[0] else r - r[column] // active[0][column] * active[0] for r in rows]
        pivots.append(active[0])
        rows = [r for r in rows if r is not active[0]]
    return np.array(pivots) @ basis / parts


def compact_basis(harmonics: Array) -> Array:
    """For `Torus.in_basis`: the basis in which these harmonics spread least, by pairwise reduction."""
    size = harmonics.shape[1]
    gram, columns = harmonics.T @ harmonics + np.eye(size), np.eye(size, dtype=int)
    for _ in range(50):
        before = columns.copy()
        for i, j in np.argwhere(~np.eye(size, dtype=bool)):
            ratio = columns[:, i] @ gram @ columns[:, j] / (columns[:, j] @ gram @ columns[:, j])
            if abs(ratio) > 0.55:
                columns[:, i] -= round(ratio) * columns[:, j]
        if (columns == before).all():
            break
    return np.rint(np.linalg.inv(columns)).astype(int)


def natural_basis(torus: Torus, is_angle: Array) -> Array:
    """For `Torus.in_basis`: the rates of the angles that turn, then the strongest lines of p + iq."""
    turning = [row for row in torus.winding[is_angle] if row.any()]
    momenta, coordinates = torus.coefficients[:, ::2], torus.coefficients[:, 1::2]
    strengths = [np.linalg.norm(momenta + sign * coordinates, axis=1) for sign in (1j, -1j)]
    vectors = np.vstack([torus.harmonics, -torus.harmonics])
    order = np.argsort(-np.concatenate(strengths), kind="stable")[:_LINES_TRIED]
    return _completed([*turning, *vectors[order]], torus.dimension)


def _completed(candidates: list[Array], size: int) -> Array:
    """An integer matrix of determinant ±1, from each candidate in turn that can join the rows before it.

    The rows so far, times `change`, are the first rows of the identity.
    """
    change, rank, columns = np.eye(size, dtype=int), 0, np.arange(size)
    for candidate in candidates:
        if rank == size:
            break
        if np.gcd.reduce((candidate @ change)[rank:]) != 1:
            continue
        while np.count_nonzero((row := candidate @ change)[rank:]) > 1:  # Euclid's algorithm
            pivot = rank + np.where(row[rank:], np.abs(row[rank:]), np.inf).argmin()
            change -= np.outer(change[:, pivot], row // row[pivot] * (columns >= rank) * (columns != pivot))
        pivot = rank + np.flatnonzero(row[rank:])[0]
        change[:, [rank, pivot]] = change[:, [pivot, rank]]
        change[:, rank] *= row[pivot]
        change[:, :rank] -= np.outer(change[:, rank], row[:rank])
        rank += 1
    return np.rint(np.linalg.inv(change)).astype(int)


def nearest_basis(frequencies: Array, wanted: Array) -> Array | None:
    """For `Torus.in_basis`: the short combinations nearest to `wanted`, if they are a basis."""
    vectors = short_vectors(len(frequencies), 200, 3)
    matrix = vectors[np.abs((vectors @ frequencies)[:, None] - wanted).argmin(axis=0)]
    return matrix if len(wanted) == len(frequencies) and abs(round(np.linalg.det(matrix))) == 1 else None
