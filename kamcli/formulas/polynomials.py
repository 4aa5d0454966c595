"""Programs for a long polynomial and its derivatives, written without a graph, which is ten times slower."""

from collections import defaultdict
from collections.abc import Iterable

from kamcli.arrays import Array
from kamcli.formulas.tape import SUM, Line, Program

Powers = tuple[int, ...]
Terms = list[tuple[float, int]]


class PolynomialPrograms:
    """Of Σ c·a·b, with a and b monomials in the first and in the second half of the variables.

    Each monomial is an earlier one times a variable, so the gradient is one pass back through them.
    """

    def __init__(self, exponents: Array, coefficients: Array) -> None:
        self._size = size = exponents.shape[1]
        self._one, self._lines = 2 * size, list[Line]()
        self._nodes: dict[Powers, int] = {(0,) * size: self._one}
        self._factors: dict[int, tuple[int, int]] = {}
        heads = exponents * (size // 2 * [1] + (size - size // 2) * [0])
        self._terms = [
            (c, self._monomial(tuple(a)), self._monomial(tuple(b)))
            for c, a, b in zip(
                coefficients.tolist(), heads.tolist(), (exponents - heads).tolist(), strict=True
            )
        ]
        self._monomial_lines = len(self._lines)

    def value(self) -> Program:
        del self._lines[self._monomial_lines :]
        groups: dict[int, Terms] = defaultdict(list)
        for c, head, tail in self._terms:
            groups[head].append((c, tail))
        total = self._sum(products=[(head, self._sum(rest)) for head, rest in groups.items()])
        return Program(self._lines, [*range(self._size), self._one], [total])

    def field(self, with_tangent: bool = False) -> Program:
        """(−∂/∂v₂, ∂/∂v₁, …). A tangent vector doubles the variables, and its rate the outputs."""
        del self._lines[self._monomial_lines :]
        slopes = self._gradient()
        outputs = [slopes[i - 1] if i % 2 else self._sum([(-1.0, slopes[i + 1])]) for i in range(self._size)]
        if with_tangent:
            changes = self._changes()
            outputs += [changes[node] for node in outputs]
        return Program(self._lines, [*range(self._size * (1 + with_tangent)), self._one], outputs)

    def _sum(self, scaled: Iterable[tuple[float, int]] = (), products: Iterable[tuple[int, ...]] = ()) -> int:
        self._lines.append(Line(SUM, self._one + 1 + len(self._lines), list(scaled), list(products)))
        return self._lines[-1].node

    def _monomial(self, powers: Powers) -> int:
        if powers not in self._nodes:
            variable = next(position for position, power in enumerate(powers) if power)
            lower = self._monomial((*powers[:variable], powers[variable] - 1, *powers[variable + 1 :]))
            self._nodes[powers] = node = self._sum(products=[(lower, variable)])
            self._factors[node] = lower, variable
        return self._nodes[powers]

    def _gradient(self) -> list[int]:
        scaled: dict[int, Terms] = defaultdict(list)
        products: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        for c, head, tail in self._terms:
            scaled[head].append((c, tail))
            scaled[tail].append((c, head))
        for node, (lower, variable) in reversed(self._factors.items()):
            adjoint = self._sum(scaled[node], products[node])
            products[lower].append((adjoint, variable))
            products[variable].append((adjoint, lower))
        return [self._sum(products=products[variable]) for variable in range(self._size)]

    def _changes(self) -> dict[int, int]:
        """The derivative of every line so far along the tangent."""
        changes = {variable: self._size + variable for variable in range(self._size)}
        for line in list(self._lines):
            both = (pair for a, b in line.products for pair in ((a, b), (b, a)))
            changes[line.node] = self._sum(
                [(c, changes[a]) for c, a in line.scaled if a in changes],
                [(changes[a], b) for a, b in both if a in changes],
            )
        return changes
