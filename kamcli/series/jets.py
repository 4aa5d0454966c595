"""Truncated Taylor arithmetic, at many points at once."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import kernel
from kamcli.series.monomials import Monomials, monomials


@kernel
def _is_present(values: Array) -> bool:
    point = 0
    while point < values.size and values[point] == 0.0:
        point += 1
    return point < values.size


@kernel
def _multiply(a: Array, b: Array, tails: Array, ranks: Array, rows_b: Array, out: Array) -> None:
    """Rows that are zero at every point are skipped; `rows_b` is room to list the others of b."""
    degree, count = ranks.shape[1] - 1, 0
    for j in range(b.shape[0]):
        rows_b[count] = j
        count += _is_present(b[j])
    for i in range(a.shape[0]):
        left = a[i]
        if not _is_present(left):
            continue
        for j in rows_b[:count]:
            if tails[i, 0] + tails[j, 0] > degree:
                break
            product = 0
            for variable in range(tails.shape[1]):
                product += ranks[variable, tails[i, variable] + tails[j, variable]]
            right, target = b[j], out[product]
            for point in range(target.size):
                target[point] += left[point] * right[point]


class Jet:
    """A real Taylor polynomial at each of several points: `coefficients[monomial, point]`.

    Jets mix with numbers and with arrays of one value per point, and NumPy's elementary functions
    accept them, so one formula serves arrays and jets alike.
    """

    def __init__(self, basis: Monomials, coefficients: Array) -> None:
        self.basis = basis
        self.coefficients = coefficients

    @classmethod
    def constant(cls, basis: Monomials, values: Array) -> "Jet":
        coefficients = np.zeros((len(basis), len(values)))
        coefficients[0] = values
        return cls(basis, coefficients)

    @classmethod
    def variable(cls, basis: Monomials, index: int, values: Array) -> "Jet":
        """`values` plus the basis's variable number `index`."""
        jet = cls.constant(basis, values)
        if basis.weights[index] <= basis.degree:
            jet.coefficients[basis.index(np.eye(len(basis.weights), dtype=int)[index])] = 1.0
        return jet

    @property
    def value(self) -> Array:
        return self.coefficients[0]

    def __add__(self, other: "Jet | Array | float") -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.basis, self.coefficients + other.coefficients)
        coefficients = self.coefficients.copy()
        coefficients[0] += other
        return Jet(self.basis, coefficients)

    def __mul__(self, other: "Jet | Array | float") -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.basis, self.coefficients * other)
        a, b = np.ascontiguousarray(self.coefficients), np.ascontiguousarray(other.coefficients)
        out = np.zeros(a.shape)
        _multiply(a, b, self.basis.tails, self.basis.ranks, np.empty(len(b), dtype=np.int64), out)
        return Jet(self.basis, out)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Jet":
        return self * -1.0

    def __sub__(self, other: "Jet | Array | float") -> "Jet":
        return self + -other

    def __rsub__(self, other: Array | float) -> "Jet":
        return -self + other

    def __truediv__(self, other: "Jet | Array | float") -> "Jet":
        return self * other**-1.0

    def __rtruediv__(self, other: Array | float) -> "Jet":
        return self**-1.0 * other

    def __pow__(self, exponent: float) -> "Jet":
        if exponent == 0:
            return Jet.constant(self.basis, np.ones_like(self.value))
        if exponent >= 1 and exponent == int(exponent):
            if exponent == 1:
                return self
            half = self ** (exponent // 2)
            return half * half * self if exponent % 2 else half * half
        terms, reduced = [self.value**exponent], self._reduced()
        for n in range(1, self._most_factors() + 1):
            terms.append(terms[-1] * (exponent - n + 1) / (n * reduced.value))
        return reduced._compose(terms)

    def _reduced(self) -> "Jet":
        """Over the power of two nearest to its value, so that high powers overflow in no units."""
        return self * np.ldexp(1.0, -np.frexp(self.value)[1])

    def sqrt(self) -> "Jet":
        return self**0.5

    def exp(self) -> "Jet":
        return self._compose_cycle([np.exp(self.value)])

    def log(self) -> "Jet":
        reduced = self._reduced()
        rest = [-((-reduced.value) ** -n) / n for n in range(1, self._most_factors() + 1)]
        return reduced._compose([np.log(self.value), *rest])

    def sin(self) -> "Jet":
        sine, cosine = np.sin(self.value), np.cos(self.value)
        return self._compose_cycle([sine, cosine, -sine, -cosine])

    def cos(self) -> "Jet":
        sine, cosine = np.sin(self.value), np.cos(self.value)
        return self._compose_cycle([cosine, -sine, -cosine, sine])

    def sinh(self) -> "Jet":
        return self._compose_cycle([np.sinh(self.value), np.cosh(self.value)])

    def cosh(self) -> "Jet":
        return self._compose_cycle([np.cosh(self.value), np.sinh(self.value)])

    def tan(self) -> "Jet":
        return self._solve_riccati(np.tan(self.value), 1)

    def tanh(self) -> "Jet":
        return self._solve_riccati(np.tanh(self.value), -1)

    def arcsin(self) -> "Jet":
        return self._integrate_binomial(np.arcsin(self.value), -1, -0.5)

    def arccos(self) -> "Jet":
        return -self._integrate_binomial(-np.arccos(self.value), -1, -0.5)

    def arctan(self) -> "Jet":
        return self._integrate_binomial(np.arctan(self.value), 1, -1.0)

    def _solve_riccati(self, value: Array, sign: int) -> "Jet":
        """The function with this value and f′ = 1 + sign·f²."""
        terms = [value]
        for n in range(self._most_factors()):
            square = np.sum(np.multiply(terms, terms[::-1]), axis=0)
            terms.append(((n == 0) + sign * square) / (n + 1))
        return self._compose(terms)

    def _integrate_binomial(self, value: Array, sign: int, exponent: float) -> "Jet":
        """The function with this value and f′(x) = (1 + sign·x²)^exponent."""
        count = self._most_factors()
        x = Jet.variable(monomials((1,), max(count, 1)), 0, self.value)
        slopes = ((x * x * sign + 1.0) ** exponent).coefficients
        return self._compose([value, *(slopes[n] / (n + 1) for n in range(count))])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> Any:
        if len(inputs) == 1:
            return getattr(self, ufunc.__name__)()
        reflected = {
            "add": "__radd__",
            "subtract": "__rsub__",
            "multiply": "__rmul__",
            "divide": "__rtruediv__",
        }
        if inputs[1] is self and ufunc.__name__ in reflected:
            return getattr(self, reflected[ufunc.__name__])(inputs[0])
        return NotImplemented

    def _most_factors(self) -> int:
        """The highest power of the non-constant part that survives the truncation."""
        rows = np.flatnonzero(self.coefficients[1:].any(axis=1))
        return self.basis.degree // int(self.basis.degrees[rows[0] + 1]) if rows.size else 0

    def _compose_cycle(self, derivatives: Sequence[Array]) -> "Jet":
        count = self._most_factors() + 1
        return self._compose([derivatives[n % len(derivatives)] / math.factorial(n) for n in range(count)])

    def _compose(self, terms: Sequence[Array]) -> "Jet":
        """Σ terms[n]·(self − value)ⁿ."""
        increment = self - self.value
        result = Jet.constant(self.basis, terms[0])
        power = increment
        for n, term in enumerate(terms[1:]):
            power = power * increment if n else power
            result = result + power * term
        return result
