"""Balls of real functions on the torus: an exact Fourier polynomial, and a radius in the weighted norm.

A polynomial is 2^exponent · Σ h[k]·cas(k·θ), with cas = cos + sin and whole numbers h. Their array has odd
sides and k = 0 at its centre, so that flipping it turns k into −k.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz, fmpz_poly

from kamcli.proofs.checker.ledger import UnmetError

Array = np.ndarray[Any, np.dtype[Any]]
MOST_TERMS = 30_000_000
"""Of a product before it is rounded: about 3 GB."""
_LONGEST_SIDE = 50_000
_WEIGHT_BITS = 32
_GUARD_BITS = 10
"""Kept below the level at which terms are dropped, since far more terms are rounded than dropped near it."""
_LOSS_PER_RADIUS = 1 / 32
_COUNTED_BITS = 48
"""Losses that are this many bits under the largest are counted as if they were no smaller."""


def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def whole_zeros(shape: Sequence[int]) -> Array:
    if math.prod(shape) > MOST_TERMS:
        raise UnmetError("size", f"a series has more than {MOST_TERMS:,} terms")
    return np.full(shape, fmpz(0), dtype=object)


def centre(shape: Sequence[int], within: Sequence[int]) -> tuple[slice, ...]:
    """Where an array of this shape lies in a larger one."""
    return tuple(
        slice((big - small) // 2, (big + small) // 2) for small, big in zip(shape, within, strict=True)
    )


def harmonics(shape: Sequence[int]) -> tuple[Array, ...]:
    """kⱼ for each angle j, shaped to broadcast."""
    return np.ix_(*(np.arange(side) - side // 2 for side in shape))


@dataclass(frozen=True, eq=False)
class Series:
    """(A1) At each width σ ≤ ρ, it holds the real functions within `radius` of its polynomial."""

    algebra: "Algebra"
    numerators: Array
    exponent: int
    radius: arb

    @cached_property
    def norm(self) -> arb:
        """(A2) A bound on the polynomial's norm."""
        sizes = np.abs(self.numerators)
        total = np.maximum(sizes, np.flip(sizes))
        for angle in reversed(range(total.ndim)):
            total = total @ self.algebra.weights(angle, sizes.shape[angle])[0]
        return (arb(total) * power_of_two(self.exponent - _WEIGHT_BITS * sizes.ndim)).upper()

    @property
    def bound(self) -> arb:
        """On the norm of each function that it holds."""
        return (self.norm + self.radius).upper()

    @property
    def mean(self) -> arb:
        return self._ball(self.numerators.flat[self.numerators.size // 2])

    @property
    def at_zero(self) -> arb:
        return self._ball(self.numerators.sum())

    def _ball(self, numerator: fmpz) -> arb:
        return arb(numerator) * power_of_two(self.exponent) + arb(0, self.radius)

    def widened(self, radius: arb) -> "Series":
        return replace(self, radius=(self.radius + radius).upper())

    def __add__(self, other: "Series") -> "Series":
        return self.algebra.combination([(1, self), (1, other)])

    def __sub__(self, other: "Series") -> "Series":
        return self.algebra.combination([(1, self), (-1, other)])

    def __mul__(self, other: "Series") -> "Series":
        """(A3)"""
        radius = self.norm * other.radius + self.radius * (other.norm + other.radius)
        if self.norm.is_zero() or other.norm.is_zero():
            return self.algebra.constant(0).widened(radius)
        twice = _twice_the_product(self.numerators, other.numerators)
        return self.algebra.rounded(twice, self.exponent + other.exponent - 1, radius)


def _twice_the_product(f: Array, g: Array) -> Array:
    """(A3) f ∗ (g + g̃) + f̃ ∗ (g − g̃) for f and g that are not zero, by Kronecker's substitution.

    Each term gets its place in a flattened array whose rows are at least as long as the product's, so that
    places add as harmonics do. Places that are all a step apart, as for an even Hamiltonian, are closed up.
    """
    shape = [a + b - 1 for a, b in zip(f.shape, g.shape, strict=True)]
    supports = [np.nonzero(mask | np.flip(mask)) for mask in (f.astype(bool), g.astype(bool))]

    def layout(rows: list[int]) -> tuple[int, list[int], list[Array]]:
        places = [np.ravel_multi_index(support, rows) for support in supports]
        return int(np.gcd.reduce(np.concatenate([p - p[0] for p in places]))) or 1, rows, places

    step, rows, places = max(map(layout, (shape, [*shape[:-1], shape[-1] + 1])), key=lambda found: found[0])
    result = whole_zeros(rows)

    def packed(numerators: Array, operand: int) -> fmpz_poly:
        powers = (places[operand] - places[operand][0]) // step
        coefficients = whole_zeros([powers[-1] + 1])
        coefficients[powers] = numerators[supports[operand]]
        return fmpz_poly(coefficients.tolist())

    product = packed(f, 0) * packed(g + np.flip(g), 1) + packed(np.flip(f), 0) * packed(g - np.flip(g), 1)
    targets = places[0][0] + places[1][0] + step * np.arange(len(product))
    result.reshape(-1)[targets] = np.fromiter(product.coeffs(), object, len(product))
    return result[..., : shape[-1]]


@dataclass(eq=False)
class Algebra:
    """Series in the norm of the widths ρ. `bits` sets how much is rounded away; all of that is counted.

    `heartbeat` is called at each operation, and may raise to stop the work.
    """

    widths: Sequence[arb]
    bits: int
    heartbeat: Callable[[], None] = lambda: None
    _weights: dict[tuple[int, int], tuple[Array, Array]] = field(default_factory=dict)

    def weights(self, angle: int, side: int) -> tuple[Array, Array]:
        """Whole upper bounds on 2^32·exp(ρⱼ|k|), and on the binary logarithm of exp(ρⱼ|k|)."""
        length = 1 << side.bit_length()
        if (angle, length) not in self._weights:
            if not (side <= _LONGEST_SIDE and self.widths[angle] * side < _LONGEST_SIDE // 10):
                raise UnmetError("size", "a series has too high a harmonic")
            rates = [self.widths[angle] * abs(k) for k in range(-length, length + 1)]
            scaled = [_ceiling(rate.exp() * power_of_two(_WEIGHT_BITS)) for rate in rates]
            logarithms = [int(_ceiling(rate / arb.const_log2())) for rate in rates]
            self._weights[angle, length] = np.array(scaled, dtype=object), np.array(logarithms)
        part = centre([side], [2 * length + 1])
        return self._weights[angle, length][0][part], self._weights[angle, length][1][part]

    def exact(self, numerators: Array, exponent: int = 0) -> Series:
        return Series(self, numerators, exponent, arb(0))

    @cached_property
    def one(self) -> Series:
        return self.exact(whole_zeros([1] * len(self.widths)) + 1)

    def constant(self, value: arb | fmpq | int) -> Series:
        return self.combination([(value, self.one)])

    def combination(self, terms: Iterable[tuple[arb | fmpq | int, Series]]) -> Series:
        """(A4) Σ c·f. Each c is cut to a short dyadic number, or to zero if its term is negligible."""
        balls = [(arb(factor), series) for factor, series in terms]
        if not all(factor.is_finite() and series.radius.is_finite() for factor, series in balls):
            raise UnmetError("H2", "a value is not finite")
        sizes = [(abs(factor.mid()) * series.norm).upper() for factor, series in balls]
        negligible = max(sizes, default=arb(0)) * power_of_two(-self.bits - _GUARD_BITS)
        radius, parts = arb(0), []
        for (factor, series), size in zip(balls, sizes, strict=True):
            mantissa, exponent = map(int, factor.mid().man_exp()) if size > negligible else (0, 0)
            excess = max(mantissa.bit_length() - self.bits - _GUARD_BITS, 0)
            mantissa, exponent = mantissa >> excess, exponent + excess
            radius += abs(factor - arb((mantissa, exponent))) * series.norm + abs(factor) * series.radius
            if mantissa:
                parts.append((fmpz(mantissa), exponent + series.exponent, series.numerators))
        lowest = min((exponent for _, exponent, _ in parts), default=0)
        shapes = [self.one.numerators.shape, *(numerators.shape for _, _, numerators in parts)]
        total = whole_zeros(np.max(shapes, axis=0).tolist())
        for multiplier, exponent, numerators in parts:
            total[centre(numerators.shape, total.shape)] += numerators * (multiplier << (exponent - lowest))
        return self.rounded(total, lowest, radius)

    def rounded(self, numerators: Array, exponent: int, radius: arb) -> Series:
        """(A5) Drops the outer harmonics and the last bits, and adds what is lost to the radius."""
        self.heartbeat()
        shape = numerators.shape
        lengths = np.fromiter(map(fmpz.bit_length, numerators.flat), np.int64, numerators.size).reshape(shape)
        if not lengths.any():
            return Series(self, whole_zeros([1] * len(shape)), 0, radius.upper())
        logarithms = sum(np.ix_(*(self.weights(angle, side)[1] for angle, side in enumerate(shape))))
        sizes = lengths + logarithms
        level = self._level(sizes[lengths > 0], radius * power_of_two(-exponent))
        matters = (lengths > 0) & (sizes > level)
        sides = [
            2 * int(np.abs(places - side // 2).max()) + 1
            for places, side in zip(matters.nonzero(), shape, strict=True)
        ]
        box = centre(sides, shape)
        shift = max(level - _GUARD_BITS - int(np.asarray(logarithms)[matters].max()), 0)
        kept = (numerators[box] + (fmpz(1) << (shift - 1))) >> shift if shift else numerators[box].copy()
        # A numerator now differs from the old one by less than 2^length, and not at all if that length is 0.
        lengths[box] = np.minimum(lengths[box], shift)
        lost = _sum_of_powers((lengths + logarithms)[lengths > 0]) * power_of_two(exponent + 1)
        return Series(self, kept, exponent + shift, (radius + lost).upper())

    def _level(self, sizes: Array, radius: arb) -> int:
        """Terms up to 2^level may go: together they are under the precision, or well under the radius.

        Any level below the largest size is sound, so floats may choose it.
        """
        top = int(sizes.max())
        depths = np.bincount(np.minimum(top - sizes, self.bits + _COUNTED_BITS))
        tails = np.cumsum((depths * 2.0 ** -np.arange(len(depths)))[::-1])[::-1]
        allowed = max(2.0**-self.bits, float(radius * power_of_two(-top)) * _LOSS_PER_RADIUS)
        return top - max(int(np.count_nonzero(tails > allowed)), math.ceil(-math.log2(min(allowed, 0.5))))


def _sum_of_powers(exponents: Array) -> arb:
    """An upper bound on Σ 2^exponent."""
    if not exponents.size:
        return arb(0)
    least = int(exponents.max()) - _COUNTED_BITS
    counts = np.bincount(np.maximum(exponents - least, 0)).tolist()
    return arb(sum(count << place for place, count in enumerate(counts))) * power_of_two(least)


def _ceiling(value: arb) -> fmpz:
    mantissa, exponent = value.upper().man_exp()
    return mantissa << int(exponent) if exponent >= 0 else -(-mantissa >> int(-exponent))
