"""Floating-point guesses at functions of series. Nothing rests on them: their callers bound the defects."""

from collections.abc import Callable, Sequence

import numpy as np
from flint import fmpz

from kamcli.proofs.checker.ledger import UnmetError
from kamcli.proofs.checker.series import Array, Series, centre, harmonics

_NOISE = 1e-15
"""Relative to a function's largest value. The weights would inflate smaller coefficients."""
_SHARE_OF_BITS = 0.75
"""A guess needs fewer bits than the result, whose error is the square of its own."""
_RESOLVED, _USABLE = 1e-12, 1e-6
_MOST_POINTS, _LONGEST_SIDE = 3_000_000, 4096
_MANTISSA_BITS = 60


def as_floats(series: Series) -> Array:
    excess = max(max(map(fmpz.bit_length, series.numerators.flat)) - 900, 0)
    exponent = max(min(series.exponent + excess, 10_000), -10_000)
    return np.ldexp((series.numerators >> excess if excess else series.numerators).astype(float), exponent)


def as_whole(coefficients: Array) -> tuple[Array, int]:
    """Numerators and their exponent."""
    exponent = int(np.frexp(np.abs(coefficients).max())[1]) - _MANTISSA_BITS
    whole = np.ldexp(coefficients, -exponent).astype(np.int64)
    numerators = np.fromiter(map(fmpz, whole.ravel().tolist()), object, whole.size)
    return numerators.reshape(whole.shape), exponent


def to_grid(coefficients: Array, grid: Sequence[int]) -> Array:
    """Σ h[k]·cas(k·θ) at θ = 2π·index/grid."""
    placed = np.zeros(grid)
    placed[harmonics(coefficients.shape)] = coefficients
    return _hartley(placed)


def from_grid(values: Array) -> Array:
    return _hartley(values)[harmonics([side - 1 + side % 2 for side in values.shape])] / values.size


def _hartley(values: Array) -> Array:
    spectrum = np.fft.fftn(values)
    return spectrum.real - spectrum.imag


def reach(coefficients: Array, floor: float) -> Array:
    """The highest harmonic of each angle among the coefficients above `floor`."""
    places = np.argwhere(np.abs(coefficients) > floor) - np.array(coefficients.shape) // 2
    return np.abs(places).max(axis=0, initial=0)


def trimmed(coefficients: Array, floor: float) -> Array:
    inner = coefficients[centre((2 * reach(coefficients, floor) + 1).tolist(), coefficients.shape)]
    return np.where(np.abs(inner) > floor, inner, 0.0)


def reciprocal(values: Array) -> Array:
    """Not finite if the sign changes, since a finer grid would only come nearer to the pole."""
    return np.where(np.sign(values) == np.sign(values.flat[0]), 1 / values, np.nan)


def guess(function: Callable[[Array], Array], arguments: Sequence[Series], label: str) -> list[Series]:
    """Polynomials close to a function that acts, point by point, on the last axis of an array."""
    algebra = arguments[0].algebra
    floor = max(_NOISE, 2.0 ** -(_SHARE_OF_BITS * algebra.bits))
    with np.errstate(all="ignore"):
        inputs = [as_floats(series) for series in arguments]
        inputs = [trimmed(part, _NOISE * np.abs(part).max()) for part in inputs]
        grid = np.array(
            [2 ** (side + 6).bit_length() for side in np.max([p.shape for p in inputs], axis=0).tolist()]
        )
        while True:
            algebra.heartbeat()
            values = np.moveaxis(
                function(np.stack([to_grid(part, grid.tolist()) for part in inputs], axis=-1)), -1, 0
            )
            if not np.isfinite(values).all():
                raise UnmetError(label, "a function has no finite real value somewhere on the torus")
            outputs = [(from_grid(part), np.abs(part).max()) for part in values]
            needed = np.max([reach(part, max(floor, _RESOLVED) * size) for part, size in outputs], axis=0)
            finer = np.where(2 * needed + 4 > grid, 2 * grid, grid)
            if finer.prod() > _MOST_POINTS or finer.max() > _LONGEST_SIDE:
                if any((2 * reach(part, _USABLE * size) + 4 > grid).any() for part, size in outputs):
                    raise UnmetError(label, "a function is singular on the torus, or nearly so")
                finer = grid
            if (finer == grid).all():
                return [algebra.exact(*as_whole(trimmed(part, floor * size))) for part, size in outputs]
            grid = finer
