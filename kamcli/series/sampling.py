"""From a formula to its Taylor-Fourier series: jets on a grid of angles, then an FFT."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import InputError
from kamcli.kernels.compiling import parallel_map
from kamcli.series.harmonics import FourierSum, angle_grid, count_harmonics
from kamcli.series.jets import Jet
from kamcli.series.monomials import count_by_degree
from kamcli.series.pairs import in_complex_variables
from kamcli.series.series import Space, Terms

Formula = Callable[[Sequence[Any]], Any]
"""Takes (p₁, q₁, …, x₁, y₁, …): the angles as arrays, the others as jets."""

_FIRST_GRID = 10
_MOST_GRID_VALUES = 30_000_000
_BYTES_PER_VALUE = 64
"""A complex value, and three working copies."""
_FINEST_GRID = 4096
_NEGLIGIBLE_ALIAS = 1e-9
_LARGEST_UNRESOLVED = 1e-7
"""Low harmonics are aliased by those twice as high as the grid resolves, so by about the square of this."""
_VALUES_PER_JET = 30_000
_ROUND_OFF = 1e-15
_SYMMETRY_TOLERANCE = 1e-11
_LEAST_FOLDED_GRID = 1000
_SYMMETRY_PROBES = 24


def taylor_fourier_terms(formula: Formula, space: Space, unaliased: bool = False) -> Terms:
    """The terms of the formula about p = x = y = 0, each at the lowest order that holds its harmonic.

    The terms err by about as much as the harmonics that are cut or, if `unaliased`, by round-off.
    Raises FloatingPointError where the formula has no finite Taylor series.
    """
    vectors, block, error = _spectrum(formula, replace(space, cutoff=_FINEST_GRID) if unaliased else space)
    if unaliased and error > _LARGEST_UNRESOLVED:
        raise InputError(
            "The formula's harmonics reach too far for a grid of its angles; lower the degree, or use fewer "
            "angles or a smoother formula."
        )
    inside = np.abs(vectors).sum(axis=1) <= space.cutoff
    vectors, block = vectors[inside], block[:, inside]
    block = in_complex_variables(space, block)
    sizes = _sizes(space, block) if space.angles and not unaliased else _sizes_in_any_units(space, block)
    block[np.abs(block) < _ROUND_OFF * sizes] = 0
    block = _without_noise_in_symmetries(block, vectors, _SYMMETRY_TOLERANCE * sizes)
    rows, columns = np.nonzero(block)
    return Terms(
        space.order_of(vectors[columns]), space.basis.exponents[rows], vectors[columns], block[rows, columns]
    )


def expansion_bytes(space: Space) -> int:
    """About the peak memory of `taylor_fourier_terms`."""
    return min(_BYTES_PER_VALUE * expansion_values(space), 10**30)


def expansion_values(space: Space) -> int:
    """Each monomial's harmonics, grid and exponents."""
    rows = sum(count_by_degree(space.weights, space.degree))
    per_row = (
        count_harmonics(space.angles, space.cutoff) + _first_grid(space) ** space.angles + len(space.weights)
    )
    return rows * per_row


def _first_grid(space: Space) -> int:
    """Points to an angle. With many angles, it is no finer than the harmonics kept need."""
    return _FIRST_GRID if space.angles < 5 else min(_FIRST_GRID, 2 * space.cutoff + 2)


def with_strides_of(space: Space, terms: Terms) -> Space:
    """The space with only the harmonics that brackets of these terms can produce along each angle."""
    strides = np.gcd.reduce(terms.harmonics, axis=0) if len(terms.harmonics) else np.zeros(space.angles)
    return replace(space, strides=tuple(int(stride) or space.cutoff + 1 for stride in strides))


