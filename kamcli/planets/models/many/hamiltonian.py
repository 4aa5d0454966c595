"""The secular Hamiltonian as a sum of couplings, and its expression graph.

A coupling is a polynomial in one planet's X and in one or two others as that planet sees them. It is
therefore the same however the whole system is turned, at any truncation.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.dynamics.system import HamiltonianSystem
from kamcli.formulas.expression import Expression, Graph
from kamcli.planets.models.many.rings import Rings, Value, rings_of, square
from kamcli.planets.models.many.star import star_energies
from kamcli.planets.orbits.system import PlanetarySystem


class Coupling(NamedTuple):
    """Re Σ coefficient·monomial. `planets` has the centre first, and then the others.

    `exponents` are of X and X̄ of the centre, and then of X, X̄, ζ and ζ̄ of each other (`Rings.relative`).
    """

    planets: tuple[int, ...]
    exponents: Array
    coefficients: Array

    def variables(self, rings: Rings) -> list[Value]:
        centre, *others = self.planets
        return [rings.poincare[centre], *(part for other in others for part in rings.relative(other, centre))]

    def only(self, kept: Array) -> "Coupling":
        return Coupling(self.planets, self.exponents[kept], self.coefficients[kept])

    def folded(self) -> "Coupling":
        """With each monomial once, its conjugate included, and no constant."""
        windings = self.exponents[:, 0::2] - self.exponents[:, 1::2]
        is_backward = windings[np.arange(len(windings)), (windings != 0).argmax(axis=1)] < 0
        conjugates = self.exponents[:, np.arange(self.exponents.shape[1]) ^ 1]
        exponents = np.where(is_backward[:, None], conjugates, self.exponents)
        keys = exponents @ (exponents.max(initial=0) + 1) ** np.arange(exponents.shape[1])
        _, firsts, rows = np.unique(keys, return_index=True, return_inverse=True)
        whole = Coupling(self.planets, exponents[firsts], np.bincount(rows, self.coefficients))
        return whole.only((whole.coefficients != 0) & whole.exponents.any(axis=1))


class Symbol:
    """A complex number whose parts are nodes of a graph. Products with a zero part fold away."""

    def __init__(self, graph: Graph, node: int, imaginary: int | None = None) -> None:
        self.graph, self.node = graph, node
        self._imaginary = graph.constant(0) if imaginary is None else imaginary

    @property
    def real(self) -> "Symbol":
        return Symbol(self.graph, self.node)

    @property
    def imag(self) -> "Symbol":
        return Symbol(self.graph, self._imaginary)

    def conjugate(self) -> "Symbol":
        return Symbol(self.graph, self.node, self.graph.scale(-1, self._imaginary))

    def _symbol(self, other: "Symbol | float") -> "Symbol":
        return other if isinstance(other, Symbol) else Symbol(self.graph, self.graph.constant(other))

    def __add__(self, other: "Symbol | float") -> "Symbol":
        other, add = self._symbol(other), self.graph.add
        return Symbol(self.graph, add(self.node, other.node), add(self._imaginary, other._imaginary))

    def __mul__(self, other: "Symbol | float") -> "Symbol":
        other, graph = self._symbol(other), self.graph
        (a, b), (c, d) = (self.node, self._imaginary), (other.node, other._imaginary)
        real = graph.add(graph.multiply(a, c), graph.multiply(b, graph.scale(-1, d)))
        return Symbol(graph, real, graph.add(graph.multiply(a, d), graph.multiply(b, c)))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Symbol | float") -> "Symbol":
        return self + other * -1.0

    def __rsub__(self, other: float) -> "Symbol":
        return self * -1.0 + other

    def __pow__(self, exponent: float) -> "Symbol":
        """Of a real one."""
        return Symbol(self.graph, self.graph.power(self.node, exponent))


def pair_names(planets: int, is_coplanar: bool) -> list[tuple[str, str]]:
    names = [(f"xi{j}", f"eta{j}") for j in range(1, planets + 1)]
    return names if is_coplanar else names + [(f"p{j}", f"q{j}") for j in range(1, planets)]


def secular_system(
    system: PlanetarySystem, actions: Array, couplings: Sequence[Coupling], is_coplanar: bool
) -> HamiltonianSystem:
    graph, names = Graph(), pair_names(len(actions), is_coplanar)
    pairs = [
        Symbol(graph, graph.variable(2 * j), graph.variable(2 * j + 1)).conjugate() for j in range(len(names))
    ]
    rings = rings_of(actions, pairs)
    parts = star_energies(system, rings)
    for coupling in couplings:
        level = coupling.exponents.reshape(len(coupling.exponents), -1, 2)[:, 2::2].sum(axis=(1, 2)) == 0
        parts.append(_polynomial(graph, coupling.only(level) if is_coplanar else coupling, rings))
    return HamiltonianSystem(Expression(graph, graph.total([part.node for part in parts])), names)


def _polynomial(graph: Graph, coupling: Coupling, rings: Rings) -> Symbol:
    """Each monomial is one in the |z|², times a wave in the phases. Terms are grouped by their wave."""
    variables, one = coupling.variables(rings), Symbol(graph, graph.constant(1))

    def products(factors: Sequence[Value]) -> Value:
        @cache
        def product(powers: tuple[int, ...]) -> Symbol:
            if not any(powers):
                return one
            last = max(place for place, power in enumerate(powers) if power)
            step = 1 if powers[last] > 0 else -1
            factor = factors[last] if step > 0 else factors[last].conjugate()
            return product((*powers[:last], powers[last] - step, *powers[last + 1 :])) * factor

        return product

    wave, modulus = products(variables), products([square(variable) for variable in variables])
    ahead, behind = coupling.exponents[:, 0::2], coupling.exponents[:, 1::2]
    groups = defaultdict(list)
    for winding, powers, coefficient in zip(
        (ahead - behind).tolist(), np.minimum(ahead, behind).tolist(), coupling.coefficients, strict=True
    ):
        groups[tuple(winding)].append(graph.scale(coefficient, modulus(tuple(powers)).node))
    terms = [graph.multiply(wave(winding).node, graph.total(sums)) for winding, sums in groups.items()]
    return Symbol(graph, graph.total(terms))
