"""The exact Hamiltonian and its derivatives, as a graph whose constants are rational numbers and π."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeVar

from kamcli.proofs.checker.ledger import MalformedError

Value = TypeVar("Value")
_MOST_BITS = 100_000
"""Of a rational constant, so that a tower of powers is refused rather than computed."""
_HIGHEST_POWER = 10_000


class Arithmetic(Protocol[Value]):
    def sum(self, factors: Sequence[Fraction], values: Sequence[Value]) -> Value: ...

    def apply(self, operation: str, *values: Value) -> Value:
        """The operations are one, pi, multiply, inverse, exp, log, cos, sin and atan."""


class Node(NamedTuple):
    """`data` is a variable's position, a sum's factors, or a product's pairs of a node and its power."""

    operation: str
    operands: tuple[int, ...] = ()
    data: Any = None


class Graph:
    """Nodes are named by their position, operands come first, and equal nodes are shared."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._positions: dict[Node, int] = {}
        self._derivatives: dict[tuple[int, int], int] = {}
        self.one, self.zero = self.node("one"), self.node("sum", (), ())

    def node(self, operation: str, operands: tuple[int, ...] = (), data: Any = None) -> int:
        node = Node(operation, operands, data)
        position = self._positions.setdefault(node, len(self.nodes))
        if position == len(self.nodes):
            self.nodes.append(node)
        return position

    def variable(self, position: int) -> int:
        return self.node("variable", (), position)

    def number(self, value: Fraction | int) -> int:
        return self.sum([(value, self.one)])

    def split(self, node: int) -> tuple[Fraction, int]:
        """The node as a rational factor times another node."""
        operation, operands, factors = self.nodes[node]
        if operation == "sum" and len(operands) <= 1:
            return (factors[0], operands[0]) if operands else (Fraction(0), self.one)
        return Fraction(1), node

    def value(self, node: int) -> Fraction | None:
        """If it is a rational number."""
        factor, rest = self.split(node)
        return factor if rest == self.one else None

    def sum(self, terms: Iterable[tuple[Fraction | int, int]]) -> int:
        totals: dict[int, Fraction] = defaultdict(Fraction)
        for factor, node in terms:
            own, rest = self.split(node)
            totals[rest] += factor * own
            _require_short(totals[rest], 1)
        operands = tuple(sorted(node for node, total in totals.items() if total))
        if len(operands) == 1 and totals[operands[0]] == 1:
            return operands[0]
        return self.node("sum", operands, tuple(totals[node] for node in operands))

    def product(self, factors: Iterable[tuple[int, int]]) -> int:
        """Of nodes to whole powers. Powers of one node are joined, so x/x is 1."""
        coefficient, powers = Fraction(1), defaultdict[int, int](int)
        for node, power in factors:
            own, rest = self.split(node)
            if not own and power < 0:
                raise MalformedError("the Hamiltonian divides by zero")
            _require_short(own, power)
            coefficient *= own**power
            is_product = self.nodes[rest].operation in ("multiply", "inverse")
            for base, inner in self.nodes[rest].data if is_product else [(rest, 1)]:
                powers[base] += inner * power
        kept = tuple(sorted((base, power) for base, power in powers.items() if power and base != self.one))
        return self.sum([(coefficient, self._monomial(kept))])

    def _monomial(self, powers: tuple[tuple[int, int], ...]) -> int:
        """One multiplication of two shorter monomials, which other terms are likely to share."""
        if len(powers) > 1:
            return self.node("multiply", (self._monomial(powers[:-1]), self._monomial(powers[-1:])), powers)
        if not powers:
            return self.one
        ((base, power),) = powers
        if abs(power) == 1:
            return base if power == 1 else self.node("inverse", (base,), powers)
        if abs(power) > _HIGHEST_POWER:
            raise MalformedError("the Hamiltonian has too high a power")
        halves = (power // 2, power - power // 2)
        return self.node("multiply", tuple(self._monomial(((base, half),)) for half in halves), powers)

    def reachable(self, outputs: Sequence[int]) -> list[int]:
        """The nodes that the outputs depend on, operands first."""
        needed = set(outputs)
        for position in range(max(outputs), -1, -1):
            if position in needed:
                needed.update(self.nodes[position].operands)
        return sorted(needed)

    def derivative(self, output: int, variable: int) -> int:
        if (output, variable) not in self._derivatives:
            for node in self.reachable([output]):
                if (node, variable) not in self._derivatives:
                    self._derivatives[node, variable] = self._chain_rule(node, variable)
        return self._derivatives[output, variable]

    def _chain_rule(self, node: int, variable: int) -> int:
        operation, operands, data = self.nodes[node]
        if operation == "variable":
            return self.number(int(data == variable))
        slopes = [self._derivatives[operand, variable] for operand in operands]
        if all(slope == self.zero for slope in slopes):
            return self.zero
        match operation:
            case "sum":
                return self.sum(zip(data, slopes, strict=True))
            case "multiply" | "inverse":
                return self.sum(
                    (power, self.product([(node, 1), (base, -1), (self._derivatives[base, variable], 1)]))
                    for base, power in data
                )
            case "exp":
                outer = (node, 1)
            case "log":
                outer = (operands[0], -1)
            case "sin":
                outer = (self.node("cos", operands), 1)
            case "cos":
                outer = (self.sum([(-1, self.node("sin", operands))]), 1)
            case "atan":
                outer = (self.sum([(1, self.one), (1, self.product([(operands[0], 2)]))]), -1)
        return self.product([outer, (slopes[0], 1)])

    def evaluate(
        self, outputs: Sequence[int], variables: Sequence[Value], arithmetic: Arithmetic[Value]
    ) -> list[Value]:
        """Intermediate values are dropped after their last use."""
        order = self.reachable(outputs)
        last_use = {operand: node for node in order for operand in self.nodes[node].operands}
        last_use |= dict.fromkeys(outputs, -1)
        values: dict[int, Value] = {}
        for node in order:
            operation, operands, data = self.nodes[node]
            arguments = [values[operand] for operand in operands]
            if operation == "variable":
                values[node] = variables[data]
            elif operation == "sum":
                values[node] = arithmetic.sum(data, arguments)
            else:
                values[node] = arithmetic.apply(operation, *arguments)
            for operand in set(operands):
                if last_use[operand] == node:
                    del values[operand]
        return [values[output] for output in outputs]


class Hamiltonian(NamedTuple):
    """Its variables come in pairs, momentum first."""

    graph: Graph
    root: int
    variables: Sequence[str]

    def derivative(self, *variables: int) -> int:
        node = self.root
        for variable in sorted(variables):
            node = self.graph.derivative(node, variable)
        return node

    @property
    def field(self) -> list[int]:
        """X = J∇H: ṗ = −∂H/∂q and q̇ = ∂H/∂p."""
        signs = [-1, 1] * (len(self.variables) // 2)
        return [self.graph.sum([(sign, self.derivative(i ^ 1))]) for i, sign in enumerate(signs)]


def _require_short(value: Fraction, power: int) -> None:
    if (max(abs(value.numerator), value.denominator).bit_length() - 1) * abs(power) > _MOST_BITS:
        raise MalformedError("a constant of the Hamiltonian has too many digits")
