"""Real Taylor-Fourier series in actions p, angles q and transverse pairs z = (x + iy)/√2."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.series.convolution import BracketTables, Planes, split_into_planes
from kamcli.series.harmonics import FourierSum, Harmonics, harmonics
from kamcli.series.monomials import Monomials, monomials


@dataclass(frozen=True)
class Space:
    """Where series live, and where they are cut.

    The degree counts p twice and z, z̄ once. A term of order s has |k|₁ ≤ min(s·per_order, cutoff),
    and each k_j a multiple of strides[j].
    """

    angles: int
    transverse: int
    degree: int
    cutoff: int = 0
    per_order: int = 2
    strides: tuple[int, ...] = ()

    @property
    def weights(self) -> tuple[int, ...]:
        return (2,) * self.angles + (1,) * (2 * self.transverse)

    @cached_property
    def basis(self) -> Monomials:
        return monomials(self.weights, self.degree)

    @cached_property
    def tables(self) -> BracketTables:
        return _tables(self.weights, self.degree, self.angles)

    def harmonics(self, order: int) -> Harmonics:
        return harmonics(self.strides or (1,) * self.angles, min(order * self.per_order, self.cutoff))

    def order_of(self, vectors: Array) -> Array:
        """The lowest order that holds each harmonic."""
        return -(-np.abs(vectors).sum(axis=-1) // self.per_order)

    def action_rows(self) -> Array:
        """The monomials p₁, …, z₁z̄₁, …, whose coefficients are the frequencies."""
        variables = np.eye(len(self.weights), dtype=int)
        pairs = variables[self.angles :: 2] + variables[self.angles + 1 :: 2]
        return self.basis.index(np.vstack([variables[: self.angles], pairs]))

    def transverse_harmonics(self, exponents: Array) -> Array:
        """ℓ in z^a z̄^b = J^((a+b)/2)·exp(i ℓ·φ)."""
        return exponents[..., self.angles :: 2] - exponents[..., self.angles + 1 :: 2]


@lru_cache(maxsize=32)
def _tables(weights: tuple[int, ...], degree: int, angles: int) -> BracketTables:
    return BracketTables(monomials(weights, degree), angles)


class Terms(NamedTuple):
    """One entry per term: coefficient · monomial(exponents) · exp(i harmonic·q), of some order."""

    orders: Array
    exponents: Array
    harmonics: Array
    coefficients: Array

    def where(self, mask: Array) -> "Terms":
        return Terms(*(column[mask] for column in self))


def block_sum(a: Array, b: Array) -> Array:
    """A new block, from two of one order that may stop at different degrees."""
    shorter, longer = (a, b) if len(a) <= len(b) else (b, a)
    total = longer.copy()
    total[: len(shorter)] += shorter
    return total


class Series:
    """`blocks[order]` is an array [monomial, harmonic] that stops at some degree. Blocks never change."""

    def __init__(self, space: Space, blocks: Mapping[int, Array] | None = None) -> None:
        self.space = space
        self.blocks = dict(blocks or {})

    @classmethod
    def from_terms(cls, space: Space, terms: Terms) -> "Series":
        """Terms that the space cuts are dropped. With each term its conjugate must be given."""
        degrees = terms.exponents @ np.array(space.weights)
        inside = (degrees <= space.degree) & (np.abs(terms.harmonics).sum(axis=1) <= space.cutoff)
        blocks = {}
        for order in np.unique(terms.orders[inside]).tolist():
            chosen = inside & (terms.orders == order)
            part, ball = terms.where(chosen), space.harmonics(order)
            blocks[order] = np.zeros((space.basis.size(degrees[chosen].max()), len(ball)), dtype=complex)
            np.add.at(
                blocks[order],
                (space.basis.index(part.exponents), ball.index(part.harmonics)),
                part.coefficients,
            )
        return cls(space, blocks)

    def terms(self) -> Terms:
        """The non-zero terms."""
        parts = []
        for order, block in sorted(self.blocks.items()) or [(0, np.zeros((1, 1), dtype=complex))]:
            rows, columns = np.nonzero(block)
            vectors = self.space.harmonics(order).vectors[columns]
            parts.append(
                (np.full(len(rows), order), self.space.basis.exponents[rows], vectors, block[rows, columns])
            )
        return Terms(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def plus(self, blocks: Iterable[tuple[int, Array]]) -> "Series":
        total = dict(self.blocks)
        for order, block in blocks:
            total[order] = block_sum(total[order], block) if order in total else block
        return Series(self.space, total)

    def up_to_degree(self, degree: int) -> "Series":
        rows = self.space.basis.size(degree)
        return Series(self.space, {order: block[:rows] for order, block in self.blocks.items()})

    def planes(self, order: int) -> Planes:
        return split_into_planes(self.blocks[order], self.space.harmonics(order))

    def bracket(self, other: "Series") -> "Series":
        """{self, other}; orders add."""
        space = self.space
        right = {order: other.planes(order) for order in other.blocks}
        products = []
        for s in self.blocks:
            left = self.planes(s)
            for r, planes in right.items():
                products.append(
                    (s + r, space.tables.bracket(left, planes, space.degree, space.harmonics(s + r), 1))
                )
        return Series(space).plus((order, block) for order, block in products if block is not None)

    def norm(self) -> float:
        """The sum of the moduli of the coefficients."""
        return float(sum(np.abs(block).sum() for block in self.blocks.values()))

    def collapsed(self) -> tuple[Array, Array]:
        """The harmonics, and the sum of all orders as one block."""
        ball = self.space.harmonics(max(self.blocks, default=0))
        total = np.zeros((max(map(len, self.blocks.values()), default=1), len(ball)), dtype=complex)
        for order, block in self.blocks.items():
            total[: len(block), ball.index(self.space.harmonics(order).vectors)] += block
        return ball.vectors, total


class Evaluator:
    """Several series of one space as a function of states (p₁, q₁, …, x₁, y₁, …)."""

    _POINTS_PER_SLICE, _VALUES_PER_SLICE = 4096, 200_000

    def __init__(self, series: Iterable[Series]) -> None:
        collapsed = [(one.space, *one.collapsed()) for one in series]
        present = [np.union1d(0, np.flatnonzero(block.any(axis=1))) for _, _, block in collapsed]
        self._space, rows = collapsed[0][0], np.unique(np.concatenate(present))
        self._exponents = self._space.basis.exponents[rows]
        self._parts = [
            (np.searchsorted(rows, own), block[own], FourierSum(vectors, block[own].T))
            for own, (_, vectors, block) in zip(present, collapsed, strict=True)
        ]

    def __call__(self, states: Array) -> Array:
        """Shape (points, 2n) to (points, series)."""
        size = int(np.clip(self._VALUES_PER_SLICE // len(self._exponents), 1, self._POINTS_PER_SLICE))
        return np.concatenate([self._at(states[i : i + size]) for i in range(0, max(1, len(states)), size)])

    def _at(self, states: Array) -> Array:
        angles = states[:, 1 : 2 * self._space.angles : 2]
        values = monomial_values(self._space, states, self._exponents)
        if self._space.angles:
            sums = [(waves(angles) * values[:, columns]).sum(axis=1) for columns, _, waves in self._parts]
            return np.column_stack(sums).real
        return (values @ self._matrix).real

    @cached_property
    def _matrix(self) -> Array:
        """Without angles, the coefficients by monomial and series."""
        matrix = np.zeros((len(self._exponents), len(self._parts)), dtype=complex)
        for number, (columns, block, _) in enumerate(self._parts):
            matrix[columns, number] = block[:, 0]
        return matrix


def monomial_values(space: Space, states: Array, exponents: Array) -> Array:
    """Shape (points, monomials)."""
    split = 2 * space.angles
    z = (states[:, split::2] + 1j * states[:, split + 1 :: 2]) / np.sqrt(2)
    pairs = np.stack([z, z.conj()], axis=-1).reshape(len(z), 2 * space.transverse)
    variables = np.hstack([states[:, :split:2], pairs])
    values = np.ones((len(states), len(exponents)), dtype=complex)
    for variable, column in zip(variables.T, exponents.T, strict=True):
        if column.any():
            values *= np.vander(variable, column.max() + 1, increasing=True)[:, column]
    return values