def _spectrum(formula: Formula, space: Space) -> tuple[Array, Array, float]:
    """The harmonics, the block [monomial in p, x and y, harmonic], and the relative error of its sum.

    The grid grows until the sum is right at random angles, or errs by no more than the harmonics seen past
    the cutoff explain. A larger error means that a still higher harmonic is posing as a low one.
    """
    if not space.angles:
        return np.zeros((1, 0), dtype=int), _jets_at(formula, space, np.zeros((0, 1))).astype(complex), 0.0
    probes = np.random.default_rng(0).uniform(0, 2 * np.pi, (space.angles, 3))
    expected = _jets_at(formula, space, probes)
    points, enough = _first_grid(space), 2 * space.cutoff + (4 if space.angles < 5 else 2)
    while True:
        shape, reach = (points,) * space.angles, min(space.cutoff, points // 2 - 1)
        values = _jets_on_grid(formula, space, shape).reshape(-1, *shape)
        spectrum = np.fft.fftn(values, axes=range(1, space.angles + 1), norm="forward")
        vectors = np.indices((2 * reach + 1,) * space.angles).reshape(space.angles, -1).T - reach
        vectors = vectors[np.abs(vectors).sum(axis=1) <= space.cutoff]
        block = spectrum[(slice(None), *vectors.T)]
        sizes = np.maximum(_sizes(space, block), 1e-300)[:, 0]
        mismatch = np.abs(FourierSum(vectors, block.T)(probes.T) - expected.T).max(axis=0)
        allowed = 100 * _ROUND_OFF * sizes
        if points >= enough:
            cut = np.abs(spectrum).reshape(len(block), -1).sum(axis=1) - np.abs(block).sum(axis=1)
            allowed = (10 * (cut / np.maximum(sizes, cut)).max() + _NEGLIGIBLE_ALIAS) * np.maximum(sizes, cut)
        points = enough if points < enough <= 4 * points else 2 * points + 4
        is_too_fine = len(block) * points**space.angles > _MOST_GRID_VALUES or points > _FINEST_GRID
        if (mismatch <= allowed).all() or is_too_fine:
            return vectors, block, float((mismatch / np.maximum(sizes, mismatch)).max())


def _jets_on_grid(formula: Formula, space: Space, shape: tuple[int, ...]) -> Array:
    """On a large grid, points that a symmetry takes to each other are computed once."""
    grid = angle_grid(shape).reshape(space.angles, math.prod(shape))
    if grid.shape[1] < _LEAST_FOLDED_GRID:
        return _jets_at(formula, space, grid)
    signs = (-1.0) ** space.basis.exponents[:, space.angles + 1 :: 2].sum(axis=1, keepdims=True)
    is_reversible, *has_period_pi = _symmetries(formula, space, signs)
    periods, indices = np.array(shape) // (1 + np.array(has_period_pi)), np.indices(shape).reshape(grid.shape)
    own, mirror = (np.ravel_multi_index(tuple(way * indices % periods[:, None]), shape) for way in (1, -1))
    is_mirrored = is_reversible & (mirror < own)
    computed, sources = np.unique(np.where(is_mirrored, mirror, own), return_inverse=True)
    values = _jets_at(formula, space, grid[:, computed]).take(sources, axis=1)
    return np.multiply(values, signs, out=values, where=is_mirrored)


def _symmetries(formula: Formula, space: Space, signs: Array) -> list[bool]:
    """Whether the formula is even under (q, y) → (−q, −y), then whether it has the period π in each angle."""
    probes = np.random.default_rng(1).uniform(0, 2 * np.pi, (space.angles, _SYMMETRY_PROBES))
    points = np.hstack([probes, -probes, *(probes + np.pi * np.eye(space.angles)[:, :, None])])
    values, mirrored, *shifted = np.hsplit(_jets_at(formula, space, points), space.angles + 2)
    noise = _SYMMETRY_TOLERANCE * _sizes(space, values)
    return [bool((np.abs(image - values) <= noise).all()) for image in (signs * mirrored, *shifted)]


def _jets_at(formula: Formula, space: Space, angles: Array) -> Array:
    basis = space.basis

    def evaluate(part: Array) -> Array:
        origin = np.zeros(part.shape[1])
        jets = [Jet.variable(basis, index, origin) for index in range(len(basis.weights))]
        pairs = [value for pair in zip(jets, part, strict=False) for value in pair]
        with np.errstate(all="ignore"):
            return (Jet.constant(basis, origin) + formula(pairs + jets[space.angles :])).coefficients

    size = max(16, _VALUES_PER_JET // len(basis))
    parts = [angles[:, start : start + size] for start in range(0, angles.shape[1], size)]
    values = np.hstack(parallel_map(evaluate, parts))
    if not np.isfinite(values).all():
        raise FloatingPointError("the formula has no finite Taylor series there")
    return values


def _sizes(space: Space, block: Array) -> Array:
    """For each row, the size of the numbers whose round-off it carries, if the variables are of size 1."""
    largest = np.abs(block).max(axis=1)
    so_far = np.maximum.accumulate(np.append(0.0, largest[1:]))
    ends = np.array([space.basis.size(max(degree, 2)) - 1 for degree in range(space.degree + 1)])
    return np.maximum(largest, so_far[ends[space.basis.degrees]])[:, None]


def _sizes_in_any_units(space: Space, block: Array) -> Array:
    """As `_sizes`, from each degree's own terms or, where those cancel, from the degrees on either side."""
    largest = np.zeros(space.degree + 2)
    np.maximum.at(largest, space.basis.degrees, np.abs(block).max(axis=1))
    between = np.sqrt(largest[1:-2]) * np.sqrt(largest[3:])
    return np.maximum(largest[:-1], [0.0, largest[2], *between])[space.basis.degrees, None]


def _without_noise_in_symmetries(block: Array, vectors: Array, noise: Array) -> Array:
    """Make exact the symmetries that hold to round-off: real coefficients, and strides in the harmonics."""
    if (np.abs(block.imag) <= noise).all():
        block = block.real.astype(complex)
    strides = np.gcd.reduce(vectors[(np.abs(block) > noise).any(axis=0)], axis=0)
    return block * (vectors % np.maximum(strides, 1) == 0).all(axis=1)
