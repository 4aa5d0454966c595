"""Elementary functions of balls of series, each by a power series with a bounded remainder."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb, fmpq, fmpz

from kamcli.proofs.checker.guesses import guess, reciprocal
from kamcli.proofs.checker.ledger import Ledger, UnmetError
from kamcli.proofs.checker.series import Algebra, Series, power_of_two, whole_zeros

_LARGEST_SWING = 100
"""Of the argument of exp, sin or cos about its mean. Beyond it the power series cancels hopelessly."""
_LARGEST_MEAN = 100_000
"""Of the argument of exp, so that exponents stay short."""
_SINGULAR = "a pole or a branch point is too near"


def rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def _power_series(x: Series, remainder: Callable[[int], arb], *rules: Callable[[int], fmpq]) -> list[Series]:
    """Σ rule(k)·xᵏ for each rule. `remainder(m)` bounds the terms from xᵐ on.

    Paterson and Stockmeyer's scheme: Horner's rule in a power of x, on blocks of lower powers.
    """
    algebra, count = x.algebra, 1
    while not remainder(count) < power_of_two(-algebra.bits):
        count += 1
    block = math.isqrt(count * len(rules)) + 1
    powers = [algebra.one, x]
    while len(powers) <= min(block, count - 1):
        powers.append(powers[len(powers) // 2] * powers[(len(powers) + 1) // 2])
    results = []
    for rule in rules:
        total = None
        for start in reversed(range(0, count, block)):
            terms = [(rule(k), powers[k - start]) for k in range(start, min(start + block, count))]
            total = algebra.combination(terms if total is None else [*terms, (1, total * powers[block])])
        assert total is not None
        results.append(total.widened(remainder(count)))
    return results


def _about_mean(f: Series) -> tuple[arb, Series]:
    mean = f.mean.mid()
    swing = f - f.algebra.constant(mean)
    Ledger().require("H2", swing.bound, _LARGEST_SWING, "the argument of exp, sin or cos varies too much")
    return mean, swing


def exp(f: Series) -> Series:
    """(F1)"""
    mean, u = _about_mean(f)
    Ledger().require("H2", abs(mean), _LARGEST_MEAN, "the argument of exp is too large")
    size = u.bound
    (total,) = _power_series(
        u, lambda m: size**m / arb.fac_ui(m) * size.exp(), lambda k: fmpq(1, fmpz.fac_ui(k))
    )
    return f.algebra.combination([(mean.exp(), total)])


def cos_and_sin(f: Series, harmonic: Sequence[int] = ()) -> tuple[Series, Series]:
    """(F2) Of k·θ + f."""
    mean, u = _about_mean(f)
    size, algebra = u.bound, f.algebra
    cos_u, sinc_u = _power_series(
        u * u,
        lambda m: size ** (2 * m) / arb.fac_ui(2 * m) * size.exp(),
        lambda k: fmpq((-1) ** k, fmpz.fac_ui(2 * k)),
        lambda k: fmpq((-1) ** k, fmpz.fac_ui(2 * k + 1)),
    )
    sin_u = u * sinc_u
    wave = whole_zeros([2 * abs(k) + 1 for k in harmonic or [0] * len(algebra.widths)])
    wave[tuple(abs(k) + k for k in harmonic or [0] * wave.ndim)] = fmpz(1)
    cos_k, sin_k = algebra.exact(wave + np.flip(wave), -1), algebra.exact(wave - np.flip(wave), -1)
    cosine = algebra.combination([(mean.cos(), cos_k), (-mean.sin(), sin_k)])
    sine = algebra.combination([(mean.sin(), cos_k), (mean.cos(), sin_k)])
    return cosine * cos_u - sine * sin_u, sine * cos_u + cosine * sin_u


def _of_defect(defect: Series, rule: Callable[[int], fmpq], ledger: Ledger) -> Series:
    """(F3) A power series whose coefficients are at most 1 in size."""
    size = defect.bound
    ledger.require("H2", size, arb(1) / 2, _SINGULAR)
    return _power_series(defect, lambda m: 2 * size**m, rule)[0]


def inverse(f: Series, ledger: Ledger) -> Series:
    """(F4)"""
    (g,) = guess(reciprocal, [f], "H2")
    return g * _of_defect(f.algebra.one - f * g, lambda k: fmpq(1), ledger)


def log(f: Series, ledger: Ledger) -> Series:
    """(F5)"""
    (g,) = guess(np.log, [f], "H2")
    defect = f.algebra.one - f * exp(f.algebra.combination([(-1, g)]))
    return g - _of_defect(defect, lambda k: fmpq(1, k) if k else fmpq(0), ledger)


def atan(f: Series, ledger: Ledger) -> Series:
    """(F6)"""
    (g,) = guess(np.arctan, [f], "H2")
    ledger.require("H2", abs(f.at_zero.atan() - g.at_zero), 1, _SINGULAR)
    cosine, sine = cos_and_sin(g)
    defect = (f * cosine - sine) * inverse(cosine + f * sine, ledger)
    return g + _of_defect(defect, lambda k: fmpq((-1) ** (k // 2), k) if k % 2 else fmpq(0), ledger)


@dataclass(frozen=True, eq=False)
class Turning:
    """slope·θ + series: an angle, or with no slope a function on the torus."""

    series: Series
    slope: tuple[Fraction, ...]

    @property
    def periodic(self) -> Series:
        if any(self.slope):
            raise UnmetError("H2", "an angle that turns stands outside sin and cos")
        return self.series

    @cached_property
    def waves(self) -> tuple[Series, Series]:
        if any(rate.denominator != 1 for rate in self.slope):
            raise UnmetError("H2", "a sin or cos holds a multiple of an angle that is not whole")
        return cos_and_sin(self.series, [int(rate) for rate in self.slope])


@dataclass(frozen=True)
class SeriesArithmetic:
    """For `Graph.evaluate`."""

    algebra: Algebra
    ledger: Ledger

    def _still(self, series: Series) -> Turning:
        return Turning(series, (Fraction(0),) * len(self.algebra.widths))

    def sum(self, factors: Sequence[Fraction], values: Sequence[Turning]) -> Turning:
        terms = list(zip(factors, values, strict=True))
        angles = range(len(self.algebra.widths))
        slope = tuple(sum((c * v.slope[j] for c, v in terms if v.slope[j]), Fraction(0)) for j in angles)
        return Turning(self.algebra.combination((rational(c), v.series) for c, v in terms), slope)

    def apply(self, operation: str, *values: Turning) -> Turning:
        if operation in ("cos", "sin"):
            return self._still(values[0].waves[operation == "sin"])
        operands = [value.periodic for value in values]
        match operation:
            case "one":
                return self._still(self.algebra.one)
            case "pi":
                return self._still(self.algebra.constant(arb.pi()))
            case "multiply":
                return self._still(operands[0] * operands[1])
            case "exp":
                return self._still(exp(operands[0]))
        function = {"inverse": inverse, "log": log, "atan": atan}[operation]
        return self._still(function(operands[0], self.ledger))
