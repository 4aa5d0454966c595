"""Polynomials in (X₁, X̄₁, X₂, X̄₂, s), where s, the tilt or D₂, has degree two.

A polynomial is an array whose first axis runs over the monomials. The three-body Hamiltonian
has real coefficients in these variables.
"""

from functools import cached_property, lru_cache

import numpy as np

from kamcli.arrays import Array
from kamcli.series.jets import Jet
from kamcli.series.monomials import monomials

WEIGHTS = (1, 1, 1, 1, 2)
_CONJUGATE = [1, 0, 3, 2, 4]


class Basis:
    """The monomials up to a degree. Those of a lower degree are a prefix.

    `invariants` is the smaller basis of the monomials in (|X₁|², |X₂|², s). Multiplying by a function
    of those, or substituting one for s, is one small matrix for every dependence on the angles.
    """

    def __init__(self, degree: int) -> None:
        self.degree = degree
        self._monomials = monomials(WEIGHTS, degree)
        self.exponents = self._monomials.exponents
        self.degrees = self._monomials.degrees
        self.invariants = monomials((1, 1, 1), degree // 2)
        # Keys add under multiplication.
        self._strides = (degree + 1) ** np.arange(5)
        self._keys = self.exponents @ self._strides
        self._rows = np.zeros(self._keys.max() + 1, dtype=np.int32)
        self._rows[self._keys] = np.arange(len(self))
        self.conjugates = self.index(self.exponents[:, _CONJUGATE])

    def __len__(self) -> int:
        return len(self.exponents)

    def size(self, degree: int) -> int:
        return self._monomials.size(degree)

    def of_degree(self, degree: int) -> slice:
        return slice(self.size(degree - 1), self.size(degree))

    def index(self, exponents: Array) -> Array:
        return self._rows[exponents @ self._strides]

    def derivative(self, polynomial: Array, variable: int) -> Array:
        rows = np.arange(self.size(self.degree - WEIGHTS[variable]))
        result = np.zeros_like(polynomial)
        raised = polynomial[self._rows[self._keys[rows] + self._strides[variable]]]
        result[: rows.size] = (raised.T * (self.exponents[rows, variable] + 1)).T
        return result

    def times_variable(self, polynomial: Array, variable: int) -> Array:
        count = self.size(self.degree - WEIGHTS[variable])
        result = np.zeros_like(polynomial)
        result[self._rows[self._keys[:count] + self._strides[variable]]] = polynomial[:count]
        return result

    def paired_sum(self, left: Array, right: Array, degree: int, parity: int) -> Array:
        """Σ over the columns of left·conj(right), up to `degree`, for columns of one parity in the degree."""
        result = np.zeros(len(self))
        for first in range(parity, degree + 1, 2):
            rows = self.of_degree(first)
            if not left[rows].any():
                continue
            for second in range(parity, degree - first + 1, 2):
                others = self.of_degree(second)
                if right[others].any():
                    result += self._collected(left[rows] @ right[others].T, rows, others)
        return result

    def mixed_sum(self, left: Array, right: Array, degree: int) -> Array:
        """`paired_sum` for columns of any parity, most of which are zero at any one degree."""
        result, blocks = np.zeros(len(self)), [self.of_degree(d) for d in range(degree + 1)]
        present = [np.array([table[rows].any(axis=0) for rows in blocks]) for table in (left, right)]
        for first, second in np.argwhere(present[0] @ present[1].T).tolist():
            if first + second <= degree:
                rows, others, used = blocks[first], blocks[second], present[0][first] & present[1][second]
                result += self._collected(left[rows, used] @ right[others, used].T, rows, others)
        return result

    def _collected(self, products: Array, rows: slice, others: slice) -> Array:
        """Σ products[i, j]·monomial i·conj(monomial j)."""
        places = self._rows[self._keys[rows, None] + self._keys[self.conjugates[others]]]
        return np.bincount(places.ravel(), products.ravel(), len(self))

    def invariant_variables(self) -> list[Jet]:
        """|X₁|², |X₂|² and s."""
        return [Jet.variable(self.invariants, index, np.zeros(1)) for index in range(3)]

    def multiplier(self, function: Jet) -> Array:
        """The matrix, for `apply`, that multiplies by a function of the invariants."""
        count = len(self.invariants)
        return (self._in_every_column(function) * Jet(self.invariants, np.eye(count))).coefficients

    def substitution(self, function: Jet) -> Array:
        """The matrix, for `apply`, that puts a function of the invariants in the place of s."""
        exponents = self.invariants.exponents
        matrix = np.eye(len(exponents))[:, self.invariants.index(exponents * [1, 1, 0])]
        multiplier = self.multiplier(function)
        for power in range(self.invariants.degree):
            columns = exponents[:, 2] > power
            matrix[:, columns] = multiplier @ matrix[:, columns]
        return matrix

    def _in_every_column(self, function: Jet) -> Jet:
        return Jet(self.invariants, np.repeat(function.coefficients, len(self.invariants), axis=1))

    def apply(self, matrix: Array, polynomial: Array) -> Array:
        result = np.empty_like(polynomial)
        for rows in self._families:
            count = rows.shape[1]
            block = polynomial[rows].reshape(*rows.shape, -1)
            result[rows] = (matrix[:count, :count] @ block).reshape(rows.shape + polynomial.shape[1:])
        return result

    @cached_property
    def _families(self) -> list[Array]:
        """By degree, the monomials with no invariant factor (rows) times each invariant one (columns)."""
        powers = self.exponents
        bare = (powers[:, 0] * powers[:, 1] == 0) & (powers[:, 2] * powers[:, 3] == 0) & (powers[:, 4] == 0)
        factors = self.invariants.exponents[:, [0, 0, 1, 1, 2]] @ self._strides
        return [
            self._rows[
                self._keys[bare & (self.degrees == degree), None]
                + factors[: self.invariants.size((self.degree - degree) // 2)]
            ]
            for degree in range(self.degree + 1)
        ]

    def to_cartesian(self, polynomial: Array, actions: Array) -> Array:
        """The complex coefficients of the same monomials in (ξ₁, η₁, ξ₂, η₂, s)."""
        result = polynomial.astype(complex)
        for planet, action in enumerate(actions):
            first, second = 2 * planet, 2 * planet + 1
            for degree in range(1, self.degree + 1):
                starts = self._keys[(self.exponents[:, first] == degree) & (self.exponents[:, second] == 0)]
                shifts = np.arange(degree + 1) * (self._strides[second] - self._strides[first])
                rows = self._rows[starts[:, None] + shifts]
                block = _binomial_change(degree) @ result[rows].reshape(*rows.shape, -1)
                result[rows] = block.reshape(rows.shape + polynomial.shape[1:]) * action ** (-degree / 2)
        return result

    def values(self, poincare: Array, fifth: Array) -> Array:
        """Every monomial at several points, shape (monomial, point)."""
        inner, outer = poincare.T
        powers = np.array([inner, inner.conj(), outer, outer.conj(), fifth])[:, None]
        powers = powers ** np.arange(self.degree + 1)[:, None]
        result = powers[0, self.exponents[:, 0]]
        for variable in range(1, 5):
            result *= powers[variable, self.exponents[:, variable]]
        return result


@lru_cache(maxsize=64)
def _binomial_change(degree: int) -> Array:
    """Entry [b, q] is the coefficient of ξ^(degree − b) η^b in (ξ − iη)^(degree − q) (ξ + iη)^q."""
    if degree == 0:
        return np.ones((1, 1), dtype=complex)
    lower = _binomial_change(degree - 1)
    columns = [np.convolve(column, [1, -1j]) for column in lower.T] + [np.convolve(lower[:, -1], [1, 1j])]
    return np.array(columns).T


@lru_cache(maxsize=16)
def basis_of(degree: int) -> Basis:
    return Basis(degree)
