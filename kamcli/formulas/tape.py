"""Expression graphs as programs for one compiled interpreter, so a new Hamiltonian compiles nothing."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kamcli.arrays import Array
from kamcli.formulas.expression import FUNCTIONS, Graph
from kamcli.kernels.compiling import kernel
from kamcli.kernels.vectors import LANES, broadcast, load, multiply_add, store, zeros

BATCH = 2 * LANES
"""Points per run of a program: register r holds its values at [r·BATCH, (r + 1)·BATCH)."""

SUM, _POWER, _EXP, _LOG, _SIN, _COS, _TAN, _SINH, _COSH, _TANH, _ASIN, _ACOS, _ATAN = range(13)
_UNARY = dict(zip(("power", *FUNCTIONS), range(_POWER, _ATAN + 1), strict=True))
_CACHE_LINE = 64


class Line(NamedTuple):
    """A sum Σ number·a + Σ a·b; or a function of the node in `scaled`, whose number is then an exponent."""

    operation: int
    node: int
    scaled: list[tuple[float, int]]
    products: list[tuple[int, ...]]

    @property
    def operands(self) -> set[int]:
        return {node for _, node in self.scaled}.union(*self.products)


@kernel
def run_program(code: Array, numbers: Array, registers: Array) -> None:
    """A line is a row (operation, out, end of scaled terms, end of products), then a row per term."""
    row, one = np.uint64(0), np.uint64(1)
    while row < code.shape[0]:
        operation, out, middle, end = code[row, 0], code[row, 1], code[row, 2], code[row, 3]
        if operation == SUM:
            low, high = zeros(), zeros()
            for term in range(row + one, np.uint64(middle)):
                factor, a = broadcast(numbers, term), code[term, 0]
                low = multiply_add(factor, load(registers, a), low)
                high = multiply_add(factor, load(registers, a + LANES), high)
            for term in range(np.uint64(middle), np.uint64(end)):
                a, b = code[term, 0], code[term, 1]
                low = multiply_add(load(registers, a), load(registers, b), low)
                high = multiply_add(load(registers, a + LANES), load(registers, b + LANES), high)
            store(registers, out, low)
            store(registers, out + LANES, high)
        else:
            a, exponent = code[row + one, 0], numbers[row + one]
            for lane in range(BATCH):
                x = registers[a + lane]
                if operation == _POWER:
                    x = 1.0 / x if exponent == -1.0 else x**exponent
                elif operation == _EXP:
                    x = np.exp(x)
                elif operation == _LOG:
                    x = np.log(x)
                elif operation <= _COS:
                    x = np.sin(x) if operation == _SIN else np.cos(x)
                elif operation <= _SINH:
                    x = np.tan(x) if operation == _TAN else np.sinh(x)
                elif operation <= _TANH:
                    x = np.cosh(x) if operation == _COSH else np.tanh(x)
                elif operation <= _ACOS:
                    x = np.arcsin(x) if operation == _ASIN else np.arccos(x)
                else:
                    x = np.arctan(x)
                registers[out + lane] = x
        row = np.uint64(end)


@kernel
def _evaluate(
    code: Array, numbers: Array, registers: Array, results: Array, points: Array, out: Array
) -> None:
    count = points.shape[1]
    for start in range(0, count, BATCH):
        for variable in range(points.shape[0]):
            for lane in range(BATCH):
                registers[variable * BATCH + lane] = points[variable, min(start + lane, count - 1)]
        run_program(code, numbers, registers)
        for output in range(results.size):
            for lane in range(min(BATCH, count - start)):
                out[output, start + lane] = registers[results[output] + lane]


class Program:
    """Lines on registers. The first of these hold the nodes `inputs`: the variables, then the number 1."""

    def __init__(self, lines: Sequence[Line], inputs: Sequence[int], outputs: Sequence[int]) -> None:
        self.variables = variables = len(inputs) - 1
        last_use = {node: number for number, line in enumerate(lines) for node in line.operands}
        last_use |= dict.fromkeys(outputs, len(lines))
        places = {node: BATCH * position for position, node in enumerate(inputs)}
        self._size = fixed = BATCH * (variables + 1)
        free: list[int] = []
        code: list[tuple[int, int, int, int]] = []
        numbers = []
        for number, line in enumerate(lines):
            free += [places[o] for o in line.operands if last_use[o] == number and places[o] >= fixed]
            places[line.node] = free.pop() if free else self._size
            self._size = max(self._size, places[line.node] + BATCH)
            middle = len(code) + 1 + len(line.scaled)
            code.append((line.operation, places[line.node], middle, middle + len(line.products)))
            code += [(places[a], 0, 0, 0) for _, a in line.scaled]
            code += [(places[a], places[b], 0, 0) for a, b in line.products]
            numbers += [0.0, *(factor for factor, _ in line.scaled), *[0.0] * len(line.products)]
        self.code = np.array(code, dtype=np.uint32).reshape(-1, 4)
        self.numbers = np.array(numbers, dtype=float)
        self.results = np.array([places[output] for output in outputs], dtype=np.int64)

    def new_registers(self) -> Array:
        """They start on a cache line, or every vector would straddle two."""
        room = np.zeros(self._size + _CACHE_LINE)
        registers = room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][: self._size]
        registers[BATCH * self.variables : BATCH * (self.variables + 1)] = 1.0
        return registers

    def __call__(self, points: Array) -> Array:
        """Shape (variables, ...) to (outputs, ...)."""
        flat = np.array(points, dtype=float, order="C").reshape(self.variables, -1)
        out = np.empty((self.results.size, flat.shape[1]))
        _evaluate(self.code, self.numbers, self.new_registers(), self.results, flat, out)
        return out.reshape(self.results.size, *np.shape(points)[1:])


class Tape(Program):
    """The program of some outputs of a graph."""

    def __init__(self, graph: Graph, outputs: Sequence[int], variables: int) -> None:
        lines = _lines(graph, outputs)
        super().__init__(lines, [*map(graph.variable, range(variables)), graph.constant(1)], outputs)


def _lines(graph: Graph, outputs: Sequence[int]) -> list[Line]:
    """Sums and products that are only added join that sum, so that it is stored once."""
    order, nodes, one = graph.reachable(outputs), graph.nodes, graph.constant(1)
    uses = Counter([*outputs, *(operand for node in order for operand in nodes[node].operands)])

    def sum_at(root: int) -> Line:
        line, pending = Line(SUM, root, [], []), [root]
        while pending:
            operation, operands, number = nodes[node := pending.pop()]
            if operation == "constant":
                line.scaled.append((number, one))
            elif operation not in ("add", "multiply") or (node != root and uses[node] > 1):
                line.scaled.append((1.0, node))
            elif operation == "add":
                pending += operands
            elif (factor := graph.constant_value(operands[0])) is not None:
                line.scaled.append((factor, operands[1]))
            else:
                line.products.append(operands)
        return line

    needed, lines = set(outputs), []
    for node in reversed(order):
        operation, operands, number = nodes[node]
        if node in needed and node != one and operation != "variable":
            is_unary = operation in _UNARY
            lines.append(
                Line(_UNARY[operation], node, [(number, operands[0])], []) if is_unary else sum_at(node)
            )
            needed |= lines[-1].operands
    return lines[::-1]
