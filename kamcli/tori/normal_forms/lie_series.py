"""Lie series, sorted by order, and the canonical transformations that they generate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from kamcli.arrays import Array
from kamcli.kernels.compiling import parallel_map
from kamcli.series.convolution import split_into_planes
from kamcli.series.harmonics import angle_grid, sum_on_grid
from kamcli.series.series import Evaluator, Series, Space, Terms, block_sum, monomial_values

_LEAST_THREADED_WORK = 2_000_000


def lie_series(
    series: Series,
    generator: Series,
    last_order: int,
    degree_at: Callable[[int], int] | None = None,
    skipped: int = 0,
) -> Series:
    """exp(L_χ) series = Σ_j L_χʲ series / j!, for a generator χ of a single order r ≥ 1.

    Terms past `last_order`, or past `degree_at(order)`, are not computed. With `skipped` = 1 the
    denominators are (j + 1)!, for a series that is already a first Lie derivative.
    """
    space = series.space
    (step,) = generator.blocks
    chi = generator.planes(step)
    loss = 2 - int(space.basis.degrees[chi.rows[0]]) if chi.rows.size else 0

    def degree(order: int) -> int:
        return min(space.degree, degree_at(order)) if degree_at else space.degree

    def derivative(factor: float, item: tuple[int, Array]) -> tuple[int, Array | None]:
        order, block = item
        target = order + step
        planes = split_into_planes(block[: space.basis.size(degree(target) + loss)], space.harmonics(order))
        return target, space.tables.bracket(planes, chi, degree(target), space.harmonics(target), factor)

    term = {order: block[: space.basis.size(degree(order))] for order, block in series.blocks.items()}
    total, owned, j = dict(term), set(), skipped
    while sources := sorted((item for item in term.items() if item[0] + step <= last_order), reverse=True):
        j += 1
        work = sum(block.size for _, block in sources) * len(chi.rows) * len(chi.harmonics)
        mapper = parallel_map if work > _LEAST_THREADED_WORK else map
        term = {
            order: block for order, block in mapper(partial(derivative, 1 / j), sources) if block is not None
        }
        for order, block in term.items():
            if order in owned and len(total[order]) >= len(block):
                total[order][: len(block)] += block
            elif order in total:
                total[order] = block_sum(total[order], block)
                owned.add(order)
            else:
                total[order] = block
    return Series(space, total)


class Transformation:
    """Old variables as functions of the new: one series per variable, less the angle itself for an angle."""

    def __init__(self, coordinates: Sequence[Series]) -> None:
        self.coordinates = list(coordinates)
        self.space = coordinates[0].space

    @classmethod
    def generated_by(
        cls, space: Space, generators: Sequence[Series], last_order: int, degree: int
    ) -> "Transformation":
        """Apply the Lie series to each coordinate, in the order in which they act on the Hamiltonian."""
        space = replace(space, degree=degree)
        coordinates = []
        for variable in range(2 * (space.angles + space.transverse)):
            series = _coordinate(space, variable)
            for generator in generators:
                series = lie_series(series, generator, last_order)
                if variable % 2 and variable < 2 * space.angles:
                    first = _action_derivative(space, generator, variable // 2)
                    series = series.plus(lie_series(first, generator, last_order, skipped=1).blocks.items())
            coordinates.append(series)
        return cls(coordinates)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.coordinates)

    def __call__(self, states: Array) -> Array:
        """New states to old ones, shape (points, 2n)."""
        old = self._evaluator(states)
        angles = slice(1, 2 * self.space.angles, 2)
        old[:, angles] += states[:, angles]
        return old

    def on_grid(self, shape: tuple[int, ...], phase: Array, transverse: Array | None = None) -> Array:
        """The image of P = 0 and one transverse point, at the angles `phase` + `angle_grid(shape)`."""
        state = np.zeros((1, len(self.coordinates)))
        state[0, 2 * len(shape) :] = 0.0 if transverse is None else transverse
        columns = []
        for vectors, block in self._collapsed:
            weights = monomial_values(self.space, state, self.space.basis.exponents[: len(block)])[0]
            columns.append(
                sum_on_grid(vectors, (weights @ block * np.exp(1j * vectors @ phase))[:, None], shape).ravel()
            )
        states = np.column_stack(columns)
        states[:, 1 : 2 * len(shape) : 2] += angle_grid(shape).reshape(len(shape), -1).T + phase
        return states

    @cached_property
    def _collapsed(self) -> list[tuple[Array, Array]]:
        return [series.collapsed() for series in self.coordinates]


def _coordinate(space: Space, variable: int) -> Series:
    """p, nothing for q, x = (z + z̄)/√2 or y = −i(z − z̄)/√2."""
    unit = np.eye(len(space.weights), dtype=int)
    pair, is_second = divmod(variable, 2)
    if pair < space.angles:
        exponents, coefficients = unit[[pair]], np.array([0.0 if is_second else 1.0])
    else:
        z = 2 * pair - space.angles
        exponents, coefficients = unit[[z, z + 1]], np.array([-1j, 1j] if is_second else [1, 1]) / np.sqrt(2)
    zeros = np.zeros((len(exponents), space.angles), dtype=int)
    return Series.from_terms(
        space, Terms(np.zeros(len(exponents), dtype=int), exponents, zeros, coefficients)
    )


def _action_derivative(space: Space, generator: Series, pair: int) -> Series:
    """{q, χ} = ∂χ/∂p."""
    terms = generator.terms()
    terms = terms.where(terms.exponents[:, pair] > 0)
    lowered = terms.exponents - np.eye(len(space.weights), dtype=int)[pair]
    return Series.from_terms(
        space, terms._replace(exponents=lowered, coefficients=terms.coefficients * terms.exponents[:, pair])
    )
