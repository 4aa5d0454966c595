"""Expressions as graphs of elementary operations: building, differentiating and evaluating them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.errors import InputError

FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan")
"""`math` and NumPy know each by this name."""
_LARGEST_EXPANDED_POWER = 64


class Node(NamedTuple):
    """`number` is a constant's value, a variable's position or a power's exponent."""

    operation: str
    operands: tuple[int, ...] = ()
    number: float = 0.0


class Graph:
    """Nodes are named by their position, operands come first, and equal nodes are shared.

    Constants fold as they are built; an undefined or infinite one raises ValueError or ArithmeticError.
    """

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._positions: dict[Node, int] = {}

    def _node(self, operation: str, operands: tuple[int, ...] = (), number: float = 0.0) -> int:
        node = Node(operation, operands, number)
        position = self._positions.setdefault(node, len(self.nodes))
        if position == len(self.nodes):
            self.nodes.append(node)
        return position

    def constant_value(self, node: int) -> float | None:
        return self.nodes[node].number if self.nodes[node].operation == "constant" else None

    def constant(self, value: float) -> int:
        if not math.isfinite(value):
            raise OverflowError(value)
        return self._node("constant", number=float(value))

    def variable(self, position: int) -> int:
        return self._node("variable", number=position)

    def add(self, a: int, b: int) -> int:
        left, right = self.constant_value(a), self.constant_value(b)
        if left is not None and right is not None:
            return self.constant(left + right)
        if left == 0 or right == 0:
            return b if left == 0 else a
        return self._node("add", (min(a, b), max(a, b)))

    def multiply(self, a: int, b: int) -> int:
        """A constant factor always comes first."""
        left, right = self.constant_value(a), self.constant_value(b)
        if left is not None and right is not None:
            return self.constant(left * right)
        if right is not None or (left is None and b < a):
            a, b, left = b, a, right
        if left in (0, 1):
            return b if left == 1 else a
        return self._node("multiply", (a, b))

    def scale(self, factor: float, node: int) -> int:
        return self.multiply(self.constant(factor), node)

    def total(self, terms: Sequence[int]) -> int:
        result = self.constant(0)
        for term in terms:
            result = self.add(result, term)
        return result

    def power(self, base: int, exponent: float) -> int:
        if (value := self.constant_value(base)) is not None:
            return self.constant(math.pow(value, exponent))
        if exponent == int(exponent) and 0 <= exponent <= _LARGEST_EXPANDED_POWER:
            if exponent <= 1:
                return base if exponent else self.constant(1)
            return self.multiply(self.power(base, exponent // 2), self.power(base, exponent - exponent // 2))
        return self._node("power", (base,), float(exponent))

    def call(self, function: str, argument: int) -> int:
        if (value := self.constant_value(argument)) is not None:
            return self.constant(getattr(math, function)(value))
        return self._node(function, (argument,))

    def reachable(self, outputs: Sequence[int]) -> list[int]:
        """The nodes that the outputs depend on, operands first."""
        needed = set(outputs)
        for position in range(max(outputs), -1, -1):
            if position in needed:
                needed.update(self.nodes[position].operands)
        return sorted(needed)

    def gradient(self, output: int, variables: int) -> list[int]:
        """The partial derivatives in the first `variables` variables, by reverse accumulation."""
        zero = self.constant(0)
        adjoints = defaultdict(lambda: zero, {output: self.constant(1)})
        try:
            for position in reversed(self.reachable([output])):
                for slot, operand in enumerate(self.nodes[position].operands):
                    if self.constant_value(operand) is None:
                        share = self.multiply(adjoints[position], self._partial(position, slot))
                        adjoints[operand] = self.add(adjoints[operand], share)
        except OverflowError:
            raise InputError("The formula's derivatives overflow; use units that make it smaller.") from None
        return [adjoints[self.variable(position)] for position in range(variables)]

    def _partial(self, position: int, slot: int) -> int:
        operation, operands, number = self.nodes[position]
        match operation:
            case "add":
                return self.constant(1)
            case "multiply":
                return operands[1 - slot]
            case "power":
                return self.scale(number, self.power(operands[0], number - 1))
            case "exp":
                return position
            case "log":
                return self.power(operands[0], -1)
            case "sin":
                return self.call("cos", operands[0])
            case "cos":
                return self.scale(-1, self.call("sin", operands[0]))
            case "sinh" | "cosh":
                return self.call("cosh" if operation == "sinh" else "sinh", operands[0])
            case "tan" | "tanh":
                return self._one_plus_square(1 if operation == "tan" else -1, position)
            case "atan":
                return self.power(self._one_plus_square(1, operands[0]), -1)
        slope_of_asin = self.power(self._one_plus_square(-1, operands[0]), -0.5)
        return self.scale(1 if operation == "asin" else -1, slope_of_asin)

    def _one_plus_square(self, sign: int, node: int) -> int:
        return self.add(self.constant(1), self.scale(sign, self.power(node, 2)))


class Symbol:
    """A node with the arithmetic of a number, so that code for arrays can build a graph as well."""

    def __init__(self, graph: Graph, node: int) -> None:
        self.graph, self.node = graph, node

    def _node_of(self, other: "Symbol | float") -> int:
        return other.node if isinstance(other, Symbol) else self.graph.constant(other)

    def __add__(self, other: "Symbol | float") -> "Symbol":
        return Symbol(self.graph, self.graph.add(self.node, self._node_of(other)))

    def __mul__(self, other: "Symbol | float") -> "Symbol":
        return Symbol(self.graph, self.graph.multiply(self.node, self._node_of(other)))

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: "Symbol | float") -> "Symbol":
        return self + other * -1.0

    def __rsub__(self, other: float) -> "Symbol":
        return self * -1.0 + other

    def __truediv__(self, other: "Symbol | float") -> "Symbol":
        return self * other**-1.0

    def __pow__(self, exponent: float) -> "Symbol":
        return Symbol(self.graph, self.graph.power(self.node, exponent))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any) -> "Symbol":
        return Symbol(self.graph, self.graph.call(ufunc.__name__.replace("arc", "a"), self.node))


@dataclass(frozen=True)
class Expression:
    graph: Graph
    root: int

    def evaluate(self, variables: Sequence[Any]) -> Any:
        """The value at numbers, arrays or jets. Intermediate values are dropped after their last use."""
        order = self.graph.reachable([self.root])
        last_use = {
            operand: position for position in order for operand in self.graph.nodes[position].operands
        }
        values: dict[int, Any] = {}
        for position in order:
            operation, operands, number = self.graph.nodes[position]
            arguments = [values[operand] for operand in operands]
            match operation:
                case "constant":
                    values[position] = number
                case "variable":
                    values[position] = variables[int(number)]
                case "add":
                    values[position] = arguments[0] + arguments[1]
                case "multiply":
                    values[position] = arguments[0] * arguments[1]
                case "power":
                    values[position] = arguments[0] ** number
                case _:
                    values[position] = getattr(np, operation)(arguments[0])
            for operand in set(operands):
                if last_use[operand] == position:
                    del values[operand]
        return values[self.root]

    def substitute(self, graph: Graph, nodes: Sequence[int]) -> int:
        """This expression as a node of `graph`, with `nodes` in place of its variables."""
        result = self.evaluate([Symbol(graph, node) for node in nodes])
        return result.node if isinstance(result, Symbol) else graph.constant(result)


def sum_of_terms(
    powers: Array, coefficients: Array, angles: Sequence[int] = (), sines: Sequence[bool] | None = None
) -> Expression:
    """Σ c·Π vⁿ·cos(k·q), or sin where `sines` says so. The columns `angles` of `powers` hold k.

    Terms are grouped by their monomial in the first half of the variables, which leaves one
    product of non-constant factors per group instead of one per term.
    """
    graph = Graph()
    powers = np.asarray(powers, dtype=int)
    plain = tuple(column for column in range(powers.shape[1]) if column not in angles)
    first, second = plain[: len(plain) // 2], plain[len(plain) // 2 :]

    @cache
    def monomial(exponents: tuple[int, ...], columns: tuple[int, ...]) -> int:
        if not columns:
            return graph.constant(1)
        power = graph.power(graph.variable(columns[-1]), exponents[-1])
        return graph.multiply(monomial(exponents[:-1], columns[:-1]), power)

    @cache
    def wave(harmonic: tuple[int, ...], is_sine: bool) -> int:
        phase = graph.total(
            [graph.scale(k, graph.variable(q)) for k, q in zip(harmonic, angles, strict=True)]
        )
        return graph.call("sin" if is_sine else "cos", phase)

    groups: dict[int, int] = defaultdict(lambda: graph.constant(0))
    parts = (map(tuple, powers[:, list(columns)].tolist()) for columns in (first, second, angles))
    for term, (head, tail, harmonic, coefficient) in enumerate(zip(*parts, coefficients, strict=True)):
        turning = wave(harmonic, sines is not None and bool(sines[term]))
        factor = monomial(head, first)
        groups[factor] = graph.add(
            groups[factor], graph.scale(coefficient, graph.multiply(monomial(tail, second), turning))
        )
    return Expression(graph, graph.total([graph.multiply(factor, rest) for factor, rest in groups.items()]))
